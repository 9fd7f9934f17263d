// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * RFC 7324, section 6, has all inputs kept and weighed anew on every change.
 * That folds appendix A of RFC 6378 into two parts: the highest request that
 * stands names the state, and only when there is none does the past matter.
 */

#include "psc.h"

enum request {
	NR = 0,
	DNR = 1,
	WTR = 4,
	MS = 5,
	SD = 7,
	SF = 10,
	FS = 12,
	LO = 14
};

#define VERSION 1
#define PT_UNIDIRECTIONAL 1
#define PT_SELECTOR_BRIDGE 2
#define R_BIT 0x80
#define TLV_HEADER_LEN 4

#define STATE(name) MPLS_TE_PSC_##name

/* How each input is sent, and the state it leads to from here and from afar. */
static const struct {
	u8 request, fpath;
	u8 local, remote;
} inputs[MTE_PSC_INPUTS] = {
	[MTE_PSC_NONE] = { NR, 0 },
	[MTE_PSC_MS] = { MS, 1, STATE(PA_M_L), STATE(PA_M_R) },
	[MTE_PSC_SD_W] = { SD, 1, STATE(PF_W_L), STATE(PF_W_R) },
	[MTE_PSC_SF_W] = { SF, 1, STATE(PF_W_L), STATE(PF_W_R) },
	[MTE_PSC_SF_P] = { SF, 0, STATE(UA_P_L), STATE(UA_P_R) },
	[MTE_PSC_FS] = { FS, 1, STATE(PA_F_L), STATE(PA_F_R) },
	[MTE_PSC_LO] = { LO, 0, STATE(UA_LO_L), STATE(UA_LO_R) },
};

static u8 remote_input(const struct mte_psc *psc)
{
	const struct mte_psc_message *m = &psc->remote;
	bool names_path = m->request == SF || m->request == SD;
	u8 input;

	for (input = 0; input < MTE_PSC_INPUTS; input++)
		if (inputs[input].request == m->request &&
		    (!names_path || inputs[input].fpath == m->fpath))
			return input;
	return MTE_PSC_NONE;
}

static u8 local_input(const struct mte_psc *psc)
{
	return max(psc->command, psc->signal);
}

u8 mte_psc_highest(const struct mte_psc *psc)
{
	return max(local_input(psc), remote_input(psc));
}

/* RFC 7324, 4.2: if either end reverts, both do. */
static bool reverts(const struct mte_psc *psc)
{
	return psc->revertive || psc->remote.revertive;
}

/* A path that comes up for the first time has no record of flapping. */
static u8 recover(struct mte_psc *psc)
{
	if (!psc->proven)
		return STATE(N);
	psc->own = true;
	return reverts(psc) ? STATE(WTR) : STATE(DNR);
}

/* The next state when no request stands. */
static u8 settle(struct mte_psc *psc)
{
	u8 request = psc->remote.request;

	switch (psc->state) {
	case STATE(PF_W_L):
		return recover(psc);
	case STATE(PF_W_R):
		if (request == WTR || request == DNR)
			return request == WTR ? STATE(WTR) : STATE(DNR);
		/* RFC 7324, section 5: each end thought the other had failed. */
		return psc->remote.path ? recover(psc) : STATE(N);
	case STATE(PA_F_R):
	case STATE(PA_M_R):
		return request == DNR ? STATE(DNR) : STATE(N);
	case STATE(WTR):
		return !psc->own && (psc->news || !psc->has_peer) &&
				       request == NR ?
			       STATE(N) :
			       STATE(WTR);
	case STATE(DNR):
		/* The RFC ignores this, and leaves the ends apart for good. */
		if (psc->news && request == NR && !psc->remote.path)
			return STATE(N);
		/* One end has been told to revert after all. */
		if (psc->own && reverts(psc))
			return STATE(WTR);
		return request == WTR && !psc->own ? STATE(WTR) : STATE(DNR);
	default:
		return STATE(N);
	}
}

/* Drop the far end's request, but not what it said of its settings. */
void mte_psc_forget(struct mte_psc *psc)
{
	psc->remote.request = NR;
	psc->remote.fpath = 0;
	psc->remote.path = 0;
}

void mte_psc_step(struct mte_psc *psc)
{
	u8 highest = mte_psc_highest(psc);

	if (psc->command < highest)
		psc->command = MTE_PSC_NONE;
	if (highest == MTE_PSC_NONE) {
		psc->state = settle(psc);
		psc->own &= psc->state != STATE(N);
		return;
	}
	psc->own = false;
	psc->state = local_input(psc) == highest ? inputs[highest].local :
						   inputs[highest].remote;
}

/* The states are numbered so. RFC 7324, 4.3, has the exception. */
bool mte_psc_on_backup(const struct mte_psc *psc)
{
	return psc->state >= STATE(PF_W_L) && !psc->remote.unidirectional;
}

/* In a remote state, this end still reports what is wrong here. */
void mte_psc_encode(const struct mte_psc *psc, u8 data[MTE_PSC_LEN])
{
	u8 input = local_input(psc), request = inputs[input].request;

	if (psc->own)
		request = psc->state == STATE(WTR) ? WTR : DNR;
	memset(data, 0, MTE_PSC_LEN);
	data[0] = VERSION << 6 | request << 2 | PT_SELECTOR_BRIDGE;
	data[1] = psc->revertive ? R_BIT : 0;
	data[2] = inputs[input].fpath;
	data[3] = mte_psc_on_backup(psc);
}

/* No TLV is known. Ethernet may have padded the message beyond them. */
static bool tlvs_are_sound(const u8 *data, unsigned int len)
{
	unsigned int at = MTE_PSC_LEN, end = at + get_unaligned_be16(data + 4);

	if (end > len || end % 4)
		return false;
	while (at < end && at % 4 == 0)
		at += TLV_HEADER_LEN + get_unaligned_be16(data + at + 2);
	return at == end;
}

bool mte_psc_decode(const u8 *data, unsigned int len,
		    struct mte_psc_message *message)
{
	const u16 known = BIT(NR) | BIT(DNR) | BIT(WTR) | BIT(MS) | BIT(SD) |
			  BIT(SF) | BIT(FS) | BIT(LO);

	if (len < MTE_PSC_LEN || data[0] >> 6 != VERSION ||
	    !tlvs_are_sound(data, len))
		return false;
	message->request = data[0] >> 2 & 0xf;
	message->unidirectional = (data[0] & 3) == PT_UNIDIRECTIONAL;
	message->revertive = data[1] & R_BIT;
	message->fpath = data[2];
	message->path = data[3];
	return known & BIT(message->request) && data[0] & 3 &&
	       message->fpath <= 1 && message->path <= 1;
}
