/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of tectl share. */
#ifndef TECTL_TECTL_H
#define TECTL_TECTL_H

#include "lib/cli.h"
#include "lib/ingress.h"
#include "lib/output.h"
#include "lib/te.h"
#include "lib/units.h"

/* A word that tectl takes first: a kind of object, a verb or a command. */
struct command {
	struct word word;
	int (*run)(struct cli *cli, const struct command *self);
};

/* A thing to show and perhaps change. Its kind drives the default methods. */
struct object {
	struct command command;
	const struct te_kind *kind;
	int (*show)(struct cli *cli, const struct object *self);
	int (*change)(struct cli *cli, const struct object *self,
		      enum change change);
	/* From this field on, those that are set share one column. */
	const char *options;
	/* Verbs of its own; ends with NULL. */
	const struct word *const *verbs;
};

int object_run(struct cli *cli, const struct command *self);
#define OBJECT(name, help) .command = { { name, help }, object_run }

extern const struct object label_object, route_object, drops_object,
	daemons_object, flow_object, bandwidth_object, queues_object,
	mep_object, protection_object, pseudowire_object, fastpath_object,
	isis_object, ted_object, rsvp_object;
extern const struct command reload_command, monitor_command, decode_command,
	ping_command, trace_command, path_command, simulate_command;
extern const struct object gtop_object, pce_object;
extern const struct command broker_command, metrics_command;

/* session.c: sockets, opened when first needed */

struct session {
	struct te *te;
	struct nl *rtnl;
	uint32_t ingress_device;
	struct unit_text key; /* the word that object_fields() put in */
	void *shared; /* tree of the next hops that "via" may reuse */
	VEC(uint32_t) made; /* the IDs of those that it had to create */
};

/* Each returns NULL with cli->err set if it cannot connect. */
struct te *session_te(struct cli *cli);
struct nl *session_rtnl(struct cli *cli);
void session_settle(struct cli *cli);
void session_finish(struct cli *cli);

/* objects.c: the default methods */

int object_show(struct cli *cli, const struct object *self);
int object_change(struct cli *cli, const struct object *self,
		  enum change change);
/* Sends a change that has been parsed, and prints a key that the module chose. */
int object_submit(struct cli *cli, const struct te_kind *kind,
		  enum change change, void *object);
/* As cli_fields(), but the key may be given as the name of such an object. */
int object_fields(struct cli *cli, const struct te_kind *kind,
		  const struct schema *schema, uint64_t mask, void *record);
/* Parses a key or a filter, which cli_fields() does for "get". */
int object_query(struct cli *cli, const struct te_kind *kind,
		 union te_object *query);
/* Calls back with the object whose key is given, or else with all that match. */
int object_fetch(struct cli *cli, const struct te_kind *kind, const void *query,
		 te_object_fn *each, void *arg);

/* The mask of the named field and all after it. */
uint64_t fields_from(const struct schema *schema, const char *first);
/* Appends ", WORDS" for the fields from the named one on, if any is set. */
void options_format(const struct schema *schema, const char *first,
		    const void *object, char *buf, size_t size);

/* Shows an object of a kind by "print", which is given the listing. */
int object_list(struct cli *cli, const struct object *self,
		const char *headings, te_object_fn *print);

/* A table or a JSON array, as the options say, begun with its first row. */
struct listing {
	struct cli *cli;
	const struct schema *schema;
	const char *headings;
	const void *context;
	struct table table;
	struct json_list json;
};

/* The table, or NULL under -j. */
struct table *listing_table(struct listing *l);
void listing_json(struct listing *l, json_t *item);
/* Under -j, prints the object and returns NULL; otherwise the table. */
struct table *listing_row(struct listing *l, const void *object);
/* A cell with the named field of a record. */
void field_cell(struct table *table, const struct schema *schema,
		const void *record, const char *name);
/* The same for each of the names, which end with NULL. */
void field_cells(struct table *table, const struct schema *schema,
		 const void *record, const char *const *names);
#define FIELD_CELLS(table, schema, record, ...) \
	field_cells(table, schema, record,      \
		    (const char *const[]){ __VA_ARGS__, NULL })
/* A measured value, to three digits; -j has them all. */
uint64_t rounded(uint64_t value);
/* Returns the status that it is given; if that is an error, adds no more. */
int listing_close(struct listing *l, int status);

/* daemons.c: an array that a daemon gives */

struct report {
	const char *daemon;
	const char *headings;
	/* The keys of the cells; "row" is called instead if there is one. */
	const char *keys;
	void (*row)(struct table *table, const json_t *item);
};

/* Adds the items of an array to a listing. */
void report_rows(struct listing *l, const struct report *report,
		 const json_t *items);
/* Takes over the request, and prints the answer as a table or as JSON. */
int report_show(struct cli *cli, const struct report *report, json_t *request);

/* What the spec says of an enum's value. A newer module may know more. */
#define DOC(kind, value)                              \
	((value) < ARRAY_SIZE(te_##kind##_docs) - 1 ? \
		 te_##kind##_docs[value] :            \
		 "")

extern const struct command status_command, apply_command, confirm_command,
	rollback_command, import_command;

/* tunnels.c */
extern const struct object tunnel_object;
/* As "show tunnels" has it; NULL with cli->err set if there is none. */
json_t *tunnel_fetch(struct cli *cli, const char *name);

/* standalone.c */

/* What object_fetch() does once session_te() has failed. */
int standalone_fetch(struct cli *cli, const struct te_kind *kind,
		     const void *query, te_object_fn *each, void *arg);
/* The same into a VEC() of the kind's struct, sorted by key. */
int standalone_dump(struct cli *cli, const struct te_kind *kind, void *vec);

/* via.c: a path spelled out where a next hop's ID is due */

struct via {
	struct addr gateway;
	char port[IFNAMSIZ];
};

#define VIA_FIELDS(st)                                                 \
	{ FIELD("via", st, via.gateway, addr),                         \
	  .help = "With `port`, instead of `nexthop`: the gateway." }, \
	{                                                              \
		FIELD("port", st, via.port, ifname),                   \
			.help = "The port to leave by."                \
	}

/* If a path is given, finds or makes a next hop for it and sets *id. */
int via_resolve(struct cli *cli, const struct via *via,
		const struct te_out_list *out, uint8_t owner, uint32_t *id);
/* To be called when next hops may have changed. */
void via_forget(struct session *session);
/* Removes the next hops that were made for changes that then failed. */
void via_sweep(struct session *session);

/* paths.c: where a next hop or group leads in the end */

struct paths {
	VEC(struct te_nexthop) nexthops;
	VEC(struct te_group) groups;
	VEC(struct te_protection) protections;
	VEC(struct te_port) ports;
};

/* The columns that paths_cells() fills. */
#define PATH_HEADINGS "OUT PORT VIA STATE"

int paths_load(struct cli *cli, struct paths *paths);
void paths_free(struct paths *paths);
/* The first path ends the current row; each other gets a row of its own. */
void paths_cells(const struct paths *paths, uint32_t id,
		 const struct te_out_list *out, const char *notes,
		 struct table *table);
json_t *paths_json(const struct paths *paths, uint32_t id,
		   const struct te_out_list *out);

#endif
