// SPDX-License-Identifier: GPL-2.0-or-later
/* Receiving LSPs, and sending them at a pace until they are acknowledged. */
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/rib.h"
#include "lib/log.h"

/* How long we stay overloaded after the last LSP that found no room. */
#define WAITING_TIME (60 * NSEC_PER_SEC)
/* A restart accounts for one or two. */
#define SUSPICIOUS_CONTESTS 5

/* An LSP that a circuit is owed. It waits in one of that circuit's queues. */
struct srm {
	SLIST_ENTRY(srm) sibling;
	TAILQ_ENTRY(srm) node;
	struct srm_queue *queue;
	struct circuit *circuit;
	struct lsp *lsp;
	uint64_t resend;
};

static struct srm *srm_find(const struct circuit *c, const struct lsp *lsp)
{
	struct srm *srm;

	SLIST_FOREACH(srm, &lsp->srms, sibling)
		if (srm->circuit == c)
			break;
	return srm;
}

static struct srm *srm_get(struct circuit *c, struct lsp *lsp)
{
	struct srm *srm = srm_find(c, lsp);

	if (srm)
		return srm;
	srm = xzalloc(sizeof(*srm));
	srm->circuit = c;
	srm->lsp = lsp;
	SLIST_INSERT_HEAD(&lsp->srms, srm, sibling);
	return srm;
}

static void srm_move(struct srm *srm, struct srm_queue *queue)
{
	if (srm->queue == queue)
		return;
	if (srm->queue)
		TAILQ_REMOVE(srm->queue, srm, node);
	TAILQ_INSERT_TAIL(queue, srm, node);
	srm->queue = queue;
}

static void srm_free(struct srm *srm)
{
	SLIST_REMOVE(&srm->lsp->srms, srm, srm, sibling);
	TAILQ_REMOVE(srm->queue, srm, node);
	free(srm);
}

static void srm_await(struct srm *srm)
{
	struct circuit *c = srm->circuit;

	srm->resend = isis_now(c->isis) + c->conf->retransmit_interval;
	srm_move(srm, &c->unacknowledged);
}

static uint64_t next_slot(const struct circuit *c)
{
	uint64_t burst = (c->conf->lsp_burst - 1) * c->conf->lsp_interval;

	return c->paced > burst ? c->paced - burst : 0;
}

static void schedule(struct circuit *c)
{
	const struct srm *waiting = TAILQ_FIRST(&c->unacknowledged);
	const struct agenda *agenda = c->isis->agenda;

	if (!TAILQ_EMPTY(&c->ready))
		alarm_within(&c->flood, agenda_until(agenda, next_slot(c)));
	else if (waiting)
		alarm_within(&c->flood, agenda_until(agenda, waiting->resend));
}

/* On a LAN nothing is acknowledged; the CSNPs of the DIS reveal any loss. */
static void transmit(struct circuit *c, struct srm *srm)
{
	struct lsp *lsp = srm->lsp;
	struct writer lifetime = writer_of(lsp->data + LSP_LIFETIME_AT, 2);
	bool fits = lsp->len <= circuit_mtu(c);

	write_u16(&lifetime, lsp_entry_now(c->isis, lsp).lifetime);
	c->paced = MAX(c->paced, isis_now(c->isis)) + c->conf->lsp_interval;
	if (fits) {
		circuit_send(c, lsp->level, lsp->data, lsp->len);
	} else {
		struct error why;

		error_set(&why, EMSGSIZE, "MTU: %s is too large to pass on",
			  isis_id_text(lsp->entry.id, ID_LSP).s);
		circuit_drop(c, &(struct isis_pdu){ PDU_LSP, lsp->level },
			     &why);
	}
	if (c->p2p && fits)
		srm_await(srm);
	else
		srm_free(srm);
}

static void flood_due(void *arg)
{
	struct circuit *c = arg;
	uint64_t now = isis_now(c->isis);
	struct srm *srm, *next;

	TAILQ_FOREACH_SAFE(srm, &c->unacknowledged, node, next) {
		if (srm->resend > now)
			break;
		srm_move(srm, &c->ready);
		c->counters.retransmitted++;
	}
	TAILQ_FOREACH_SAFE(srm, &c->ready, node, next) {
		if (next_slot(c) > now)
			break;
		transmit(c, srm);
	}
	schedule(c);
}

void flood_init(struct circuit *c)
{
	TAILQ_INIT(&c->ready);
	TAILQ_INIT(&c->unacknowledged);
	alarm_init(&c->flood, c->isis->agenda, flood_due, c);
}

void flood_send(struct circuit *c, struct lsp *lsp)
{
	srm_move(srm_get(c, lsp), &c->ready);
	schedule(c);
}

void flood_cancel(struct circuit *c, struct lsp *lsp)
{
	struct srm *srm = srm_find(c, lsp);

	if (srm)
		srm_free(srm);
}

void flood_everywhere(struct level *level, struct lsp *lsp)
{
	vec_each(c, &level->isis->circuits)
		if ((*c)->lanes[level->index].n_up)
			flood_send(*c, lsp);
}

void flood_forget(struct lsp *lsp)
{
	struct srm *srm, *next;

	SLIST_FOREACH_SAFE(srm, &lsp->srms, sibling, next)
		srm_free(srm);
}

/*
 * ISO 10589 7.3.17 owes a new point-to-point neighbour everything. Its CSNPs
 * usually say sooner what it really lacks, so all start as if already sent.
 */
void flood_greet(struct lane *lane)
{
	struct circuit *c = lane->circuit;

	if (!c->p2p)
		return;
	lsdb_each(lsp, lane->level, 0, UINT64_MAX)
		srm_await(srm_get(c, lsp));
	schedule(c);
}

void flood_halt(struct lane *lane)
{
	lsdb_each(lsp, lane->level, 0, UINT64_MAX)
		flood_cancel(lane->circuit, lsp);
}

/* Through the back-off, which paces two routers that fight over one ID. */
void flood_outbid(struct level *level, struct lsp *lsp, uint32_t sequence)
{
	if (!lsp->outbid && ++lsp->contests == SUSPICIOUS_CONTESTS)
		log_warn(
			"%s keeps being overwritten; has another router our system ID?",
			isis_id_text(lsp->entry.id, ID_LSP).s);
	lsp->outbid = MAX(lsp->outbid, sequence);
	originate_soon(level);
}

/* The lifetime is not signed, so any LSP can be replayed as a purge. */
static int check_purge(const struct isis_pdu *pdu, struct error *err)
{
	struct tlv_walk walk = { pdu->tlvs };

	while (tlv_next(&walk))
		if (walk.type != TLV_AUTHENTICATION &&
		    walk.type != TLV_PURGE_ORIGINATOR &&
		    walk.type != TLV_HOSTNAME && walk.type != TLV_INSTANCE)
			return error_set(err, EACCES,
					 "authentication: a purge with TLV %u",
					 walk.type);
	return 0;
}

static int check_lsp(const struct level *level, const struct isis_pdu *pdu,
		     struct error *err)
{
	const struct isis_keys *keys = &level->isis->conf->keys[level->index];

	if (pdu->max_areas != ISIS_MAX_AREAS)
		return error_set(err, EPROTO,
				 "%u area addresses at most, not %d",
				 pdu->max_areas, ISIS_MAX_AREAS);
	if (!pdu->lsp.sequence && pdu->lsp.lifetime)
		return error_set(err, EBADMSG, "its sequence number is 0");
	if (isis_verify(pdu, keys, err))
		return -err->code;
	return keys->n && !pdu->lsp.lifetime ? check_purge(pdu, err) : 0;
}

static size_t count_prefixes(struct reader tlvs)
{
	struct tlv_walk walk = { tlvs };
	struct isis_prefix prefix;
	size_t count = 0;

	while (isis_next_prefix(&walk, &prefix))
		count++;
	return count;
}

/*
 * ISO 10589 7.3.19: without the whole database, we are not fit for transit.
 * What adds nothing always has room, or a full database would age out.
 */
static int check_room(struct level *level, const struct lsp *old,
		      const struct isis_pdu *pdu, struct error *err)
{
	struct isis *isis = level->isis;

	if ((old || level->n_lsps < isis->conf->max_lsps) &&
	    (isis->n_adverts < RIB_MAX_ADVERTS ||
	     (old &&
	      count_prefixes(pdu->tlvs) <= count_prefixes(lsp_tlvs(old)))))
		return 0;
	if (!alarm_pending(&level->crowded))
		originate_overload_changed(isis);
	alarm_set(&level->crowded, WAITING_TIME);
	return error_set(err, ENOSPC,
			 "the database is full, at %zu LSPs and %zu prefixes",
			 level->n_lsps, isis->n_adverts);
}

static void acknowledge(struct lane *lane, struct lsp *lsp,
			const struct lsp_entry *entry)
{
	if (lsp)
		flood_cancel(lane->circuit, lsp);
	if (lane->circuit->p2p)
		snp_mention(lane, entry);
}

/* RFC 7987: or whoever cut the unsigned lifetime would have us sign a purge. */
static struct lsp *store(struct level *level, const struct isis_pdu *pdu)
{
	const struct isis_conf *conf = level->isis->conf;
	struct lsp_entry entry = pdu->lsp;

	if (entry.lifetime && conf->keys[level->index].n)
		entry.lifetime = MAX(entry.lifetime,
				     conf->lsp_lifetime / NSEC_PER_SEC);
	return lsdb_install(level, &entry, pdu->data, pdu->len);
}

/* ISO 10589 7.3.15.1 and 7.3.16.4 */
int lsp_receive(struct lane *lane, const struct isis_pdu *pdu,
		struct error *err)
{
	const struct lsp_entry *entry = &pdu->lsp;
	struct level *level = lane->level;
	struct lsp *lsp = lsdb_find(level, entry->id);
	int order = lsp ? lsp_entry_compare(entry, &lsp->entry) :
			  !!entry->lifetime;
	bool own = lsp_is_own(level->isis, entry->id);

	if (check_lsp(level, pdu, err))
		return -err->code;
	if (order && own && lsp_alive(lsp) &&
	    entry->sequence >= lsp->entry.sequence) {
		flood_outbid(level, lsp, entry->sequence);
	} else if (order < 0) {
		flood_send(lane->circuit, lsp);
		return 0;
	} else if (order && entry->lifetime &&
		   check_room(level, lsp, pdu, err)) {
		return -err->code;
	} else if (order && entry->lifetime && own) {
		/* From before a restart, and no longer ours to keep alive */
		lsdb_purge(level, entry->id, entry->sequence);
		return 0;
	} else if (order) {
		lsp = store(level, pdu);
	}
	acknowledge(lane, lsp, entry);
	return 0;
}
