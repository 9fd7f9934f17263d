// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/pcc.h"

#include <openssl/ssl.h>
#include <stdlib.h>

#include "lib/json.h"
#include "lib/log.h"
#include "lib/text.h"

#define ANSWER_TIME (10 * NSEC_PER_SEC)
/* An answer is for the attempt that follows it. */
#define FRESH_TIME NSEC_PER_SEC

static const struct field pce_fields[] = {
	PCEP_CLIENT_FIELDS("servers", struct pce_conf, client),
	{ FIELD("stateful", struct pce_conf, stateful, bool) },
	{ FIELD("initiate", struct pce_conf, initiate, bool) },
	{ FIELD("signalling", struct pce_conf, signalling, enum),
	  .names = sig_protocol_names, .preset = "rsvp-te" },
	{ FIELD("state-timeout", struct pce_conf, state_timeout, duration),
	  .min = NSEC_PER_SEC, .max = 86400 * NSEC_PER_SEC, .preset = "10min" },
};

static int check_pce(void *record, struct error *err)
{
	const struct pce_conf *conf = record;

	if (!conf->client.servers.n)
		return INVALID("'servers' is empty");
	if (conf->initiate && !conf->stateful)
		return INVALID("'initiate' needs 'stateful'");
	return 0;
}

const struct schema pce_schema = {
	SCHEMA("pce", struct pce_conf, pce_fields),
	.check = check_pce,
};

static uint64_t now(const struct pcc *pcc)
{
	return pcc->set->agenda->now;
}

static void forget_request(struct pcc *pcc, struct tunnel *t)
{
	if (t->advice.request)
		TAILQ_REMOVE(&pcc->asking, t, advice.asking);
	t->advice.request = 0;
	t->advice.until = 0;
}

void pcc_cancel(struct pcc *pcc, struct tunnel *t)
{
	if (t->advice.request)
		pcep_send(pcc->session, PCEP_MSG_NOTIFY,
			  PCEP_OBJECTS({ PCEP_RP, .rp.id = t->advice.request },
				       { PCEP_NOTIFICATION,
					 .code = PCEP_PCC_CANCELS }));
	forget_request(pcc, t);
}

static void ask(struct pcc *pcc, struct tunnel *t)
{
	const struct tunnel_lsp *held = t->legs->current;
	struct pcc_message m;

	pcc_cancel(pcc, t);
	pcc_revoke(pcc, t);
	t->advice.request = ++pcc->last_request ?: ++pcc->last_request;
	TAILQ_INSERT_TAIL(&pcc->asking, t, advice.asking);
	t->advice.until = now(pcc) + ANSWER_TIME;
	t->advice.route.n = 0;
	*t->advice.refusal = '\0';
	pcc_begin(&m, PCEP_MSG_REQUEST);
	pcep_put(&m.w, &(struct pcep_object){ PCEP_RP, .process = true,
					      .rp = { t->advice.request,
						      .reoptimize = held } });
	pcep_put(&m.w, &(struct pcep_object){
			       PCEP_END_POINTS, .process = true,
			       .ends = { t->ingress, t->conf.path.to } });
	pcc_put_constraints(&m, t, true);
	if (held) {
		pcc_put_route(&m, PCEP_RRO, &held->terms.route);
		pcc_put_held(&m, held);
	}
	pcc_finish(pcc, &m);
}

/* Whether nothing on this router's side calls for another path. */
static bool is_content(const struct tunnel *t)
{
	const struct tunnel_leg *leg = t->legs;

	return leg->current && !leg->current->replace && !leg->broken &&
	       !*t->advice.refusal && !tunnel_outdated(t, leg);
}

static int obey(struct tunnel *t, struct error *err)
{
	/* An order that has failed is reported, and not tried again. */
	if (t->advice.srp && t->errors != t->advice.errors)
		return error_set(err, EINPROGRESS, "telling the PCE");
	if (!tunnel_advised_route(t))
		return error_set(err, ENETUNREACH,
				 "the PCE has given it no path");
	return 0;
}

/* The refusal leaves it unsettled, so that it asks when it can. */
static int cannot_ask(struct pcc *pcc, struct tunnel *t, struct error *err)
{
	const char *why = pcc->session ? "the PCE is overloaded" :
					 "there is no session with a PCE";

	if (!t->conf.delegate)
		text_copy(t->advice.refusal, sizeof(t->advice.refusal), why);
	return error_set(err, ENOTCONN, "%s", why);
}

/* After "no path" it asks again only for a reason: "improve", or a new session. */
static int advise(struct tunnel *t, void *arg, struct error *err)
{
	struct tunnel_advice *a = &t->advice;
	bool anew = t->legs->improve;
	struct pcc *pcc = arg;

	if (t->origin == ORIGIN_PCE ||
	    (pcc_delegates(pcc, t) && (a->srp || is_content(t))))
		return obey(t, err);
	if (!anew && !a->request && now(pcc) < a->until &&
	    tunnel_advised_route(t)) {
		a->until = 0;
		return 0;
	}
	if (!pcc->session || pcc->overloaded)
		return cannot_ask(pcc, t, err);
	if (!anew && *a->refusal)
		return error_set(err, ENETUNREACH, "%s", a->refusal);
	if (!anew && a->request && now(pcc) >= a->until) {
		pcc_cancel(pcc, t);
		return error_set(err, ETIMEDOUT, "the PCE does not answer");
	}
	if (anew || !a->request)
		ask(pcc, t);
	alarm_within(&t->review, a->until - now(pcc));
	return error_set(err, EINPROGRESS, "asking the PCE");
}

/* Takes the request off its tunnel. An answer to one that was cancelled is late. */
static struct tunnel *asker_of(struct pcc *pcc, const struct pcep_object *rp)
{
	struct tunnel *t;

	TAILQ_FOREACH(t, &pcc->asking, advice.asking)
		if (t->advice.request == rp->rp.id)
			break;
	if (!t)
		return NULL;
	forget_request(pcc, t);
	*t->advice.refusal = '\0';
	tunnel_wake(t);
	if (t->conf.delegate)
		pcc_tell_soon(pcc, t);
	return t;
}

/* The review says why only of a tunnel that lacks an LSP on its terms. */
static void refused(struct tunnel *t, const char *why)
{
	text_copy(t->advice.refusal, sizeof(t->advice.refusal), why);
	if (t->legs->current)
		tunnel_error(t, "%s", why);
}

static void take_reply(struct pcc *pcc, struct pcep_objects reply)
{
	const struct pcep_object *ero = pcep_find(reply, PCEP_ERO);
	struct tunnel *t = asker_of(pcc, reply.v);
	struct sig_route route;
	struct error err;

	if (!t) {
		if (!reply.v->rp.id || reply.v->rp.id > pcc->last_request)
			pcep_unknown_request(pcc->session, reply.v);
	} else if (!ero || !ero->list.left || pcep_find(reply, PCEP_NO_PATH)) {
		/* With no way round a refusal, that is put to the test again. */
		pcc_explain(reply, err.text, sizeof(err.text));
		if (!t->avoided.n)
			refused(t, err.text);
		t->avoided.n = 0;
	} else if (pcc_read_route(ero, &route, &err)) {
		refused(t, err.text);
	} else {
		t->advice.route = route;
		t->advice.to = t->conf.path.to;
		t->advice.until = now(pcc) + FRESH_TIME;
	}
}

static void on_reply(struct pcc *pcc, const struct pcep_msg *msg)
{
	struct pcep_objects rest = msg->objects;

	if (!rest.n || rest.v->class != PCEP_RP)
		pcep_send_error(pcc->session, PCEP_ERR_NO_RP, NULL);
	while (rest.n && rest.v->class == PCEP_RP)
		take_reply(pcc, pcep_take(&rest, PCEP_RP));
}

static void refuse_all(struct pcc *pcc, struct pcep_objects objects,
		       const char *why)
{
	vec_each(o, &objects) {
		struct tunnel *t = o->class == PCEP_RP ? asker_of(pcc, o) :
							 NULL;

		if (t)
			refused(t, why);
	}
}

static void on_error(struct pcc *pcc, const struct pcep_msg *msg)
{
	const struct pcep_object *error = pcep_find(msg->objects, PCEP_ERROR);
	char text[SIG_TEXT_SIZE] = "";

	text_append(text, sizeof(text), "the PCE sent %s",
		    pcep_error_text(error ? error->code : 0).s);
	log_debug("%s", text);
	refuse_all(pcc, msg->objects, text);
}

static void start_over(void *arg)
{
	struct pcc *pcc = arg;

	pcc->overloaded = false;
	alarm_cancel(&pcc->relief);
	tunnel_each(t, pcc->set)
		if (t->conf.routing == ROUTING_PCE && !tunnel_settled(t))
			tunnel_reoptimize(t);
}

static void on_notification(struct pcc *pcc, const struct pcep_msg *msg)
{
	vec_each(o, &msg->objects) {
		if (o->class != PCEP_NOTIFICATION)
			continue;
		if (o->code == PCEP_PCE_CANCELS)
			refuse_all(pcc, msg->objects,
				   "the PCE has cancelled the request");
		if (o->code == PCEP_RELIEVED)
			start_over(pcc);
		if (o->code != PCEP_OVERLOADED)
			continue;
		pcc->overloaded = true;
		if (o->tlvs.has.overload)
			alarm_set(&pcc->relief,
				  o->tlvs.overload * NSEC_PER_SEC);
	}
}

typedef void handler_fn(struct pcc *pcc, const struct pcep_msg *msg);

static bool on_message(void *pcc, const struct pcep_msg *msg)
{
	static handler_fn *const handlers[] = {
		[PCEP_MSG_REPLY] = on_reply,
		[PCEP_MSG_NOTIFY] = on_notification,
		[PCEP_MSG_ERROR] = on_error,
		[PCEP_MSG_UPDATE] = pcc_update,
		[PCEP_MSG_INITIATE] = pcc_initiate,
	};

	if (msg->type >= ARRAY_SIZE(handlers) || !handlers[msg->type])
		return false;
	handlers[msg->type](pcc, msg);
	return true;
}

static void on_up(void *arg, struct pcep_session *s)
{
	struct pcc *pcc = arg;

	pcc->session = s;
	if (pcc_is_stateful(pcc))
		pcc_synchronize(pcc);
	start_over(pcc);
}

/* Tunnels that are up stay as they are. */
static void on_down(void *arg)
{
	struct pcc *pcc = arg;

	pcc->session = NULL;
	tunnel_each(t, pcc->set) {
		forget_request(pcc, t);
		t->advice.srp = 0;
		t->advice.creating = false;
		t->advice.returned = false;
	}
	alarm_set(&pcc->timeout, pcc->conf.state_timeout);
}

struct pcc *pcc_open(struct tunnel_shell *shell)
{
	static const struct pcep_client_ops ops = { on_up, on_message,
						    on_down };
	struct pcc *pcc = xzalloc(sizeof(*pcc));

	pcc->set = &shell->set;
	TAILQ_INIT(&pcc->asking);
	pcc->client = (struct pcep_client){ &ops, pcc, &shell->daemon->ticker };
	alarm_init(&pcc->relief, pcc->set->agenda, start_over, pcc);
	pcc->set->advise = advise;
	pcc->set->adviser = pcc;
	pcc_reports_init(pcc);
	return pcc;
}

void pcc_close(struct pcc *pcc)
{
	pcep_client_stop(&pcc->client);
	SLIST_REMOVE(&pcc->set->watchers, &pcc->watcher, tunnel_watcher, node);
	alarm_cancel(&pcc->flush);
	alarm_cancel(&pcc->timeout);
	alarm_cancel(&pcc->relief);
	free(pcc);
}

int pcc_prepare(const struct lsrd_conf *conf, struct error *err)
{
	SSL_CTX *tls;

	if (tls_load(&conf->pce.client.tls, &tls, err))
		return -err->code;
	SSL_CTX_free(tls);
	return 0;
}

void pcc_apply(struct pcc *pcc, const struct lsrd_conf *conf)
{
	const struct pce_conf *pce = &conf->pce;
	struct error err;

	if (pce->stateful != pcc->conf.stateful ||
	    pce->initiate != pcc->conf.initiate)
		pcep_client_stop(&pcc->client);
	pcc->client.offer.stateful = pce->stateful;
	pcc->client.offer.update = pce->stateful;
	pcc->client.offer.instantiate = pce->initiate;
	if (pcep_client_configure(&pcc->client, &pce->client, &err))
		log_error("pce: %s", err.text);
	pcc->conf = *pce;
	if (!pcc->session)
		alarm_within(&pcc->timeout, pce->state_timeout);
	if (!pce->initiate)
		pcc_remove_orphans(pcc);
}

json_t *pcc_json(const struct pcc *pcc)
{
	size_t delegated = 0;
	json_t *item;

	if (!pcc->conf.client.servers.n)
		return json_array();
	tunnel_each(t, pcc->set)
		delegated += pcc_delegates(pcc, t);
	item = pcep_client_json(&pcc->client);
	json_put_flag(item, "stateful", pcc_is_stateful(pcc));
	json_put_number(item, "requests", pcc->last_request);
	json_put_number(item, "delegated", delegated);
	return json_pack("[o]", item);
}
