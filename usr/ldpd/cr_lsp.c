// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of CR-LSPs, and what a block says as it comes up and as it ends. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <syslog.h>

#include "ldpd/cr.h"

const char *const cr_state_names[] = { "held", "response-awaited",
				       "label-awaited", "established" };
const char *const cr_role_names[] = { "head", "transit", "tail" };

/* What each side is sent when a block ends (RFC 3212, 4.4). */
static const struct {
	uint16_t up, down;
} farewells[N_CR_STATES] = {
	[CR_HELD] = { LDP_NOTIFICATION },
	[CR_RESPONSE_AWAITED] = { LDP_NOTIFICATION, LDP_ABORT },
	[CR_LABEL_AWAITED] = { LDP_NOTIFICATION },
	[CR_ESTABLISHED] = { LDP_WITHDRAW, LDP_RELEASE },
};

static int by_lspid(const struct crlsp *a, const struct crlsp *b)
{
	return compare(a->ingress, b->ingress) ?:
		       compare(a->id, b->id)   ?:
						 compare(a->serial, b->serial);
}

RB_GENERATE_LOCAL(crlsp_tree, crlsp, node, by_lspid)

struct crlsp *crlsp_first(struct ldp *ldp, uint32_t ingress, uint16_t id)
{
	struct crlsp key = { .ingress = ingress, .id = id };

	return RB_NFIND(crlsp_tree, &ldp->cr.lsps, &key);
}

struct crlsp *crlsp_next(struct crlsp *lsp)
{
	return RB_NEXT(crlsp_tree, NULL, lsp);
}

struct crlsp *crlsp_sibling(struct ldp *ldp, uint32_t ingress, uint16_t id,
			    struct crlsp *after)
{
	struct crlsp *lsp = after ? crlsp_next(after) :
				    crlsp_first(ldp, ingress, id);

	return lsp && lsp->ingress == ingress && lsp->id == id ? lsp : NULL;
}

struct crlsp *crlsp_add(struct ldp *ldp, enum cr_role role, uint32_t ingress,
			uint16_t id)
{
	struct crlsp *lsp;

	if (ldp->cr.count == CR_MAX_LSPS)
		return NULL;
	lsp = xzalloc(sizeof(*lsp));
	*lsp = (struct crlsp){ .ldp = ldp,
			       .ingress = ingress,
			       .id = id,
			       .role = role,
			       .up.label = NO_LABEL,
			       .down.label = NO_LABEL };
	do
		lsp->serial = ++ldp->cr.serial;
	while (RB_INSERT(crlsp_tree, &ldp->cr.lsps, lsp));
	ldp->cr.count++;
	return lsp;
}

struct sig_key crlsp_key(const struct crlsp *lsp)
{
	bool tail = lsp->role == CR_TAIL;

	return (struct sig_key){ tail, addr_from_u32(lsp->ingress), lsp->id,
				 tail ? lsp->serial : lsp->instance };
}

/* Null labels do not tell two blocks apart, so every message names the request. */
struct ldp_msg crlsp_message(const struct crlsp *lsp, enum ldp_type type,
			     const struct cr_side *side)
{
	struct ldp_msg msg = { type,
			       .has = HAS(LSPID),
			       .fec.type = FEC_CR_LSP,
			       .label = side->label,
			       .request = side->request,
			       .cr.id = lsp->id,
			       .cr.ingress = lsp->ingress };

	if (type == LDP_NOTIFICATION) {
		msg.status.id = side->request;
		msg.status.type = LDP_REQUEST;
	} else if (type == LDP_REQUEST) {
		msg.has |= HAS(FEC);
	} else {
		msg.has |= HAS(FEC) | HAS(REQUEST) |
			   (side->label == NO_LABEL ? 0 : HAS(LABEL));
	}
	return msg;
}

static bool listens(const struct cr_side *side)
{
	return side->peer && !side->stale;
}

static void report(const struct crlsp *lsp, struct sig_report news)
{
	news.key = crlsp_key(lsp);
	if (lsp->ldp->cr.reports)
		ledger_set(lsp->ldp->cr.reports, &news);
}

static void report_up(const struct crlsp *lsp)
{
	report(lsp,
	       (struct sig_report){ .state = SIG_UP,
				    .exit = { lsp->ifindex, lsp->gateway,
					      lsp->down.label, lsp->bandwidth },
				    .replace = lsp->advised });
}

void crlsp_establish(struct crlsp *lsp)
{
	struct ldp_msg msg = crlsp_message(lsp, LDP_MAPPING, &lsp->up);

	lsp->state = CR_ESTABLISHED;
	if (lsp->role == CR_HEAD) {
		report_up(lsp);
		return;
	}
	msg.cr.traffic = lsp->traffic;
	msg.has |= lsp->traffic.flags ? HAS(TRAFFIC) : 0;
	peer_send(lsp->up.peer, &msg);
}

void crlsp_advise(struct crlsp *lsp)
{
	struct ldp_msg msg = crlsp_message(lsp, LDP_NOTIFICATION, &lsp->up);

	if (lsp->advised || lsp->state != CR_ESTABLISHED)
		return;
	lsp->advised = true;
	msg.status.code = STATUS_REPLACE | STATUS_FORWARD;
	msg.has |= HAS(STATUS);
	if (lsp->role == CR_HEAD)
		report_up(lsp);
	else if (listens(&lsp->up))
		peer_send(lsp->up.peer, &msg);
}

static void bid_farewell(const struct crlsp *lsp, const struct cr_failure *why)
{
	struct cr_scratch room;
	struct ldp_msg msg;

	if (listens(&lsp->down)) {
		msg = crlsp_message(lsp, farewells[lsp->state].down,
				    &lsp->down);
		peer_send(lsp->down.peer, &msg);
	}
	if (why && listens(&lsp->up)) {
		msg = crlsp_message(lsp, farewells[lsp->state].up, &lsp->up);
		cr_failure_write(&msg, why, &room);
		peer_send(lsp->up.peer, &msg);
	}
}

/* Without a reason, it is the upstream side that has let go. */
void crlsp_end(struct crlsp *lsp, const struct cr_failure *why)
{
	struct sig_key key = crlsp_key(lsp);
	struct ldp *ldp = lsp->ldp;

	bid_farewell(lsp, why);
	if (why && lsp->role == CR_HEAD)
		report(lsp, (struct sig_report){ .state = SIG_FAILED,
						 .fault = why->fault });
	else if (lsp->role != CR_TRANSIT && ldp->cr.reports)
		ledger_delete(ldp->cr.reports, &key);
	if (ldp->cr.io)
		ldp->cr.io->release(lsp);
	if (lsp->role == CR_TRANSIT)
		label_free(ldp, lsp->up.label);
	RB_REMOVE(crlsp_tree, &ldp->cr.lsps, lsp);
	ldp->cr.count--;
	free(lsp);
}

void crlsp_fail(struct crlsp *lsp, uint32_t status, const char *fmt, ...)
{
	struct cr_failure why = {
		status, { addr_from_u32(lsp->ldp->id.lsr), lsp->gateway }
	};
	struct addr ingress = addr_from_u32(lsp->ingress);
	va_list args;

	if (!lsp->gateway.family && lsp->step.len)
		why.fault.hop = addr_from_u32(lsp->step.addr);
	va_start(args, fmt);
	vsnprintf(why.fault.text, sizeof(why.fault.text), fmt, args);
	va_end(args);
	ldp_event(lsp->ldp, LOG_DEBUG, "cr-lsp", "%s:%u ends: %s",
		  addr_text(&ingress).s, lsp->id, why.fault.text);
	crlsp_end(lsp, &why);
}
