// SPDX-License-Identifier: GPL-2.0-or-later
/* Rates, DiffServ (RFC 3270) and our recovery terms, as they are sent. */
#include "lib/signalling.h"
#include "lib/units.h"

/* RFC 3140: a DSCP in the top six bits, and a flag for the set that it begins. */
#define PHBID(dscp) ((dscp) << 10)
#define PHBID_SET 0x0002
#define L_LSP_MARK 0x8000
#define MAP_COUNT 0xf
#define MAP_EXP 0x7

#define RECOVERY_STANDBY 0x01
#define RECOVERY_RETURNS 0x02
#define RECOVERY_SECOND_LEG 0x04

union ieee {
	float value;
	uint32_t bits;
};

uint32_t sig_rate_encode(uint64_t bps)
{
	double bytes = (double)bps / 8;
	union ieee rate = { (float)bytes };

	return rate.bits - (rate.value > bytes);
}

bool sig_rate_decode(uint32_t bits, uint64_t *bps)
{
	union ieee rate = { .bits = bits };
	double value = (double)rate.value * 8;

	if (!(value >= 0))
		return false;
	*bps = value < MPLS_TE_MAX_RATE ? (uint64_t)value : MPLS_TE_MAX_RATE;
	return true;
}

static const uint16_t phbids[MPLS_TE_PHB_UNUSED] = {
	PHBID(0),  PHBID(10), PHBID(12), PHBID(14), PHBID(18), PHBID(20),
	PHBID(22), PHBID(26), PHBID(28), PHBID(30), PHBID(34), PHBID(36),
	PHBID(38), PHBID(46), PHBID(48), PHBID(56),
};

static const uint16_t pscs[MPLS_TE_MAX_CLASSES] = {
	[MPLS_TE_CLASS_BE] = PHBID(0),
	[MPLS_TE_CLASS_AF1] = PHBID(10) | PHBID_SET,
	[MPLS_TE_CLASS_AF2] = PHBID(18) | PHBID_SET,
	[MPLS_TE_CLASS_AF3] = PHBID(26) | PHBID_SET,
	[MPLS_TE_CLASS_AF4] = PHBID(34) | PHBID_SET,
	[MPLS_TE_CLASS_EF] = PHBID(46),
	[MPLS_TE_CLASS_CONTROL] = PHBID(48),
};

static bool look_up(const uint16_t *table, size_t n, uint16_t code,
		    uint8_t *index)
{
	for (*index = 0; *index < n; ++*index)
		if (table[*index] == code)
			return true;
	return false;
}

bool sig_diffserv_has_ef(const struct sig_diffserv *ds)
{
	vec_each(phb, &ds->phbs)
		if (*phb == MPLS_TE_PHB_EF)
			return true;
	return ds->has_class && ds->class == MPLS_TE_CLASS_EF;
}

void sig_diffserv_write(struct writer *w, const struct sig_diffserv *ds,
			bool mark_l_lsp)
{
	size_t count = 0;

	if (ds->has_class) {
		write_u16(w, mark_l_lsp ? L_LSP_MARK : 0);
		write_u16(w, pscs[ds->class]);
		return;
	}
	for (size_t exp = 0; exp < ds->phbs.n; exp++)
		count += ds->phbs.v[exp] != MPLS_TE_PHB_UNUSED;
	write_u32(w, count);
	for (size_t exp = 0; exp < ds->phbs.n; exp++) {
		if (ds->phbs.v[exp] == MPLS_TE_PHB_UNUSED)
			continue;
		write_u16(w, exp);
		write_u16(w, phbids[ds->phbs.v[exp]]);
	}
}

enum sig_diffserv_error sig_diffserv_read(struct reader r, bool l_lsp,
					  struct sig_diffserv *ds)
{
	uint32_t word = read_u32(&r);
	size_t count = word & MAP_COUNT;

	*ds = (struct sig_diffserv){ .has_class = l_lsp };
	if (l_lsp)
		return !r.failed && !r.left &&
				       look_up(pscs, ARRAY_SIZE(pscs), word,
					       &ds->class) ?
			       SIG_DIFFSERV_OK :
			       SIG_UNSUPPORTED_PSC;
	if (r.failed || count > MPLS_TE_MAX_EXPS ||
	    r.left != count * sizeof(word))
		return SIG_INVALID_MAPPING;
	if (count)
		memset(ds->phbs.v, MPLS_TE_PHB_UNUSED, sizeof(ds->phbs.v));
	while (r.left) {
		size_t exp = read_u16(&r) & MAP_EXP;

		if (ds->phbs.v[exp] != MPLS_TE_PHB_UNUSED)
			return SIG_INVALID_MAPPING;
		if (!look_up(phbids, ARRAY_SIZE(phbids), read_u16(&r),
			     &ds->phbs.v[exp]))
			return SIG_UNSUPPORTED_PHB;
		if (exp >= ds->phbs.n)
			ds->phbs.n = exp + 1;
	}
	return SIG_DIFFSERV_OK;
}

void sig_recovery_write(struct writer *w, const struct sig_recovery *recovery)
{
	write_u8(w, recovery->scheme);
	write_u8(w, (recovery->standby ? RECOVERY_STANDBY : 0) |
			    (recovery->returns ? RECOVERY_RETURNS : 0) |
			    (recovery->leg ? RECOVERY_SECOND_LEG : 0));
	write_u16(w, recovery->number);
	write_u32(w, addr_u32(&recovery->head));
	write_u32(w, recovery->interval / NSEC_PER_USEC);
	for (size_t i = 0; i < recovery->back.n; i++)
		write_u32(w, recovery->back.v[i].addr);
}

bool sig_recovery_read(struct reader r, struct sig_recovery *recovery)
{
	uint8_t scheme = read_u8(&r), flags = read_u8(&r);

	*recovery = (struct sig_recovery){ scheme, flags & RECOVERY_STANDBY,
					   flags & RECOVERY_RETURNS,
					   !!(flags & RECOVERY_SECOND_LEG) };
	recovery->number = read_u16(&r);
	recovery->head = addr_from_u32(read_u32(&r));
	recovery->interval = read_u32(&r) * NSEC_PER_USEC;
	while (r.left)
		if (!sig_route_append(&recovery->back, read_u32(&r), false))
			return false;
	return !r.failed && scheme > SIG_NONE && scheme <= SIG_ONE_PLUS_ONE;
}
