/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Arithmetic on rates, which are bits per second up to MPLS_TE_MAX_RATE. */
#ifndef _MPLS_TE_RATE_H
#define _MPLS_TE_RATE_H

#include <linux/math64.h>
#include <net/sch_generic.h>

static inline u64 mte_percent(u64 rate, u32 percent)
{
	return div_u64(rate * percent, 100);
}

static inline u64 mte_bytes_in(u64 rate, u32 ns)
{
	return mul_u64_u32_div(rate / BITS_PER_BYTE, ns, NSEC_PER_SEC);
}

/* Prepare psched_l2t_ns(). At the rate 0, bytes take no time. */
static inline void mte_pace_set(struct psched_ratecfg *pace, u64 rate)
{
	psched_ratecfg_precompute(pace, &(struct tc_ratespec){},
				  DIV_ROUND_UP_ULL(rate, BITS_PER_BYTE));
}

#endif
