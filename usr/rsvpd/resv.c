// SPDX-License-Identifier: GPL-2.0-or-later
/* Resv, ResvTear, ResvErr and ResvConf as they arrive. */
#include <stdlib.h>

#include "rsvpd/lsp.h"

struct rsvp_lsp *rsvp_lsp_toward(struct rsvp_neighbor *n,
				 const struct rsvp_msg *msg,
				 struct rsvp_sender sender)
{
	struct rsvp_lsp_key key = rsvp_key_of(msg, sender);

	rsvp_sender_each(lsp, n->rsvp, &key)
		if (lsp->key.sender.id == sender.id &&
		    rsvp_sender_downstream(lsp).addr == sender.addr &&
		    rsvp_neighbor_answers_for(n, lsp->path_out.to))
			return lsp;
	return NULL;
}

struct rsvp_upstream *rsvp_upstream_of(struct rsvp_lsp *lsp,
				       const struct rsvp_neighbor *n,
				       const struct rsvp_sender *sender)
{
	struct rsvp_upstream *ups[2];
	size_t count = rsvp_upstreams(lsp, ups);

	for (size_t i = 0; i < count; i++)
		if (ups[i]->path.from == n &&
		    (!sender || (sender->addr == ups[i]->sender &&
				 sender->id == lsp->key.sender.id)))
			return ups[i];
	return NULL;
}

/* A message like "msg", but about one flow, and without its label and route. */
static void single_out(struct rsvp_msg *out, enum rsvp_type type,
		       const struct rsvp_msg *msg, const struct rsvp_flow *flow)
{
	*out = *msg;
	out->type = type;
	out->flags = 0;
	out->ttl = 0;
	out->has &= ANY_SESSION | HAS(STYLE);
	out->unread &= ANY_SESSION | HAS(STYLE);
	out->n_flows = flow ? 1 : 0;
	if (flow)
		out->flows[0] = (struct rsvp_flow){ flow->sender, RSVP_NO_LABEL,
						    flow->spec };
}

static void refuse(struct rsvp_neighbor *from, const struct rsvp_msg *msg,
		   const struct rsvp_flow *flow, uint32_t error)
{
	struct rsvp_msg answer;

	single_out(&answer, RSVP_RESV_ERR, msg, flow);
	answer.has |= HAS(HOP) | HAS(ERROR);
	answer.hop.addr = rsvp_neighbor_local(from);
	answer.error.node = answer.hop.addr;
	answer.error.what = error;
	rsvp_send(from, &answer, NULL);
}

static struct rsvp_envelope to_receiver(const struct rsvp_lsp *lsp,
					uint32_t receiver)
{
	struct rsvp_envelope envelope = rsvp_envelope_downstream(lsp);

	if (envelope.destination)
		envelope = (struct rsvp_envelope){ .destination = receiver };
	return envelope;
}

/* RFC 2205, 3.1.9: a request goes as far as the reservation does. */
static void confirm(struct rsvp_lsp *lsp, const struct rsvp_msg *msg,
		    const struct rsvp_flow *flow, bool changed)
{
	struct rsvp_envelope envelope = to_receiver(lsp, msg->confirm);
	struct rsvp_upstream *ups[2];
	size_t n = changed ? rsvp_upstreams(lsp, ups) : 0;
	struct rsvp_msg answer;

	if (n) {
		ups[n - 1]->confirm = msg->confirm;
		return;
	}
	/* It asks until it has heard, so the way upstream may still be open. */
	if (lsp->up.confirm)
		return;
	single_out(&answer, RSVP_RESV_CONF, msg, flow);
	answer.has |= HAS(ERROR) | HAS(CONFIRM);
	answer.error.node = lsp->rsvp->id;
	answer.error.what = 0;
	rsvp_send(lsp->path_out.to, &answer, &envelope);
}

static uint32_t check_flow(struct rsvp_lsp *lsp, const struct rsvp_msg *msg,
			   const struct rsvp_flow *flow)
{
	struct rsvp_spec spec;

	if (!rsvp_spec_read(flow->spec, &spec))
		return ERR_BAD_FLOWSPEC;
	if (spec.service != SERVICE_CONTROLLED_LOAD &&
	    spec.service != SERVICE_GUARANTEED && spec.service != SERVICE_NULL)
		return ERR_BAD_SERVICE;
	if (!lsp->key.plain && (flow->label > MPLS_TE_LABEL_MAX ||
				(flow->label < MPLS_TE_LABEL_MIN &&
				 flow->label != MPLS_LABEL_IPV4NULL &&
				 flow->label != MPLS_LABEL_IPV6NULL &&
				 flow->label != MPLS_LABEL_IMPLNULL)))
		return ERR_BAD_LABEL;
	rsvp_sender_each(other, lsp->rsvp, &lsp->key)
		if (other != lsp && other->resv &&
		    other->facts.shared != (msg->style == STYLE_SE))
			return ERR_STYLE_CONFLICT |
			       (other->facts.shared ? STYLE_SE : STYLE_FF);
	return 0;
}

static uint32_t admit(struct rsvp_lsp *lsp, const struct rsvp_msg *msg,
		      const struct rsvp_flow *flow)
{
	struct rsvp_facts *facts = &lsp->facts;
	bool was_shared = facts->shared;
	struct rsvp_path path;
	uint64_t bandwidth;
	uint32_t error;

	rsvp_path_of(lsp, &path);
	bandwidth = rsvp_demand(lsp, &path, flow);
	facts->shared = msg->style == STYLE_SE;
	if (facts->repaired ||
	    (bandwidth == facts->bandwidth && facts->shared == was_shared))
		return 0;
	error = rsvp_book(lsp, &path, facts->ifindex, bandwidth);
	if (error)
		facts->shared = was_shared;
	return error && lsp->resv ? error | ERROR_IN_PLACE : error;
}

static uint32_t repairer_of(const struct rsvp_flow *flow)
{
	struct reader r = blob_reader(flow->record);
	struct rsvp_recorded hop;

	while (rsvp_record_next(&r, &hop))
		if (hop.flags & RECORD_IN_USE)
			return hop.addr;
	return 0;
}

static void adopt(struct rsvp_lsp *lsp, struct rsvp_stored *stored,
		  const struct rsvp_flow *flow)
{
	uint32_t repairer = lsp->facts.role == ROLE_HEAD ? repairer_of(flow) :
							   0;

	free(lsp->resv);
	lsp->resv = stored;
	lsp->resv_due = 0;
	lsp->facts.out = flow->label;
	/* The PathErr that says so may have been lost. */
	if (repairer) {
		lsp->notice = (struct rsvp_notice){ repairer, ERR_REPAIRED };
		lsp->facts.replace = true;
	}
	if (!lsp->facts.repaired)
		memset(lsp->facts.guards, 0, sizeof(lsp->facts.guards));
	rsvp_guards_find(lsp);
}

static struct rsvp_stored *store_flow(const struct rsvp_msg *msg,
				      const struct rsvp_flow *flow)
{
	struct rsvp_msg one;

	single_out(&one, RSVP_RESV, msg, flow);
	one.has |= HAS(HOP) | HAS(TIME_VALUES);
	one.flows[0] = *flow;
	return rsvp_store(&one);
}

static uint32_t take_flow(struct rsvp_lsp *lsp, struct rsvp_neighbor *from,
			  const struct rsvp_msg *msg,
			  const struct rsvp_flow *flow)
{
	struct rsvp_stored *stored = store_flow(msg, flow);
	bool changed = !rsvp_stored_equal(stored, lsp->resv);
	uint32_t error = stored ? 0 : ERR_SYSTEM;

	if (!error && changed)
		error = check_flow(lsp, msg, flow) ?: admit(lsp, msg, flow);
	if (error || !changed)
		free(stored);
	else
		adopt(lsp, stored, flow);
	if (error && lsp->resv)
		rsvp_inbound_prolong(&lsp->resv_in);
	if (error) {
		rsvp_lsp_log(lsp, rsvp_error_text(error).s);
		return error;
	}
	rsvp_inbound_set(&lsp->resv_in, from, msg);
	if (msg->has & HAS(CONFIRM))
		confirm(lsp, msg, flow, changed);
	if (changed)
		rsvp_lsp_update(lsp);
	return 0;
}

static uint32_t take(struct rsvp_neighbor *from, const struct rsvp_msg *msg,
		     const struct rsvp_flow *flow)
{
	struct rsvp_lsp *lsp = rsvp_lsp_toward(from, msg, flow->sender);
	struct rsvp_lsp_key key = rsvp_key_of(msg, flow->sender);

	if (!lsp)
		return rsvp_session_first(from->rsvp, &key) ? ERR_NO_SENDER :
							      ERR_NO_PATH;
	if (rsvp_inbound_outdates(&lsp->resv_in, from, msg))
		return 0;
	return take_flow(lsp, from, msg, flow);
}

void rsvp_resv_receive(struct rsvp_neighbor *from, const struct rsvp_msg *msg)
{
	uint32_t error = msg->objection;

	if (!error && msg->style != STYLE_FF && msg->style != STYLE_SE)
		error = ERR_UNKNOWN_STYLE;
	if (error) {
		refuse(from, msg, msg->n_flows ? msg->flows : NULL, error);
		return;
	}
	for (size_t i = 0; i < msg->n_flows; i++) {
		error = take(from, msg, &msg->flows[i]);
		if (error)
			refuse(from, msg, &msg->flows[i], error);
	}
}

void rsvp_resv_await(struct rsvp_lsp *lsp)
{
	struct rsvp *rsvp = lsp->rsvp;

	lsp->resv_due = rsvp->agenda->now + rsvp->conf->setup_timeout;
	rsvp_expire_at(rsvp, lsp->resv_due);
}

void rsvp_resv_forget(struct rsvp_lsp *lsp)
{
	rsvp_lsp_unlabel(lsp);
	rsvp_inbound_clear(&lsp->resv_in);
	free(lsp->resv);
	lsp->resv = NULL;
	lsp->facts.out = RSVP_NO_LABEL;
	memset(lsp->facts.guards, 0, sizeof(lsp->facts.guards));
	if (lsp->key.plain)
		rsvp_unbook(lsp);
}

bool rsvp_resv_end(struct rsvp_lsp *lsp, const char *why)
{
	if (lsp->facts.role == ROLE_HEAD) {
		rsvp_head_fail(lsp, 0, why);
		return false;
	}
	if (lsp->facts.repaired) {
		rsvp_lsp_fail(lsp, ERR_NO_ROUTE);
		return false;
	}
	rsvp_lsp_log(lsp, why);
	rsvp_resv_tear_send(lsp);
	rsvp_resv_forget(lsp);
	return rsvp_lsp_update(lsp);
}

void rsvp_resv_tear_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg)
{
	for (size_t i = 0; i < msg->n_flows; i++) {
		struct rsvp_lsp *lsp = rsvp_lsp_toward(from, msg,
						       msg->flows[i].sender);

		if (lsp && lsp->resv &&
		    !rsvp_inbound_outdates(&lsp->resv_in, from, msg))
			rsvp_resv_end(lsp, "its reservation was torn down");
	}
}

static void pass_on(struct rsvp_lsp *lsp, const struct rsvp_msg *msg,
		    const struct rsvp_flow *flow)
{
	struct rsvp_envelope envelope = to_receiver(lsp, msg->confirm);
	struct rsvp_msg out;

	single_out(&out, msg->type, msg, flow);
	out.flows[0].sender = rsvp_sender_downstream(lsp);
	out.has |= HAS(ERROR);
	if (msg->type == RSVP_RESV_CONF) {
		out.has |= HAS(CONFIRM);
	} else {
		out.has |= HAS(HOP);
		out.hop.addr = rsvp_neighbor_local(lsp->path_out.to);
		out.hop.handle = lsp->facts.ifindex;
		envelope.destination = 0;
	}
	rsvp_send(lsp->path_out.to, &out, &envelope);
}

static void take_news(struct rsvp_lsp *lsp, struct rsvp_upstream *up,
		      const struct rsvp_msg *msg, const struct rsvp_flow *flow)
{
	up->confirm = 0;
	if (lsp->resv)
		pass_on(lsp, msg, flow);
	else if (msg->type == RSVP_RESV_CONF)
		lsp->facts.confirmed = true;
	else
		rsvp_lsp_log(lsp, rsvp_error_text(msg->error.what).s);
}

void rsvp_resv_news_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg)
{
	for (size_t i = 0; i < msg->n_flows; i++) {
		const struct rsvp_flow *flow = &msg->flows[i];
		struct rsvp_lsp_key key = rsvp_key_of(msg, flow->sender);

		rsvp_sender_each(lsp, from->rsvp, &key) {
			struct rsvp_upstream *up =
				rsvp_upstream_of(lsp, from, &flow->sender);

			if (up)
				take_news(lsp, up, msg, flow);
		}
	}
}
