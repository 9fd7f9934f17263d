// SPDX-License-Identifier: GPL-2.0-or-later
/* gtop-broker: discovers a network, provisions it, and is a PCE for it. */
#include <openssl/ssl.h>

#include "gtop-broker/shell.h"
#include "gtop-broker/web.h"
#include "lib/file.h"
#include "lib/log.h"

/* While isisd is away, the last that it said is the best that we know. */
static void isisd_said(const json_t *message, void *arg)
{
	struct broker *b = arg;
	struct error err;

	if (message && ted_apply(&b->isis, message, &err))
		log_warn("a TE link from isisd: %s", err.text);
	topology_outdate(b);
}

static int open_all(struct daemon *d, const struct broker_section *conf,
		    struct error *err)
{
	/* systemd names a directory that outlasts a reboot. */
	struct file_name path = file_in(getenv("STATE_DIRECTORY") ?: d->rundir,
					"gtop-broker.db");
	struct shell *sh = d->state;

	return store_open(&sh->broker, *conf->database ? conf->database : path.s, err) ?:
		       listener_open(sh, d->base, conf, err);
}

static int check_change(const struct broker_section *a,
			const struct broker_section *b, struct error *err)
{
	if (addr_compare(&a->listen, &b->listen) || a->port != b->port ||
	    strcmp(a->database, b->database) != 0 ||
	    addr_compare(&a->web.listen, &b->web.listen) ||
	    a->web.port != b->web.port)
		return error_set(
			err, EINVAL,
			"restart the broker to change where it listens, or its database");
	return 0;
}

static void follow_isis(struct daemon *d, bool wanted)
{
	struct shell *sh = d->state;

	if (wanted && !sh->isis)
		sh->isis = feed_open(d, "isisd", TED_STREAM, isisd_said,
				     &sh->broker);
	if (wanted || !sh->isis)
		return;
	feed_close(sh->isis);
	sh->isis = NULL;
	ted_free(&sh->broker.isis);
	sh->broker.isis = (struct ted){};
	topology_outdate(&sh->broker);
}

static int broker_apply(struct daemon *d, const void *new, struct error *err)
{
	const struct broker_section *conf =
		&((const struct broker_conf *)new)->broker;
	SSL_CTX *tls = NULL, *web_tls = NULL;
	struct shell *sh = d->state;
	struct broker *b = &sh->broker;

	if (tls_load(&conf->tls, &tls, err) ||
	    tls_load(&conf->web.tls, &web_tls, err) ||
	    (b->conf ? check_change(b->conf, conf, err) ||
			       listener_rekey(sh, conf, err) :
		       open_all(d, conf, err))) {
		SSL_CTX_free(web_tls);
		SSL_CTX_free(tls);
		return -err->code;
	}
	SSL_CTX_free(sh->tls);
	sh->tls = tls;
	if (b->web)
		web_reconfigure(b->web, web_tls);
	else if (conf->web.port && web_open(b, &conf->web, web_tls, err))
		return -err->code;
	listener_review(sh, conf);
	if (b->conf && b->conf->reprotect_after != conf->reprotect_after)
		protect_restart(b);
	b->conf = conf;
	b->max_peers = listener_room(conf->max_sessions);
	follow_isis(d, conf->isis);
	poller_configure(b);
	return 0;
}

static int broker_start(struct daemon *d, struct error *err)
{
	struct shell *sh = xzalloc(sizeof(*sh));

	d->state = sh;
	sh->broker.ticker = &d->ticker;
	topology_init(&sh->broker);
	return 0;
}

static void free_lsps(struct broker *b, bool services)
{
	struct error err;
	struct lsp *lsp;

	error_set(&err, EBUSY, "the broker is stopping");
	while ((lsp = lsp_first(b, services))) {
		if (lsp->call)
			lsp->call->answer(lsp->call, NULL, &err);
		lsp_free(lsp);
	}
}

/* The nodes keep their LSPs, and the store its rows. */
static void broker_stop(struct daemon *d)
{
	struct shell *sh = d->state;
	struct broker *b = &sh->broker;
	struct peer *peer;

	while ((peer = peer_first(b))) {
		pcep_close(&peer->link.session, PCEP_CLOSE_UNEXPLAINED,
			   "the broker is stopping");
		peer_release(peer);
	}
	poller_stop(b);
	follow_isis(d, false);
	free_lsps(b, true);
	free_lsps(b, false);
	web_close(b);
	store_close(b);
	while (node_first(b))
		node_forget(b, node_first(b));
	topology_release(b);
	if (sh->listener)
		evconnlistener_free(sh->listener);
	SSL_CTX_free(sh->tls);
	free(sh);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "gtop-broker",
		.schema = &broker_schema,
		.start = broker_start,
		.apply = broker_apply,
		.stop = broker_stop,
		.commands = broker_commands,
	};

	return daemon_main(&ops, argc, argv);
}
