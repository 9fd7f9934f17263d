// SPDX-License-Identifier: GPL-2.0-or-later
/* What signallers, the IGP, the module and the clock have to say about tunnels. */
#include "lsrd/tunnel.h"

/* One failure changes several links. */
#define SURVEY_DELAY (20 * NSEC_PER_MSEC)
/* A tunnel that lacks a path tries this often while the network keeps changing. */
#define SURVEY_FAILURES 4
/* By then the neighbours of a dead signaller have given up its LSPs. */
#define MAX_ABSENCE (60 * NSEC_PER_SEC)

void tunnels_reported(struct tunnels *set, enum sig_protocol protocol,
		      enum ledger_news news, const struct sig_report *report)
{
	if (report->key.tail)
		tunnels_offered(set, protocol, news, report);
	else if (news == LEDGER_SET && report->state != SIG_PENDING &&
		 report->key.id < TUNNEL_NUMBERS &&
		 set->by_number[report->key.id])
		tunnel_wake(set->by_number[report->key.id]);
}

void tunnels_connected(struct tunnels *set, enum sig_protocol protocol)
{
	alarm_cancel(&set->absences[protocol].alarm);
	tunnel_each(t, set) {
		if (t->conf.signalling != protocol)
			continue;
		if (t->origin == ORIGIN_MIRROR && !t->offers)
			mirror_linger(t, true);
		tunnel_wake(t);
	}
}

void tunnels_disconnected(struct tunnels *set, enum sig_protocol protocol)
{
	alarm_set(&set->absences[protocol].alarm, MAX_ABSENCE);
}

void tunnels_abandoned(void *arg)
{
	const struct tunnel_absence *absence = arg;

	tunnel_each(t, absence->set) {
		if (t->conf.signalling != absence - absence->set->absences)
			continue;
		tunnel_release(t);
		tunnel_wake(t);
	}
}

void tunnel_paired(struct tunnel *t)
{
	if (t->paired)
		return;
	t->paired = true;
	t->paired_at = t->set->agenda->now;
	t->dirty = true;
}

void tunnels_topology_changed(struct tunnels *set)
{
	alarm_within(&set->survey, SURVEY_DELAY);
}

void tunnels_survey(void *arg)
{
	struct tunnels *set = arg;

	tunnel_each(t, set) {
		if (t->origin == ORIGIN_MIRROR)
			continue;
		leg_each(leg, t) {
			if (leg->lacks_path && leg->failures > SURVEY_FAILURES)
				leg->failures = SURVEY_FAILURES;
			if (!leg->current || leg->lacks_path ||
			    tunnel_path_lost(t, leg->current) ||
			    (leg->next && tunnel_path_lost(t, leg->next)))
				tunnel_wake(t);
		}
	}
}

void tunnel_oam_changed(struct tunnel *t, unsigned int index, bool good)
{
	struct tunnel_leg *leg = &t->legs[index];

	if (leg->oam_good == good)
		return;
	leg->oam_good = good;
	leg->broken = !good;
	leg->oam_since = t->set->agenda->now;
	if (good) {
		leg->failures = 0;
		/* A way back may be left from before the tunnel started afresh. */
		tunnel_paired(t);
	}
	t->dirty = true;
	tunnel_wake(t);
}

void tunnel_selected(struct tunnel *t, unsigned int leg)
{
	if (t->selected == leg)
		return;
	t->selected = leg;
	t->selected_at = t->set->agenda->now;
	tunnel_wake(t);
}

void tunnel_timer(void *arg)
{
	struct tunnel *t = arg;

	if (t->origin != ORIGIN_MIRROR) {
		/* A PCE cannot be told that the path is pinned. */
		if (t->conf.routing != ROUTING_PCE || !t->conf.pin ||
		    !tunnel_settled(t))
			tunnel_reoptimize(t);
		alarm_set(&t->timer, t->conf.reoptimize);
	} else if (tunnel_channel(t)->connected) {
		tunnel_delete(t);
	}
}
