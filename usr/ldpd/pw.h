/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowires by the PWid FEC (RFC 8077). */
#ifndef LDPD_PW_H
#define LDPD_PW_H

#include "ldpd/fec.h"

#define PW_NOT_FORWARDING 0x01
#define PW_AC_FAULTS 0x06
#define PW_PSN_FAULTS 0x18
#define PW_STANDBY 0x20

/* One end's mapping. */
struct pw_end {
	uint32_t label; /* or NO_LABEL */
	struct ldp_fec fec;
	uint32_t status;
};

struct pw {
	RB_ENTRY(pw) node;
	struct ldp *ldp;
	uint32_t lsr, id;
	/* Its name is empty if only the peer has it. */
	struct pw_conf conf;
	struct pw_end local, remote;
	bool advertised, wanted, stale;
	bool requested; /* the next mapping answers this message: */
	uint32_t request;
	bool no_status_tlv; /* the peer signals faults by withdrawing its label */
	bool preserved; /* the data plane is as it was before our restart */
	void *installed; /* for struct ldp_io */
	char reason[REASON_SIZE]; /* empty while it is up */
};

#define pw_each(item, ldp) \
	for (struct pw *item = pw_first(ldp); item; item = pw_next(item))

struct pw *pw_first(struct ldp *ldp);
struct pw *pw_next(struct pw *pw);
void pws_configure(struct ldp *ldp);
void pws_review(void *ldp);
void pws_free(struct ldp *ldp);
void pws_part(struct peer *peer, enum parting how);
/* Any message whose FEC is, or covers, a pseudowire. */
void pw_receive(struct peer *peer, const struct ldp_msg *msg);

#endif
