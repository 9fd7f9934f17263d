/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section "rsvp" of turnout.yaml. */
#ifndef RSVPD_CONF_H
#define RSVPD_CONF_H

#include "lib/ranges.h"
#include "lib/router.h"

#define RSVP_MAX_LSPS 262144
#define RSVP_MAX_KEYS 4

enum rsvp_algorithm {
	RSVP_HMAC_MD5,
	RSVP_HMAC_SHA1,
	RSVP_HMAC_SHA256
};

struct rsvp_key {
	uint64_t id;
	uint8_t algorithm;
	char secret[81];
};

/* The first signs; any is accepted. */
struct rsvp_keys {
	size_t n;
	struct rsvp_key v[RSVP_MAX_KEYS];
};

struct rsvp_interface_conf {
	char name[IFNAMSIZ];
	unsigned int line;
	struct rsvp_keys keys;
};

struct rsvp_conf {
	unsigned int line;
	VEC(struct rsvp_interface_conf) interfaces; /* sorted by name */
	struct rsvp_keys keys;
	uint64_t refresh_interval, hello_interval, restart_time, setup_timeout;
	uint32_t max_lsps;
	bool refresh_reduction, hellos, record_route, explicit_null, confirm;
	bool bypasses, lsp_ping;
};

struct rsvpd_conf {
	struct router_conf router;
	struct range_confs ranges;
	struct rsvp_conf rsvp;
	bool enabled;
	struct te_range labels;
};

extern const struct schema rsvp_file_schema;

#endif
