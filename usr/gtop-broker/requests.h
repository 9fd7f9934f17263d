/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arguments of the broker's operations: JSON's keys and tectl's words. */
#ifndef BROKER_REQUESTS_H
#define BROKER_REQUESTS_H

#include "lib/gtop.h"

/* The most items of a list in one answer. */
#define REQUEST_MAX_LIMIT 10000

/* What a trunk or a service can be, and then NULL. */
#define REQUEST_STATES 9
extern const char *const request_states[REQUEST_STATES + 1];

struct name_request {
	char name[GTOP_TEXT_SIZE];
};

struct place_request {
	char node[GTOP_TEXT_SIZE];
	char port[IFNAMSIZ];
};

struct page_request {
	char match[GTOP_TEXT_SIZE], trunk[GTOP_TEXT_SIZE];
	struct place_request through;
	uint8_t state, except; /* in request_states */
	bool has_state, has_except;
	uint32_t offset, limit;
	uint64_t after;
};

struct trunk_request {
	char name[GTOP_TEXT_SIZE];
	char ends[2][GTOP_TEXT_SIZE];
	uint64_t bandwidth;
	uint8_t protection, disjoint;
	struct path_colors exclude_colors;
	uint64_t interval, wait_to_restore;
	bool has_protection;
};

struct service_request {
	char name[GTOP_TEXT_SIZE], trunk[GTOP_TEXT_SIZE];
	char ports[2][IFNAMSIZ];
};

struct order_request {
	char name[GTOP_TEXT_SIZE];
	uint8_t action;
	bool has_action;
};

/* About an LSP of a stateful PCC. */
struct tunnel_request {
	char name[PCEP_NAME_SIZE];
	struct addr pcc, from, to;
	uint64_t bandwidth;
	struct {
		size_t n;
		struct addr v[PATH_MAX_WAYPOINTS];
	} through;
	bool has_bandwidth;
};

union request {
	struct page_request page;
	struct name_request name;
	struct place_request place;
	struct trunk_request trunk;
	struct service_request service;
	struct order_request order;
	struct tunnel_request tunnel;
};

extern const struct schema no_request_schema, page_request_schema,
	range_request_schema, events_request_schema, name_request_schema,
	place_request_schema, trunk_request_schema, service_request_schema,
	order_request_schema, tunnel_request_schema;

/* Strict, unlike record_from_json(): unknown keys fail, and defaults apply. */
int request_read(const struct schema *schema, const json_t *arguments,
		 union request *request, struct error *err);

#endif
