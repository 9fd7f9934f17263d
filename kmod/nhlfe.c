// SPDX-License-Identifier: GPL-2.0-or-later
/* Next hops proper: labels to push, and a gateway or another next hop. */

#include <linux/in.h>
#include <linux/mpls.h>
#include <net/ipv6.h>
#include <net/mpls.h>

#include "map.h"
#include "meter.h"
#include "neigh.h"
#include "nhlfe.h"
#include "protection.h"

/* Read up to MPLS_TE_MAX_OUT labels into @out, and return their number. */
int mte_out_parse(struct mte_request *req, int type, u32 *out)
{
	struct nlattr *nla;
	int rem, n = 0;

	mte_for_each_attr(nla, req, type, rem) {
		if (n == MPLS_TE_MAX_OUT)
			return mte_refuse(req->extack, E2BIG,
					  "at most %u labels can be pushed",
					  MPLS_TE_MAX_OUT);
		out[n] = nla_get_u32(nla);
		if (out[n++] == MPLS_LABEL_IMPLNULL)
			return mte_refuse(
				req->extack, EINVAL,
				"implicit null is never sent; leave it out");
	}
	return n;
}

int mte_put_out(struct sk_buff *skb, int type, const u32 *out, unsigned int n)
{
	while (n--)
		if (nla_put_u32(skb, type, *out++))
			return -EMSGSIZE;
	return 0;
}

static bool unicast4(__be32 addr)
{
	return !ipv4_is_zeronet(addr) && !ipv4_is_loopback(addr) &&
	       !ipv4_is_multicast(addr) && !ipv4_is_lbcast(addr);
}

static bool unicast6(const struct in6_addr *addr)
{
	return !ipv6_addr_any(addr) && !ipv6_addr_loopback(addr) &&
	       !ipv6_addr_is_multicast(addr);
}

static struct mte_neigh *parse_gateway(struct mte_request *req)
{
	const struct nlattr *via4 = req->attrs[MPLS_TE_A_NEXTHOP_VIA4];
	const struct nlattr *via6 = req->attrs[MPLS_TE_A_NEXTHOP_VIA6];
	struct mte_gateway gateway;

	memset(&gateway, 0, sizeof(gateway));
	gateway.ifindex = nla_get_u32(req->attrs[MPLS_TE_A_NEXTHOP_PORT]);
	gateway.family = via4 ? AF_INET : AF_INET6;
	if (via4)
		gateway.v4 = nla_get_in_addr(via4);
	else
		gateway.v6 = nla_get_in6_addr(via6);

	if (via4 ? !unicast4(gateway.v4) : !unicast6(&gateway.v6))
		return ERR_PTR(
			mte_refuse(req->extack, EINVAL,
				   "the gateway must be a unicast address"));
	if (via6 && !ipv6_mod_enabled())
		return ERR_PTR(mte_refuse(req->extack, EAFNOSUPPORT,
					  "IPv6 is disabled in this kernel"));
	return mte_neigh_get(req, &gateway);
}

static int parse_target(struct mte_request *req, struct mte_nhlfe *nhlfe)
{
	struct nlattr **attrs = req->attrs;
	const struct nlattr *next = attrs[MPLS_TE_A_NEXTHOP_NEXT];
	bool discard = attrs[MPLS_TE_A_NEXTHOP_DISCARD];
	bool port = attrs[MPLS_TE_A_NEXTHOP_PORT];
	static const struct mte_gateway nowhere;
	int vias = !!attrs[MPLS_TE_A_NEXTHOP_VIA4] +
		   !!attrs[MPLS_TE_A_NEXTHOP_VIA6];

	if (discard && (next || port || vias))
		return mte_refuse(req->extack, EINVAL,
				  "what discards has no port, gateway or next");
	if (discard) {
		nhlfe->neigh = mte_neigh_get(req, &nowhere);
		return PTR_ERR_OR_ZERO(nhlfe->neigh);
	}
	if (next && !port && !vias) {
		nhlfe->next = mte_child_get(req, &nhlfe->hop,
					    nla_get_u32(next));
		return PTR_ERR_OR_ZERO(nhlfe->next);
	}
	if (!next && port && vias == 1) {
		nhlfe->neigh = parse_gateway(req);
		return PTR_ERR_OR_ZERO(nhlfe->neigh);
	}
	return mte_refuse(
		req->extack, EINVAL,
		"a next hop needs either a port and one gateway, or next");
}

static int parse_diffserv(struct mte_request *req, struct mte_nhlfe *nhlfe)
{
	nhlfe->meter = mte_meter_get(req, MPLS_TE_A_NEXTHOP_METER);
	if (IS_ERR(nhlfe->meter))
		return PTR_ERR(nhlfe->meter);
	nhlfe->model = mte_get_uint(req->attrs[MPLS_TE_A_NEXTHOP_MODEL], 0);
	nhlfe->map = mte_map_get(req, MPLS_TE_A_NEXTHOP_MAP);
	return PTR_ERR_OR_ZERO(nhlfe->map);
}

static int parse_role(struct mte_request *req, struct mte_nhlfe *nhlfe)
{
	nhlfe->role = mte_get_uint(req->attrs[MPLS_TE_A_NEXTHOP_ROLE], 0);
	if (!nhlfe->role ||
	    (nhlfe->next &&
	     mte_deref(req->tn, nhlfe->next->hop)->ops == &mte_protection_ops))
		return 0;
	return mte_refuse(req->extack, EINVAL,
			  "a role needs a protection as next");
}

/* Also for one that is half parsed. */
static void nhlfe_release(struct mte_net *tn, struct mte_hop *hop)
{
	struct mte_nhlfe *nhlfe = to_nhlfe(hop);

	if (!IS_ERR_OR_NULL(nhlfe->next))
		mte_child_put(nhlfe->next);
	if (!IS_ERR_OR_NULL(nhlfe->neigh))
		mte_neigh_put(tn, nhlfe->neigh);
	if (!IS_ERR_OR_NULL(nhlfe->map))
		mte_map_put(nhlfe->map);
	mte_meter_put(nhlfe->meter);
}

static struct mte_hop *nhlfe_parse(struct mte_request *req)
{
	bool entropy = nla_get_flag(req->attrs[MPLS_TE_A_NEXTHOP_ENTROPY]);
	struct mte_nhlfe *nhlfe;
	u32 out[MPLS_TE_MAX_OUT];
	int n, err;

	n = mte_out_parse(req, MPLS_TE_A_NEXTHOP_OUT, out);
	if (n < 0)
		return ERR_PTR(n);
	if (entropy && !n)
		return ERR_PTR(
			mte_refuse(req->extack, EINVAL,
				   "an entropy label needs a label above it"));

	nhlfe = kzalloc(struct_size(nhlfe, out, n), GFP_KERNEL_ACCOUNT);
	if (!nhlfe)
		return ERR_PTR(-ENOMEM);
	nhlfe->hop.ops = &mte_nhlfe_ops;
	nhlfe->hop.depth = 1;
	nhlfe->pipe = mte_get_uint(req->attrs[MPLS_TE_A_NEXTHOP_TTL], 0);
	nhlfe->entropy = entropy;
	nhlfe->n_out = n;
	memcpy(nhlfe->out, out, n * sizeof(*out));
	err = parse_diffserv(req, nhlfe)       ?:
		      parse_target(req, nhlfe) ?:
						 parse_role(req, nhlfe);
	if (err) {
		nhlfe_release(req->tn, &nhlfe->hop);
		kfree(nhlfe);
		return ERR_PTR(err);
	}
	return &nhlfe->hop;
}

static enum mpls_te_state nhlfe_state(struct mte_net *tn,
				      const struct mte_hop *hop, int *budget)
{
	const struct mte_nhlfe *nhlfe = to_nhlfe(hop);

	if (unlikely(nhlfe->role == MPLS_TE_ROLE_EXTRA))
		return mte_extra_state(tn, nhlfe->next, budget);
	return nhlfe->next ? mte_child_state(tn, nhlfe->next, budget) :
			     mte_neigh_state(tn, nhlfe->neigh);
}

static int nhlfe_room(struct mte_net *tn, const struct mte_hop *hop,
		      int *budget)
{
	const struct mte_nhlfe *nhlfe = to_nhlfe(hop);
	int labels = (nhlfe->n_out + 2 * nhlfe->entropy) * MPLS_HLEN;
	const struct mte_port *port;

	if (nhlfe->next)
		return mte_child_room(tn, nhlfe->next, budget) - labels;
	port = mte_deref(tn, nhlfe->neigh->port);
	return (port ? READ_ONCE(port->dev->mtu) : ETH_MAX_MTU) - labels;
}

const struct mte_hop_ops mte_nhlfe_ops = {
	.kind = &mte_nexthop_kind,
	.room = nhlfe_room,
	.parse = nhlfe_parse,
	.release = nhlfe_release,
	.state = nhlfe_state,
};

static int put_target(struct sk_buff *skb, const struct mte_nhlfe *nhlfe)
{
	const struct mte_gateway *gateway;
	union mte_lladdr lladdr;

	if (nhlfe->next)
		return nla_put_u32(skb, MPLS_TE_A_NEXTHOP_NEXT,
				   nhlfe->next->object.key);
	gateway = &nhlfe->neigh->gateway;
	if (!gateway->ifindex)
		return nla_put_flag(skb, MPLS_TE_A_NEXTHOP_DISCARD);
	lladdr = mte_neigh_lladdr(nhlfe->neigh);
	return nla_put_u32(skb, MPLS_TE_A_NEXTHOP_PORT, gateway->ifindex) ||
	       (gateway->family == AF_INET ?
			nla_put_in_addr(skb, MPLS_TE_A_NEXTHOP_VIA4,
					gateway->v4) :
			nla_put_in6_addr(skb, MPLS_TE_A_NEXTHOP_VIA6,
					 &gateway->v6)) ||
	       (lladdr.valid &&
		nla_put(skb, MPLS_TE_A_NEXTHOP_LLADDR, ETH_ALEN, lladdr.addr));
}

static int put_diffserv(struct sk_buff *skb, const struct mte_nhlfe *nhlfe)
{
	return mte_put_map(skb, MPLS_TE_A_NEXTHOP_MAP, nhlfe->map) ||
	       mte_put_given(skb, MPLS_TE_A_NEXTHOP_ROLE, nhlfe->role) ||
	       mte_put_given(skb, MPLS_TE_A_NEXTHOP_MODEL, nhlfe->model) ||
	       mte_put_meter(skb, MPLS_TE_A_NEXTHOP_METER, nhlfe->meter);
}

static int nexthop_fill(struct sk_buff *skb, struct mte_net *tn,
			struct mte_object *object)
{
	const struct mte_nexthop *nexthop = to_nexthop(object);
	const struct mte_nhlfe *nhlfe = to_nhlfe(mte_deref(tn, nexthop->hop));

	return mte_put_out(skb, MPLS_TE_A_NEXTHOP_OUT, nhlfe->out,
			   nhlfe->n_out) ||
	       put_target(skb, nhlfe) || put_diffserv(skb, nhlfe) ||
	       nla_put_u8(skb, MPLS_TE_A_NEXTHOP_TTL, nhlfe->pipe) ||
	       mte_put_flag(skb, MPLS_TE_A_NEXTHOP_ENTROPY, nhlfe->entropy) ||
	       nla_put_u8(skb, MPLS_TE_A_NEXTHOP_STATE,
			  mte_nexthop_state(tn, nexthop)) ||
	       nla_put_u32(skb, MPLS_TE_A_NEXTHOP_USERS, nexthop->users) ||
	       mte_put_volume(skb, MPLS_TE_A_NEXTHOP_PACKETS,
			      mte_nexthop_total(tn, nexthop));
}

static struct mte_object *nexthop_next(struct mte_net *tn, u32 key, u32 last)
{
	return mte_nexthop_next(tn, key, last, &mte_nhlfe_ops);
}

static struct mte_object *nexthop_write(struct mte_request *req)
{
	return mte_nexthop_write(req, &mte_nhlfe_ops);
}

static bool nexthop_describe(struct mte_net *tn, struct mte_object *object,
			     struct mte_offer *offer)
{
	const struct mte_nexthop *nexthop = to_nexthop(object);
	const struct mte_nhlfe *nhlfe = to_nhlfe(mte_deref(tn, nexthop->hop));
	struct mpls_te_offload_nexthop *to = &offer->object.nexthop;
	const struct mte_port *port;
	union mte_lladdr lladdr;

	if (nhlfe->map != &mte_standard_map || nhlfe->meter || nhlfe->role)
		return false;
	*to = (struct mpls_te_offload_nexthop){ nhlfe->out, nhlfe->n_out,
						nhlfe->pipe, nhlfe->entropy };
	if (nhlfe->next) {
		to->next = nhlfe->next->object.key;
		return nhlfe->next->object.offloaded;
	}
	port = mte_deref(tn, nhlfe->neigh->port);
	lladdr = mte_neigh_lladdr(nhlfe->neigh);
	to->port = nhlfe->neigh->gateway.ifindex;
	to->resolved = lladdr.valid;
	memcpy(to->lladdr, lladdr.addr, ETH_ALEN);
	return port && port->object.offloaded;
}

static const struct mte_offloadable nexthop_offload = {
	.kind = MPLS_TE_OFFLOAD_NEXTHOP,
	.attr = MPLS_TE_A_NEXTHOP_OFFLOADED,
	.describe = nexthop_describe,
	.returned = mte_nexthop_returned,
};

const struct mte_kind mte_nexthop_kind = {
	.name = "next hop",
	MTE_KIND(NEXTHOP, ID),
	.picks_key = true,
	.next = nexthop_next,
	.write = nexthop_write,
	.users = mte_nexthop_users,
	.remove = mte_nexthop_remove,
	.fill = nexthop_fill,
	.offload = &nexthop_offload,
};

MTE_HANDLERS(nexthop)
