/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Label stack entries (RFC 3032, section 2.1), held in host order. */
#ifndef _MPLS_TE_LSE_H
#define _MPLS_TE_LSE_H

#include <linux/mpls.h>
#include <linux/skbuff.h>
#include <net/mpls.h>

/* How many labels are looked at, or pushed, in one pass through the router. */
#define MTE_MAX_STACK 32
#define MTE_MAX_TTL 255

static inline u32 lse_label(u32 lse)
{
	return lse >> MPLS_LS_LABEL_SHIFT;
}

static inline u8 lse_exp(u32 lse)
{
	return (lse & MPLS_LS_TC_MASK) >> MPLS_LS_TC_SHIFT;
}

static inline bool lse_bottom(u32 lse)
{
	return lse & MPLS_LS_S_MASK;
}

static inline u8 lse_ttl(u32 lse)
{
	return lse & MPLS_LS_TTL_MASK;
}

static inline u32 lse_make(u32 label, u8 exp, u8 ttl)
{
	return label << MPLS_LS_LABEL_SHIFT | exp << MPLS_LS_TC_SHIFT | ttl;
}

static inline u32 lse_with_label(u32 lse, u32 label)
{
	return (lse & ~MPLS_LS_LABEL_MASK) | label << MPLS_LS_LABEL_SHIFT;
}

static inline u32 lse_with_ttl(u32 lse, u8 ttl)
{
	return (lse & ~MPLS_LS_TTL_MASK) | ttl;
}

static inline u32 lse_with_exp(u32 lse, u8 exp)
{
	return (lse & ~MPLS_LS_TC_MASK) | exp << MPLS_LS_TC_SHIFT;
}

static inline u32 lse_load(const void *at)
{
	return get_unaligned_be32(at);
}

static inline void lse_store(void *at, u32 lse)
{
	put_unaligned_be32(lse, at);
}

/*
 * The length of the label stack at the head of @skb, which is then linear; 0
 * if it has no bottom within the packet or within MTE_MAX_STACK labels.
 */
static inline unsigned int lse_stack_len(struct sk_buff *skb)
{
	unsigned int len;

	for (len = MPLS_HLEN; len <= MTE_MAX_STACK * MPLS_HLEN;
	     len += MPLS_HLEN) {
		if (!pskb_may_pull(skb, len))
			break;
		if (lse_bottom(lse_load(skb->data + len - MPLS_HLEN)))
			return len;
	}
	return 0;
}

#endif
