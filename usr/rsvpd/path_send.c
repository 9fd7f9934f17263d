// SPDX-License-Identifier: GPL-2.0-or-later
/* Path, PathTear and PathErr as they leave. */
#include <netinet/ip.h>
#include <sys/param.h>

#include "rsvpd/lsp.h"

#define ATTR_ANY_PROTECTION \
	(ATTR_PROTECT | ATTR_PROTECT_BANDWIDTH | ATTR_PROTECT_NODE)

static void replace_steps(struct sig_route *route, size_t n,
			  struct sig_step with)
{
	size_t lead = with.len ? 1 : 0;

	n = MIN(n, route->n);
	if (route->n - n + lead > SIG_MAX_STEPS)
		return;
	memmove(route->v + lead, route->v + n,
		(route->n - n) * sizeof(*route->v));
	route->n += lead - n;
	if (lead)
		route->v[0] = with;
}

void rsvp_route_onward(const struct rsvp_lsp *lsp, const struct rsvp_msg *path,
		       struct sig_route *route, struct blob *rest)
{
	const struct rsvp_facts *facts = &lsp->facts;
	const struct rsvp_guard *guard = &facts->guards[facts->repair];

	rsvp_route_read(path->route, route, rest);
	replace_steps(route, facts->skip, facts->lead);
	/* RFC 4090, 6.4.4 */
	if (facts->repaired)
		replace_steps(route, guard->steps,
			      (struct sig_step){ guard->merge, 32 });
}

struct rsvp_sender rsvp_sender_downstream(const struct rsvp_lsp *lsp)
{
	return (struct rsvp_sender){ lsp->facts.repaired ? lsp->facts.alias :
							   lsp->key.sender.addr,
				     lsp->key.sender.id };
}

struct rsvp_envelope rsvp_envelope_downstream(const struct rsvp_lsp *lsp)
{
	if (lsp->facts.repaired)
		return (struct rsvp_envelope){
			.tunnel = rsvp_forwarding_of(lsp).bypass
		};
	return (struct rsvp_envelope){ lsp->key.sender.addr,
				       lsp->key.session.to };
}

static void put_route(const struct rsvp_lsp *lsp, struct rsvp_draft *draft)
{
	struct writer w = draft_open(draft);
	struct rsvp_msg *msg = &draft->msg;
	struct sig_route route;
	struct blob rest;

	rsvp_route_onward(lsp, msg, &route, &rest);
	for (size_t i = 0; i < route.n; i++)
		rsvp_step_write(&w, &route.v[i]);
	write_bytes(&w, rest.data, rest.len);
	msg->route = draft_close(draft, &w);
	msg->has &= ~HAS(EXPLICIT_ROUTE);
	msg->has |= w.len ? HAS(EXPLICIT_ROUTE) : 0;
}

/* What a negotiable LSP has been granted is all that the path has for it. */
static void put_adspec(const struct rsvp_lsp *lsp, const struct rsvp_path *path,
		       struct rsvp_draft *draft)
{
	const struct rsvp_interface *iface = rsvp_interface(lsp->rsvp,
							    lsp->facts.ifindex);
	uint64_t bps = MPLS_TE_MAX_RATE;
	struct writer w = draft_open(draft);

	if (!(path->msg.has & HAS(ADSPEC)) || !iface)
		return;
	if (path->terms.flags & TERMS_NEGOTIABLE)
		bps = lsp->facts.granted;
	else if (iface->device.capacity)
		bps = iface->device.capacity;
	rsvp_adspec_compose(&w, path->msg.adspec, bps, iface->device.link.mtu);
	draft->msg.adspec = draft_close(draft, &w);
}

static void put_record(struct rsvp_draft *draft)
{
	struct rsvp_msg *msg = &draft->msg;
	const struct rsvp_recorded us = { msg->hop.addr, RSVP_NO_LABEL };
	struct writer w = draft_open(draft);

	rsvp_record_write(&w, &us);
	write_bytes(&w, msg->record.data, msg->record.len);
	msg->record = draft_close(draft, &w);
	if (w.len > RSVP_MAX_RECORD)
		msg->has &= ~HAS(RECORD_ROUTE);
}

void rsvp_path_draft(struct rsvp_lsp *lsp, struct rsvp_draft *draft)
{
	struct rsvp_msg *msg = &draft->msg;
	struct rsvp_path path;

	rsvp_path_of(lsp, &path);
	*msg = path.msg;
	msg->ttl = lsp->facts.role == ROLE_HEAD || lsp->facts.repaired ?
			   MAXTTL :
			   msg->ttl - 1;
	msg->hop.addr = rsvp_neighbor_local(lsp->path_out.to);
	msg->hop.handle = lsp->facts.ifindex;
	msg->refresh_ms = lsp->rsvp->conf->refresh_interval / NSEC_PER_MSEC;
	msg->sender = rsvp_sender_downstream(lsp);
	put_route(lsp, draft);
	put_adspec(lsp, &path, draft);
	put_record(draft);
	draft->envelope = rsvp_envelope_downstream(lsp);
	if (lsp->facts.repaired) {
		struct writer w = draft_open(draft);

		path.attribute.flags &= ~ATTR_ANY_PROTECTION;
		rsvp_attribute_put(msg, &w, &path.attribute);
		draft_close(draft, &w);
		msg->has &= ~HAS(FAST_REROUTE);
	}
}

void rsvp_path_tear_send(struct rsvp_lsp *lsp)
{
	struct rsvp_draft draft;

	if (!lsp->path_out.to)
		return;
	draft.used = 0;
	rsvp_path_draft(lsp, &draft);
	draft.msg.type = RSVP_PATH_TEAR;
	draft.msg.has &= ANY_SESSION | HAS(HOP) | SENDER_DESCRIPTOR;
	draft.msg.body = (struct reader){};
	rsvp_send(lsp->path_out.to, &draft.msg, &draft.envelope);
	rsvp_outbound_aim(&lsp->path_out, NULL);
}

void rsvp_path_error_send(struct rsvp_lsp *lsp, uint32_t node, uint32_t error,
			  struct reader passing)
{
	struct rsvp_upstream *ups[2];
	size_t n = rsvp_upstreams(lsp, ups);
	struct rsvp_msg msg;

	rsvp_stored_read(lsp->path, &msg);
	msg.type = RSVP_PATH_ERR;
	msg.ttl = 0;
	msg.has = (msg.has & (ANY_SESSION | SENDER_DESCRIPTOR)) | HAS(ERROR);
	msg.body = passing;
	msg.error.what = error;
	while (n--) {
		msg.error.node = node ?: rsvp_neighbor_local(ups[n]->path.from);
		msg.sender.addr = ups[n]->sender;
		rsvp_send(ups[n]->path.from, &msg, NULL);
	}
}
