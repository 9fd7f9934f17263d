// SPDX-License-Identifier: GPL-2.0-or-later
/* The head and the tail of an LSP, where lsrd's requests meet our reports. */
#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <sys/param.h>

#include "lib/text.h"
#include "rsvpd/lsp.h"

#define BUCKET_BITS 8000 /* what other makers' routers send */

static struct sig_key report_key(const struct rsvp_lsp *lsp)
{
	bool tail = lsp->facts.role == ROLE_TAIL;

	return (struct sig_key){ tail, addr_from_u32(lsp->key.session.extended),
				 lsp->key.session.tunnel,
				 tail ? lsp->facts.offer : lsp->key.sender.id };
}

static bool concerns_lsrd(const struct rsvp_lsp *lsp)
{
	return lsp->facts.offer ||
	       (lsp->facts.role == ROLE_HEAD && !lsp->facts.serves.merge);
}

static struct rsvp_lsp *lsp_of(struct rsvp *rsvp, const struct sig_key *key)
{
	const struct rsvp_lsp_key lowest = {
		.session = { 0, key->id, addr_u32(&key->ingress) }
	};

	for (struct rsvp_lsp *lsp = rsvp_lsp_from(rsvp, &lowest);
	     lsp && lsp->key.session.tunnel == lowest.session.tunnel &&
	     lsp->key.session.extended == lowest.session.extended;
	     lsp = RB_NEXT(rsvp_lsps, NULL, lsp)) {
		struct sig_key its = report_key(lsp);

		if (concerns_lsrd(lsp) && its.tail == key->tail &&
		    its.instance == key->instance)
			return lsp;
	}
	return NULL;
}

static bool same_router(const struct rsvp *rsvp, uint32_t a, uint32_t b)
{
	uint32_t node = rsvp_node_of(rsvp, a);

	return a == b || (node != GRAPH_NONE && node == rsvp_node_of(rsvp, b));
}

/* The step of our explicit route that comes after this router, or 0. */
static uint32_t step_after(const struct rsvp_lsp *lsp, uint32_t node)
{
	bool reached = node == lsp->rsvp->id;
	struct sig_route route;
	struct rsvp_msg path;
	struct blob rest;

	if (!lsp->path || !node)
		return 0;
	rsvp_stored_read(lsp->path, &path);
	rsvp_route_read(path.route, &route, &rest);
	for (size_t i = 0; i < route.n; i++) {
		if (same_router(lsp->rsvp, node, route.v[i].addr))
			reached = true;
		else if (reached)
			return route.v[i].addr;
	}
	return 0;
}

static void describe_fault(const struct rsvp *rsvp, uint32_t node, uint32_t hop,
			   const char *why, struct sig_fault *fault)
{
	uint32_t known = rsvp_node_of(rsvp, node);

	if (known != GRAPH_NONE)
		fault->router = rsvp->graph->names[known].router_id;
	else if (node)
		fault->router = addr_from_u32(node);
	text_copy(fault->text, sizeof(fault->text), why);
	if (hop) {
		fault->hop = addr_from_u32(hop);
		text_append(fault->text, sizeof(fault->text), " towards %s",
			    rsvp_addr_text(hop).s);
	}
}

static void describe_notice(const struct rsvp_lsp *lsp, struct sig_fault *fault)
{
	const struct rsvp_notice *n = &lsp->notice;
	bool of_link = n->error != ERR_NODE_MAINTENANCE;

	describe_fault(lsp->rsvp, n->node,
		       of_link ? step_after(lsp, n->node) : 0,
		       rsvp_error_text(n->error).s, fault);
}

/* RFC 3209, 2.6. Some routers say 0, or what no IP link can have. */
static uint32_t path_mtu(const struct rsvp_lsp *lsp)
{
	const struct rsvp_interface *iface = rsvp_interface(lsp->rsvp,
							    lsp->facts.ifindex);
	struct rsvp_spec spec;
	struct rsvp_msg resv;

	rsvp_stored_read(lsp->resv, &resv);
	if (!iface || !rsvp_spec_read(resv.flows[0].spec, &spec) ||
	    spec.bucket.max_packet < IP_MSS ||
	    spec.bucket.max_packet >= iface->device.link.mtu)
		return 0;
	return spec.bucket.max_packet;
}

static void describe_exit(const struct rsvp_lsp *lsp, struct sig_report *report)
{
	struct rsvp_forwarding fw = rsvp_forwarding_of(lsp);
	const struct rsvp_facts *facts = &lsp->facts;

	report->state = SIG_UP;
	report->replace = facts->replace;
	report->exit = (struct sig_exit){
		fw.working.port, addr_from_u32(fw.working.via), facts->out,
		facts->repaired ? facts->granted : facts->bandwidth
	};
	report->exit.mtu = path_mtu(lsp);
	if (fw.bypass.port)
		report->exit.bypass =
			(struct sig_bypass){ fw.bypass.port,
					     addr_from_u32(fw.bypass.via),
					     fw.bypass.label, fw.merge_label };
	if (lsp->notice.error)
		describe_notice(lsp, &report->fault);
}

void rsvp_report(struct rsvp_lsp *lsp)
{
	struct sig_report report;
	struct rsvp_path path;

	if (lsp->facts.serves.merge)
		rsvp_bypass_changed(lsp, NULL);
	if (!concerns_lsrd(lsp))
		return;
	report = (struct sig_report){ report_key(lsp), SIG_PENDING };
	if (lsp->facts.offer) {
		rsvp_path_of(lsp, &path);
		report.state = SIG_OFFERED;
		report.terms.diffserv = path.diffserv;
		report.terms.recovery = path.terms.recovery;
	} else if (lsp->resv) {
		describe_exit(lsp, &report);
	}
	ledger_set(lsp->rsvp->reports, &report);
}

void rsvp_report_withdraw(struct rsvp_lsp *lsp)
{
	const struct sig_report report = { report_key(lsp) };

	ledger_delete(lsp->rsvp->reports, &report);
}

static void report_failure(struct rsvp *rsvp, const struct sig_key *key,
			   uint32_t node, uint32_t hop, const char *why)
{
	struct sig_report report = { *key, SIG_FAILED };

	describe_fault(rsvp, node, hop, why, &report.fault);
	ledger_set(rsvp->reports, &report);
}

void rsvp_head_fail(struct rsvp_lsp *lsp, uint32_t node, const char *why)
{
	struct sig_key key = report_key(lsp);

	rsvp_lsp_log(lsp, why);
	if (lsp->facts.serves.merge)
		rsvp_bypass_changed(lsp, why);
	else
		report_failure(lsp->rsvp, &key, node, step_after(lsp, node),
			       why);
	rsvp_lsp_delete(lsp);
}

static void put_traffic(const struct sig_terms *terms, struct rsvp_draft *draft)
{
	uint32_t rate = sig_rate_encode(terms->bandwidth);
	const struct rsvp_bucket bucket = { rate, sig_rate_encode(BUCKET_BITS),
					    rate, 0, INT32_MAX };
	struct rsvp_msg *msg = &draft->msg;
	struct writer w = draft_open(draft);

	rsvp_spec_write(&w, SERVICE_GENERAL, &bucket);
	msg->tspec = draft_close(draft, &w);
	if (!sig_diffserv_given(&terms->diffserv))
		return;
	w = draft_open(draft);
	sig_diffserv_write(&w, &terms->diffserv, false);
	msg->diffserv = draft_close(draft, &w);
	msg->has |= terms->diffserv.has_class ? HAS(L_LSP) : HAS(E_LSP);
}

static void put_wishes(const struct sig_terms *terms, struct rsvp_draft *draft)
{
	static const uint8_t protections[] = {
		[SIG_PROTECT_LINK] = ATTR_PROTECT | ATTR_RECORD_LABELS,
		[SIG_PROTECT_NODE] = ATTR_PROTECT | ATTR_RECORD_LABELS |
				     ATTR_PROTECT_NODE,
	};
	const struct rsvp_terms ours = {
		(terms->negotiable ? TERMS_NEGOTIABLE : 0) |
			(terms->pinned ? TERMS_PINNED : 0),
		terms->recovery,
	};
	struct rsvp_attribute a = {
		{ terms->exclude_any, terms->include_any, terms->include_all },
		terms->setup,
		terms->hold,
		ATTR_SHARED |
			protections[MIN(terms->fast_reroute, SIG_PROTECT_NODE)],
	};
	struct writer w = draft_open(draft);

	text_copy(a.name, sizeof(a.name), terms->name);
	rsvp_attribute_put(&draft->msg, &w, &a);
	draft_close(draft, &w);
	w = draft_open(draft);
	rsvp_terms_put(&draft->msg, &w, &ours);
	draft_close(draft, &w);
}

/* The Path as it would have come to us, with an empty ADSPEC and record. */
static void make_path(const struct rsvp_lsp *lsp, const struct sig_terms *terms,
		      struct rsvp_draft *draft)
{
	struct rsvp_msg *msg = &draft->msg;
	struct writer w = draft_open(draft);

	rsvp_msg_begin(msg, RSVP_PATH, &lsp->key, NULL);
	msg->has |= HAS(HOP) | HAS(TIME_VALUES) | HAS(LABEL_REQUEST) |
		    HAS(SENDER) | HAS(TSPEC) | HAS(ADSPEC);
	msg->has |= terms->route.n ? HAS(EXPLICIT_ROUTE) : 0;
	msg->has |= lsp->rsvp->conf->record_route ? HAS(RECORD_ROUTE) : 0;
	msg->l3pid = ETH_P_IP;
	msg->sender = lsp->key.sender;
	for (size_t i = 0; i < terms->route.n; i++)
		rsvp_step_write(&w, &terms->route.v[i]);
	msg->route = draft_close(draft, &w);
	put_traffic(terms, draft);
	put_wishes(terms, draft);
}

void rsvp_head_start(struct rsvp_lsp *lsp, const struct sig_terms *terms)
{
	struct rsvp_draft draft;
	struct rsvp_path path;
	uint32_t error;

	draft.used = 0;
	make_path(lsp, terms, &draft);
	path.msg = draft.msg;
	lsp->facts.asked = terms->bandwidth;
	error = rsvp_path_parse(&path) ?: rsvp_path_adopt(lsp, &path);
	if (error) {
		/* It is kept only so that the step at fault can be named. */
		lsp->path = rsvp_store(&path.msg);
		rsvp_lsp_fail(lsp, error);
	} else if (rsvp_lsp_update(lsp)) {
		rsvp_resv_await(lsp);
	}
}

static void start_requested(struct rsvp *rsvp,
			    const struct sig_request *request)
{
	uint32_t ingress = addr_u32(&request->key.ingress);
	const struct rsvp_lsp_key key = {
		{ addr_u32(&request->terms.to), request->key.id, ingress },
		{ ingress, request->key.instance & UINT16_MAX },
	};
	const char *why = "there are too many LSPs";
	struct rsvp_lsp *lsp = NULL;

	if (!rsvp->file->enabled)
		why = "the configuration has no section 'rsvp'";
	else if (!key.session.to || !ingress ||
		 key.sender.id != request->key.instance ||
		 rsvp_lsp_find(rsvp, &key))
		why = "its ends or its number are not valid";
	else
		lsp = rsvp_lsp_new(rsvp, &key, ROLE_HEAD);
	if (lsp)
		rsvp_head_start(lsp, &request->terms);
	else
		report_failure(rsvp, &request->key, rsvp->id, 0, why);
}

uint32_t rsvp_tail_answer(struct rsvp_lsp *lsp, const struct rsvp_path *path)
{
	struct rsvp_facts *facts = &lsp->facts;
	struct rsvp *rsvp = lsp->rsvp;

	facts->shared = path->attribute.flags & ATTR_SHARED;
	/* A plain flow would need an application to receive it. */
	if (lsp->path || lsp->key.plain)
		return 0;
	if (rsvp->conf->confirm)
		lsp->up.confirm = lsp->key.session.to;
	if (path->terms.recovery.scheme)
		facts->offer = ++rsvp->last_serial ?: 1;
	else if (!rsvp->conf->explicit_null)
		facts->in = MPLS_LABEL_IMPLNULL;
	else if ((uint16_t)path->msg.l3pid == ETH_P_IPV6)
		facts->in = MPLS_LABEL_IPV6NULL;
	else
		facts->in = MPLS_LABEL_IPV4NULL;
	return 0;
}

static void take_answer(struct rsvp_lsp *lsp, const struct sig_request *answer)
{
	if (answer->label) {
		lsp->facts.in = answer->label;
		rsvp_lsp_update(lsp);
	} else {
		rsvp_lsp_log(lsp, answer->refusal);
		rsvp_lsp_fail(lsp, ERR_POLICY);
	}
}

void rsvp_request_changed(enum ledger_news news, const void *record, void *arg)
{
	const struct sig_request *request = record;
	const struct sig_report report = { request->key };
	struct rsvp *rsvp = arg;
	struct rsvp_lsp *lsp = lsp_of(rsvp, &request->key);

	if (request->key.tail) {
		if (lsp && news == LEDGER_SET)
			take_answer(lsp, request);
	} else if (news != LEDGER_SET) {
		if (lsp)
			rsvp_lsp_delete(lsp);
		ledger_delete(rsvp->reports, &report);
	} else if (!lsp && !ledger_find(rsvp->reports, &report)) {
		start_requested(rsvp, request);
	}
}

void rsvp_requests_complete(struct rsvp *rsvp)
{
	const struct sig_report *report = ledger_first(rsvp->reports), *next;

	for (; report; report = next) {
		const struct sig_request request = { report->key };

		next = ledger_next(report);
		if (!request.key.tail && !ledger_find(rsvp->requests, &request))
			rsvp_request_changed(LEDGER_FORGOTTEN, &request, rsvp);
	}
}
