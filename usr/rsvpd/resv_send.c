// SPDX-License-Identifier: GPL-2.0-or-later
/* Resv and ResvTear as they leave. */
#include <sys/param.h>

#include "rsvpd/lsp.h"

bool rsvp_resv_ready(const struct rsvp_lsp *lsp)
{
	return lsp->facts.role == ROLE_TAIL ? lsp->facts.in != RSVP_NO_LABEL :
					      !!lsp->resv;
}

static uint8_t protection_flags(const struct rsvp_lsp *lsp)
{
	enum rsvp_guard_kind kind = rsvp_guard_ready(lsp);

	if (kind == GUARD_KINDS)
		return 0;
	return RECORD_AVAILABLE | (kind == GUARD_NODE ? RECORD_NODE : 0) |
	       (lsp->facts.repaired ? RECORD_IN_USE : 0);
}

/* With labels, the router ID comes first, for a bypass to aim at (RFC 4561). */
static struct blob record_us(const struct rsvp_upstream *up,
			     const struct rsvp_path *path, struct blob beyond,
			     struct rsvp_draft *draft)
{
	const struct rsvp_lsp *lsp = up->resv.lsp;
	bool labels = path->attribute.flags & ATTR_RECORD_LABELS;
	const struct rsvp_recorded link = {
		rsvp_neighbor_local(lsp->path_out.to ?: up->path.from),
		labels ? lsp->facts.in : RSVP_NO_LABEL, protection_flags(lsp)
	};
	const struct rsvp_recorded node = { lsp->rsvp->id, link.label,
					    link.flags | RECORD_NODE_ID };
	struct writer w = draft_open(draft);

	if (!beyond.len && !labels &&
	    (lsp->resv || !(path->msg.has & HAS(RECORD_ROUTE))))
		return beyond;
	if (labels)
		rsvp_record_write(&w, &node);
	if (!labels || link.addr != node.addr)
		rsvp_record_write(&w, &link);
	write_bytes(&w, beyond.data, beyond.len);
	return w.len > RSVP_MAX_RECORD ? (struct blob){} :
					 draft_close(draft, &w);
}

static struct blob tail_spec(const struct rsvp_upstream *up,
			     const struct rsvp_path *path,
			     struct rsvp_draft *draft)
{
	const struct rsvp_lsp *lsp = up->resv.lsp;
	const struct rsvp_interface *iface =
		rsvp_interface(lsp->rsvp, up->path.from->ifindex);
	uint64_t bps = rsvp_demand(lsp, path, NULL);
	struct rsvp_bucket bucket = path->tspec.bucket;
	struct writer w = draft_open(draft);

	if (bps < path->tspec.bps) {
		bucket.rate = sig_rate_encode(bps);
		bucket.peak = bucket.rate;
	}
	bucket.max_packet = MIN(bucket.max_packet, path->adspec.mtu);
	if (iface)
		bucket.max_packet = MIN(bucket.max_packet,
					iface->device.link.mtu);
	rsvp_spec_write(&w, SERVICE_CONTROLLED_LOAD, &bucket);
	return draft_close(draft, &w);
}

static void add_flow(struct rsvp_upstream *up, struct rsvp_draft *draft)
{
	struct rsvp_msg *msg = &draft->msg, resv;
	struct rsvp_flow *flow = &msg->flows[msg->n_flows++];
	const struct rsvp_lsp *lsp = up->resv.lsp;
	struct rsvp_path path;

	draft->members[draft->n_members++] = &up->resv;
	rsvp_path_of(lsp, &path);
	if (lsp->resv) {
		rsvp_stored_read(lsp->resv, &resv);
		*flow = resv.flows[0];
		if (msg->n_flows == 1)
			msg->body = resv.body;
	} else {
		*flow = (struct rsvp_flow){ .spec = tail_spec(up, &path,
							      draft) };
	}
	flow->sender = (struct rsvp_sender){ up->sender, lsp->key.sender.id };
	flow->label = lsp->facts.in;
	flow->record = record_us(up, &path, flow->record, draft);
	if (up->confirm) {
		msg->has |= HAS(CONFIRM);
		msg->confirm = up->confirm;
	}
}

static void begin(struct rsvp_upstream *up, enum rsvp_type type,
		  struct rsvp_msg *msg)
{
	const struct rsvp_lsp *lsp = up->resv.lsp;

	rsvp_msg_begin(msg, type, &lsp->key, up->path.from);
	msg->hop.handle = up->handle;
	msg->has |= HAS(STYLE);
	msg->style = lsp->facts.shared ? STYLE_SE : STYLE_FF;
}

/* The senders that share a reservation from this previous hop; 0 if too many. */
static size_t find_sharers(const struct rsvp_upstream *up,
			   struct rsvp_upstream **sharers)
{
	const struct rsvp_lsp *lsp = up->resv.lsp;
	size_t n = 0;

	rsvp_sender_each(other, lsp->rsvp, &lsp->key) {
		struct rsvp_upstream *ups[2];
		size_t i = rsvp_upstreams(other, ups);

		while (other->facts.shared && i--) {
			if (ups[i]->resv.to != up->resv.to ||
			    ups[i]->handle != up->handle)
				continue;
			if (n == RSVP_MAX_SHARERS)
				return 0;
			sharers[n++] = ups[i];
		}
	}
	return n;
}

static uint64_t rate_of(struct blob flowspec)
{
	struct rsvp_spec spec;

	return rsvp_spec_read(flowspec, &spec) ? spec.bps : 0;
}

void rsvp_resv_draft(struct rsvp_outbound *out, struct rsvp_draft *draft)
{
	struct rsvp_lsp *lsp = out->lsp;
	struct rsvp_upstream *up = out == &lsp->up.resv ? &lsp->up :
							  lsp->backup;
	struct rsvp_upstream *sharers[RSVP_MAX_SHARERS];
	size_t n = lsp->facts.shared ? find_sharers(up, sharers) : 0;
	struct rsvp_msg *msg = &draft->msg;

	begin(up, RSVP_RESV, msg);
	msg->has |= HAS(TIME_VALUES);
	msg->refresh_ms = lsp->rsvp->conf->refresh_interval / NSEC_PER_MSEC;
	if (!n)
		sharers[n++] = up;
	for (size_t i = 0; i < n; i++) {
		add_flow(sharers[i], draft);
		if (rate_of(msg->flows[i].spec) > rate_of(msg->flows[0].spec))
			msg->flows[0].spec = msg->flows[i].spec;
	}
}

void rsvp_resv_unshare(struct rsvp_lsp *lsp)
{
	rsvp_sender_each(other, lsp->rsvp, &lsp->key) {
		struct rsvp_upstream *ups[2];
		size_t n = other == lsp ? 0 : rsvp_upstreams(other, ups);

		while (other->facts.shared && n--)
			rsvp_outbound_offer(&ups[n]->resv);
	}
}

void rsvp_resv_tear_send(struct rsvp_lsp *lsp)
{
	struct rsvp_upstream *ups[2];
	size_t n = rsvp_upstreams(lsp, ups);
	struct rsvp_draft draft;

	rsvp_resv_unshare(lsp);
	while (n--) {
		if (!ups[n]->resv.to)
			continue;
		memset(&draft, 0, offsetof(struct rsvp_draft, room));
		ups[n]->confirm = 0;
		begin(ups[n], RSVP_RESV_TEAR, &draft.msg);
		add_flow(ups[n], &draft);
		draft.msg.flows[0].label = RSVP_NO_LABEL;
		draft.msg.flows[0].record = (struct blob){};
		rsvp_send(ups[n]->resv.to, &draft.msg, NULL);
		rsvp_outbound_aim(&ups[n]->resv, NULL);
	}
}
