/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * G-TOP's messages and records; Documentation/gtop-protocol.md has the format.
 * A record is a struct with a schema, whose fields travel as TLVs.
 */
#ifndef LIB_GTOP_H
#define LIB_GTOP_H

#include "lib/pcep_session.h"
#include "lib/units.h"

#define GTOP_VERSION 1
#define GTOP_NAME_SIZE 30 /* a trunk's MEPs are NAME/w and NAME/b */
#define GTOP_TEXT_SIZE 64
#define GTOP_MAX_HOPS (PATH_MAX_HOPS + 1)
/* Of one node */
#define GTOP_MAX_PORTS 1024
#define GTOP_MAX_NEIGHBOURS 4096
#define GTOP_MAX_LSPS 65536
#define GTOP_MAX_MANUAL 65536
/* How long a node keeps what is not committed. */
#define GTOP_TENTATIVE_TIME (30 * NSEC_PER_SEC)

enum gtop_kind {
	GTOP_NODE_REQUEST = 1,
	GTOP_NODE_RESPONSE,
	GTOP_LLDP_REQUEST,
	GTOP_LLDP_RESPONSE,
	GTOP_LLDP_UPDATE,
	GTOP_LSP_REQUEST,
	GTOP_LSP_RESPONSE,
	GTOP_LSP_SETUP,
	GTOP_LSP_COMMIT,
	GTOP_LSP_ABORT,
	GTOP_LSP_RELEASE,
	GTOP_LSP_UPDATE,
	GTOP_ACK,
	GTOP_ORDER,
	GTOP_MANUAL_UPDATE,
	GTOP_LOAD_UPDATE,
};

/* The object types of PCEP_GTOP_RECORD */
enum gtop_type {
	GTOP_NODE = 1,
	GTOP_PORT,
	GTOP_NEIGHBOUR,
	GTOP_LSP,
	GTOP_STATUS,
	GTOP_MANUAL,
	GTOP_LOAD,
	GTOP_REFERENCE,
	GTOP_RESULT,
};

struct gtop_node {
	struct addr id;
	char name[GTOP_TEXT_SIZE];
	char chassis[GTOP_TEXT_SIZE]; /* as LLDP tells it */
	/* Changes whenever the node has lost its LSPs. */
	uint64_t incarnation;
	uint32_t first_label, last_label; /* that the broker may hand out */
	char latitude[16], longitude[16];
};

enum gtop_role {
	GTOP_NNI,
	GTOP_UNI
};

struct gtop_port {
	char name[IFNAMSIZ];
	uint32_t index;
	uint8_t role;
	bool up;
	char lldp_id[GTOP_TEXT_SIZE];
	struct addr ipv4, ipv6;
	uint64_t capacity;
	uint64_t available; /* to trunks: what is reservable, less others' share */
	uint32_t metric, colors;
	VEC(uint32_t) srlgs;
};

struct gtop_neighbour {
	char port[IFNAMSIZ]; /* ours */
	char chassis[GTOP_TEXT_SIZE], port_id[GTOP_TEXT_SIZE];
	char name[GTOP_TEXT_SIZE], description[GTOP_TEXT_SIZE];
	bool lost; /* the broker remembers those that have gone */
};

/* What a node has towards one neighbour on a path, or towards a customer. */
struct gtop_side {
	char port[IFNAMSIZ];
	struct addr via;
	uint32_t in, out;
};

enum {
	GTOP_BACK, /* towards "from" */
	GTOP_ON
};

struct gtop_hop {
	struct addr node;
	struct gtop_side sides[2];
};

struct gtop_leg {
	struct gtop_hop *v;
	size_t n;
};

enum gtop_protection {
	GTOP_UNPROTECTED,
	GTOP_ONE_TO_ONE,
	GTOP_ONE_PLUS_ONE
};

/*
 * A trunk, or a service over one. Its two edge nodes hold all of this, and a
 * core node only its own hops. A service has one leg of two hops, in which
 * the sides that face each other hold the customer's port and the labels.
 */
struct gtop_lsp {
	uint64_t id, revision;
	char name[GTOP_NAME_SIZE];
	struct addr ends[2];
	uint64_t trunk; /* the ID of a service's; 0 for a trunk */
	uint64_t bandwidth;
	uint8_t protection;
	uint64_t interval, wait_to_restore;
	struct gtop_leg legs[2]; /* by enum mpls_te_path */
	/* What a new leg must meet as well */
	uint8_t disjoint; /* enum path_disjoint; none for as far as can be */
	uint32_t exclude_colors;
	uint64_t incarnations[2]; /* of the ends, when this revision was made */
};

enum gtop_defect {
	GTOP_NO_DEFECT,
	GTOP_STARTING,
	GTOP_LOC,
	GTOP_RDI,
	GTOP_MISCONNECTED,
	GTOP_DEGRADED,
	GTOP_UNWATCHED,
};

struct gtop_leg_status {
	uint8_t mep; /* enum gtop_defect */
	bool failed;
	uint64_t delay; /* there and back; 0 until measured */
	uint64_t sent, lost; /* towards the far end, since measuring began */
};

/* What an edge node sees of an LSP. */
struct gtop_status {
	uint64_t id, revision;
	uint8_t active, psc;
	uint8_t pseudowire; /* enum mpls_te_status */
	uint64_t switchovers;
	struct gtop_leg_status legs[2];
};

/* A label entry, or without "in" a head end, that was configured by hand. */
struct gtop_manual {
	uint32_t in;
	VEC(uint32_t) out;
	char port[IFNAMSIZ];
	struct addr via;
	char name[MPLS_TE_MAX_NAME + 1];
};

struct gtop_load {
	char port[IFNAMSIZ];
	bool congested;
	struct {
		size_t n;
		uint64_t v[MPLS_TE_MAX_CLASSES];
	} rates;
};

struct gtop_reference {
	uint64_t id, revision;
	uint8_t action; /* of an order: enum mpls_te_action */
};

struct gtop_result {
	uint8_t kind; /* of the message that it answers */
	bool refused;
	char reason[256];
};

union gtop_record {
	struct gtop_node node;
	struct gtop_port port;
	struct gtop_neighbour neighbour;
	struct gtop_lsp lsp;
	struct gtop_status status;
	struct gtop_manual manual;
	struct gtop_load load;
	struct gtop_reference reference;
	struct gtop_result result;
};

/* All that a node knows of itself and its neighbours. */
struct gtop_inventory {
	struct gtop_node node;
	VEC(struct gtop_port) ports;
	VEC(struct gtop_neighbour) neighbours;
};

struct gtop_manuals {
	struct gtop_manual *v;
	size_t n;
};

/* gtop_records.c */

extern const char *const gtop_role_names[], *const gtop_protection_names[],
						    *const gtop_defect_names[];
extern const struct schema gtop_lsp_schema, gtop_inventory_schema;

/* Both return NULL for what is unknown. */
const char *gtop_kind_name(uint32_t kind);
const struct schema *gtop_schema(uint8_t type);

int gtop_name_check(const char *name, struct error *err);
int gtop_interval_check(uint64_t ns, struct error *err);
/* Degrees as text, of at most "limit" either way. */
bool gtop_degrees(const char *text, double limit, double *degrees);
/* 0 or 1 for the two edge nodes, and -1 for any other. */
int gtop_end(const struct gtop_lsp *lsp, const struct addr *node);
/* Whether the record is well formed, as that node would hold it. */
int gtop_lsp_check(const struct gtop_lsp *lsp, const struct addr *node,
		   struct error *err);
/* Copies what a node holds of it; all of it if the node is NULL. */
struct gtop_lsp gtop_lsp_slice(const struct gtop_lsp *lsp,
			       const struct addr *node);
void gtop_lsp_release(struct gtop_lsp *lsp);
/* The side by which a leg leaves one of its ends. */
const struct gtop_side *gtop_edge(const struct gtop_leg *leg, int end);
void gtop_manuals_release(struct gtop_manuals *manuals);

/* gtop.c */

/* On success, the caller is to record_release() the record. */
int gtop_record_read(const struct schema *schema, struct reader tlvs,
		     void *record, struct error *err);
void gtop_record_write(struct writer *w, const struct schema *schema,
		       const void *record);
/* The first record of a type in a message; ENOENT if there is none. */
int gtop_record_find(const struct pcep_msg *msg, enum gtop_type type,
		     void *record, struct error *err);
/* The G-TOP object that a message begins with, or NULL. */
const struct pcep_object *gtop_header(const struct pcep_msg *msg);

/* Any number of records, in as many messages as they need. */
struct gtop_sender {
	struct pcep_session *session;
	struct pcep_object header;
	struct writer w;
	uint8_t buf[PCEP_MAX_LEN];
};

void gtop_begin(struct gtop_sender *out, struct pcep_session *s,
		enum gtop_kind kind, uint32_t transaction);
void gtop_put(struct gtop_sender *out, enum gtop_type type, const void *record);
void gtop_finish(struct gtop_sender *out);
/* A message with one record, or with none if that is NULL. */
void gtop_send(struct pcep_session *s, enum gtop_kind kind,
	       uint32_t transaction, enum gtop_type type, const void *record);
/* Answers the message with that header. "why" is NULL unless it is refused. */
void gtop_acknowledge(struct pcep_session *s, const struct pcep_object *header,
		      const struct error *why);

#endif
