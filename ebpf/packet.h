/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Label stack entries, and the bounds of a frame. */
#ifndef EBPF_PACKET_H
#define EBPF_PACKET_H

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)

#define LSE_LEN 4
#define MAX_TTL 255

struct vlan_tag {
	__be16 tci;
	__be16 type;
};

#define VLAN_ID_MASK 0xfff

static __always_inline void *frame_start(const struct xdp_md *ctx)
{
	return (void *)(long)ctx->data;
}

static __always_inline void *frame_end(const struct xdp_md *ctx)
{
	return (void *)(long)ctx->data_end;
}

static __always_inline __u32 lse_label(__u32 lse)
{
	return lse >> MPLS_LS_LABEL_SHIFT;
}

static __always_inline __u32 lse_exp(__u32 lse)
{
	return (lse & MPLS_LS_TC_MASK) >> MPLS_LS_TC_SHIFT;
}

static __always_inline __u32 lse_ttl(__u32 lse)
{
	return lse & MPLS_LS_TTL_MASK;
}

static __always_inline bool lse_bottom(__u32 lse)
{
	return lse & MPLS_LS_S_MASK;
}

#endif
