/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Label switching. A frame leaves exactly as the module would have sent it, or
 * goes up to the host untouched: nothing is written or counted before the last
 * check has passed.
 */
#ifndef EBPF_TRANSIT_H
#define EBPF_TRANSIT_H

#include "route.h"

#define MAX_POPPED 4

/**
 * struct packet - what is known of a frame
 * @route: its way out
 * @in: the slot of the port that it came by
 * @len: its length, from the top label on
 * @class: the EXP of the top label, which would choose its queue
 * @tagged: it came with a VLAN tag
 * @n_popped: how many labels come off
 * @labelled: labels remain beneath those
 * @pipe: the TTL model of the last of them is pipe
 * @labels: their counters
 */
struct packet {
	struct route route;
	__u32 in;
	__u32 len;
	__u8 class;
	__u8 tagged;
	__u8 n_popped;
	__u8 labelled;
	__u8 pipe;
	__u32 labels[MAX_POPPED];
};

/* Pop the label @lse, and see whether it leads anywhere. */
__noinline int pop(struct packet *pkt, __u32 lse)
{
	__u64 word = mte_xdp_load(*ENTRY(tables.labels, lse_label(lse)));
	struct route *route;

	if (!pkt || !word)
		return STUCK;
	route = &pkt->route;
	if (pkt->pipe || lse_ttl(lse) < route->ttl)
		route->ttl = lse_ttl(lse);
	*ENTRY(pkt->labels, pkt->n_popped) = mte_xdp_label_counter(word);
	pkt->n_popped++;
	pkt->labelled = !lse_bottom(lse);
	pkt->pipe = !!(word & MTE_XDP_PIPE);

	route->hop = mte_xdp_label_hop(word);
	if (!route->hop)
		return pkt->labelled ? ONWARD : STUCK;
	if (route->ttl <= 1)
		return STUCK;
	route->ttl--;
	route->exp = lse & MPLS_LS_TC_MASK;
	if (word & MTE_XDP_SWAP)
		push(route, mte_xdp_label_out(word));
	return ARRIVED;
}

static __always_inline bool switch_labels(struct packet *pkt,
					  const __be32 *stack, const void *end)
{
	enum progress progress = ONWARD;
	__u32 i;

	for (i = 0; i < MAX_POPPED && progress == ONWARD; i++, stack++) {
		if ((void *)(stack + 1) > end)
			return false;
		if (!i)
			pkt->class = lse_exp(bpf_ntohl(*stack));
		progress = pop(pkt, bpf_ntohl(*stack));
	}
	return progress == ARRIVED;
}

/* The type of what a penultimate-hop pop would expose at @inner, or 0. */
static __always_inline __be16 exposed_type(const struct packet *pkt,
					   const void *inner, const void *end)
{
	const struct iphdr *iph;

	barrier_var(inner);
	iph = inner;
	if (pkt->labelled)
		return inner + LSE_LEN <= end ? bpf_htons(ETH_P_MPLS_UC) : 0;
	if ((void *)(iph + 1) > end)
		return 0;
	if (iph->version == 4 && iph->ihl >= 5)
		return bpf_htons(ETH_P_IP);
	if (iph->version == 6 && inner + sizeof(struct ipv6hdr) <= end)
		return bpf_htons(ETH_P_IPV6);
	return 0;
}

/* RFC 1624, equation 3. */
static __always_inline void set_ttl4(struct iphdr *iph, __u8 ttl)
{
	__u32 sum = (__u16)~iph->check + (__u16)~bpf_htons(iph->ttl << 8) +
		    bpf_htons(ttl << 8);

	sum = (sum & 0xffff) + (sum >> 16);
	iph->check = ~(sum + (sum >> 16));
	iph->ttl = ttl;
}

static __always_inline void lower_ttl(void *inner, const void *end, __be16 type,
				      __u8 ttl)
{
	struct ipv6hdr *ip6h = inner;
	struct iphdr *iph = inner;
	__u8 *lse = inner;

	if (type == bpf_htons(ETH_P_IP)) {
		if ((void *)(iph + 1) <= end && ttl < iph->ttl)
			set_ttl4(iph, ttl);
	} else if (type == bpf_htons(ETH_P_IPV6)) {
		if ((void *)(ip6h + 1) <= end && ttl < ip6h->hop_limit)
			ip6h->hop_limit = ttl;
	} else if (inner + LSE_LEN <= end && ttl < lse[LSE_LEN - 1]) {
		lse[LSE_LEN - 1] = ttl;
	}
}

static __always_inline void write_stack(const struct packet *pkt, __be32 *at,
					const void *end)
{
	__u32 bottom = pkt->labelled ? 0 : MPLS_LS_S_MASK;
	__u32 left = pkt->route.n_pushed, i;

	for (i = 0; i < MAX_PUSHED && left && (void *)(at + 1) <= end; i++) {
		left--;
		*at++ = bpf_htonl(*ENTRY(pkt->route.pushed, left) |
				  (left ? 0 : bottom));
	}
}

/* The frame has its new length. The checks of it are for the verifier. */
static __always_inline void
rewrite(struct xdp_md *ctx, const struct packet *pkt, __u16 vlan, __be16 type)
{
	const struct mte_xdp_port *out = ENTRY(tables.ports, pkt->route.port);
	struct ethhdr *eth = frame_start(ctx);
	const void *end = frame_end(ctx);
	struct vlan_tag *tag = (void *)(eth + 1);
	void *inner = tag;

	if ((void *)(tag + 1) > end)
		return;
	lladdr_put(eth->h_dest, pkt->route.lladdr);
	lladdr_put(eth->h_source, mte_xdp_load(out->lladdr.word));
	eth->h_proto = vlan ? bpf_htons(ETH_P_8021Q) : type;
	if (vlan) {
		*tag = (struct vlan_tag){ bpf_htons(vlan), type };
		inner = tag + 1;
	}
	if (pkt->route.n_pushed)
		write_stack(pkt, inner, end);
	else if (!pkt->pipe)
		lower_ttl(inner, end, type, pkt->route.ttl);
}

static __always_inline __u32 length_out(const struct packet *pkt)
{
	return pkt->len + (pkt->route.n_pushed - pkt->n_popped) * LSE_LEN;
}

/* Whether the port, and any beneath it, can take the packet now. */
__noinline int may_send(const struct packet *pkt)
{
	struct mte_xdp_counters *mine = own_counters();
	const struct mte_xdp_port *out;
	__u32 slot, len;

	if (!pkt || !mine)
		return false;
	slot = pkt->route.port;
	out = ENTRY(tables.ports, slot);
	len = length_out(pkt);
	if (len > mte_xdp_load(out->mtu) ||
	    (pkt->route.has_choice && !has_carrier(out)) ||
	    !may_bypass(mine, slot, len))
		return false;
	slot = mte_xdp_load(out->parent);
	return !slot || may_bypass(mine, slot, len);
}

/* Count the packet wherever it has passed, and send it. */
__noinline int send(const struct packet *pkt)
{
	struct mte_xdp_counters *mine = own_counters();
	const struct mte_xdp_port *out;
	__u32 len, parent, i;

	if (!pkt || !mine)
		return XDP_ABORTED;
	count(&ENTRY(mine->ports, pkt->in)->rx, pkt->len);
	for (i = 0; i < MAX_POPPED && i < pkt->n_popped; i++)
		count(ENTRY(mine->labels, pkt->labels[i]), pkt->len);

	len = length_out(pkt);
	for (i = 0; i < MAX_HOPS && i < pkt->route.n_hops; i++)
		count(ENTRY(mine->hops, pkt->route.hops[i]), len);
	count(ENTRY(ENTRY(mine->ports, pkt->route.port)->tx, pkt->class), len);
	out = ENTRY(tables.ports, pkt->route.port);
	parent = mte_xdp_load(out->parent);
	if (parent)
		count(ENTRY(ENTRY(mine->ports, parent)->carried, pkt->class),
		      len);
	return bpf_redirect(out->ifindex, 0);
}

/* Where the labels begin, if the frame is for one of our ports. */
static __always_inline __be32 *receive(struct xdp_md *ctx, struct packet *pkt)
{
	struct ethhdr *eth = frame_start(ctx);
	struct vlan_tag *tag = (void *)(eth + 1);
	const void *end = frame_end(ctx);
	__be32 *stack = (void *)tag;
	__u32 vlan = 0;

	if ((void *)(tag + 1) > end)
		return NULL;
	if (eth->h_proto == bpf_htons(ETH_P_8021Q)) {
		vlan = bpf_ntohs(tag->tci) & VLAN_ID_MASK;
		if (tag->type != bpf_htons(ETH_P_MPLS_UC))
			return NULL;
		stack = (void *)(tag + 1);
		pkt->tagged = true;
	}
	pkt->in = port_find(ctx->ingress_ifindex, vlan);
	pkt->len = end - (void *)stack;
	if (!pkt->in ||
	    !lladdr_is(eth->h_dest,
		       mte_xdp_load(ENTRY(tables.ports, pkt->in)->lladdr.word)))
		return NULL;
	return stack;
}

static __noinline int switch_any(struct xdp_md *ctx)
{
	struct packet pkt = { .pipe = true };
	const __be32 *stack = receive(ctx, &pkt);
	__be16 type = bpf_htons(ETH_P_MPLS_UC);
	const void *end = frame_end(ctx);
	__u32 vlan;
	int shrink;

	if (!stack || !switch_labels(&pkt, stack, end) ||
	    !route_resolve(&pkt.route, stack, end))
		return XDP_PASS;
	if (!pkt.route.n_pushed)
		type = exposed_type(
			&pkt, stack + bounded(pkt.n_popped, 2 * MAX_POPPED),
			end);
	if (!type || !may_send(&pkt))
		return XDP_PASS;

	vlan = ENTRY(tables.ports, pkt.route.port)->vlan;
	shrink = (pkt.n_popped - pkt.route.n_pushed) * LSE_LEN +
		 (pkt.tagged - !!vlan) * (int)sizeof(struct vlan_tag);
	if (shrink && bpf_xdp_adjust_head(ctx, shrink))
		return XDP_PASS;
	rewrite(ctx, &pkt, vlan, type);
	return send(&pkt);
}

/*
 * The short way for the commonest frame: no VLAN, and one label swapped straight
 * to a gateway. Returns the device to send by, or 0 to decline.
 */
static __always_inline __u32 swap_directly(struct ethhdr *eth, __u32 ifindex,
					   __u64 len,
					   struct mte_xdp_counters *mine)
{
	__u64 slot = mte_xdp_port_slot(ifindex, 0, 0), word, lse;
	const struct mte_xdp_port *port = AT(tables.ports, slot);
	struct mte_xdp_port_counters *sent;
	const struct mte_xdp_action *action;
	__be32 *top = (void *)(eth + 1);

	if (mte_xdp_load(port->key) != mte_xdp_port_key(ifindex, 0) ||
	    !lladdr_is(eth->h_dest, mte_xdp_load(port->lladdr.word)))
		return 0;
	lse = bpf_ntohl(*top);
	word = mte_xdp_load(*ENTRY(tables.labels, lse_label(lse)));
	if (!(word & MTE_XDP_SWAP) || lse_ttl(lse) <= 1)
		return 0;
	action = action_of(AT(tables.hops, mte_xdp_label_hop(word)));
	if (action->kind != MTE_XDP_GATEWAY || action->n)
		return 0;
	port = ENTRY(tables.ports, action->port);
	sent = ENTRY(mine->ports, action->port);
	if (port->vlan || len > mte_xdp_load(port->mtu) ||
	    !spend_credit(port, sent, len))
		return 0;

	lladdr_put(eth->h_dest, action->lladdr.word);
	lladdr_put(eth->h_source, mte_xdp_load(port->lladdr.word));
	*top = bpf_htonl(mte_xdp_label_out(word) << MPLS_LS_LABEL_SHIFT |
			 ((lse & ~MPLS_LS_LABEL_MASK) - 1));
	count(AT(sent->tx, lse_exp(lse)), len);
	count(&AT(mine->ports, slot)->rx, len);
	count(AT(mine->hops, mte_xdp_label_hop(word)), len);
	count(AT(mine->labels, mte_xdp_label_counter(word)), len);
	return port->ifindex;
}

static __always_inline int transit(struct xdp_md *ctx)
{
	__u64 whole = bpf_xdp_get_buff_len(ctx);
	struct mte_xdp_counters *mine = own_counters();
	struct ethhdr *eth = frame_start(ctx);
	const void *end = frame_end(ctx);
	__be16 type;
	__u32 out;

	/* Most drivers cannot be sent a frame that is in several buffers. */
	if ((void *)(eth + 1) + LSE_LEN > end || whole != end - (void *)eth ||
	    !mine)
		return XDP_PASS;
	type = *(__be16 *)((void *)eth + 2 * ETH_ALEN);
	if (likely(type == bpf_htons(ETH_P_MPLS_UC))) {
		out = swap_directly(eth, ctx->ingress_ifindex, whole - ETH_HLEN,
				    mine);
		if (likely(out))
			return bpf_redirect(out, 0);
	} else if (type != bpf_htons(ETH_P_8021Q)) {
		return XDP_PASS;
	}
	return switch_any(ctx);
}

#endif
