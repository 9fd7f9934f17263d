// SPDX-License-Identifier: GPL-2.0-or-later
/* The programs of "scripts/bench xdp". */

#include "trial.h"
#include "transit.h"

__u32 labels_in_use, last_label, target;
struct head head;
struct lap laps[MAX_CPUS];

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, MTE_XDP_LABELS);
	__type(key, __u32);
	__type(value, struct floor_entry);
} floor_labels SEC(".maps");

/*
 * A test run gives the program its own last output, whose TTL would run out.
 * So each packet is given a label, far in the table from the one before.
 */
static __always_inline void feed(struct xdp_md *ctx)
{
	__be32 *top = frame_start(ctx) + ETH_HLEN;
	__u32 label = last_label + LABEL_STRIDE;

	label = label < labels_in_use	     ? label :
		labels_in_use > LABEL_STRIDE ? label - labels_in_use :
					       0;
	last_label = label;
	if ((void *)(top + 1) <= frame_end(ctx))
		*top = bpf_htonl((FIRST_LABEL + label) << MPLS_LS_LABEL_SHIFT |
				 MPLS_LS_S_MASK | 64);
}

SEC("xdp.frags")
int ours(struct xdp_md *ctx)
{
	feed(ctx);
	return transit(ctx);
}

/* The least that swaps a label: one look-up, and no counter, port or MTU. */
SEC("xdp")
int minimal(struct xdp_md *ctx)
{
	const struct floor_entry *entry;
	struct ethhdr *eth;
	__u32 lse, label;
	__be32 *top;

	feed(ctx);
	eth = frame_start(ctx);
	top = (void *)(eth + 1);
	if ((void *)(top + 1) > frame_end(ctx) ||
	    eth->h_proto != bpf_htons(ETH_P_MPLS_UC))
		return XDP_PASS;
	lse = bpf_ntohl(*top);
	label = lse_label(lse);
	entry = bpf_map_lookup_elem(&floor_labels, &label);
	if (!entry || !entry->ifindex || lse_ttl(lse) <= 1)
		return XDP_PASS;
	*top = bpf_htonl(entry->out << MPLS_LS_LABEL_SHIFT |
			 ((lse & ~MPLS_LS_LABEL_MASK) - 1));
	__builtin_memcpy((__u32 *)eth, entry->addresses,
			 sizeof(entry->addresses));
	return bpf_redirect(entry->ifindex, 0);
}

/* Sends what the router has forwarded round again, as it was at first. */
SEC("xdp")
int reflector(struct xdp_md *ctx)
{
	struct lap *lap = ENTRY(laps, bpf_get_smp_processor_id());
	struct head *frame = frame_start(ctx);

	if ((void *)(frame + 1) > frame_end(ctx) || lap->frames >= MOST_FRAMES)
		return XDP_DROP;
	lap->frames++;
	*frame = head;
	return bpf_redirect(target, 0);
}

char LICENSE[] SEC("license") = "GPL";
