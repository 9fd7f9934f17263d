/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends MPLS echo requests down the LSP that IP packets for a prefix would take. */
#ifndef TECTL_PROBE_H
#define TECTL_PROBE_H

#include "lib/echo.h"
#include "lib/socket.h"
#include "lib/units.h"
#include "tectl/tectl.h"

struct prober {
	struct prefix fec;
	char tunnel[MPLS_TE_MAX_NAME + 1]; /* instead of the prefix */
	bool backup;
	struct addr source;
	uint8_t exp;
	uint32_t flow;
	uint16_t size;
	uint64_t timeout;
	/* Filled by prober_open() */
	struct te_nexthop way;
	struct echo_fec target;
	uint8_t merger_hop; /* where a 1+1 tunnel ends */
	int link, replies;
	uint16_t port;
	uint32_t handle, sequence;
};

struct probe_result {
	bool answered;
	struct addr from;
	uint64_t time;
	struct echo reply; /* without what it borrows */
};

int prober_open(struct cli *cli, struct prober *p);
void prober_close(struct prober *p);
/* The mapping is what the router before says of the one that is to answer. */
int probe(struct prober *p, uint8_t ttl, const struct echo_mapping *mapping,
	  struct probe_result *result, struct error *err);

#endif
