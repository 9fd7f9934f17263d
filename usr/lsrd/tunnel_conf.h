/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an operator says of a tunnel, in the file or to tectl. */
#ifndef LSRD_TUNNEL_CONF_H
#define LSRD_TUNNEL_CONF_H

#include "lib/path.h"
#include "lib/signalling.h"

#define TUNNELS_MAX 16384
#define TUNNEL_MAX_PREFIXES 64

enum tunnel_routing {
	ROUTING_CSPF,
	ROUTING_EXPLICIT,
	ROUTING_PCE
};

/* A plain value. */
struct tunnel_conf {
	struct path_constraints path; /* with the name */
	unsigned int line;
	uint8_t signalling; /* enum sig_protocol */
	uint8_t scheme; /* enum sig_scheme */
	uint8_t fast_reroute; /* enum sig_protect */
	uint8_t routing;
	uint8_t hold;
	bool pin, delegate;
	uint64_t min_bandwidth;
	uint64_t interval, reoptimize;
	uint32_t nexthop;
	struct sig_diffserv diffserv;
	struct {
		size_t n;
		struct prefix v[TUNNEL_MAX_PREFIXES];
	} prefixes;
	struct {
		bool signalling, hold, reoptimize;
	} has;
};

struct tunnel_confs {
	struct tunnel_conf *v; /* sorted by name */
	size_t n;
};

extern const struct schema tunnel_schema;

/* Fills in the defaults and refuses contradictions; conf_load() does it by itself. */
int tunnel_conf_finish(struct tunnel_conf *conf, struct error *err);
int tunnel_confs_check(struct tunnel_confs *confs, const struct addr *router_id,
		       struct error *err);

static inline unsigned int scheme_legs(enum sig_scheme scheme)
{
	return scheme >= SIG_ONE_TO_ONE ? 2 : 1;
}

#endif
