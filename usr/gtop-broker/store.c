// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The store, in SQLite. Records are kept as they travel. With a write-ahead log
 * a commit survives the process; the last few may not survive the machine,
 * which makes the store stale, and the nodes mend that.
 */
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "gtop-broker/broker.h"
#include "lib/json.h"
#include "lib/log.h"

#define SCHEMA_VERSION 1
#define APPLICATION_ID 0x47544f50 /* "GTOP" */
#define COMMIT_DELAY (20 * NSEC_PER_MSEC)
/* A node with the most ports and neighbours needs half of this. */
#define MAX_RECORD (4 << 20)

#define STRING(x) #x
#define NUMBER(x) STRING(x)

static const char schema[] =
	"BEGIN;"
	"CREATE TABLE nodes (id TEXT PRIMARY KEY, address TEXT NOT NULL, inventory BLOB NOT NULL);"
	"CREATE TABLE lsps (id INTEGER PRIMARY KEY, name TEXT NOT NULL, releasing INTEGER NOT NULL, from_incarnation INTEGER NOT NULL, to_incarnation INTEGER NOT NULL, record BLOB NOT NULL);"
	"CREATE TABLE events (id INTEGER PRIMARY KEY, event TEXT NOT NULL);"
	"PRAGMA application_id = " NUMBER(
		APPLICATION_ID) ";"
				"PRAGMA user_version = " NUMBER(
					SCHEMA_VERSION) ";"
							"COMMIT;";

enum statement {
	SAVE_NODE,
	DROP_NODE,
	SAVE_LSP,
	DROP_LSP,
	SAVE_EVENT,
	DROP_EVENTS,
	READ_EVENTS,
	READ_NODES,
	READ_LSPS,
	STATEMENTS
};

static const char *const texts[STATEMENTS] = {
	[SAVE_NODE] = "REPLACE INTO nodes VALUES (?, ?, ?)",
	[DROP_NODE] = "DELETE FROM nodes WHERE id = ?",
	[SAVE_LSP] = "REPLACE INTO lsps VALUES (?, ?, ?, ?, ?, ?)",
	[DROP_LSP] = "DELETE FROM lsps WHERE id = ?",
	[SAVE_EVENT] = "INSERT INTO events VALUES (?, ?)",
	[DROP_EVENTS] = "DELETE FROM events WHERE id <= ?",
	[READ_EVENTS] =
		"SELECT event FROM (SELECT * FROM events WHERE id > ? ORDER BY id DESC LIMIT ?) ORDER BY id",
	[READ_NODES] = "SELECT address, inventory FROM nodes",
	[READ_LSPS] =
		"SELECT releasing, from_incarnation, to_incarnation, record FROM lsps",
};

struct store {
	sqlite3 *db;
	sqlite3_stmt *statements[STATEMENTS];
	struct alarm commit;
	struct error failure; /* within this transaction */
	int64_t last_event;
	uint8_t *buf;
};

static int failed(struct store *s, struct error *err)
{
	return error_set(err, EIO, "the store: %s", sqlite3_errmsg(s->db));
}

static int execute(struct store *s, const char *sql, struct error *err)
{
	return sqlite3_exec(s->db, sql, NULL, NULL, NULL) ? failed(s, err) : 0;
}

static void change(struct store *s, sqlite3_stmt *statement)
{
	if (!alarm_pending(&s->commit) && !s->failure.code) {
		execute(s, "BEGIN", &s->failure);
		alarm_set(&s->commit, COMMIT_DELAY);
	}
	if (!s->failure.code && sqlite3_step(statement) != SQLITE_DONE)
		failed(s, &s->failure);
	sqlite3_reset(statement);
}

int store_commit(struct broker *b, struct error *err)
{
	struct store *s = b->store;
	struct error ignored;

	alarm_cancel(&s->commit);
	if (!s->failure.code && (sqlite3_get_autocommit(s->db) ||
				 !execute(s, "COMMIT", &s->failure)))
		return 0;
	execute(s, "ROLLBACK", &ignored);
	*err = s->failure;
	s->failure.code = 0;
	return -err->code;
}

static void commit_due(void *b)
{
	struct error err;

	if (store_commit(b, &err))
		log_error("%s", err.text);
}

static void bind_text(sqlite3_stmt *statement, int column, const char *text)
{
	sqlite3_bind_text(statement, column, text, -1, SQLITE_TRANSIENT);
}

static void bind_record(struct store *s, sqlite3_stmt *statement, int column,
			const struct schema *layout, const void *record)
{
	struct writer w = writer_of(s->buf, MAX_RECORD);

	gtop_record_write(&w, layout, record);
	sqlite3_bind_blob(statement, column, s->buf, (int)w.len, SQLITE_STATIC);
}

void store_node(struct broker *b, const struct node *node)
{
	struct store *s = b->store;
	bool keep = node->origin == ORIGIN_GTOP;
	sqlite3_stmt *statement;

	if (!s)
		return;
	statement = s->statements[keep ? SAVE_NODE : DROP_NODE];
	bind_text(statement, 1, addr_text(node_id(node)).s);
	if (keep) {
		bind_text(statement, 2, addr_text(&node->address).s);
		bind_record(s, statement, 3, &gtop_inventory_schema,
			    &node->inventory);
	}
	change(s, statement);
}

void store_lsp(struct broker *b, const struct lsp *lsp)
{
	struct store *s = b->store;
	bool keep = lsp->standing >= LSP_AGREED && lsp->record.legs->n;
	sqlite3_stmt *statement = s->statements[keep ? SAVE_LSP : DROP_LSP];

	sqlite3_bind_int64(statement, 1, (int64_t)lsp->record.id);
	if (keep) {
		bind_text(statement, 2, lsp->record.name);
		sqlite3_bind_int(statement, 3, lsp->standing == LSP_RELEASING);
		sqlite3_bind_int64(statement, 4, (int64_t)lsp->witnesses[0]);
		sqlite3_bind_int64(statement, 5, (int64_t)lsp->witnesses[1]);
		bind_record(s, statement, 6, &gtop_lsp_schema, &lsp->record);
	}
	change(s, statement);
}

void store_event(struct broker *b, json_t *event)
{
	struct store *s = b->store;
	char *text;

	json_put_number(event, "id", ++s->last_event);
	text = must(json_dumps(event, JSON_COMPACT));
	sqlite3_bind_int64(s->statements[SAVE_EVENT], 1, s->last_event);
	bind_text(s->statements[SAVE_EVENT], 2, text);
	change(s, s->statements[SAVE_EVENT]);
	sqlite3_bind_int64(s->statements[DROP_EVENTS], 1,
			   s->last_event - BROKER_MAX_EVENTS);
	change(s, s->statements[DROP_EVENTS]);
	free(text);
}

static const char *column_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column) ?: "";
}

json_t *store_events(struct broker *b, uint64_t after, size_t limit)
{
	sqlite3_stmt *row = b->store->statements[READ_EVENTS];
	json_t *events = json_array();

	sqlite3_bind_int64(row, 1, (int64_t)after);
	sqlite3_bind_int64(row, 2, (int64_t)limit);
	while (sqlite3_step(row) == SQLITE_ROW)
		json_array_append_new(events,
				      json_loads(column_text(row, 0), 0, NULL));
	sqlite3_reset(row);
	return events;
}

static struct reader column_record(sqlite3_stmt *row, int column)
{
	const void *data = sqlite3_column_blob(row, column);

	return reader_of(data, sqlite3_column_bytes(row, column));
}

static int load_node(struct broker *b, sqlite3_stmt *row, struct error *err)
{
	struct gtop_inventory inventory;
	struct addr address;
	struct node *node;

	if (addr_parse(column_text(row, 0), &address, err) ||
	    gtop_record_read(&gtop_inventory_schema, column_record(row, 1),
			     &inventory, err))
		return -err->code;
	node = node_get(b, &inventory.node.id);
	node->address = address;
	node_set_origin(b, node, ORIGIN_GTOP);
	node_set_inventory(b, node, &inventory);
	return 0;
}

static int load_lsp(struct broker *b, sqlite3_stmt *row, struct error *err)
{
	struct gtop_lsp record;
	struct lsp *lsp;

	if (gtop_record_read(&gtop_lsp_schema, column_record(row, 3), &record,
			     err))
		return -err->code;
	if (gtop_lsp_check(&record, record.ends, err) ||
	    (lsp_find(b, record.id) &&
	     error_set(err, EEXIST, "%s is there twice", record.name))) {
		gtop_lsp_release(&record);
		return -err->code;
	}
	lsp = lsp_new(b, &record,
		      sqlite3_column_int(row, 0) ? LSP_RELEASING : LSP_AGREED);
	lsp->witnesses[0] = sqlite3_column_int64(row, 1);
	lsp->witnesses[1] = sqlite3_column_int64(row, 2);
	lsp_define(lsp, &record);
	return 0;
}

static int load(struct broker *b, sqlite3_stmt *rows,
		int (*each)(struct broker *b, sqlite3_stmt *row,
			    struct error *err),
		struct error *err)
{
	int step;

	while ((step = sqlite3_step(rows)) == SQLITE_ROW)
		if (each(b, rows, err))
			log_warn("passing over a row of the store: %s",
				 err->text);
	return step == SQLITE_DONE ? 0 : failed(b->store, err);
}

static int ask(struct store *s, const char *sql, int64_t *value,
	       struct error *err)
{
	sqlite3_stmt *row = NULL;
	int ret = 0;

	*value = 0;
	if (sqlite3_prepare_v2(s->db, sql, -1, &row, NULL) ||
	    sqlite3_step(row) != SQLITE_ROW)
		ret = failed(s, err);
	else
		*value = sqlite3_column_int64(row, 0);
	sqlite3_finalize(row);
	return ret;
}

static int check_schema(struct store *s, struct error *err)
{
	int64_t application, version, tables;

	if (ask(s, "PRAGMA application_id", &application, err) ||
	    ask(s, "PRAGMA user_version", &version, err) ||
	    ask(s, "SELECT count(*) FROM sqlite_schema", &tables, err))
		return -err->code;
	if (tables && application != APPLICATION_ID)
		return error_set(err, EINVAL, "it is not a broker's store");
	if (tables && version != SCHEMA_VERSION)
		return error_set(
			err, EINVAL,
			"its schema has version %lld, and this broker knows only %d",
			(long long)version, SCHEMA_VERSION);
	return execute(s, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL", err) ?:
		       tables ? 0 :
				execute(s, schema, err);
}

static int prepare(struct store *s, const char *path, struct error *err)
{
	mode_t mask = umask(0077);
	int ret = sqlite3_open(path, &s->db);

	umask(mask);
	if (ret)
		return failed(s, err);
	if (check_schema(s, err))
		return -err->code;
	for (int i = 0; i < STATEMENTS; i++)
		if (sqlite3_prepare_v2(s->db, texts[i], -1, &s->statements[i],
				       NULL))
			return failed(s, err);
	return ask(s, "SELECT max(id) FROM events", &s->last_event, err);
}

int store_open(struct broker *b, const char *path, struct error *err)
{
	struct store *s = xzalloc(sizeof(*s));

	b->store = s;
	s->buf = xzalloc(MAX_RECORD);
	alarm_init(&s->commit, &b->ticker->agenda, commit_due, b);
	if (prepare(s, path, err) ||
	    load(b, s->statements[READ_NODES], load_node, err) ||
	    load(b, s->statements[READ_LSPS], load_lsp, err))
		return error_wrap(err, "%s", path);
	return 0;
}

void store_close(struct broker *b)
{
	struct store *s = b->store;

	if (!s)
		return;
	if (alarm_pending(&s->commit))
		commit_due(b);
	for (int i = 0; i < STATEMENTS; i++)
		sqlite3_finalize(s->statements[i]);
	sqlite3_close(s->db);
	free(s->buf);
	free(s);
	b->store = NULL;
}
