// SPDX-License-Identifier: GPL-2.0-or-later
/* What a stateful PCC reports, which lasts as long as its session. */
#include <stdlib.h>

#include "gtop-broker/pcc.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lib/text.h"

static int by_id(const struct reported *a, const struct reported *b)
{
	return compare(a->lsp.lsp.id, b->lsp.lsp.id);
}

RB_GENERATE(reports, reported, entry, by_id)

struct pcep_objects reported_objects(const struct reported *r)
{
	struct pcep_msg msg;
	struct error err;

	pcep_decode(reader_of(r->shown.bytes, r->shown.len), &msg, &err);
	return msg.objects;
}

/* The last counts: what the PCC intends follows what it has. */
uint64_t pcc_bandwidth(struct pcep_objects objects)
{
	uint64_t bandwidth = 0;

	vec_each(o, &objects)
		if (o->class == PCEP_BANDWIDTH &&
		    o->type != PCEP_BANDWIDTH_HELD)
			bandwidth = pcep_rate(o->bandwidth);
	return bandwidth;
}

static json_t *view(const struct peer *peer, const struct reported *r)
{
	static const char *const states[8] = { "down", "up", "active",
					       "going-down", "going-up" };
	struct pcep_objects objects = reported_objects(r);
	json_t *item = json_object();

	json_put_text(item, "pcc", addr_text(&peer->link.peer).s);
	json_put_number(item, "id", r->lsp.lsp.id);
	json_put_text(item, "name", r->lsp.tlvs.name);
	if (r->lsp.tlvs.sender.family) {
		json_put_text(item, "from", addr_text(&r->lsp.tlvs.sender).s);
		json_put_text(item, "to", addr_text(&r->lsp.tlvs.endpoint).s);
	}
	json_put_text(item, "state", states[r->shown.operational] ?: "down");
	json_put_flag(item, "delegated", r->lsp.lsp.delegate);
	json_put_flag(item, "initiated", r->lsp.lsp.create);
	json_put_number(item, "setup-type", r->setup_type);
	json_put_number(item, "bandwidth", pcc_bandwidth(objects));
	json_put(item, "hops",
		 pcep_route_json(pcep_find(objects, PCEP_ERO)->list));
	free(objects.v);
	return item;
}

void pcc_list(struct peer *peer, json_t *list, size_t *offset, size_t limit)
{
	struct reported *r;

	if (!peer->pcc)
		return;
	RB_FOREACH(r, reports, &peer->pcc->lsps)
		if (*offset)
			--*offset;
		else if (json_array_size(list) < limit)
			json_array_append_new(list, view(peer, r));
}

static void settle(struct pcc *pcc, json_t *result, const char *why)
{
	struct call *call = pcc->call;
	struct error err;

	error_set(&err, ECONNREFUSED, "%s", why);
	alarm_cancel(&pcc->patience);
	pcc->call = NULL;
	pcc->awaited = 0;
	call->answer(call, result, &err);
}

static void lost_patience(void *pcc)
{
	settle(pcc, NULL, "the PCC has not answered");
}

static struct pcc *pcc_of(struct peer *peer)
{
	if (!peer->pcc) {
		peer->pcc = xzalloc(sizeof(*peer->pcc));
		alarm_init(&peer->pcc->patience, &peer->broker->ticker->agenda,
			   lost_patience, peer->pcc);
	}
	return peer->pcc;
}

static void drop(struct peer *peer, struct reported *r)
{
	RB_REMOVE(reports, &peer->pcc->lsps, r);
	peer->pcc->count--;
	peer->broker->n_pcc_lsps--;
	free(r->shown.bytes);
	free(r->other.bytes);
	free(r);
}

static void overflow(struct peer *peer)
{
	pcep_send(
		&peer->link.session, PCEP_MSG_NOTIFY,
		PCEP_OBJECTS({ PCEP_NOTIFICATION, .code = PCEP_STATE_LIMIT }));
	pcep_close(&peer->link.session, PCEP_CLOSE_UNEXPLAINED,
		   "it reports more than the broker keeps");
}

static bool is_up(const struct instance *i)
{
	return i->operational == PCEP_LSP_UP ||
	       i->operational == PCEP_LSP_ACTIVE;
}

static void forget(struct instance *i)
{
	free(i->bytes);
	*i = (struct instance){};
}

/* Of two that are both up, or both not, the later report is shown. */
static void place(struct reported *r, struct instance news)
{
	if (!news.id || !r->shown.id || news.id == r->shown.id)
		forget(&r->shown);
	if (!news.id || r->shown.bytes) {
		forget(&r->other);
		r->other = r->shown;
	}
	if (is_up(&r->other) && !is_up(&news)) {
		r->shown = r->other;
		r->other = news;
	} else {
		r->shown = news;
	}
}

static struct reported *keep(struct peer *peer, struct reported *r,
			     const struct pcep_object *lsp,
			     struct pcep_objects objects)
{
	uint8_t buf[PCE_MAX_KEPT];
	struct writer w = writer_of(buf, sizeof(buf));
	char name[PCEP_NAME_SIZE];

	pcep_encode(&w, PCEP_MSG_REPORT, objects);
	if (w.failed ||
	    (!r && (peer->pcc->count == PCE_MAX_REPORTED ||
		    peer->broker->n_pcc_lsps == PCE_MAX_ALL_REPORTED))) {
		overflow(peer);
		return NULL;
	}
	if (!r) {
		r = xzalloc(sizeof(*r));
		r->lsp = *lsp;
		RB_INSERT(reports, &peer->pcc->lsps, r);
		peer->pcc->count++;
		peer->broker->n_pcc_lsps++;
	}
	memcpy(name, r->lsp.tlvs.name, sizeof(name));
	r->lsp = *lsp;
	memcpy(r->lsp.tlvs.name, name, sizeof(name));
	r->setup_type = objects.v->tlvs.setup_type;
	r->lsp.lsp.delegate &= peer->link.session.peer.update;
	r->returned &= lsp->lsp.delegate;
	place(r, (struct instance){ memcpy(xzalloc(w.len), buf, w.len), w.len,
				    lsp->tlvs.lsp_id, lsp->lsp.operational });
	return r;
}

static enum pcep_error check(const struct pcep_object *lsp,
			     struct pcep_objects objects, bool known)
{
	if (!lsp)
		return PCEP_ERR_NO_LSP;
	if (!lsp->lsp.id || lsp->lsp.remove)
		return PCEP_OK;
	if (!pcep_find(objects, PCEP_ERO))
		return PCEP_ERR_NO_ERO;
	if (!objects.v->tlvs.setup_type && !lsp->tlvs.sender.family)
		return PCEP_ERR_NO_IDENTIFIERS;
	return known || *lsp->tlvs.name ? PCEP_OK : PCEP_ERR_NO_NAME;
}

/* The report counts in spite of such an error. */
static enum pcep_error check_delegation(const struct peer *peer,
					const struct reported *r,
					const struct pcep_object *lsp)
{
	if (lsp->lsp.delegate)
		return peer->link.session.peer.update ? PCEP_OK :
							PCEP_ERR_NOT_DELEGATED;
	return r && r->lsp.lsp.create && r->lsp.lsp.delegate && !r->returned ?
		       PCEP_ERR_IRREVOCABLE :
		       PCEP_OK;
}

/* The LSP ends with its last instance, or if none is named. */
static void take_removal(struct peer *peer, struct reported *r, uint16_t id)
{
	if (!id || (id == r->shown.id && !r->other.bytes)) {
		drop(peer, r);
		return;
	}
	if (id == r->shown.id) {
		forget(&r->shown);
		r->shown = r->other;
		r->other = (struct instance){};
		reported_review(peer, r);
	} else if (id == r->other.id) {
		forget(&r->other);
	}
}

static void take_report(struct peer *peer, struct pcep_objects objects)
{
	const struct pcep_object *lsp = pcep_find(objects, PCEP_LSP);
	const struct pcep_object *srp = pcep_find(objects, PCEP_SRP);
	struct reported key = { .lsp.lsp.id = lsp ? lsp->lsp.id : 0 };
	struct pcc *pcc = pcc_of(peer);
	struct reported *r = RB_FIND(reports, &pcc->lsps, &key);
	enum pcep_error code = check(lsp, objects, r);
	bool awaited = pcc->call && srp && srp->srp.id == pcc->awaited;

	if (code || !lsp) {
		pcep_send_error(&peer->link.session, code, srp);
		if (code == PCEP_ERR_NO_IDENTIFIERS)
			pcep_close(&peer->link.session, PCEP_CLOSE_MALFORMED,
				   "a report lacks its identifiers");
	} else if (!lsp->lsp.id) {
		pcc->synchronized = true;
		pcc_review(peer);
	} else if (lsp->lsp.remove) {
		if (r)
			take_removal(peer, r,
				     srp && srp->srp.remove ? 0 :
							      lsp->tlvs.lsp_id);
		if (awaited)
			settle(pcc, json_pack("{sb}", "complete", true), "");
	} else {
		code = check_delegation(peer, r, lsp);
		if (code)
			pcep_send(&peer->link.session, PCEP_MSG_ERROR,
				  PCEP_OBJECTS({ PCEP_ERROR, .code = code },
					       { PCEP_LSP, .lsp = lsp->lsp }));
		r = keep(peer, r, lsp, objects);
		if (!r)
			return;
		if (awaited)
			settle(pcc, lsp->tlvs.lsp_error ? NULL : view(peer, r),
			       "the PCC could not carry it out");
		reported_review(peer, r);
	}
}

void pcc_report(struct peer *peer, const struct pcep_msg *msg)
{
	struct pcep_session *s = &peer->link.session;
	struct pcep_objects rest = msg->objects;

	if (!s->peer.stateful) {
		pcep_reject(s, PCEP_ERR_REPORT_UNAGREED);
		return;
	}
	do
		take_report(peer, pcep_take_lsp(&rest));
	while (rest.n && s->state == PCEP_UP);
}

void pcc_error(struct peer *peer, const struct pcep_msg *msg)
{
	const struct pcep_object *error = pcep_find(msg->objects, PCEP_ERROR);
	const struct pcep_object *srp = pcep_find(msg->objects, PCEP_SRP);
	char text[160] = "";

	text_append(text, sizeof(text), "the PCC at %s sent %s",
		    addr_text(&peer->link.peer).s,
		    pcep_error_text(error ? error->code : 0).s);
	if (srp && peer->pcc && peer->pcc->call &&
	    srp->srp.id == peer->pcc->awaited)
		settle(peer->pcc, NULL, text);
	else
		log_debug("%s", text);
}

void pcc_stop(struct peer *peer)
{
	struct reported *r, *next;

	if (!peer->pcc)
		return;
	if (peer->pcc->call)
		settle(peer->pcc, NULL, "the PCC has gone");
	RB_FOREACH_SAFE(r, reports, &peer->pcc->lsps, next)
		drop(peer, r);
	free(peer->pcc);
}
