// SPDX-License-Identifier: GPL-2.0-or-later
/* A peer outlives its sessions, and helps it through a restart (RFC 3478). */
#include <stdlib.h>
#include <sys/param.h>
#include <syslog.h>

#include "ldpd/cr.h"
#include "ldpd/fec.h"
#include "lib/text.h"

/* A pause this long ends the labels of a peer that has outlasted sync-delay. */
#define LULL NSEC_PER_SEC

struct peer *peer_find(const struct ldp *ldp, uint32_t lsr)
{
	struct peer *peer;

	TAILQ_FOREACH(peer, &ldp->peers, node)
		if (peer->id.lsr == lsr)
			break;
	return peer;
}

bool peer_active(const struct peer *peer)
{
	const struct addr *ours = conf_transport(peer->ldp->conf,
						 peer->transport.family);

	return peer->transport.family && ours &&
	       addr_compare(ours, &peer->transport) > 0;
}

static void forget_addresses(struct peer *peer)
{
	free(peer->addresses.v);
	peer->addresses = (struct addrs){};
	paths_suspect(peer->ldp);
}

/* Drops what was kept for its restart. */
static void peer_forget_stale(struct peer *peer)
{
	alarm_cancel(&peer->stale);
	bindings_part(peer, PART_WITH_STALE);
	cr_peer_forget_stale(peer);
	if (!peer_operational(peer))
		forget_addresses(peer);
	discovery_check_sync(peer->ldp);
}

static void stale_expired(void *arg)
{
	struct peer *peer = arg;

	ldp_event(peer->ldp, LOG_INFO, peer->name.s, "%s",
		  peer_operational(peer) ? "graceful restart is over" :
					   "did not return from its restart");
	peer_forget_stale(peer);
	if (TAILQ_EMPTY(&peer->adjacencies))
		peer_free(peer);
}

static void synchronised(void *arg)
{
	struct peer *peer = arg;
	const struct ldp_conf *conf = peer->ldp->conf;

	alarm_cancel(&peer->sync);
	if (peer->session.synchronised)
		return;
	peer->session.synchronised = true;
	if (conf->retention == CONSERVATIVE || conf->loop_detection)
		walk_include(&peer->walk, NULL);
	discovery_check_sync(peer->ldp);
}

/* RFC 5919: each family has an end of its own. */
void peer_end_of_lib(struct peer *peer, const struct ldp_fec *fec)
{
	struct session *s = &peer->session;

	if (fec->covers != FEC_PREFIX || !fec->prefix.addr.family)
		return;
	s->end_of_lib_heard |= FAMILY_BIT(fec->prefix.addr.family);
	if (!(peer->families & ~s->end_of_lib_heard))
		synchronised(peer);
}

void peer_still_advertising(struct peer *peer)
{
	const struct ldp *ldp = peer->ldp;
	uint64_t lull = MIN(LULL, ldp->conf->sync_delay);

	if (alarm_pending(&peer->sync) && !peer->session.on_demand &&
	    agenda_until(ldp->agenda, peer->sync.when) < lull)
		alarm_set(&peer->sync, lull);
}

bool peer_has_room(struct peer *peer, size_t bindings)
{
	uint32_t limit = peer->ldp->conf->max_bindings;

	if (bindings < limit)
		return true;
	if (!peer->session.overflowed)
		ldp_event(peer->ldp, LOG_WARNING, peer->name.s,
			  "has reached 'max-bindings', %u; more are refused",
			  limit);
	peer->session.overflowed = true;
	return false;
}

struct peer *peer_add(struct ldp *ldp, struct ldp_id id)
{
	struct peer *peer = xzalloc(sizeof(*peer));

	peer->ldp = ldp;
	peer->id = id;
	peer->name = ldp_id_text(id);
	TAILQ_INIT(&peer->adjacencies);
	alarm_init(&peer->stale, ldp->agenda, stale_expired, peer);
	alarm_init(&peer->sync, ldp->agenda, synchronised, peer);
	walk_init(&peer->walk, ldp, peer);
	session_init(peer);
	TAILQ_INSERT_TAIL(&ldp->peers, peer, node);
	ldp->n_peers++;
	return peer;
}

void peer_free(struct peer *peer)
{
	struct ldp *ldp = peer->ldp;

	session_close(peer, STATUS_SHUTDOWN, "no adjacency is left");
	peer_forget_stale(peer);
	paths_resolve(ldp);
	peer->transport = (struct addr){};
	ldp->io->expect(peer);
	alarm_cancel(&peer->retry);
	TAILQ_REMOVE(&ldp->peers, peer, node);
	ldp->n_peers--;
	free(peer);
}

/* The adjacency whose transport address the session is to use. */
static const struct adjacency *carrier(const struct peer *peer)
{
	uint32_t preferred = peer->ldp->conf->prefer_ipv4 ? AF_INET : AF_INET6;
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &peer->adjacencies, peer_node)
		if (!adj->dual_stack || adj->transport.family == preferred)
			break;
	return adj;
}

static bool needs_gtsm(const struct peer *peer)
{
	const struct neighbor_conf *conf = conf_neighbor(peer->ldp->conf,
							 peer->id.lsr);
	const struct adjacency *adj;
	bool able = false;

	TAILQ_FOREACH(adj, &peer->adjacencies, peer_node) {
		/* A targeted session must survive the loss of the link. */
		if (adj->discovery->target.family)
			return false;
		able |= adj->gtsm &&
			adj->transport.family == peer->transport.family;
	}
	return able && (conf->has_gtsm ? conf->gtsm : peer->ldp->conf->gtsm);
}

void peer_review(struct peer *peer, enum ldp_status status, const char *why)
{
	const struct adjacency *adj = carrier(peer);
	struct addr transport = adj ? adj->transport : (struct addr){};
	bool changed = addr_compare(&transport, &peer->transport),
	     gtsm = peer->gtsm;

	if (changed)
		session_close(peer, status, "%s", why);
	if (TAILQ_EMPTY(&peer->adjacencies) && !peer_restarting(peer)) {
		peer_free(peer);
		return;
	}
	peer->transport = transport;
	peer->gtsm = needs_gtsm(peer);
	if (adj)
		peer->families = adj->dual_stack ? BOTH_FAMILIES :
						   FAMILY_BIT(transport.family);
	if (changed || gtsm != peer->gtsm)
		peer->ldp->io->expect(peer);
}

void peer_up(struct peer *peer)
{
	struct session *s = &peer->session;
	struct ldp *ldp = peer->ldp;

	ldp_event(ldp, LOG_INFO, peer->name.s, "session is up, %s",
		  advertisement_names[s->on_demand]);
	s->since = ldp->agenda->now;
	peer->sessions++;
	peer->reason[0] = '\0';
	ldp->n_unsolicited += !s->on_demand;
	if (peer_restarting(peer) && s->recovery_time)
		alarm_set(&peer->stale,
			  MIN(s->recovery_time, ldp->conf->recovery_time));
	else if (peer_restarting(peer))
		peer_forget_stale(peer);
	/* Until they come again, its adjacencies' sources stand for them. */
	forget_addresses(peer);
	addresses_send(peer, LDP_ADDRESS, &ldp->advertised);
	s->end_of_lib_owed = s->on_demand ? 0 : peer->families;
	walk_include(&peer->walk, NULL);
	alarm_set(&peer->sync, s->on_demand ? 0 : ldp->conf->sync_delay);
	alarm_within(&ldp->pw_review, 0);
	cr_peer_up(peer);
}

void peer_down(struct peer *peer, uint64_t reconnect_time)
{
	struct ldp *ldp = peer->ldp;

	ldp_event(ldp, LOG_WARNING, peer->name.s, "session is down: %s%s",
		  peer->reason,
		  reconnect_time ? "; its labels are kept while it restarts" :
				   "");
	alarm_cancel(&peer->sync);
	alarm_cancel(&peer->stale);
	if (reconnect_time)
		alarm_set(&peer->stale, reconnect_time);
	else
		forget_addresses(peer);
	bindings_part(peer, reconnect_time ? PART_TO_RESTART : PART_FOR_GOOD);
	cr_peer_down(peer, reconnect_time);
	alarm_cancel(&peer->walk.alarm);
	walk_init(&peer->walk, ldp, peer);
	discovery_check_sync(ldp);
}
