// SPDX-License-Identifier: GPL-2.0-or-later
/* Path, PathTear and PathErr as they arrive. */
#include <linux/if_ether.h>
#include <stdlib.h>

#include "rsvpd/lsp.h"

static uint32_t parse_labelled(struct rsvp_path *path)
{
	const struct rsvp_msg *msg = &path->msg;
	uint16_t l3pid = msg->l3pid;
	enum sig_diffserv_error bad;

	if (!(msg->has & HAS(LABEL_REQUEST)) ||
	    (l3pid != ETH_P_IP && l3pid != ETH_P_IPV6 &&
	     l3pid != ETH_P_MPLS_UC))
		return ERR_BAD_L3PID;
	if (msg->has & HAS(CLASS_TYPE))
		return ERR_CLASS_TYPE;
	if (!(msg->has & (HAS(E_LSP) | HAS(L_LSP))))
		return 0;
	bad = sig_diffserv_read(blob_reader(msg->diffserv),
				msg->has & HAS(L_LSP), &path->diffserv);
	return bad ? RSVP_ERROR(CODE_DIFFSERV, bad) : 0;
}

uint32_t rsvp_path_parse(struct rsvp_path *path)
{
	const struct rsvp_msg *msg = &path->msg;

	path->diffserv = (struct sig_diffserv){};
	if (msg->objection)
		return msg->objection;
	if (!rsvp_attribute_read(msg, &path->attribute) ||
	    !rsvp_terms_read(msg, &path->terms))
		return ERR_POLICY;
	if (!rsvp_spec_read(msg->tspec, &path->tspec))
		return ERR_BAD_TSPEC;
	if (!rsvp_adspec_read(msg->adspec, &path->adspec))
		return ERR_BAD_ADSPEC;
	if (msg->has & HAS(SESSION))
		return parse_labelled(path);
	if (msg->has & (HAS(E_LSP) | HAS(L_LSP)))
		return RSVP_ERROR(CODE_DIFFSERV, SIG_UNEXPECTED_DIFFSERV);
	return msg->has & HAS(LABEL_REQUEST) ? ERR_NO_LABEL : 0;
}

void rsvp_path_of(const struct rsvp_lsp *lsp, struct rsvp_path *path)
{
	rsvp_stored_read(lsp->path, &path->msg);
	rsvp_path_parse(path);
}

size_t rsvp_upstreams(struct rsvp_lsp *lsp, struct rsvp_upstream **ups)
{
	size_t n = 0;

	if (lsp->up.path.from)
		ups[n++] = &lsp->up;
	if (lsp->backup)
		ups[n++] = lsp->backup;
	return n;
}

void rsvp_upstream_attach(struct rsvp_lsp *lsp, bool backup,
			  struct rsvp_neighbor *from,
			  const struct rsvp_msg *msg)
{
	struct rsvp_upstream *up;

	if (backup && !lsp->backup) {
		lsp->backup = xzalloc(sizeof(*lsp->backup));
		lsp->backup->resv.lsp = lsp;
	}
	up = backup ? lsp->backup : &lsp->up;
	if (up->path.from)
		up->path.from->paths--;
	from->paths++;
	rsvp_inbound_set(&up->path, from, msg);
	lsp->orphaned &= backup;
	up->handle = msg->hop.handle;
	up->sender = msg->sender.addr;
}

void rsvp_upstream_detach(struct rsvp_lsp *lsp, struct rsvp_upstream *up)
{
	if (up->path.from)
		up->path.from->paths--;
	rsvp_inbound_clear(&up->path);
	rsvp_outbound_aim(&up->resv, NULL);
	if (up != lsp->backup)
		return;
	free(up);
	lsp->backup = NULL;
}

bool rsvp_upstream_end(struct rsvp_lsp *lsp, struct rsvp_upstream *up)
{
	rsvp_upstream_detach(lsp, up);
	if (lsp->backup || (lsp->up.path.from && !lsp->orphaned))
		return rsvp_lsp_update(lsp);
	rsvp_lsp_delete(lsp);
	return false;
}

static void rsvp_path_refuse(struct rsvp_neighbor *from,
			     const struct rsvp_msg *msg, uint32_t error)
{
	struct rsvp_msg answer = *msg;

	answer.type = RSVP_PATH_ERR;
	answer.flags = 0;
	answer.ttl = 0;
	answer.has &= ANY_SESSION | SENDER_DESCRIPTOR;
	answer.unread &= ANY_SESSION | SENDER_DESCRIPTOR;
	answer.has |= HAS(ERROR);
	answer.error.node = rsvp_neighbor_local(from);
	answer.error.what = error;
	answer.n_flows = 0;
	/* RFC 3209, 4.3.6: it shows the subobject that was not understood. */
	if (error == ERR_BAD_ROUTE && msg->route.len) {
		struct sig_route route;

		rsvp_route_read(msg->route, &route, &answer.route);
		answer.has |= answer.route.len ? HAS(EXPLICIT_ROUTE) : 0;
	}
	rsvp_send(from, &answer, NULL);
}

/* Upstream keeps its Resv meanwhile, and then gets one with another label. */
static void leave_next_hop(struct rsvp_lsp *lsp)
{
	if (lsp->resv)
		rsvp_resv_await(lsp);
	rsvp_path_tear_send(lsp);
	rsvp_resv_forget(lsp);
	lsp->facts.outdated = false;
}

/* A plain flow is admitted by its Resv, and an LSP by its Path already. */
static uint32_t head_onward(struct rsvp_lsp *lsp, const struct rsvp_path *path,
			    const struct rsvp_choice *choice)
{
	struct rsvp_neighbor *next =
		rsvp_neighbor_get(lsp->rsvp, choice->ifindex, choice->next);
	struct rsvp_facts *facts = &lsp->facts;
	uint32_t error;

	if (!next)
		return ERR_SYSTEM;
	if (!lsp->resv)
		facts->shared = path->attribute.flags & ATTR_SHARED;
	if (!lsp->key.plain) {
		error = rsvp_book(lsp, path, choice->ifindex,
				  rsvp_demand(lsp, path, NULL));
		if (error)
			return error;
		facts->granted = facts->bandwidth;
	}
	if (next != lsp->path_out.to)
		leave_next_hop(lsp);
	rsvp_outbound_aim(&lsp->path_out, next);
	facts->ifindex = choice->ifindex;
	facts->next = choice->next;
	facts->routed = choice->routed;
	facts->skip = choice->skip;
	facts->lead = choice->lead;
	return 0;
}

static uint32_t find_way(struct rsvp_lsp *lsp, const struct rsvp_path *path)
{
	struct rsvp_choice choice;
	uint32_t error;

	if (lsp->facts.repaired)
		return 0;
	error = rsvp_choose(lsp, path, &choice);
	if (error)
		return error;
	return lsp->facts.role == ROLE_TAIL ? rsvp_tail_answer(lsp, path) :
					      head_onward(lsp, path, &choice);
}

uint32_t rsvp_path_adopt(struct rsvp_lsp *lsp, const struct rsvp_path *path)
{
	struct rsvp_stored *stored = rsvp_store(&path->msg);
	uint32_t error = stored ? find_way(lsp, path) : ERR_SYSTEM;

	if (error) {
		free(stored);
		return error;
	}
	free(lsp->path);
	lsp->path = stored;
	lsp->programmed = (struct rsvp_forwarding){};
	lsp->facts.wants_protection = !lsp->key.plain &&
				      (path->attribute.flags & ATTR_PROTECT ||
				       path->msg.has & HAS(FAST_REROUTE));
	rsvp_guards_find(lsp);
	return 0;
}

static bool has_looped(const struct rsvp *rsvp, const struct rsvp_msg *msg)
{
	struct reader r = blob_reader(msg->record);
	struct rsvp_recorded hop;

	while (rsvp_record_next(&r, &hop))
		if (rsvp_is_local(rsvp, hop.addr))
			return true;
	return rsvp_is_local(rsvp, msg->sender.addr);
}

/* If not, it has slipped past a router before us whose RSVP was down. */
static bool is_routed_to_us(const struct rsvp *rsvp, const struct rsvp_msg *msg)
{
	struct sig_route route;
	struct blob rest;

	return rsvp_route_read(msg->route, &route, &rest) &&
	       (!route.n || rsvp_holds(rsvp, route.v));
}

/*
 * RFC 4090, 6.4.3: the LSP for which this Path has come through a bypass. It is
 * from afar, or at least addressed to us under another sender's name.
 */
static struct rsvp_lsp *merges_into(struct rsvp_neighbor *from,
				    const struct rsvp_lsp_key *key,
				    const struct rsvp_packet *packet)
{
	bool direct = !packet->alert &&
		      rsvp_is_local(from->rsvp, packet->destination);

	rsvp_sender_each(lsp, from->rsvp, key) {
		if (lsp->facts.role == ROLE_HEAD ||
		    !lsp->facts.wants_protection ||
		    lsp->key.sender.id != key->sender.id)
			continue;
		if (!from->ifindex ||
		    (direct && lsp->key.sender.addr != key->sender.addr))
			return lsp;
	}
	return NULL;
}

/* A neighbour that sends again what we have may have lost our answer. */
static void answer_afresh(struct rsvp_upstream *up, struct rsvp_neighbor *from,
			  const struct rsvp_msg *msg)
{
	if (up && up->path.from == from && msg->has & HAS(MESSAGE_ID) &&
	    (up->path.id.number != msg->id.number ||
	     up->path.id.epoch != (msg->id.epoch & ID_EPOCH)))
		rsvp_outbound_renew(&up->resv);
}

static bool has_room(const struct rsvp_neighbor *from,
		     const struct rsvp_upstream *up)
{
	if ((up && up->path.from == from) ||
	    from->paths < from->rsvp->conf->max_lsps)
		return true;
	rsvp_warn(from->rsvp, "neighbour %s: has reached 'max-lsps', %u",
		  rsvp_addr_text(from->addr).s, from->rsvp->conf->max_lsps);
	return false;
}

static uint32_t take_backup(struct rsvp_lsp *lsp, struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg)
{
	if (lsp->backup && rsvp_inbound_outdates(&lsp->backup->path, from, msg))
		return 0;
	if (!has_room(from, lsp->backup))
		return ERR_SYSTEM;
	answer_afresh(lsp->backup, from, msg);
	rsvp_upstream_attach(lsp, true, from, msg);
	rsvp_lsp_update(lsp);
	return 0;
}

static bool repeats(const struct rsvp_lsp *lsp, const struct rsvp_msg *msg)
{
	struct rsvp_stored *stored = rsvp_store(msg);
	bool same = rsvp_stored_equal(stored, lsp->path);

	free(stored);
	return same;
}

static uint32_t take_change(struct rsvp_lsp *lsp, struct rsvp_neighbor *from,
			    const struct rsvp_path *path)
{
	const struct rsvp_msg *msg = &path->msg;
	bool known = lsp->up.path.from == from;
	uint32_t error;

	if (rsvp_inbound_outdates(&lsp->up.path, from, msg))
		return 0;
	answer_afresh(&lsp->up, from, msg);
	if (known && repeats(lsp, msg)) {
		rsvp_upstream_attach(lsp, false, from, msg);
		return 0;
	}
	error = has_room(from, &lsp->up) ? rsvp_path_adopt(lsp, path) :
					   ERR_SYSTEM;
	if (!error) {
		rsvp_upstream_attach(lsp, false, from, msg);
		rsvp_lsp_update(lsp);
	} else if (known) {
		rsvp_inbound_prolong(&lsp->up.path);
	} else if (!lsp->path) {
		rsvp_lsp_log(lsp, rsvp_error_text(error).s);
		rsvp_lsp_delete(lsp);
	}
	return error;
}

static uint32_t take_path(struct rsvp_neighbor *from,
			  const struct rsvp_path *path,
			  const struct rsvp_packet *packet)
{
	const struct rsvp_msg *msg = &path->msg;
	struct rsvp_lsp_key key = rsvp_key_of(msg, msg->sender);
	struct rsvp *rsvp = from->rsvp;
	struct rsvp_lsp *lsp = merges_into(from, &key, packet);

	if (lsp && is_routed_to_us(rsvp, msg))
		return take_backup(lsp, from, msg);
	/* An error would have the head end an LSP that is in good order. */
	if (!key.plain && !from->ifindex)
		return rsvp_lsp_find(rsvp, &key) ? 0 : ERR_NOT_ADJACENT;
	if (!key.plain && rsvp_interface(rsvp, from->ifindex)->output_only)
		return ERR_NO_LABEL;
	lsp = rsvp_lsp_find(rsvp, &key);
	if (has_looped(rsvp, msg) || (lsp && lsp->facts.role == ROLE_HEAD))
		return ERR_LOOP;
	if (!lsp)
		lsp = rsvp_lsp_new(rsvp, &key,
				   rsvp_is_local(rsvp, key.session.to) ?
					   ROLE_TAIL :
					   ROLE_TRANSIT);
	return lsp ? take_change(lsp, from, path) : ERR_SYSTEM;
}

void rsvp_path_receive(struct rsvp_neighbor *from, const struct rsvp_msg *msg,
		       const struct rsvp_packet *packet)
{
	struct rsvp_path path = { *msg };
	uint32_t error;

	path.msg.has &= PATH_OBJECTS | HAS(MESSAGE_ID);
	path.msg.n_flows = 0;
	error = rsvp_path_parse(&path) ?: take_path(from, &path, packet);
	if (error)
		rsvp_path_refuse(from, msg, error);
}

/* Without a sender it is for all that came from this hop. */
void rsvp_path_tear_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg)
{
	struct rsvp_lsp_key key = rsvp_key_of(msg, msg->sender);
	struct rsvp_lsp *lsp = rsvp_session_first(from->rsvp, &key), *next;

	for (; lsp; lsp = next) {
		struct rsvp_upstream *up = rsvp_upstream_of(
			lsp, from, msg->has & ANY_SENDER ? &msg->sender : NULL);

		next = rsvp_session_next(lsp);
		if (up && !rsvp_inbound_outdates(&up->path, from, msg))
			rsvp_upstream_end(lsp, up);
	}
}

/* RFC 4090, 6.5.1; RFC 5710 */
static bool asks_to_go_around(uint32_t error)
{
	return error == ERR_REPAIRED || error == ERR_LINK_MAINTENANCE ||
	       error == ERR_NODE_MAINTENANCE ||
	       ERROR_CODE(error) == CODE_REROUTE;
}

static void head_hears(struct rsvp_lsp *lsp, const struct rsvp_msg *msg)
{
	uint32_t error = ERROR_WITHOUT_FLAGS(msg->error.what);
	bool around = asks_to_go_around(error);

	if (!around && ERROR_CODE(error) != CODE_NOTIFY) {
		rsvp_head_fail(lsp, msg->error.node, rsvp_error_text(error).s);
		return;
	}
	rsvp_lsp_log(lsp, rsvp_error_text(error).s);
	if (around)
		lsp->notice = (struct rsvp_notice){ msg->error.node, error };
	if (around || error == ERR_BETTER_PATH) {
		lsp->facts.replace = true;
		rsvp_lsp_update(lsp);
	}
}

void rsvp_path_error_receive(struct rsvp_neighbor *from,
			     const struct rsvp_msg *msg)
{
	struct rsvp_lsp *lsp = rsvp_lsp_toward(from, msg, msg->sender);

	if (!lsp)
		return;
	if (lsp->facts.role == ROLE_HEAD)
		head_hears(lsp, msg);
	else
		rsvp_path_error_send(lsp, msg->error.node,
				     ERROR_WITHOUT_FLAGS(msg->error.what),
				     msg->body);
}
