// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Records from which a new rsvpd carries on. The module knows labels but not
 * sessions, and few neighbours would hand our state back; so we keep it, and no
 * neighbour needs to notice. Records are only ever read on the same machine.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "rsvpd/lsp.h"

enum record_kind {
	RECORD_OF_LSP,
	RECORD_OF_END,
	RECORD_OF_NEIGHBOR
};

struct saved_hop {
	uint32_t ifindex, addr; /* none without an address */
	uint32_t handle, sender, refresh_ms;
};

/* The Path and the Resv follow. */
struct saved_lsp {
	struct rsvp_lsp_key key;
	struct rsvp_facts facts;
	struct saved_hop up, backup, next, resv;
	uint32_t path_len, resv_len;
};

struct saved_neighbor {
	uint32_t ifindex, addr, ours, theirs;
	uint64_t restart_time;
};

/*
 * A build with another layout does not take our records for its own, so an upgrade
 * to it drops every LSP. Whoever must move a field raises the version.
 */
#define VERSION 1
#define TAG(kind) (sizeof(struct saved_lsp) << 16 | VERSION << 8 | (kind))
_Static_assert(_Alignof(uint64_t) != 8 || sizeof(struct saved_lsp) == 248,
	       "the records have changed");

static void save(struct rsvp *rsvp, enum record_kind kind, const void *body,
		 size_t len)
{
	uint8_t buf[sizeof(struct saved_lsp)];
	struct writer w = writer_of(buf, sizeof(buf));

	write_u32(&w, TAG(kind));
	write_bytes(&w, body, len);
	rsvp->io->save(rsvp, blob_written(&w));
}

void rsvp_save_neighbor(const struct rsvp_neighbor *n)
{
	const struct saved_neighbor saved = { n->ifindex, n->addr,
					      n->hello.ours, n->hello.theirs,
					      n->hello.restart_time };

	save(n->rsvp, RECORD_OF_NEIGHBOR, &saved, sizeof(saved));
}

void rsvp_save_end(struct rsvp_lsp *lsp)
{
	if (lsp->saved)
		save(lsp->rsvp, RECORD_OF_END, &lsp->key, sizeof(lsp->key));
}

static struct saved_hop hop_of(const struct rsvp_neighbor *n)
{
	return (struct saved_hop){ n ? n->ifindex : 0, n ? n->addr : 0 };
}

static struct saved_hop upstream_of(const struct rsvp_upstream *up)
{
	struct saved_hop hop = hop_of(up->path.from);

	hop.handle = up->handle;
	hop.sender = up->sender;
	hop.refresh_ms = up->path.refresh_ms;
	return hop;
}

void rsvp_save_lsp(struct rsvp_lsp *lsp)
{
	uint8_t buf[4 + sizeof(struct saved_lsp) + 2UL * RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));
	struct saved_lsp saved;
	uint64_t digest;

	memset(&saved, 0, sizeof(saved));
	saved.key = lsp->key;
	memcpy(&saved.facts, &lsp->facts, sizeof(saved.facts));
	saved.up = upstream_of(&lsp->up);
	if (lsp->backup)
		saved.backup = upstream_of(lsp->backup);
	saved.next = hop_of(lsp->path_out.to);
	saved.resv = hop_of(lsp->resv_in.from);
	saved.path_len = lsp->path->len;
	saved.resv_len = lsp->resv ? lsp->resv->len : 0;
	write_u32(&w, TAG(RECORD_OF_LSP));
	write_bytes(&w, &saved, sizeof(saved));
	write_bytes(&w, lsp->path->bytes, saved.path_len);
	if (lsp->resv)
		write_bytes(&w, lsp->resv->bytes, saved.resv_len);
	digest = rsvp_digest(blob_written(&w));
	if (digest != lsp->saved)
		lsp->rsvp->io->save(lsp->rsvp, blob_written(&w));
	lsp->saved = digest;
}

void rsvp_save_all(struct rsvp *rsvp)
{
	struct rsvp_neighbor *n;

	neighbor_each(n, rsvp)
		rsvp_save_neighbor(n);
	rsvp_lsp_each(lsp, rsvp) {
		lsp->saved = 0;
		rsvp_save_lsp(lsp);
	}
}

static bool restore_neighbor(struct rsvp *rsvp, struct reader *r)
{
	struct saved_neighbor saved;
	struct rsvp_neighbor *n;

	read_bytes(r, &saved, sizeof(saved));
	n = rsvp_neighbor_get(rsvp, saved.ifindex, saved.addr);
	if (n) {
		n->hello.ours = saved.ours;
		n->hello.theirs = saved.theirs;
		n->hello.restart_time = saved.restart_time;
	}
	return !r->failed;
}

static struct rsvp_neighbor *neighbor_of(struct rsvp *rsvp,
					 const struct saved_hop *hop)
{
	return hop->addr ? rsvp_neighbor_get(rsvp, hop->ifindex, hop->addr) :
			   NULL;
}

static void restore_upstream(struct rsvp_lsp *lsp, bool backup,
			     const struct saved_hop *hop)
{
	struct rsvp_neighbor *from = neighbor_of(lsp->rsvp, hop);
	const struct rsvp_msg msg = { .sender.addr = hop->sender,
				      .hop.handle = hop->handle,
				      .refresh_ms = hop->refresh_ms };

	if (from)
		rsvp_upstream_attach(lsp, backup, from, &msg);
}

static struct rsvp_stored *restore_message(struct reader *r, size_t len,
					   struct rsvp_msg *msg)
{
	const uint8_t *bytes = read_span(r, len);
	struct rsvp_stored *stored;

	if (!bytes || !len || len > RSVP_MAX_STORED)
		return NULL;
	stored = xzalloc(sizeof(*stored) + len);
	stored->len = len;
	memcpy(stored->bytes, bytes, len);
	if (rsvp_stored_read(stored, msg))
		return stored;
	free(stored);
	return NULL;
}

static bool restore_state(struct rsvp_lsp *lsp, const struct saved_lsp *saved,
			  struct reader *r)
{
	struct rsvp *rsvp = lsp->rsvp;
	struct rsvp_neighbor *from = neighbor_of(rsvp, &saved->resv);
	struct rsvp_msg msg;

	if (saved->facts.role == ROLE_TRANSIT &&
	    saved->facts.in != RSVP_NO_LABEL &&
	    !label_pool_claim(&rsvp->labels, saved->facts.in))
		return false;
	memcpy(&lsp->facts, &saved->facts, sizeof(lsp->facts));
	lsp->path = restore_message(r, saved->path_len, &msg);
	lsp->resv = restore_message(r, saved->resv_len, &msg);
	if (!lsp->path || !lsp->resv != !from)
		return false;
	if (from)
		rsvp_inbound_set(&lsp->resv_in, from, &msg);
	restore_upstream(lsp, false, &saved->up);
	restore_upstream(lsp, true, &saved->backup);
	rsvp_outbound_aim(&lsp->path_out, neighbor_of(rsvp, &saved->next));
	rsvp->last_serial = MAX(rsvp->last_serial,
				MAX(lsp->facts.share, lsp->facts.offer));
	return lsp->path_out.to || lsp->facts.role == ROLE_TAIL;
}

static void forget(struct rsvp *rsvp, const struct rsvp_lsp_key *key)
{
	struct rsvp_lsp *lsp = rsvp_lsp_find(rsvp, key);

	if (lsp)
		rsvp_lsp_free(lsp);
}

/* A damaged file can put any byte in a bool, so those are read as bytes. */
static bool are_sound(const struct rsvp_facts *f)
{
	const bool *const flags[] = { &f->shared,  &f->wants_protection,
				      &f->routed,  &f->outdated,
				      &f->replace, &f->confirmed,
				      &f->repaired };

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (*(const uint8_t *)flags[i] > 1)
			return false;
	return f->role <= ROLE_TAIL && f->repair < GUARD_KINDS &&
	       f->lead.len <= 32 && f->lead.loose <= 1;
}

static bool restore_lsp(struct rsvp *rsvp, struct reader *r)
{
	struct saved_lsp saved;
	struct rsvp_lsp *lsp;

	read_bytes(r, &saved, sizeof(saved));
	if (r->failed || !are_sound(&saved.facts))
		return false;
	forget(rsvp, &saved.key);
	lsp = rsvp_lsp_new(rsvp, &saved.key, saved.facts.role);
	if (!lsp || restore_state(lsp, &saved, r))
		return lsp;
	rsvp_lsp_free(lsp);
	return false;
}

bool rsvp_restore(struct rsvp *rsvp, struct blob record)
{
	struct reader r = blob_reader(record);
	struct rsvp_lsp_key key;

	switch (read_u32(&r)) {
	case TAG(RECORD_OF_LSP):
		return restore_lsp(rsvp, &r);
	case TAG(RECORD_OF_NEIGHBOR):
		return restore_neighbor(rsvp, &r);
	case TAG(RECORD_OF_END):
		read_bytes(&r, &key, sizeof(key));
		forget(rsvp, &key);
		return !r.failed;
	default:
		return false;
	}
}

static void resume_bypass(struct rsvp_lsp *lsp)
{
	struct rsvp_bypass *bypass = rsvp_bypass_get(lsp->rsvp,
						     &lsp->facts.serves);

	if (bypass && !bypass->lsp) {
		bypass->lsp = lsp;
		rsvp_bypass_changed(lsp, NULL);
	} else {
		rsvp_lsp_delete(lsp);
	}
	rsvp_bypass_put(bypass);
}

/* A link may have failed meanwhile, and the module have repaired what it could. */
void rsvp_resume(struct rsvp *rsvp)
{
	struct rsvp_neighbor *n;

	rsvp_lsp_each(lsp, rsvp)
		if (lsp->facts.serves.merge)
			resume_bypass(lsp);
	rsvp_lsp_each(lsp, rsvp)
		rsvp_guards_engage(lsp);
	neighbor_each(n, rsvp) {
		if (!rsvp_neighbor_reachable(n))
			rsvp_neighbor_lost(n, LOSS_CERTAIN);
		else if (n->hello.theirs)
			rsvp_hello_expect(n, n->hello.theirs);
	}
	rsvp_lsp_each(lsp, rsvp) {
		if (lsp->facts.role == ROLE_HEAD && !lsp->resv)
			rsvp_resv_await(lsp);
		rsvp_lsp_update(lsp);
	}
}
