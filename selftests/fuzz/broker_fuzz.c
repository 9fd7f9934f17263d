// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A broker with a ring of nodes that hold a trunk, and a stateful PCC. It gets
 * HTTP, requests on its control socket, G-TOP and damaged rows in its store; the
 * nodes get G-TOP and damaged files.
 */
#include <sqlite3.h>

#include "fuzz/daemon.h"
#include "fuzz/samples.h"
#include "fuzz/steps.h"
#include "gtop-broker/api.h"
#include "gtop-broker/main.c" /* NOLINT(bugprone-suspicious-include) */
#include "gtopd/shell.h"
#include "lib/json.h"
#include "lib/text.h"

#define NODES 4
#define TOKEN "0123456789abcdef0123456789abcdef"
#define HEADERS \
	" HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " TOKEN "\r\n"

static const char conf_text[] =
	"router-id: 10.0.0.100\n"
	"broker:\n"
	"  listen: 127.0.0.1\n"
	"  allow: 10.0.0.0/24\n"
	"  reprotect-after: 1s\n"
	"  web: {tokens: {fuzzer: {role: administrator, token: " TOKEN "}}}\n";

static const char *const texts[] = {
	"a",	 "c",	     "t",	 "w",	     "x",    "u",
	"0",	 "1",	     "2",	 "20",	     "true", "false",
	"100ms", "10.0.0.1", "10.0.0.2", "10.0.0.3", "::1",
};
static const struct vocabulary words = { texts, ARRAY_SIZE(texts) };

static struct broker_conf *file;
static int pcc;

static struct ring_node {
	struct gtopd g;
	struct pcep_link link;
	int ends[2]; /* its own and the broker's; negative without a session */
} ring[NODES];

static struct addr id_of(size_t n)
{
	return (struct addr){ AF_INET, .bytes = { 10, 0, 0, 1 + n } };
}

/* Port w leads to the node before, x to the next, and u to a customer. */
static struct gtop_inventory inventory_of(size_t n)
{
	const char name = (char)('a' + n);
	struct gtop_inventory all = {
		{ id_of(n), { name }, { name }, 1, 16, 99 }
	};

	for (int side = 0; side < 3; side++)
		*vec_push(&all.ports) = (struct gtop_port){
			{ "wxu"[side] },
			1 + side,
			side == 2 ? GTOP_UNI : GTOP_NNI,
			true,
			{ "wxu"[side] },
			id_of(10 + 3 * n + side),
			.available = 1000,
			.metric = 1,
		};
	for (int side = 0; side < 2; side++)
		*vec_push(&all.neighbours) = (struct gtop_neighbour){
			{ "wx"[side] },
			{ (char)('a' + (n + (side ? 1 : NODES - 1)) % NODES) },
			{ "xw"[side] },
		};
	return all;
}

/* From a to c, both ways round. */
static const struct gtop_lsp *trunk(void)
{
	static struct gtop_hop hops[2][3];
	static struct gtop_lsp lsp = { 1,
				       1,
				       "t",
				       .protection = GTOP_ONE_TO_ONE,
				       .interval = 100 * NSEC_PER_MSEC,
				       .wait_to_restore = NSEC_PER_SEC,
				       .legs = { { hops[0], 3 },
						 { hops[1], 3 } },
				       .incarnations = { 1, 1 } };

	lsp.ends[0] = id_of(0);
	lsp.ends[1] = id_of(2);
	for (int leg = 0; leg < 2; leg++) {
		struct gtop_side on = {
			{ "xw"[leg] }, id_of(9), 20 + leg, 30 + leg
		};
		struct gtop_side back = {
			{ "wx"[leg] }, id_of(9), on.out, on.in
		};

		hops[leg][0] = (struct gtop_hop){ id_of(0),
						  { [GTOP_ON] = on } };
		hops[leg][1] = (struct gtop_hop){ id_of(1 + 2 * leg),
						  { back, on } };
		hops[leg][2] = (struct gtop_hop){ id_of(2), { back } };
	}
	return &lsp;
}

static int moved(void *arg, const struct holding *h,
		 const struct gtop_lsp *from, const struct gtop_lsp *to,
		 struct error *err)
{
	return 0;
}

static int kept(void *arg, const struct holding *h, struct error *err)
{
	return 0;
}

static void forgotten(void *arg, const struct holding *h)
{
}

static int ordered(void *arg, const struct holding *h, uint8_t action,
		   struct error *err)
{
	return 0;
}

static void node_up(struct pcep_link *link)
{
	agent_up(&((struct ring_node *)link->owner)->g.agent, &link->session);
}

static bool node_hears(struct pcep_link *link, const struct pcep_msg *msg)
{
	return agent_message(&((struct ring_node *)link->owner)->g.agent, msg);
}

static void node_down(struct pcep_link *link)
{
	struct ring_node *node = link->owner;

	if (node->ends[0] < 0)
		return;
	agent_down(&node->g.agent);
	pcep_link_close(link);
	close(node->ends[1]);
	node->ends[0] = node->ends[1] = -1;
}

/* The broker gets a copy of the second end. */
static void call_broker(size_t n, int ends[2])
{
	struct addr from = id_of(n);
	struct broker *b = tested.state;

	assert(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends));
	ticker_wake(&tested.ticker);
	peer_accept(b, dup(ends[1]), &from, NULL);
}

static void node_connect(struct ring_node *node)
{
	static const struct pcep_link_ops ops = { node_up, node_hears,
						  node_down };

	call_broker(node - ring, node->ends);
	node->link = (struct pcep_link){ .ops = &ops, node, &tested.ticker };
	pcep_link_accept(&node->link, node->ends[0],
			 &(struct pcep_policy){ .offer.gtop = true });
	pcep_session_start(&node->link.session);
}

static void node_boot(struct ring_node *node)
{
	static const struct agent_ops ops = { moved, kept, forgotten, ordered };
	struct gtop_inventory inventory = inventory_of(node - ring);

	node->g = (struct gtopd){ &tested };
	agent_init(&node->g.agent, &ops, NULL, daemon_agenda(&tested));
	agent_set_inventory(&node->g.agent, &inventory);
}

static void erase_store(void)
{
	unlink(file->broker.database);
}

static void start(void)
{
	struct sockaddr_un at = { AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0), ends[2];
	struct error err;
	struct broker *b;

	if (!daemon_start(file)) {
		erase_store();
		assert(daemon_start(file));
	}
	b = tested.state;
	/* Over TCP, a run would use up the ports. */
	text_copy(at.sun_path, sizeof(at.sun_path), in_rundir("web.sock"));
	unlink(at.sun_path);
	assert(!bind(fd, (struct sockaddr *)&at, sizeof(at)) && !listen(fd, 1));
	assert(!web_open(b, &file->broker.web, NULL, &err));
	assert(!evhttp_accept_socket(b->web->http, fd));
	for (size_t n = 0; n < NODES; n++)
		node_connect(&ring[n]);
	call_broker(NODES, ends);
	close(ends[1]);
	pcc = ends[0];
	open_pcep(pcc, 0);
	say_pcep(pcc, PCEP_MSG_REPORT,
		 PCEP_OBJECTS({ PCEP_LSP }, { PCEP_ERO }));
}

static void stop(void)
{
	for (size_t n = 0; n < NODES; n++)
		node_down(&ring[n].link);
	close(pcc);
	daemon_stop();
}

static void raw_http(struct reader request)
{
	ask("web", request, "\r\n\r\n");
}

/* A method and a URL, and on the next line a body. The headers are sound. */
static void rest(struct reader r)
{
	const uint8_t *end = memchr(r.pos, '\n', r.left);
	struct reader line = read_sub(&r, end ? end - r.pos : r.left);
	uint8_t buf[2 * MAX_STEP_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));

	write_bytes(&w, line.pos, line.left);
	write_text(&w, HEADERS "Content-Length: ");
	write_text(&w, number_text(r.left).s);
	write_text(&w, "\r\n\r\n");
	write_bytes(&w, r.pos, r.left);
	ask("web", reader_of(buf, w.len), "");
}

/* The first byte chooses the node, and whether it speaks or is spoken to. */
static void gtop(struct reader r)
{
	uint8_t choice = read_u8(&r);

	send_pcep(ring[choice / 2 % NODES].ends[choice % 2], r);
}

static void from_pcc(struct reader message)
{
	send_pcep(pcc, message);
}

static const char *const damages[] = {
	"UPDATE lsps SET record = ?",
	"INSERT INTO lsps VALUES (NULL, '', 0, 1, 1, ?)",
	"UPDATE nodes SET inventory = ? WHERE id = '10.0.0.1'",
	"UPDATE nodes SET address = ?",
	"UPDATE events SET event = ?",
};

/* The first byte chooses the column that gets the rest. */
static void restart_broker(struct reader r)
{
	const char *sql = damages[read_u8(&r) % ARRAY_SIZE(damages)];
	sqlite3_stmt *statement;
	sqlite3 *db;

	stop();
	assert(!sqlite3_open(file->broker.database, &db));
	assert(!sqlite3_prepare_v2(db, sql, -1, &statement, NULL));
	sqlite3_bind_blob(statement, 1, r.pos, (int)r.left, SQLITE_STATIC);
	sqlite3_step(statement);
	sqlite3_finalize(statement);
	sqlite3_close(db);
	start();
}

/* The first byte chooses the node, and the rest is one of its stored LSPs. */
static void restart_node(struct reader r)
{
	struct ring_node *node = &ring[read_u8(&r) % NODES];
	struct error err;

	node_down(&node->link);
	agent_release(&node->g.agent);
	pass(0);
	node_boot(node);
	assert(!gtop_store_open(&node->g, &err));
	rundir_write("gtopd.lsps/7", "we", r);
	gtop_store_recall(&node->g);
	node_connect(node);
	pass(0);
}

static const struct operation *any_operation(void)
{
	size_t n = 1;

	while (api_operations[n].name)
		n++;
	return &api_operations[random() % n];
}

/* Most names in them are those of things that exist. */
static json_t *sample_arguments(const struct operation *op)
{
	static const char *const known[][2] = {
		{ "name", "t" },       { "node", "a" },
		{ "port", "x" },       { "from", "a" },
		{ "to", "10.0.0.3" },  { "trunk", "t" },
		{ "from-port", "u" },  { "to-port", "u" },
		{ "pcc", "10.0.0.5" },
	};
	json_t *arguments = sample_record(&words, op->schema);

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (json_object_get(arguments, known[i][0]) && random() % 8)
			json_put_text(arguments, known[i][0], known[i][1]);
	if (!strncmp(op->name, "add", 3))
		json_put_text(arguments, "name", ANY(texts));
	return arguments;
}

/* Moves an argument that is text into the URL. */
static void write_argument(struct writer *w, json_t *arguments, const char *key,
			   size_t len)
{
	write_text(w,
		   json_string_value(json_object_getn(arguments, key, len)) ?:
			   "1");
	json_object_deln(arguments, key, len);
}

static void sample_rest(struct writer *w)
{
	const struct operation *op = any_operation();
	json_t *arguments = sample_arguments(op), *value;
	const char *key, *gap = "?";
	void *next;

	write_text(w, op->method);
	write_text(w, " /api/v1");
	for (const char *at = op->path; *at; at++) {
		size_t len = *at == '{' ? strcspn(at, "}") : 0;

		if (len)
			write_argument(w, arguments, at + 1, len - 1);
		else
			write_bytes(w, at, 1);
		at += len;
	}
	json_object_foreach_safe(arguments, next, key, value)
	{
		if (!json_is_string(value) || random() % 2)
			continue;
		write_text(w, gap);
		write_text(w, key);
		write_text(w, "=");
		write_argument(w, arguments, key, strlen(key));
		gap = "&";
	}
	write_text(w, "\n");
	write_json(w, arguments);
}

static void sample_http(struct writer *w)
{
	static const char *const paths[] = { "/", "/metrics", "/api/v1/stream",
					     "/api/v1/openapi.yaml" };

	write_text(w, "GET ");
	write_text(w, ANY(paths));
	write_text(w, HEADERS "Origin: http://localhost");
}

static void sample_command(struct writer *w)
{
	const struct operation *op = any_operation();

	write_json(w, json_pack("{ss ss so}", "command", "api", "operation",
				op->name, "arguments", sample_arguments(op)));
}

/* An LSP is the trunk with changes, and what has an ID is mostly about that. */
static void write_record(struct writer *w, const struct schema *schema)
{
	json_t *json = sample_record(&words, schema);
	void *record = xzalloc(schema->size);
	struct error err;

	if (schema == &gtop_lsp_schema) {
		json_t *sound = record_json(schema, trunk());
		const char *key =
			schema_field(schema, random() % schema->n_fields)->name;

		json_object_set(sound, key, json_object_get(json, key));
		json_decref(json);
		json = sound;
	} else if (json_object_get(json, "revision") && random() % 4) {
		json_put_number(json, "id", 1);
		json_put_number(json, "revision", 1);
	}
	if (json_object_get(json, "port"))
		json_put_text(json, "port", "x");
	record_from_json(schema, json, record, &err);
	gtop_record_write(w, schema, record);
	record_release(schema, record);
	free(record);
	json_decref(json);
}

static void sample_gtop(struct writer *w)
{
	static const struct exchange {
		enum gtop_kind kind;
		enum gtop_type type;
		bool to_node;
	} exchanges[] = {
		{ GTOP_LLDP_UPDATE, GTOP_PORT },
		{ GTOP_LLDP_UPDATE, GTOP_NEIGHBOUR },
		{ GTOP_LSP_UPDATE, GTOP_STATUS },
		{ GTOP_MANUAL_UPDATE, GTOP_MANUAL },
		{ GTOP_LOAD_UPDATE, GTOP_LOAD },
		{ GTOP_ACK, GTOP_RESULT },
		{ GTOP_ACK, GTOP_RESULT, true },
		{ GTOP_LSP_SETUP, GTOP_LSP, true },
		{ GTOP_LSP_COMMIT, GTOP_REFERENCE, true },
		{ GTOP_LSP_ABORT, GTOP_REFERENCE, true },
		{ GTOP_LSP_RELEASE, GTOP_REFERENCE, true },
		{ GTOP_ORDER, GTOP_REFERENCE, true },
	};
	struct exchange e = ANY(exchanges);
	size_t n = random() % NODES;
	uint8_t self_buf[64], buf[MAX_STEP_SIZE];
	struct writer self = writer_of(self_buf, sizeof(self_buf));
	struct writer body = writer_of(buf, sizeof(buf)), message;

	gtop_record_write(&self, gtop_schema(GTOP_NODE),
			  &(struct gtop_node){ id_of(n) });
	write_record(&body, gtop_schema(e.type));
	write_u8(w, 2 * n + e.to_node);
	message = writer_of(w->buf + w->len, w->size - w->len);
	pcep_encode(
		&message, PCEP_MSG_GTOP,
		PCEP_OBJECTS({ PCEP_GTOP,
			       .gtop = { e.kind, .tentative = random() % 2 } },
			     { PCEP_GTOP_RECORD, GTOP_NODE,
			       .list = reader_of(self_buf, self.len) },
			     { PCEP_GTOP_RECORD, e.type,
			       .list = reader_of(buf, body.len) }));
	w->len += message.len;
}

/* The report of a delegated LSP, which may answer an order; or a refusal. */
static void sample_pcc(struct writer *w)
{
	struct pcep_object srp = { PCEP_SRP, .srp.id = random() % 3 };
	struct pcep_object lsp = {
		PCEP_LSP,
		.lsp = { 1, PCEP_LSP_UP, true, true, .delegate = true },
		.tlvs = { .has = { .name = true, .identifiers = true },
			  .sender = id_of(0),
			  .endpoint = id_of(2),
			  .name = "t" },
	};

	if (random() % 4)
		pcep_encode(w, PCEP_MSG_REPORT,
			    PCEP_OBJECTS(srp, lsp, { PCEP_ERO }));
	else
		pcep_encode(w, PCEP_MSG_ERROR,
			    PCEP_OBJECTS(srp, { PCEP_ERROR }));
}

static void sample_row(struct writer *w)
{
	long column = random() % ARRAY_SIZE(damages);

	write_u8(w, column);
	if (strstr(damages[column], "lsps"))
		write_record(w, &gtop_lsp_schema);
	else if (strstr(damages[column], "inventory"))
		write_record(w, &gtop_inventory_schema);
	else
		write_text(w, ANY(texts));
}

static void sample_stored(struct writer *w)
{
	write_u8(w, random() % NODES);
	write_record(w, &gtop_lsp_schema);
}

/* What can come from the network is there twice, to be chosen more often. */
static const struct step_kind kinds[] = {
	{ rest, sample_rest },		 { rest, sample_rest },
	{ gtop, sample_gtop },		 { gtop, sample_gtop },
	{ raw_http, sample_http },	 { from_operator, sample_command },
	{ from_pcc, sample_pcc },	 { restart_broker, sample_row },
	{ restart_node, sample_stored }, { idle },
};

static void set_up(void)
{
	file = daemon_prepare(conf_text);
	file->broker.port = file->broker.web.port = 0;
	text_copy(file->broker.database, sizeof(file->broker.database),
		  in_rundir("store"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct error err;

	if (!file)
		set_up();
	for (size_t n = 0; n < NODES; n++) {
		struct addr id = id_of(n);
		struct gtop_lsp part = gtop_lsp_slice(trunk(), &id);

		node_boot(&ring[n]);
		assert(!holding_set_up(&ring[n].g.agent, &part, false, &err));
	}
	start();
	assert(((struct broker *)tested.state)->n_agreed == 1);
	steps_run(kinds, ARRAY_SIZE(kinds), reader_of(data, size));
	pass(NSEC_PER_SEC);
	stop();
	for (size_t n = 0; n < NODES; n++)
		agent_release(&ring[n].g.agent);
	erase_store();
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	return steps_mutate(kinds, ARRAY_SIZE(kinds),
			    (struct writer){ data, max_size, size }, seed);
}
