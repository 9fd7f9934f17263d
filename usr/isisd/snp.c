// SPDX-License-Identifier: GPL-2.0-or-later
/* Sequence number PDUs (ISO 10589 7.3.15.2 to 7.3.15.4). */
#include <stdlib.h>

#include "isisd/lsdb.h"

#define PSNP_DELAY (50 * NSEC_PER_MSEC)
/* This many mentions go out at once. They fit the smallest lsp-mtu. */
#define PSNP_ENTRIES 45
/* No circuit runs on a smaller MTU than lsp-mtu. */
#define SNP_MAX_LEN 1492
#define CSNP_END_AT 25

static const struct isis_keys *snp_keys(const struct lane *lane)
{
	static const struct isis_keys none;
	const struct isis_conf *conf = lane->level->isis->conf;

	return conf->sign_snps ? &conf->keys[lane->level->index] : &none;
}

static struct packer snp_open(const struct lane *lane, uint8_t *buf,
			      enum pdu_kind kind, uint64_t start)
{
	const struct isis *isis = lane->level->isis;
	const struct isis_pdu header = { kind, lane->level->index,
					 .source = isis->system, .start = start,
					 .end = UINT64_MAX };
	size_t size = isis->conf->lsp_mtu;
	struct packer p = { writer_of(buf, size < SNP_MAX_LEN ? size :
								SNP_MAX_LEN) };

	isis_pdu_open(&p.w, &header);
	isis_put_auth(&p, snp_keys(lane));
	return p;
}

static void snp_send(const struct lane *lane, struct packer *p,
		     enum pdu_kind kind)
{
	isis_pdu_close(&p->w, kind);
	isis_sign(p->w.buf, p->w.len, kind, snp_keys(lane));
	circuit_send(lane->circuit, lane->level->index, p->w.buf, p->w.len);
}

/* The ranges of the set leave no gap. */
static void csnp_due(void *arg)
{
	struct lane *lane = arg;
	struct circuit *c = lane->circuit;
	uint8_t buf[SNP_MAX_LEN];
	struct packer p = snp_open(lane, buf, PDU_CSNP, 0);

	if (!c->p2p && !lane_is_dis(lane))
		return;
	lsdb_each(lsp, lane->level, 0, UINT64_MAX) {
		struct lsp_entry entry = lsp_entry_now(c->isis, lsp);

		if (isis_put_entry(&p, &entry))
			continue;
		write_uint_at(&p.w, CSNP_END_AT, ID_LSP, entry.id - 1);
		snp_send(lane, &p, PDU_CSNP);
		p = snp_open(lane, buf, PDU_CSNP, entry.id);
		isis_put_entry(&p, &entry);
	}
	snp_send(lane, &p, PDU_CSNP);
	alarm_set(&lane->csnp, isis_jitter(c->isis, c->conf->csnp_interval));
}

static void psnp_due(void *arg)
{
	struct lane *lane = arg;
	uint8_t buf[SNP_MAX_LEN];
	struct packer p = snp_open(lane, buf, PDU_PSNP, 0);

	vec_each(entry, &lane->ssn) {
		const struct lsp *lsp = lsdb_find(lane->level, entry->id);

		/* What was to be asked for may have come meanwhile. */
		if (lsp && lsp_entry_compare(&lsp->entry, entry) > 0)
			*entry = lsp_entry_now(lane->level->isis, lsp);
		isis_put_entry(&p, entry);
	}
	lane->ssn.n = 0;
	alarm_cancel(&lane->psnp);
	snp_send(lane, &p, PDU_PSNP);
}

void snp_init(struct lane *lane)
{
	alarm_init(&lane->csnp, lane->level->isis->agenda, csnp_due, lane);
	alarm_init(&lane->psnp, lane->level->isis->agenda, psnp_due, lane);
}

void snp_stop(struct lane *lane)
{
	alarm_cancel(&lane->csnp);
	alarm_cancel(&lane->psnp);
	free(lane->ssn.v);
	lane->ssn.v = NULL;
	lane->ssn.n = 0;
}

void snp_mention(struct lane *lane, const struct lsp_entry *entry)
{
	*vec_push(&lane->ssn) = *entry;
	if (lane->ssn.n == PSNP_ENTRIES)
		psnp_due(lane);
	else
		alarm_within(&lane->psnp, PSNP_DELAY);
}

/*
 * Asking for an LSP of our earlier life is not enough: we may have lost its key.
 * But where LSPs are signed, only a signed SNP may raise our numbers.
 */
static bool supersede(struct lane *lane, const struct lsp_entry *theirs,
		      struct lsp *lsp)
{
	struct level *level = lane->level;
	bool trusted = snp_keys(lane)->n ||
		       !level->isis->conf->keys[level->index].n;
	int order = lsp ? lsp_entry_compare(theirs, &lsp->entry) : 1;

	if (!order || !lsp_is_own(level->isis, theirs->id))
		return false;
	if (lsp_alive(lsp) &&
	    (theirs->sequence == lsp->entry.sequence || (order > 0 && trusted)))
		flood_outbid(level, lsp, theirs->sequence);
	else if (order > 0 && trusted && theirs->lifetime && theirs->sequence)
		lsdb_purge(level, theirs->id, theirs->sequence);
	else
		return false;
	return true;
}

static void compare_entry(struct lane *lane, const struct lsp_entry *theirs,
			  struct lsp *lsp)
{
	struct circuit *c = lane->circuit;
	struct lsp_entry ours = { theirs->id, 0, theirs->lifetime,
				  theirs->checksum };
	int order;

	if (supersede(lane, theirs, lsp))
		return;
	if (!lsp) {
		if (theirs->lifetime && theirs->sequence && theirs->checksum)
			snp_mention(lane, &ours);
		return;
	}
	order = lsp_entry_compare(theirs, &lsp->entry);
	if (order < 0)
		flood_send(c, lsp);
	else if (order > 0 || c->p2p)
		flood_cancel(c, lsp);
	if (order > 0) {
		ours = lsp_entry_now(c->isis, lsp);
		snp_mention(lane, &ours);
	}
}

static int by_id(const void *a, const void *b)
{
	return compare(((const struct lsp_entry *)a)->id,
		       ((const struct lsp_entry *)b)->id);
}

/* Whatever lies in the range and is not listed, the neighbour lacks. */
static void send_unlisted(struct lane *lane, const struct isis_pdu *pdu)
{
	VEC(struct lsp_entry) listed = {};
	struct tlv_walk walk = { pdu->tlvs };
	struct lsp_entry entry;

	while (isis_next_entry(&walk, &entry))
		*vec_push(&listed) = entry;
	vec_sort(&listed, by_id);
	lsdb_each(lsp, lane->level, pdu->start, pdu->end)
		if (lsp_alive(lsp) && !vec_find(&listed, &lsp->entry, by_id))
			flood_send(lane->circuit, lsp);
	free(listed.v);
}

int snp_receive(struct lane *lane, const struct isis_pdu *pdu,
		struct error *err)
{
	struct tlv_walk walk = { pdu->tlvs };
	struct lsp_entry entry;

	if (pdu->kind == PDU_PSNP && !lane->circuit->p2p && !lane_is_dis(lane))
		return 0;
	if (isis_verify(pdu, snp_keys(lane), err))
		return -err->code;
	while (isis_next_entry(&walk, &entry))
		compare_entry(lane, &entry, lsdb_find(lane->level, entry.id));
	if (pdu->kind == PDU_CSNP)
		send_unlisted(lane, pdu);
	return 0;
}
