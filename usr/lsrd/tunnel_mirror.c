// SPDX-License-Identifier: GPL-2.0-or-later
/* LSPs that end here and want a label with a MEP behind it. */
#include <stdio.h>

#include "lib/text.h"
#include "lsrd/conf.h"
#include "lsrd/tunnel.h"

/* A dynamic tunnel is without any LSP while it finds a new path. */
#define LINGER_TIME (2 * NSEC_PER_SEC)
/* After a daemon's restart the old LSPs still forward, unknown to it. */
#define RESTART_LINGER_TIME (30 * NSEC_PER_SEC)

void mirror_linger(struct tunnel *t, bool for_a_restart)
{
	alarm_set(&t->timer, for_a_restart ? RESTART_LINGER_TIME : LINGER_TIME);
}

static void mirror_name(const struct sig_recovery *recovery, char *name)
{
	snprintf(name, PATH_NAME_LEN, "%.15s:%u", addr_text(&recovery->head).s,
		 recovery->number);
}

static struct tunnel *make_mirror(struct tunnels *set,
				  enum sig_protocol protocol,
				  const struct sig_terms *terms,
				  struct error *err)
{
	const struct sig_recovery *recovery = &terms->recovery;
	struct tunnel_conf conf = { .path = { .to = recovery->head,
					      .setup = SIG_DEFAULT_PRIORITY },
				    .signalling = protocol,
				    .scheme = recovery->scheme,
				    .hold = SIG_DEFAULT_PRIORITY,
				    .interval = recovery->interval,
				    .diffserv = terms->diffserv,
				    .has.signalling = true };
	struct tunnel_leg *leg;
	struct tunnel *t;

	mirror_name(recovery, conf.path.name);
	if (ccm_interval_check(conf.interval, "ccm-interval", err))
		return NULL;
	t = tunnel_set(set, &conf, ORIGIN_MIRROR, err);
	if (!t)
		return NULL;
	t->far_number = recovery->number;
	leg = &t->legs[recovery->leg];
	leg->back = recovery->back;
	leg->offered = true;
	leg->failures = 0;
	return t;
}

static struct tunnel *find_head(struct tunnels *set,
				const struct sig_recovery *recovery,
				struct error *err)
{
	struct tunnel *t = recovery->number < TUNNEL_NUMBERS ?
				   set->by_number[recovery->number] :
				   NULL;

	if (t && !t->dying && t->origin != ORIGIN_MIRROR &&
	    t->conf.scheme == recovery->scheme &&
	    !addr_compare(&recovery->head, &t->ingress))
		return t;
	error_set(err, ENOENT, "there is no tunnel %u to return to",
		  recovery->number);
	return NULL;
}

/* The label must work before the LSP learns of it. */
static struct tunnel *accept_offer(struct tunnels *set,
				   enum sig_protocol protocol,
				   const struct sig_report *offer,
				   struct error *err)
{
	const struct sig_recovery *recovery = &offer->terms.recovery;
	struct tunnel *t;

	if (recovery->leg >= scheme_legs(recovery->scheme) ||
	    (!recovery->returns &&
	     addr_compare(&recovery->head, &offer->key.ingress))) {
		error_set(err, EINVAL,
			  "the recovery terms contradict each other");
		return NULL;
	}
	t = recovery->returns ? find_head(set, recovery, err) :
				make_mirror(set, protocol, &offer->terms, err);
	if (!t)
		return NULL;
	tunnel_paired(t);
	tunnel_wake(t);
	if (t->origin == ORIGIN_MIRROR && !t->offers)
		mirror_linger(t, false);
	return (t->dirty || t->unwritten) && set->io->commit(t, err) ? NULL : t;
}

/* The LSP that went may have been a change that was given up. */
static void follow_survivors(struct tunnels *set, enum sig_protocol protocol,
			     struct sig_key key)
{
	const struct sig_channel *channel = &set->channels[protocol];
	const struct sig_report *offer, *newest[2] = {};
	struct error err;

	key.instance = 0;
	for (offer = ledger_from(&channel->reports, &key);
	     offer && offer->key.id == key.id &&
	     !addr_compare(&offer->key.ingress, &key.ingress);
	     offer = ledger_next(offer)) {
		const struct sig_request *answer =
			ledger_find(&channel->requests, offer);

		if (answer && answer->label)
			newest[offer->terms.recovery.leg] = offer;
	}
	for (size_t i = 0; i < ARRAY_SIZE(newest); i++)
		if (newest[i])
			make_mirror(set, protocol, &newest[i]->terms, &err);
}

static void offer_gone(struct tunnels *set, enum sig_protocol protocol,
		       const struct sig_report *offer, bool forgotten)
{
	const struct sig_recovery *recovery = &offer->terms.recovery;
	char name[PATH_NAME_LEN];
	struct tunnel *t;

	mirror_name(recovery, name);
	t = tunnel_find(set, name);
	if (recovery->returns || !t || !t->offers)
		return;
	if (!--t->offers)
		mirror_linger(t, forgotten);
	else if (!forgotten && protocol == t->conf.signalling)
		follow_survivors(set, protocol, offer->key);
}

void tunnels_offered(struct tunnels *set, enum sig_protocol protocol,
		     enum ledger_news news, const struct sig_report *offer)
{
	struct ledger *answers = &set->channels[protocol].requests;
	const struct sig_request *given = ledger_find(answers, &offer->key);
	struct sig_request answer = { offer->key };
	struct error err;
	struct tunnel *t;

	if (news != LEDGER_SET) {
		if (given && given->label)
			offer_gone(set, protocol, offer,
				   news == LEDGER_FORGOTTEN);
		ledger_delete(answers, &offer->key);
		return;
	}
	t = accept_offer(set, protocol, offer, &err);
	if (t)
		answer.label = t->first_label + offer->terms.recovery.leg;
	else
		text_escape(answer.refusal, sizeof(answer.refusal), err.text);
	if (t && t->origin == ORIGIN_MIRROR) {
		t->offers += !(given && given->label);
		alarm_cancel(&t->timer);
	}
	ledger_set(answers, &answer);
}
