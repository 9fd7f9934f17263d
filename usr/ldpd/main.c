// SPDX-License-Identifier: GPL-2.0-or-later
/* ldpd: distributes labels for the kernel's routes, and signals pseudowires. */
#include <stdlib.h>

#include "ldpd/cr.h"
#include "ldpd/dataplane.h"
#include "ldpd/show.h"
#include "lib/ctl.h"
#include "lib/heads.h"
#include "lib/json.h"
#include "lib/log.h"

static void on_sync_changed(struct ldp *ldp)
{
	struct ldpd *ldpd = ldpd_of(ldp);

	ctl_publish(ldpd->daemon->ctl, SYNC_STREAM, ldp_show_sync(ldp));
}

static void on_event(struct ldp *ldp, int level, const char *subject,
		     const char *text)
{
	struct ctl *ctl = ldpd_of(ldp)->daemon->ctl;

	log_at(level, "%s: %s", subject, text);
	if (ctl_subscribed(ctl, EVENT_STREAM))
		ctl_publish(ctl, EVENT_STREAM,
			    json_pack("{so so}", "subject", json_text(subject),
				      "event", json_text(text)));
}

static void on_message(struct peer *peer, bool sent, const struct ldp_msg *msg)
{
	struct ctl *ctl = ldpd_of(peer->ldp)->daemon->ctl;
	json_t *line;

	if (!ctl_subscribed(ctl, MESSAGE_STREAM))
		return;
	line = json_pack("{ss ss}", sent ? "to" : "from", peer->name.s, "type",
			 ldp_type_name(msg->type));
	json_object_update_new(line, ldp_describe(msg));
	ctl_publish(ctl, MESSAGE_STREAM, line);
}

static const struct ldp_io io = {
	.send_hello = udp_send_hello,
	.expect = tcp_expect,
	.connect = tcp_connect,
	.write = tcp_write,
	.close = tcp_hang_up,
	.program = dataplane_program,
	.program_pw = dataplane_program_pw,
	.recovered = dataplane_recovered,
	.sync_changed = on_sync_changed,
	.event = on_event,
	.message = on_message,
};

static void heads_said(const json_t *message, void *arg)
{
	struct ldpd *ldpd = arg;
	struct error err;

	if (message && ledger_apply(&ldpd->heads, message, &err))
		log_warn("a tunnel from lsrd: %s", err.text);
	alarm_within(&ldpd->ldp->pw_review, 0);
}

/* Only lsrd's first message can hold LSPs that our predecessor left forwarding. */
static void lsrd_heard(bool connected, void *arg)
{
	struct ldp *ldp = arg;
	struct ldpd *ldpd = ldpd_of(ldp);

	ldp->cr.resuming = !ldpd->lsrd_heard;
	ldp->cr.patience = ldpd->started + (ldp->conf->graceful_restart ?
						    ldp->conf->reconnect_time :
						    0);
	ldpd->lsrd_heard = true;
}

static int ldpd_start(struct daemon *d, struct error *err)
{
	struct ldpd *ldpd = xzalloc(sizeof(*ldpd));

	daemon_raise_file_limit();
	d->state = ldpd;
	ldpd->daemon = d;
	ldpd->ldp = ldp_new(&io, ldpd, daemon_agenda(d),
			    loop_now() / NSEC_PER_MSEC);
	ldpd->started = loop_now();
	sig_channel_open(&ldpd->lsrd, d, SIG_CR_LDP, cr_requested, lsrd_heard,
			 ldpd->ldp);
	heads_init(&ldpd->heads, NULL, NULL);
	ldpd->heads_feed = feed_open(d, "lsrd", HEADS_STREAM, heads_said, ldpd);
	ldpd->ldp->heads = &ldpd->heads;
	ldpd->ldp->cr.io = &dataplane_cr_io;
	ldpd->ldp->cr.requests = &ldpd->lsrd.requests;
	ldpd->ldp->cr.reports = &ldpd->lsrd.reports;
	ldpd->routing = routing_open(ldpd, err);
	return ldpd->routing ? 0 : -err->code;
}

static int ldpd_apply(struct daemon *d, const void *file, struct error *err)
{
	const struct ldpd_conf *conf = file;
	bool programs = conf->enabled &&
			conf->router.dataplane == DATAPLANE_KERNEL;
	struct ldpd *ldpd = d->state;
	bool fresh = programs && !ldpd->dataplane;
	struct ldp *ldp = ldpd->ldp;

	if (udp_prepare(ldpd, &conf->ldp, err) ||
	    tcp_prepare(ldpd, &conf->ldp, err) ||
	    (programs && dataplane_prepare(ldpd, conf, err)))
		return -err->code;
	if (!programs)
		dataplane_close(ldpd, DATAPLANE_CLEAR);
	ldp_configure(ldp, conf);
	routing_configure(ldpd->routing);
	if (fresh)
		dataplane_take_over(ldpd->dataplane);
	else
		dataplane_rewrite(ldpd->dataplane);
	return 0;
}

static void ldpd_stop(struct daemon *d)
{
	struct ldpd *ldpd = d->state;
	struct ldp *ldp = ldpd->ldp;
	bool detaching = d->detaching && ldpd_can_detach(ldpd);

	/* lsrd is to go on using the labels of a successor's LSPs. */
	if (detaching)
		ldp->cr.reports = NULL;
	else
		ldp_shut_down(ldp);
	dataplane_close(ldpd, detaching ? DATAPLANE_KEEP : DATAPLANE_CLEAR);
	ldp_free(ldp);
	sig_channel_close(&ldpd->lsrd);
	feed_close(ldpd->heads_feed);
	ledger_free(&ldpd->heads);
	routing_close(ldpd->routing);
	tcp_close(ldpd->tcp);
	udp_close(ldpd->udp);
	free(ldpd);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "ldpd",
		.schema = &ldpd_schema,
		.start = ldpd_start,
		.apply = ldpd_apply,
		.stop = ldpd_stop,
		.commands = ldpd_commands,
	};

	return daemon_main(&ops, argc, argv);
}
