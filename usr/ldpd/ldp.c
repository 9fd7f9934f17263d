// SPDX-License-Identifier: GPL-2.0-or-later
/* A router's life: its start, its configuration, its devices and its end. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "ldpd/cr.h"
#include "ldpd/pw.h"

#define LATENESS (250 * NSEC_PER_MSEC)

void ldp_event(struct ldp *ldp, int level, const char *subject, const char *fmt,
	       ...)
{
	char text[256];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	ldp->io->event(ldp, level, subject, text);
}

bool ldp_overslept(struct alarm *alarm)
{
	bool late = alarm->agenda->now > alarm->when + LATENESS;

	if (late)
		alarm_set(alarm, NSEC_PER_SEC);
	return late;
}

static void recovery_over(void *arg)
{
	struct ldp *ldp = arg;

	walk_include(&ldp->sweep, NULL);
	pws_review(ldp);
	ldp->io->recovered(ldp);
}

struct ldp *ldp_new(const struct ldp_io *io, void *owner, struct agenda *agenda,
		    uint32_t seed)
{
	static const struct ldpd_conf nothing;
	struct ldp *ldp = xzalloc(sizeof(*ldp));

	*ldp = (struct ldp){ io,       owner,	     agenda,
			     &nothing, &nothing.ldp, .sequence = seed };
	TAILQ_INIT(&ldp->discoveries);
	TAILQ_INIT(&ldp->peers);
	walk_init(&ldp->sweep, ldp, NULL);
	alarm_init(&ldp->resolve, agenda, paths_resolve, ldp);
	alarm_init(&ldp->pw_review, agenda, pws_review, ldp);
	alarm_init(&ldp->recovery, agenda, recovery_over, ldp);
	cr_init(ldp);
	ldp->cr.serial = seed;
	return ldp;
}

static void end_discovery(struct ldp *ldp, const char *why)
{
	while (!TAILQ_EMPTY(&ldp->discoveries))
		discovery_free(TAILQ_FIRST(&ldp->discoveries), why);
	while (!TAILQ_EMPTY(&ldp->peers))
		peer_free(TAILQ_FIRST(&ldp->peers));
}

/* Whether what the hellos said of us still holds. */
static bool same_identity(const struct ldpd_conf *a, const struct ldpd_conf *b)
{
	return !addr_compare(&a->router.router_id, &b->router.router_id) &&
	       !addr_compare(&a->ldp.transport4, &b->ldp.transport4) &&
	       !addr_compare(&a->ldp.transport6, &b->ldp.transport6) &&
	       a->ldp.prefer_ipv4 == b->ldp.prefer_ipv4 &&
	       a->router.dataplane == b->router.dataplane;
}

/* The same for the Initialization message. */
static bool same_terms(const struct ldp_conf *a, const struct ldp_conf *b,
		       uint32_t lsr)
{
	const struct neighbor_conf *x = conf_neighbor(a, lsr),
				   *y = conf_neighbor(b, lsr);

	return a->advertisement == b->advertisement && a->merge == b->merge &&
	       a->loop_detection == b->loop_detection &&
	       a->max_hops == b->max_hops &&
	       a->keepalive_time == b->keepalive_time &&
	       a->graceful_restart == b->graceful_restart &&
	       a->reconnect_time == b->reconnect_time &&
	       (x->has_gtsm ? x->gtsm : a->gtsm) ==
		       (y->has_gtsm ? y->gtsm : b->gtsm) &&
	       !strcmp(x->password, y->password);
}

/* For labels that were sent unasked, that we released, and might now keep. */
static void ask_again(struct peer *peer)
{
	static const uint32_t families[] = { AF_INET, AF_INET6 };

	if (!peer_operational(peer) || peer->session.on_demand)
		return;
	if (!peer->session.typed_wildcards) {
		session_close(peer, STATUS_SHUTDOWN,
			      "the policy for keeping labels changed");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct ldp_msg msg = { LDP_REQUEST, .has = HAS(FEC),
				       .fec = all_prefixes(families[i]) };

		if (peer->families & FAMILY_BIT(families[i]))
			peer_send(peer, &msg);
	}
}

void ldp_configure(struct ldp *ldp, const struct ldpd_conf *file)
{
	const struct ldp_conf *old = ldp->conf;
	struct peer *peer;

	if (!same_identity(ldp->file, file))
		end_discovery(ldp, "our identity changed");
	ldp->file = file;
	ldp->conf = &file->ldp;
	ldp->id.lsr = addr_u32(&file->router.router_id);
	ldp->sequence++;
	TAILQ_FOREACH(peer, &ldp->peers, node) {
		if (!same_terms(old, ldp->conf, peer->id.lsr)) {
			session_close(peer, STATUS_SHUTDOWN,
				      "the configuration changed");
			peer->backoff = 0;
			alarm_set(&peer->retry, 0);
			ldp->io->expect(peer);
		} else if (old->retention != ldp->conf->retention ||
			   old->max_bindings < ldp->conf->max_bindings ||
			   record_compare(&filter_schema, ALL_FIELDS,
					  &old->accept, &ldp->conf->accept)) {
			ask_again(peer);
		}
	}
	labels_available(ldp);
	pws_configure(ldp);
	discovery_review(ldp);
	addresses_review(ldp);
	walk_include(&ldp->sweep, NULL);
}

void ldp_set_devices(struct ldp *ldp, struct devices devices,
		     struct link_addresses addresses)
{
	free(ldp->devices.v);
	free(ldp->addresses.v);
	ldp->devices = devices;
	ldp->addresses = addresses;
	discovery_review(ldp);
	addresses_review(ldp);
	alarm_within(&ldp->pw_review, 0);
}

const struct device *ldp_device(const struct ldp *ldp, const char *name)
{
	return vec_find(&ldp->devices, name, compare_names);
}

bool ldp_link_up(const struct ldp *ldp, const char *name)
{
	const struct device *device = ldp_device(ldp, name);

	return device && device->link.flags & IFF_RUNNING;
}

void ldp_shut_down(struct ldp *ldp)
{
	end_discovery(ldp, "ldpd is stopping");
}

void ldp_free(struct ldp *ldp)
{
	struct peer *peer;

	TAILQ_FOREACH(peer, &ldp->peers, node)
		session_close(peer, 0, "ldpd is stopping");
	end_discovery(ldp, "ldpd is stopping");
	cr_end_all(ldp, "ldpd is stopping");
	alarm_cancel(&ldp->cr.review);
	pws_free(ldp);
	while (!RB_EMPTY(&ldp->fecs))
		fec_free(RB_ROOT(&ldp->fecs));
	alarm_cancel(&ldp->sweep.alarm);
	alarm_cancel(&ldp->resolve);
	alarm_cancel(&ldp->pw_review);
	alarm_cancel(&ldp->recovery);
	free(ldp->devices.v);
	free(ldp->addresses.v);
	free(ldp->advertised.v);
	free(ldp);
}
