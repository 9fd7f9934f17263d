/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Ingress routes: ordinary routes to the module's device, whose gateway names
 * a next hop or group and whose protocol number names their owner.
 */
#ifndef LIB_INGRESS_H
#define LIB_INGRESS_H

#include "lib/rtnl.h"
#include "lib/te.h"

#define INGRESS_DEVICE "mpls0"
/* Owner n marks its routes with the protocol RTPROT_TURNOUT + n. */
#define RTPROT_TURNOUT 200

struct ingress {
	struct prefix prefix;
	uint32_t table;
	uint32_t metric;
	uint8_t owner;
	uint32_t nexthop;
	struct addr source;
	uint32_t mtu; /* 0 to leave it to the first port; not in the schema */
	struct {
		bool metric, owner;
	} has;
};

struct ingresses {
	struct ingress *v;
	size_t n;
};

extern const struct schema ingress_schema;
/* The fields that tell routes apart: prefix, table and metric. */
#define INGRESS_KEY (FIELD_BIT(3) - 1)

/* Finds the device; *ifindex is 0 if there is none. */
int ingress_device_find(struct nl *rtnl, uint32_t *ifindex, struct error *err);
/* Creates it and brings it up, as far as needed. */
int ingress_device_make(struct nl *rtnl, uint32_t *ifindex, struct error *err);

/* Checks a route; the main table and the best metric are the defaults. */
int ingress_complete(struct ingress *route, struct error *err);
int ingress_dump(struct nl *rtnl, uint32_t device, struct ingresses *all,
		 struct error *err);
void ingress_queue(struct nl *rtnl, uint32_t device, enum change change,
		   const struct ingress *in, size_t tag);
/* Puts the bare errno with which the kernel refuses a route into words. */
const char *ingress_explain(const struct error *why);

#endif
