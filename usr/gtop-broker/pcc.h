/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stateful PCEP (RFC 8231, RFC 8281): the broker and the LSPs of a PCC. */
#ifndef BROKER_PCC_H
#define BROKER_PCC_H

#include "gtop-broker/pce.h"

/* The last report of one instance. As bytes it takes less room than as objects. */
struct instance {
	uint8_t *bytes; /* NULL if there is none */
	size_t len;
	uint16_t id; /* 0 until it is signalled */
	uint8_t operational;
};

struct reported {
	RB_ENTRY(reported) entry;
	struct pcep_object lsp; /* with its name and identifiers */
	uint8_t setup_type;
	bool returned; /* we have given the delegation back */
	/* During make-before-break there are two, and the one in use is shown. */
	struct instance shown, other;
	uint64_t offered; /* a digest of the last path that we sent unasked */
};

struct pcc {
	RB_HEAD(reports, reported) lsps;
	size_t count;
	bool synchronized;
	uint32_t last_srp;
	/* An operator waits for the answer to this one. */
	uint32_t awaited;
	struct call *call;
	struct alarm patience;
};

RB_PROTOTYPE(reports, reported, entry, unused)

/* pcc.c: the LSPs that stateful PCCs report */

void pcc_report(struct peer *peer, const struct pcep_msg *msg);
void pcc_error(struct peer *peer, const struct pcep_msg *msg);
void pcc_stop(struct peer *peer);
/* Appends those after the offset, which it counts down, up to the limit. */
void pcc_list(struct peer *peer, json_t *list, size_t *offset, size_t limit);
/* Those of the instance that is shown; the caller frees the vector. */
struct pcep_objects reported_objects(const struct reported *r);
uint64_t pcc_bandwidth(struct pcep_objects objects);

/* pcc_orders.c: the paths that we send them */

/* Finds new paths for delegated LSPs that have none, or for one. */
void pcc_review(struct peer *peer);
void reported_review(struct peer *peer, struct reported *r);

enum pcc_change {
	PCC_INITIATE,
	PCC_UPDATE,
	PCC_REMOVE,
	PCC_RETURN
};

/* The call is answered when the PCC has. */
int pcc_change(struct broker *b, enum pcc_change change,
	       const struct tunnel_request *request, struct call *call,
	       struct error *err);

#endif
