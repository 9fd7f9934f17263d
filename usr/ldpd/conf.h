/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd's part of turnout.yaml. Times are in nanoseconds. */
#ifndef LDPD_CONF_H
#define LDPD_CONF_H

#include "lib/ranges.h"
#include "lib/router.h"

#define MAX_INTERFACES 1024
#define MAX_TARGETS 1024
#define MAX_PEERS 1024
#define MAX_PSEUDOWIRES 4096
#define MAX_FILTER_PREFIXES 256
#define MAX_PASSWORD 80

enum advertisement {
	UNSOLICITED,
	ON_DEMAND
};
enum control {
	INDEPENDENT,
	ORDERED
};
enum retention {
	LIBERAL,
	CONSERVATIVE
};
enum loop_detection {
	LOOPS_UNCHECKED,
	LOOPS_HOP_COUNT,
	LOOPS_PATH_VECTOR
};

struct filter {
	VEC(struct prefix) allow, deny;
	bool hosts_only;
};

struct ldp_interface_conf {
	char name[IFNAMSIZ];
	uint64_t hello_interval, hold_time; /* 0 for the router's */
	bool ipv4, ipv6;
};

struct neighbor_conf {
	struct addr id;
	char password[MAX_PASSWORD + 1];
	bool gtsm, has_gtsm;
};

struct pw_conf {
	char name[IFNAMSIZ];
	unsigned int line;
	struct addr peer, address;
	uint32_t id;
	uint16_t mtu, vlan;
	bool control_word;
	char attachment[IFNAMSIZ];
	char tunnel[MPLS_TE_MAX_NAME + 1];
};

struct ldp_conf {
	unsigned int line;
	VEC(struct ldp_interface_conf) interfaces; /* sorted by name */
	VEC(struct addr) targeted;
	VEC(struct neighbor_conf) neighbors;
	VEC(struct pw_conf) pseudowires;
	struct addr transport4, transport6; /* none if the family is off */
	bool ipv4, prefer_ipv4, accept_targeted, gtsm, require_password;
	uint8_t advertisement, control, retention, loop_detection, max_hops;
	bool merge, explicit_null, graceful_restart, lsp_ping, alternates;
	struct filter advertise, accept, request;
	uint32_t max_bindings;
	uint64_t hello_interval, hold_time, targeted_hold_time, keepalive_time;
	uint64_t retry, max_retry, switch_timeout, sync_delay;
	uint64_t reconnect_time, recovery_time;
};

struct ldpd_conf {
	struct router_conf router;
	struct range_confs ranges;
	struct ldp_conf ldp; /* all zero if the file has no such section */
	bool enabled, has_labels;
	struct te_range labels; /* ours among the ranges, or the default */
};

extern const struct schema ldpd_schema, filter_schema;
extern const char *const advertisement_names[];

bool filter_permits(const struct filter *filter, const struct prefix *prefix);
/* Never NULL: a neighbour that is not listed has the defaults. */
const struct neighbor_conf *conf_neighbor(const struct ldp_conf *conf,
					  uint32_t lsr);

/* Our transport address in a family; NULL if that is off. */
static inline const struct addr *conf_transport(const struct ldp_conf *conf,
						uint32_t family)
{
	const struct addr *addr = family == AF_INET ? &conf->transport4 :
						      &conf->transport6;

	return addr->family ? addr : NULL;
}

#endif
