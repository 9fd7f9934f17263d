// SPDX-License-Identifier: GPL-2.0-or-later
/* rsvpd: signals LSPs by RSVP-TE, for lsrd and for other routers. */
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "lib/log.h"
#include "rsvpd/shell.h"

static const struct rsvp_io io = {
	.send = rsvp_socket_send,
	.route = rsvp_routing_look_up,
	.reserve = rsvp_dataplane_reserve,
	.release = rsvp_dataplane_release,
	.unreserved = rsvp_dataplane_unreserved,
	.program = rsvp_dataplane_program,
	.save = rsvp_store_save,
};

static void requests_known(void *arg)
{
	rsvp_requests_complete(((struct rsvpd *)arg)->rsvp);
}

static void request_changed(enum ledger_news news, const void *request,
			    void *arg)
{
	rsvp_request_changed(news, request, ((struct rsvpd *)arg)->rsvp);
}

/* The first message has all the requests, and is applied before the alarm rings. */
static void lsrd_heard(bool connected, void *arg)
{
	struct rsvpd *rsvpd = arg;

	if (connected && !rsvpd->has_met_lsrd)
		alarm_set(&rsvpd->requests_known, 0);
	rsvpd->has_met_lsrd |= connected;
}

static int rsvpd_start(struct daemon *d, struct error *err)
{
	struct rsvpd *rsvpd = xzalloc(sizeof(*rsvpd));
	struct agenda *agenda = daemon_agenda(d);

	d->state = rsvpd;
	rsvpd->daemon = d;
	rsvpd->rsvp = rsvp_new(&io, rsvpd, agenda,
			       loop_now() ^ (uint64_t)getpid() << 40,
			       time(NULL));
	rsvp_store_init(rsvpd);
	alarm_init(&rsvpd->requests_known, agenda, requests_known, rsvpd);
	sig_channel_open(&rsvpd->lsrd, d, SIG_RSVP_TE, request_changed,
			 lsrd_heard, rsvpd);
	rsvpd->rsvp->requests = &rsvpd->lsrd.requests;
	rsvpd->rsvp->reports = &rsvpd->lsrd.reports;
	rsvpd->routing = rsvp_routing_open(rsvpd, err);
	return rsvpd->routing ? 0 : -err->code;
}

static int prepare(struct rsvpd *rsvpd, const struct rsvpd_conf *conf,
		   struct rsvp_dataplane **dp, struct error *err)
{
	if (conf->enabled && conf->router.dataplane == DATAPLANE_KERNEL) {
		*dp = rsvpd->dataplane ?: rsvp_dataplane_open(rsvpd, err);
		if (!*dp || rsvp_dataplane_take_labels(*dp, conf, err))
			return -err->code;
	}
	return conf->enabled ? rsvp_socket_open(rsvpd, err) : 0;
}

static void warn_of_keys(const struct rsvp_conf *conf)
{
	vec_each(iface, &conf->interfaces) {
		if (iface->keys.n && !conf->keys.n && conf->bypasses) {
			log_warn(
				"rsvp.interfaces.%s has keys and rsvp.keys has none, so a repair that ends here cannot be refreshed",
				iface->name);
			return;
		}
	}
}

static int rsvpd_apply(struct daemon *d, const void *file, struct error *err)
{
	const struct rsvpd_conf *conf = file;
	struct rsvpd *rsvpd = d->state;
	struct rsvp_dataplane *dp = NULL;
	struct rsvp *rsvp = rsvpd->rsvp;
	bool moves;

	if (prepare(rsvpd, conf, &dp, err)) {
		if (dp != rsvpd->dataplane)
			rsvp_dataplane_close(dp);
		return -err->code;
	}
	warn_of_keys(&conf->rsvp);
	moves = dp != rsvpd->dataplane;
	if (moves) {
		rsvp_clear(rsvp);
		rsvp_dataplane_close(rsvpd->dataplane);
		rsvpd->dataplane = dp;
	}
	if (rsvp_routing_configure(rsvpd->routing, conf, err))
		return -err->code;
	if (!d->conf && conf->enabled)
		rsvp_store_replay(rsvpd);
	if (!d->conf || moves)
		rsvp_dataplane_take_over(rsvpd);
	rsvp_store_rewrite(rsvpd);
	if (!conf->enabled)
		rsvp_socket_close(rsvpd);
	return 0;
}

static void rsvpd_stop(struct daemon *d)
{
	struct rsvpd *rsvpd = d->state;
	struct rsvp *rsvp = rsvpd->rsvp;

	if (!d->detaching)
		rsvp_clear(rsvp);
	rsvp_store_close(rsvpd);
	rsvp_dataplane_close(rsvpd->dataplane);
	rsvp_free(rsvp);
	rsvp_routing_close(rsvpd->routing);
	rsvp_socket_close(rsvpd);
	sig_channel_close(&rsvpd->lsrd);
	alarm_cancel(&rsvpd->requests_known);
	free(rsvpd);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "rsvpd",
		.schema = &rsvp_file_schema,
		.start = rsvpd_start,
		.apply = rsvpd_apply,
		.stop = rsvpd_stop,
		.commands = rsvpd_commands,
	};

	return daemon_main(&ops, argc, argv);
}
