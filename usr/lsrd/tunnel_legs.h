/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the three files of a tunnel's review share. */
#ifndef LSRD_TUNNEL_LEGS_H
#define LSRD_TUNNEL_LEGS_H

#include "lsrd/tunnel.h"

/* For packets still on the old path. */
#define DRAIN_TIME (500 * NSEC_PER_MSEC)

static inline uint64_t now(const struct tunnel *t)
{
	return t->set->agenda->now;
}

/* Whether the time has come; if not, there will be a review then. */
static inline bool due(struct tunnel *t, uint64_t when)
{
	if (when > now(t))
		alarm_within(&t->review, when - now(t));
	return when <= now(t);
}

static inline bool is_watched(const struct tunnel *t)
{
	return t->paired && t->origin != ORIGIN_MIRROR;
}

/* tunnel_legs.c */

void legs_take_news(struct tunnel *t);
void leg_launch(struct tunnel *t, struct tunnel_leg *leg,
		struct tunnel_lsp *lsp);
void leg_retire_current(struct tunnel *t, struct tunnel_leg *leg,
			struct tunnel_lsp *successor);
void leg_count_failure(struct tunnel *t, struct tunnel_leg *leg,
		       bool lacks_path);

/* The queue of those that wait for room in TUNNEL_WINDOW. */
bool queue_gets_turn(struct tunnel *t);
void queue_leave(struct tunnel *t);
void queue_wake_next(struct tunnels *set);

/* tunnel_pursuit.c */

void leg_pursue(struct tunnel *t, struct tunnel_leg *leg);

#endif
