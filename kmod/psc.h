/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Protection state coordination (RFC 6378 and 7324), without timers or I/O. */
#ifndef _MPLS_TE_PSC_H
#define _MPLS_TE_PSC_H

#include <linux/types.h>
#include <uapi/linux/mpls_te.h>

#define MTE_PSC_LEN 8

/* The requests that stand until withdrawn, in rising priority (4.3.2). */
enum mte_psc_input {
	MTE_PSC_NONE,
	MTE_PSC_MS,
	MTE_PSC_SD_W,
	MTE_PSC_SF_W,
	MTE_PSC_SF_P,
	MTE_PSC_FS,
	MTE_PSC_LO,
	MTE_PSC_INPUTS,
};

/* The fields of a message; all zero is NR(0,0). */
struct mte_psc_message {
	u8 request;
	u8 fpath;
	u8 path;
	bool revertive;
	bool unidirectional;
};

/**
 * struct mte_psc - the control logic; set its inputs, then call mte_psc_step()
 * @command: input: the operator's, which a higher request may cancel
 * @signal: input: the worst that is wrong with the paths
 * @remote: input: the latest message
 * @news: input: it has just come
 * @has_peer: input: one has come at some time
 * @revertive: input: as configured here
 * @proven: input: the working path has been good at some time
 * @state: an enum mpls_te_psc
 * @own: WTR or DNR is of our making. In WTR this is the running timer, and the
 *	caller clears it on expiry.
 */
struct mte_psc {
	u8 command;
	u8 signal;
	struct mte_psc_message remote;
	bool news;
	bool has_peer;
	bool revertive;
	bool proven;
	u8 state;
	bool own;
};

void mte_psc_step(struct mte_psc *psc);
void mte_psc_forget(struct mte_psc *psc);
u8 mte_psc_highest(const struct mte_psc *psc);
bool mte_psc_on_backup(const struct mte_psc *psc);

static inline bool mte_psc_waiting(const struct mte_psc *psc)
{
	return psc->state == MPLS_TE_PSC_WTR && psc->own;
}

void mte_psc_encode(const struct mte_psc *psc, u8 data[MTE_PSC_LEN]);
bool mte_psc_decode(const u8 *data, unsigned int len,
		    struct mte_psc_message *message);

#endif
