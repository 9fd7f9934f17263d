// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/ingress.h"

#include <stdlib.h>
#include <string.h>

#include "lib/module.h"

static const struct field ingress_fields[] = {
	{ FIELD("prefix", struct ingress, prefix, prefix),
	  .help = "The destination." },
	{ FIELD("table", struct ingress, table, uint), .min = 1,
	  .help = "The routing table; main (254) by default." },
	{ FIELD("metric", struct ingress, metric, uint),
	  .has = AT(struct ingress, has.metric),
	  .help = "The lowest wins; the lowest possible by default." },
	{ FIELD("owner", struct ingress, owner, enum), .names = te_owner_names,
	  .has = AT(struct ingress, has.owner) },
	{ FIELD("nexthop", struct ingress, nexthop, uint), .min = 1,
	  .max = MPLS_TE_ID_MAX, .help = "The next hop or group to enter." },
	{ FIELD("source", struct ingress, source, addr),
	  .help = "The source address for packets from this router." },
};

const struct schema ingress_schema = {
	SCHEMA("route", struct ingress, ingress_fields),
};

static int find_device(struct nl *rtnl, struct link *device, struct error *err)
{
	struct links links = {};
	int ret = links_dump(rtnl, &links, err);
	const struct link *found = links_find(&links, INGRESS_DEVICE);

	*device = found ? *found : (struct link){};
	free(links.v);
	if (device->ifindex && strcmp(device->kind, MPLS_TE_FAMILY_NAME) != 0)
		return error_set(
			err, EEXIST,
			"the name %s is taken by another kind of device",
			INGRESS_DEVICE);
	return ret;
}

int ingress_device_find(struct nl *rtnl, uint32_t *ifindex, struct error *err)
{
	struct link device;
	int ret = find_device(rtnl, &device, err);

	*ifindex = device.ifindex;
	return ret;
}

int ingress_device_make(struct nl *rtnl, uint32_t *ifindex, struct error *err)
{
	struct link device;
	int ret = find_device(rtnl, &device, err);

	*ifindex = device.ifindex;
	if (ret || device.flags & IFF_UP)
		return ret;
	if (device.ifindex)
		ret = link_set_up(rtnl, device.ifindex, err);
	else
		ret = link_create(rtnl, INGRESS_DEVICE, MPLS_TE_FAMILY_NAME,
				  err);
	if (ret == -EOPNOTSUPP)
		return error_set(err, EOPNOTSUPP, "no %s: " MODULE_TOO_OLD,
				 INGRESS_DEVICE);
	/* Another program may have been quicker. */
	if (ret && ret != -EEXIST)
		return error_wrap(err, "cannot set up %s", INGRESS_DEVICE);
	return ingress_device_find(rtnl, ifindex, err);
}

static struct addr gateway_of(uint32_t family, uint32_t id)
{
	struct addr gateway = { .family = family };

	if (family == AF_INET) {
		gateway.v4.s_addr = htonl(MPLS_TE_GATEWAY4 + id);
	} else {
		gateway.v6.s6_addr16[0] = htons(0xfe80);
		gateway.v6.s6_addr32[3] = htonl(id);
	}
	return gateway;
}

/* The ID that a gateway names, or 0. */
static uint32_t id_of(const struct addr *gateway)
{
	uint32_t low =
		gateway->v6.s6_addr32[gateway->family == AF_INET ? 0 : 3];
	uint32_t id = ntohl(low) & MPLS_TE_ID_MAX;
	struct addr expected = gateway_of(gateway->family, id);

	return addr_compare(gateway, &expected) ? 0 : id;
}

int ingress_complete(struct ingress *route, struct error *err)
{
	if (route->source.family &&
	    route->source.family != route->prefix.addr.family)
		return error_set(err, EINVAL,
				 "'source' and 'prefix' differ in IP version");
	if (!route->table)
		route->table = RT_TABLE_MAIN;
	/* IPv6 would read 0 as 1024, and lose to every routing protocol. */
	if (!route->metric && route->prefix.addr.family == AF_INET6)
		route->metric = 1;
	return 0;
}

int ingress_dump(struct nl *rtnl, uint32_t device, struct ingresses *all,
		 struct error *err)
{
	struct routes routes = {};
	int ret = device ? routes_dump(rtnl, device, &routes, err) : 0;

	vec_each(route, &routes) {
		unsigned int owner = route->protocol - RTPROT_TURNOUT;
		uint32_t id = id_of(&route->gateway);

		if (!id)
			continue;
		*vec_push(all) = (struct ingress){
			.prefix = route->prefix,
			.table = route->table,
			.nexthop = id,
			.source = route->source,
			.mtu = route->mtu,
			TE_GIVEN(metric, route->metric),
			TE_GIVEN(owner, owner <= MPLS_TE_OWNER_MAX ?
						owner :
						MPLS_TE_OWNER_OTHER),
		};
	}
	free(routes.v);
	return ret;
}

void ingress_queue(struct nl *rtnl, uint32_t device, enum change change,
		   const struct ingress *in, size_t tag)
{
	struct route route = {
		.prefix = in->prefix,
		.source = in->source,
		.ifindex = device,
		.table = in->table,
		.metric = in->metric,
		.mtu = in->mtu,
		.protocol = RTPROT_TURNOUT + in->owner,
	};

	if (in->nexthop) {
		route.gateway = gateway_of(in->prefix.addr.family, in->nexthop);
		route.onlink = route.gateway.family == AF_INET;
	}
	route_queue(rtnl, change, &route, tag);
}

const char *ingress_explain(const struct error *why)
{
	if (why->code == EEXIST)
		return "the table already has a route with this prefix and metric";
	return why->code == ESRCH ? "this owner has no such route" : why->text;
}
