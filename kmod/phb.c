// SPDX-License-Identifier: GPL-2.0-or-later
/* The code points of RFC 2474, 2597, 3246 and 5865. */

#include "phb.h"

#define TAG(class, precedence) \
	(MTE_HANDLE | MPLS_TE_CLASS_##class << 5 | (precedence) << 8)

#define AF_TAGS(x)                              \
	[MPLS_TE_PHB_AF##x##1] = TAG(AF##x, 0), \
	[MPLS_TE_PHB_AF##x##2] = TAG(AF##x, 1), \
	[MPLS_TE_PHB_AF##x##3] = TAG(AF##x, 2)

const u32 mte_phb_tags[MTE_PHBS] = {
	[MPLS_TE_PHB_BE] = TAG(BE, 0),
	AF_TAGS(1),
	AF_TAGS(2),
	AF_TAGS(3),
	AF_TAGS(4),
	[MPLS_TE_PHB_EF] = TAG(EF, 0),
	[MPLS_TE_PHB_CS6] = TAG(CONTROL, 0),
	[MPLS_TE_PHB_CS7] = TAG(CONTROL, 0),
};

const u8 mte_phb_dscps[MTE_PHBS] = {
	0, 10, 12, 14, 18, 20, 22, 26, 28, 30, 34, 36, 38, 46, 48, 56,
};

/* A class selector counts as the best of the code points that begin like it. */
#define AF_PHBS(x)                                 \
	[8 * (x)] = MPLS_TE_PHB_AF##x##1,          \
	     [8 * (x) + 2] = MPLS_TE_PHB_AF##x##1, \
	     [8 * (x) + 4] = MPLS_TE_PHB_AF##x##2, \
	     [8 * (x) + 6] = MPLS_TE_PHB_AF##x##3

const u8 mte_dscp_phbs[64] = {
	AF_PHBS(1),
	AF_PHBS(2),
	AF_PHBS(3),
	AF_PHBS(4),
	[40] = MPLS_TE_PHB_EF,
	[44] = MPLS_TE_PHB_EF,
	[46] = MPLS_TE_PHB_EF,
	[48] = MPLS_TE_PHB_CS6,
	[56] = MPLS_TE_PHB_CS7,
};
