// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of LSPs, and what follows from any change to one. */
#include "rsvpd/lsp.h"

#include <stdlib.h>

#include "lib/log.h"

static int compare_sessions(const struct rsvp_lsp_key *a,
			    const struct rsvp_lsp_key *b)
{
	return compare(a->session.tunnel, b->session.tunnel)		 ?:
		       compare(a->session.extended, b->session.extended) ?:
		       compare(a->session.to, b->session.to)		 ?:
		       compare(a->plain, b->plain);
}

static int compare_lsps(const struct rsvp_lsp *a, const struct rsvp_lsp *b)
{
	return compare_sessions(&a->key, &b->key)		   ?:
		       compare(a->key.sender.id, b->key.sender.id) ?:
		       compare(a->key.sender.addr, b->key.sender.addr);
}

RB_GENERATE(rsvp_lsps, rsvp_lsp, node, compare_lsps)

struct rsvp_lsp_key rsvp_key_of(const struct rsvp_msg *msg,
				struct rsvp_sender sender)
{
	return (struct rsvp_lsp_key){ msg->session, sender,
				      !(msg->has & HAS(SESSION)) };
}

struct rsvp_lsp *rsvp_lsp_from(struct rsvp *rsvp,
			       const struct rsvp_lsp_key *key)
{
	struct rsvp_lsp probe;

	probe.key = *key;
	return RB_NFIND(rsvp_lsps, &rsvp->lsps, &probe);
}

struct rsvp_lsp *rsvp_lsp_find(struct rsvp *rsvp,
			       const struct rsvp_lsp_key *key)
{
	struct rsvp_lsp *lsp = rsvp_lsp_from(rsvp, key);

	return lsp && !memcmp(&lsp->key, key, sizeof(*key)) ? lsp : NULL;
}

struct rsvp_lsp *rsvp_session_first(struct rsvp *rsvp,
				    const struct rsvp_lsp_key *key)
{
	struct rsvp_lsp_key lowest = { key->session, .plain = key->plain };
	struct rsvp_lsp *lsp = rsvp_lsp_from(rsvp, &lowest);

	return lsp && !compare_sessions(&lsp->key, key) ? lsp : NULL;
}

struct rsvp_lsp *rsvp_session_next(struct rsvp_lsp *lsp)
{
	struct rsvp_lsp *next = RB_NEXT(rsvp_lsps, NULL, lsp);

	return next && !compare_sessions(&next->key, &lsp->key) ? next : NULL;
}

struct rsvp_lsp *rsvp_lsp_new(struct rsvp *rsvp, const struct rsvp_lsp_key *key,
			      enum rsvp_role role)
{
	struct rsvp_lsp *lsp;
	size_t senders = 0;

	rsvp_sender_each(other, rsvp, key)
		senders++;
	if (senders == RSVP_MAX_SENDERS) {
		rsvp_warn(
			rsvp,
			"no room for an LSP from %s: its session has %d LSPs already",
			rsvp_addr_text(key->sender.addr).s, RSVP_MAX_SENDERS);
		return NULL;
	}
	if (rsvp->n_lsps == RSVP_MAX_LSPS) {
		rsvp_warn(
			rsvp,
			"no room for an LSP from %s: there are %d LSPs already",
			rsvp_addr_text(key->sender.addr).s, RSVP_MAX_LSPS);
		return NULL;
	}
	lsp = xzalloc(sizeof(*lsp));
	lsp->rsvp = rsvp;
	lsp->key = *key;
	lsp->facts.role = role;
	lsp->facts.in = RSVP_NO_LABEL;
	lsp->facts.out = RSVP_NO_LABEL;
	lsp->path_out.lsp = lsp;
	lsp->up.resv.lsp = lsp;
	lsp->born = rsvp->agenda->now;
	RB_INSERT(rsvp_lsps, &rsvp->lsps, lsp);
	rsvp->n_lsps++;
	return lsp;
}

static bool owns_label(const struct rsvp_lsp *lsp)
{
	return lsp->facts.role == ROLE_TRANSIT &&
	       lsp->facts.in != RSVP_NO_LABEL;
}

void rsvp_lsp_free(struct rsvp_lsp *lsp)
{
	struct rsvp *rsvp = lsp->rsvp;

	if (owns_label(lsp))
		label_pool_release(&rsvp->labels, lsp->facts.in);
	if (lsp->backup)
		rsvp_upstream_detach(lsp, lsp->backup);
	rsvp_upstream_detach(lsp, &lsp->up);
	rsvp_outbound_aim(&lsp->path_out, NULL);
	rsvp_inbound_clear(&lsp->resv_in);
	for (size_t i = 0; i < GUARD_KINDS; i++)
		rsvp_bypass_put(lsp->bypasses[i]);
	RB_REMOVE(rsvp_lsps, &rsvp->lsps, lsp);
	rsvp->n_lsps--;
	free(lsp->path);
	free(lsp->resv);
	free(lsp);
}

void rsvp_lsp_unlabel(struct rsvp_lsp *lsp)
{
	struct error err;

	if (!owns_label(lsp))
		return;
	lsp->rsvp->io->program(lsp, NULL, NULL, &err);
	label_pool_release(&lsp->rsvp->labels, lsp->facts.in);
	lsp->facts.in = RSVP_NO_LABEL;
	lsp->programmed = (struct rsvp_forwarding){};
}

void rsvp_lsp_delete(struct rsvp_lsp *lsp)
{
	rsvp_resv_unshare(lsp);
	rsvp_path_tear_send(lsp);
	rsvp_lsp_unlabel(lsp);
	rsvp_unbook(lsp);
	if (lsp->facts.offer)
		rsvp_report_withdraw(lsp);
	rsvp_save_end(lsp);
	rsvp_lsp_free(lsp);
}

void rsvp_lsp_log(const struct rsvp_lsp *lsp, const char *text)
{
	if (rsvp_may_log(lsp->rsvp))
		log_info("LSP %u/%u from %s to %s: %s",
			 lsp->key.session.tunnel & UINT16_MAX,
			 lsp->key.sender.id,
			 rsvp_addr_text(lsp->key.sender.addr).s,
			 rsvp_addr_text(lsp->key.session.to).s, text);
}

void rsvp_lsp_fail(struct rsvp_lsp *lsp, uint32_t error)
{
	if (lsp->facts.role == ROLE_HEAD) {
		rsvp_head_fail(lsp, lsp->rsvp->id, rsvp_error_text(error).s);
		return;
	}
	rsvp_lsp_log(lsp, rsvp_error_text(error).s);
	rsvp_path_error_send(lsp, 0, error, (struct reader){});
	rsvp_resv_tear_send(lsp);
	rsvp_lsp_delete(lsp);
}

struct rsvp_forwarding rsvp_forwarding_of(const struct rsvp_lsp *lsp)
{
	const struct rsvp_facts *facts = &lsp->facts;
	enum rsvp_guard_kind kind = rsvp_guard_ready(lsp);
	struct rsvp_forwarding fw = {};

	if (!facts->repaired)
		fw.working = (struct rsvp_exit){ facts->ifindex, facts->next,
						 facts->out };
	if (kind == GUARD_KINDS)
		return fw;
	fw.bypass = lsp->bypasses[kind]->exit;
	fw.merge_label = facts->repaired ? facts->out :
					   facts->guards[kind].label;
	return fw;
}

/* Returns 0 or an error. */
static uint32_t program(struct rsvp_lsp *lsp)
{
	struct rsvp_forwarding fw = rsvp_forwarding_of(lsp);
	struct rsvp *rsvp = lsp->rsvp;
	struct rsvp_path path;
	struct error err;

	if (lsp->facts.repaired && !fw.bypass.port)
		return ERR_NO_ROUTE;
	if (lsp->facts.role != ROLE_TRANSIT || lsp->key.plain || !lsp->resv ||
	    !memcmp(&fw, &lsp->programmed, sizeof(fw)))
		return 0;
	if (!owns_label(lsp) &&
	    !label_pool_take(&rsvp->labels, &rsvp->file->labels,
			     &lsp->facts.in))
		return ERR_NO_LABEL;
	rsvp_path_of(lsp, &path);
	if (rsvp->io->program(lsp, &fw, &path.diffserv, &err)) {
		rsvp_lsp_log(lsp, err.text);
		return ERR_NO_LABEL;
	}
	lsp->programmed = fw;
	return 0;
}

bool rsvp_lsp_update(struct rsvp_lsp *lsp)
{
	struct rsvp_upstream *ups[2];
	size_t n = rsvp_upstreams(lsp, ups);
	uint32_t error;

	rsvp_guards_engage(lsp);
	error = program(lsp);
	if (error) {
		rsvp_lsp_fail(lsp, error);
		return false;
	}
	rsvp_outbound_offer(&lsp->path_out);
	while (n--) {
		rsvp_outbound_aim(&ups[n]->resv, rsvp_resv_ready(lsp) ?
							 ups[n]->path.from :
							 NULL);
		rsvp_outbound_offer(&ups[n]->resv);
	}
	rsvp_save_lsp(lsp);
	rsvp_report(lsp);
	return true;
}

struct rsvp_stored *rsvp_store(const struct rsvp_msg *msg)
{
	uint8_t buf[RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));
	struct rsvp_msg bare = *msg;
	struct rsvp_stored *stored;

	bare.flags = 0;
	bare.has &= ~(HAS(INTEGRITY) | HAS(MESSAGE_ID) | HAS(CONFIRM));
	rsvp_encode(&w, &bare);
	if (w.failed)
		return NULL;
	stored = xzalloc(sizeof(*stored) + w.len);
	stored->len = w.len;
	memcpy(stored->bytes, buf, w.len);
	return stored;
}

bool rsvp_stored_equal(const struct rsvp_stored *a, const struct rsvp_stored *b)
{
	return a && b && a->len == b->len &&
	       !memcmp(a->bytes, b->bytes, a->len);
}

bool rsvp_stored_read(const struct rsvp_stored *stored, struct rsvp_msg *msg)
{
	struct reader r = reader_of(stored->bytes, stored->len);
	struct error err;

	return !rsvp_decode(&r, msg, &err);
}

/* FNV-1a, and never 0 */
uint64_t rsvp_digest(struct blob bytes)
{
	const uint8_t *v = bytes.data;
	uint64_t hash = 0xcbf29ce484222325;

	for (size_t i = 0; i < bytes.len; i++)
		hash = (hash ^ v[i]) * 0x100000001b3;
	return hash ?: 1;
}

void rsvp_msg_begin(struct rsvp_msg *msg, enum rsvp_type type,
		    const struct rsvp_lsp_key *key,
		    const struct rsvp_neighbor *to)
{
	memset(msg, 0, offsetof(struct rsvp_msg, flows));
	msg->type = type;
	msg->has = key->plain ? HAS(PLAIN_SESSION) : HAS(SESSION);
	msg->session = key->session;
	if (!to)
		return;
	msg->has |= HAS(HOP);
	msg->hop.addr = rsvp_neighbor_local(to);
	msg->hop.handle = to->ifindex;
}
