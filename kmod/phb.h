/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Per-hop behaviours, their code points, and how a packet tells its queue. */
#ifndef _MPLS_TE_PHB_H
#define _MPLS_TE_PHB_H

#include <linux/bitfield.h>
#include <linux/pkt_sched.h>
#include <linux/types.h>
#include <uapi/linux/mpls_te.h>

#define MTE_PHBS MPLS_TE_PHB_UNUSED

/*
 * The tag in skb->priority. Its upper half is the handle of our qdisc. Its
 * lowest four bits stay clear, since other qdiscs choose a band by them.
 */
#define MTE_HANDLE 0x7e000000U
#define MTE_TAG_TRANSIT BIT(4)
#define MTE_TAG_CLASS GENMASK(7, 5)
#define MTE_TAG_PRECEDENCE GENMASK(9, 8)
#define MTE_TAG_COUNTED BIT(10) /* by the port that it leaves by */

/* Rates are measured for each class, transit apart from local. */
#define MTE_TAG_STREAM (MTE_TAG_CLASS | MTE_TAG_TRANSIT)
#define MTE_STREAMS (2 * MPLS_TE_MAX_CLASSES)

extern const u32 mte_phb_tags[MTE_PHBS];
extern const u8 mte_phb_dscps[MTE_PHBS];
extern const u8 mte_dscp_phbs[64];

static inline bool mte_phb_is_af(u8 phb)
{
	return phb >= MPLS_TE_PHB_AF11 && phb <= MPLS_TE_PHB_AF43;
}

static inline bool mte_class_is_af(u8 class)
{
	return class >= MPLS_TE_CLASS_AF1 && class <= MPLS_TE_CLASS_AF4;
}

/* @precedence counts from 0 here and everywhere in the module. */
static inline u8 mte_af_phb(u8 class, u8 precedence)
{
	return MPLS_TE_PHB_AF11 +
	       (class - MPLS_TE_CLASS_AF1) * MPLS_TE_MAX_PRECEDENCES +
	       precedence;
}

static inline u8 mte_phb_class(u8 phb)
{
	return FIELD_GET(MTE_TAG_CLASS, mte_phb_tags[phb]);
}

static inline u8 mte_phb_precedence(u8 phb)
{
	return FIELD_GET(MTE_TAG_PRECEDENCE, mte_phb_tags[phb]);
}

#endif
