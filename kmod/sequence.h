/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The word that follows the label of a numbered path, which is the bottom of
 * its stack. The first nibble is 0, as in a control word (RFC 4385), so that no
 * router on the way takes it for IP.
 */
#ifndef _MPLS_TE_SEQUENCE_H
#define _MPLS_TE_SEQUENCE_H

#include <linux/bitops.h>
#include <uapi/linux/mpls_te.h>

#define MTE_WORD_LEN 4
#define MTE_WORD_NIBBLE GENMASK(31, 28)
#define MTE_WORD_LABELLED BIT(27) /* labels follow, rather than IP */
#define MTE_WORD_EXTRA BIT(26) /* extra traffic, which has no number */
#define MTE_NUMBER_BITS 26
#define MTE_WORD_NUMBER GENMASK(MTE_NUMBER_BITS - 1, 0)

/* How far @number is ahead of @base; negative if behind. */
static inline s32 mte_number_diff(u32 number, u32 base)
{
	return sign_extend32(number - base, MTE_NUMBER_BITS - 1);
}

static inline bool mte_scheme_is_numbered(u8 scheme)
{
	return scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE ||
	       scheme == MPLS_TE_SCHEME_TURN_BACK;
}

#endif
