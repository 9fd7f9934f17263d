// SPDX-License-Identifier: GPL-2.0-or-later
#include "ldpd/pw.h"

#include <stdlib.h>
#include <syslog.h>

#include "lib/heads.h"
#include "lib/text.h"

static int by_key(const struct pw *a, const struct pw *b)
{
	return compare(a->lsr, b->lsr) ?: compare(a->id, b->id);
}

RB_GENERATE_LOCAL(pw_tree, pw, node, by_key)

struct pw *pw_first(struct ldp *ldp)
{
	return RB_MIN(pw_tree, &ldp->pws);
}

struct pw *pw_next(struct pw *pw)
{
	return RB_NEXT(pw_tree, NULL, pw);
}

static struct pw *pw_find(struct ldp *ldp, uint32_t lsr, uint32_t id)
{
	struct pw key = { .lsr = lsr, .id = id };

	return RB_NFIND(pw_tree, &ldp->pws, &key);
}

static struct pw *pw_get(struct ldp *ldp, uint32_t lsr, uint32_t id)
{
	struct pw *pw = pw_find(ldp, lsr, id);

	if (pw && pw->lsr == lsr && pw->id == id)
		return pw;
	pw = xzalloc(sizeof(*pw));
	*pw = (struct pw){ .ldp = ldp,
			   lsr,
			   id,
			   .local.label = NO_LABEL,
			   .remote.label = NO_LABEL };
	RB_INSERT(pw_tree, &ldp->pws, pw);
	ldp->n_pws++;
	return pw;
}

static void pw_free(struct pw *pw)
{
	RB_REMOVE(pw_tree, &pw->ldp->pws, pw);
	pw->ldp->n_pws--;
	free(pw);
}

static struct peer *partner(const struct pw *pw)
{
	struct peer *peer = peer_find(pw->ldp, pw->lsr);

	return peer && peer_operational(peer) ? peer : NULL;
}

static void tell(struct pw *pw, enum ldp_type type, uint64_t has,
		 enum ldp_status status)
{
	struct ldp_msg msg = { type,
			       .has = HAS(FEC) | has |
				      (status ? HAS(STATUS) : 0),
			       .fec = pw->local.fec,
			       .label = pw->local.label,
			       .request = pw->request,
			       .pw_status = pw->local.status,
			       .status.code = status };
	struct peer *peer = partner(pw);

	if (type != LDP_MAPPING)
		msg.fec.pw.mtu = 0;
	if (peer)
		peer_send(peer, &msg);
}

static void advertise(struct pw *pw)
{
	uint64_t has = HAS(LABEL);

	has |= pw->no_status_tlv ? 0 : HAS(PW_STATUS);
	has |= pw->requested ? HAS(REQUEST) : 0;
	tell(pw, LDP_MAPPING, has, 0);
	pw->advertised = true;
	pw->requested = false;
}

static void retract(struct pw *pw, enum ldp_status status)
{
	if (pw->advertised)
		tell(pw, LDP_WITHDRAW, HAS(LABEL), status);
	pw->advertised = false;
}

static void unconfigure(struct pw *pw)
{
	struct error err;

	retract(pw, 0);
	pw->wanted = false;
	pw->preserved = false;
	if (*pw->conf.name)
		pw->ldp->io->program_pw(pw, NULL, &err);
	label_free(pw->ldp, pw->local.label);
	pw->local = (struct pw_end){ NO_LABEL };
	pw->conf = (struct pw_conf){};
}

static bool same_terms(const struct pw_conf *a, const struct pw_conf *b)
{
	return !strcmp(a->name, b->name) && a->mtu == b->mtu &&
	       !a->vlan == !b->vlan && a->control_word == b->control_word;
}

/* Section 7.3: a peer that gave up the control word for us must be asked anew. */
static void renegotiate(struct pw *pw)
{
	struct peer *peer = partner(pw);

	if (!peer || pw->remote.label == NO_LABEL ||
	    pw->remote.fec.pw.control_word || !pw->conf.control_word)
		return;
	release_send(peer, &pw->remote.fec, pw->remote.label, 0);
	pw->remote.label = NO_LABEL;
	tell(pw, LDP_REQUEST, 0, 0);
}

void pws_configure(struct ldp *ldp)
{
	pw_each(pw, ldp)
		pw->wanted = false;
	vec_each(conf, &ldp->conf->pseudowires) {
		struct pw *pw = pw_get(ldp, addr_u32(&conf->peer), conf->id);

		pw->wanted = same_terms(&pw->conf, conf);
	}
	/* First, since a name may pass from one pseudowire to another. */
	pw_each(pw, ldp)
		if (!pw->wanted)
			unconfigure(pw);
	vec_each(conf, &ldp->conf->pseudowires) {
		struct pw *pw = pw_get(ldp, addr_u32(&conf->peer), conf->id);

		pw->conf = *conf;
		if (pw->wanted)
			continue;
		pw->wanted = true;
		pw->local.fec = (struct ldp_fec){
			FEC_PWID,
			.pw = { conf->control_word,
				conf->vlan ? PW_TYPE_VLAN : PW_TYPE_ETHERNET,
				conf->mtu, .id = conf->id }
		};
		text_copy(pw->reason, sizeof(pw->reason), "new");
		renegotiate(pw);
	}
	alarm_within(&ldp->pw_review, 0);
}

static const struct lsp *lsp_towards(const struct pw *pw)
{
	struct prefix host = prefix_host(&pw->conf.address);
	const struct fec *fec = fec_find(pw->ldp, &host);
	struct forwarding fw;

	if (!fec)
		return NULL;
	lsp_forwarding(&fec->own, &fw);
	return fw.n || fec->own.preserved ? &fec->own : NULL;
}

/* One that names a tunnel does not fall back on LDP's path. */
static bool find_transport(const struct pw *pw, struct transport *transport,
			   struct error *why)
{
	const struct head *head = head_find(pw->ldp->heads, pw->conf.tunnel);

	*transport = (struct transport){ *pw->conf.tunnel ? NULL :
							    lsp_towards(pw),
					 head && head->up ? head->nexthop : 0 };
	if (transport->lsp || transport->nexthop)
		return true;
	if (*pw->conf.tunnel)
		error_set(why, ENETUNREACH,
			  head ? "tunnel %s is down" : "there is no tunnel %s",
			  pw->conf.tunnel);
	else
		error_set(why, ENETUNREACH, "no transport LSP");
	return false;
}

/* Section 7.2: the control word is used only if both ends want it. */
static void agree_on_control_word(struct pw *pw)
{
	bool use = pw->conf.control_word;

	if (pw->remote.label != NO_LABEL)
		use &= pw->remote.fec.pw.control_word;
	else if (pw->advertised)
		return;
	if (use == pw->local.fec.pw.control_word)
		return;
	retract(pw, use ? 0 : STATUS_WRONG_C_BIT);
	pw->local.fec.pw.control_word = use;
}

static bool mismatch(const struct pw *pw, struct error *why)
{
	const struct ldp_fec *ours = &pw->local.fec, *theirs = &pw->remote.fec;
	const struct peer *peer = peer_find(pw->ldp, pw->lsr);

	if (pw->local.label == NO_LABEL)
		return error_set(why, ENOSPC, "no label is free");
	if (pw->remote.label == NO_LABEL && !partner(pw))
		return error_set(why, ENOTCONN, "no session with the peer%s%s",
				 !peer || *peer->reason ? ": " : "",
				 peer ? peer->reason :
					"no hello comes from it");
	if (pw->remote.label == NO_LABEL)
		return error_set(why, ENOENT,
				 "the peer has sent no label for this ID");
	if (pw->remote.label < MPLS_TE_LABEL_MIN)
		return error_set(why, EINVAL,
				 "the peer's label is a reserved one");
	if (theirs->pw.type != ours->pw.type)
		return error_set(why, EINVAL,
				 "the type is %u here and %u at the peer",
				 ours->pw.type, theirs->pw.type);
	if (theirs->pw.mtu != ours->pw.mtu)
		return error_set(why, EINVAL,
				 "the MTU is %u here and %u at the peer",
				 ours->pw.mtu, theirs->pw.mtu);
	if (theirs->pw.control_word != ours->pw.control_word)
		return error_set(why, EINVAL,
				 "the peer insists on the control word");
	return false;
}

static const char *remote_fault(uint32_t status)
{
	if (status & PW_AC_FAULTS)
		return "its attachment circuit is down";
	if (status & PW_PSN_FAULTS)
		return "a fault towards the network";
	return status & PW_STANDBY ? "it is on standby" :
				     "it is not forwarding";
}

/* Programs the data plane, and returns our own status. */
static uint32_t connect_pw(struct pw *pw, struct error *why)
{
	struct transport transport;
	uint32_t status = find_transport(pw, &transport, why) ?
				  0 :
				  PW_NOT_FORWARDING;
	struct error err;

	if (!status)
		mismatch(pw, why);
	pw->preserved &= ldp_restarting(pw->ldp) &&
			 pw->remote.label == NO_LABEL;
	if (!pw->preserved &&
	    pw->ldp->io->program_pw(pw, why->code ? NULL : &transport, &err)) {
		status |= err.code == ENETDOWN ? PW_AC_FAULTS :
						 PW_NOT_FORWARDING;
		*why = err;
	}
	if (!why->code && pw->remote.status)
		error_set(why, ENOLINK, "the peer reports that %s",
			  remote_fault(pw->remote.status));
	return status;
}

static void review(struct pw *pw)
{
	uint32_t before = pw->local.status;
	struct error why = {};

	if (pw->local.label == NO_LABEL)
		pw->local.label = label_allocate(pw->ldp);
	agree_on_control_word(pw);
	pw->local.status = connect_pw(pw, &why);
	if (pw->no_status_tlv && pw->local.status) {
		retract(pw, 0);
	} else if (!pw->advertised && partner(pw) &&
		   pw->local.label != NO_LABEL) {
		advertise(pw);
	} else if (pw->advertised && before != pw->local.status &&
		   !pw->no_status_tlv) {
		tell(pw, LDP_NOTIFICATION, HAS(PW_STATUS), STATUS_PW_STATUS);
	}
	if (strncmp(pw->reason, why.text, sizeof(pw->reason) - 1) != 0)
		ldp_event(pw->ldp, LOG_INFO, pw->conf.name,
			  "pseudowire is %s%s", why.code ? "down: " : "up",
			  why.text);
	text_copy(pw->reason, sizeof(pw->reason), why.text);
}

void pws_review(void *ldp)
{
	struct pw *pw, *next;

	RB_FOREACH_SAFE(pw, pw_tree, &((struct ldp *)ldp)->pws, next) {
		if (pw->wanted)
			review(pw);
		else if (pw->remote.label == NO_LABEL)
			pw_free(pw);
	}
}

void pws_free(struct ldp *ldp)
{
	struct pw *pw, *next;

	RB_FOREACH_SAFE(pw, pw_tree, &ldp->pws, next) {
		unconfigure(pw);
		pw_free(pw);
	}
}

void pws_part(struct peer *peer, enum parting how)
{
	for (struct pw *pw = pw_find(peer->ldp, peer->id.lsr, 0);
	     pw && pw->lsr == peer->id.lsr; pw = pw_next(pw)) {
		if (how == PART_FOR_GOOD ||
		    (how == PART_WITH_STALE && pw->stale))
			pw->remote = (struct pw_end){ NO_LABEL };
		pw->stale = how == PART_TO_RESTART;
		if (how != PART_WITH_STALE) {
			pw->advertised = false;
			pw->requested = false;
			pw->no_status_tlv = false;
		}
	}
	alarm_within(&peer->ldp->pw_review, 0);
}

static bool covers(const struct ldp_fec *fec, const struct pw *pw,
		   const struct pw_end *end)
{
	if (fec->type == FEC_PWID)
		return fec->pw.id ? fec->pw.id == pw->id :
				    fec->pw.group == end->fec.pw.group;
	return fec->type == FEC_WILDCARD || fec->pw.type == PW_TYPE_ANY ||
	       fec->pw.type == end->fec.pw.type;
}

static void apply(struct pw *pw, const struct ldp_msg *msg)
{
	if (msg->type == LDP_REQUEST && covers(&msg->fec, pw, &pw->local)) {
		pw->advertised = false;
		pw->requested = pw->wanted;
		pw->request = msg->id;
	}
	if (!covers(&msg->fec, pw, &pw->remote))
		return;
	if (msg->type == LDP_WITHDRAW &&
	    (!(msg->has & HAS(LABEL)) || msg->label == pw->remote.label))
		pw->remote = (struct pw_end){ NO_LABEL };
	else if (msg->type == LDP_NOTIFICATION && msg->has & HAS(PW_STATUS))
		pw->remote.status = msg->pw_status;
}

/* Mappings are kept even for what we lack, which may be configured later. */
static void on_mapping(struct peer *peer, const struct ldp_msg *msg)
{
	struct pw *pw = pw_get(peer->ldp, peer->id.lsr, msg->fec.pw.id);

	if (!pw->wanted && pw->remote.label == NO_LABEL &&
	    peer->ldp->n_pws > 2 * MAX_PSEUDOWIRES) {
		release_send(peer, &msg->fec, msg->label, STATUS_NO_LABELS);
		pw_free(pw);
		return;
	}
	if (pw->remote.label != NO_LABEL && pw->remote.label != msg->label &&
	    !pw->stale)
		release_send(peer, &pw->remote.fec, pw->remote.label, 0);
	pw->remote = (struct pw_end){ msg->label, msg->fec, msg->pw_status };
	pw->no_status_tlv = !(msg->has & HAS(PW_STATUS));
	pw->stale = false;
}

void pw_receive(struct peer *peer, const struct ldp_msg *msg)
{
	uint32_t id = msg->fec.pw.id;
	bool known = false;

	alarm_within(&peer->ldp->pw_review, 0);
	if (msg->type == LDP_MAPPING) {
		on_mapping(peer, msg);
		return;
	}
	for (struct pw *pw = pw_find(peer->ldp, peer->id.lsr, id);
	     pw && pw->lsr == peer->id.lsr && (!id || pw->id == id);
	     pw = pw_next(pw)) {
		apply(pw, msg);
		known |= pw->wanted;
	}
	if (id && msg->type == LDP_REQUEST && !known)
		peer_notify(peer, STATUS_NO_ROUTE, msg);
	/*
	 * Also after "Wrong C-bit", although section 7.2 says not to respond:
	 * FRR holds back its next mapping until the last one is released.
	 */
	if (id && msg->type == LDP_WITHDRAW)
		release_send(peer, &msg->fec,
			     msg->has & HAS(LABEL) ? msg->label : NO_LABEL, 0);
}
