// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Preemption. Whole priorities are taken out of the books, lowest first, until
 * the rest fits. Then as much as possible is put back, highest first. It needs
 * no memory, so it cannot fail.
 */

#include <linux/list_sort.h>

#include "reservation.h"

/* Enough to try every choice among 14 reservations. */
#define SEARCH_STEPS (1U << 18)

#define for_each_victim(r, victims) list_for_each_entry(r, victims, victim.node)

static bool fits(const struct mte_account *a)
{
	return mte_reserved(a) <= a->reservable;
}

static void withdraw(struct mte_account *a, u8 hold, bool standbys,
		     struct list_head *victims)
{
	struct mte_reservation *r;

	list_for_each_entry(r, &a->reservations, port_node) {
		if (r->held && r->hold == hold && (standbys || !r->standby)) {
			mte_reservation_book(r, false);
			list_add_tail(&r->victim.node, victims);
		}
		cond_resched();
	}
}

/* In a share, that may be less than its bandwidth. */
static u64 cost_of(struct mte_account *a, struct mte_reservation *r)
{
	u64 with;

	mte_reservation_book(r, true);
	with = mte_reserved(a);
	mte_reservation_book(r, false);
	return with - mte_reserved(a);
}

/* The sort is stable, so among equals the older is spared. */
static int dearest_first(void *priv, const struct list_head *a,
			 const struct list_head *b)
{
	return list_entry(a, struct mte_reservation, victim.node)->victim.cost <
	       list_entry(b, struct mte_reservation, victim.node)->victim.cost;
}

struct choice {
	u64 cost;
	unsigned int spared;
};

static bool better(struct choice a, struct choice b)
{
	return a.cost != b.cost ? a.cost > b.cost : a.spared > b.spared;
}

/* Spare whatever still fits, from @r on. */
static void descend(struct list_head *victims, struct mte_reservation *r,
		    u64 room, struct choice *choice)
{
	list_for_each_entry_from(r, victims, victim.node) {
		r->victim.tried = r->victim.cost <= room - choice->cost;
		if (r->victim.tried) {
			choice->cost += r->victim.cost;
			choice->spared++;
		}
	}
}

/* Give up the last one spared, and return it; NULL if there is none. */
static struct mte_reservation *backtrack(struct list_head *victims,
					 struct choice *choice)
{
	struct mte_reservation *r;

	list_for_each_entry_reverse(r, victims, victim.node) {
		if (r->victim.tried) {
			r->victim.tried = false;
			choice->cost -= r->victim.cost;
			choice->spared--;
			return r;
		}
	}
	return NULL;
}

/*
 * Mark the victims to spare that fill @room best, and of such choices the one
 * that spares most. This is the subset-sum problem: the search is depth first,
 * begins with the greedy choice, and gives up in time.
 */
static void choose(struct list_head *victims, unsigned int n, u64 room)
{
	struct mte_reservation *r, *from;
	struct choice best = {}, choice = {};
	unsigned int steps = 0;

	from = list_first_entry(victims, struct mte_reservation, victim.node);
	do {
		descend(victims, from, room, &choice);
		if (!steps || better(choice, best)) {
			best = choice;
			for_each_victim(r, victims)
				r->victim.spared = r->victim.tried;
		}
		r = backtrack(victims, &choice);
		if (!r)
			return;
		from = list_next_entry(r, victim.node);
		steps += n;
	} while (steps < SEARCH_STEPS);
}

/* Costs in a share depend on each other, so each is put to the test. */
static void restore(struct mte_account *a, struct list_head *victims,
		    bool spared)
{
	struct mte_reservation *r;

	for_each_victim(r, victims) {
		if (r->victim.spared != spared)
			continue;
		mte_reservation_book(r, true);
		mte_reservation_book(r, fits(a));
		cond_resched();
	}
}

static void spare(struct mte_account *a, struct list_head *victims)
{
	struct mte_reservation *r;
	unsigned int n = 0;

	for_each_victim(r, victims) {
		r->victim.cost = cost_of(a, r);
		n++;
		cond_resched();
	}
	if (!n)
		return;
	list_sort(NULL, victims, dearest_first);
	choose(victims, n, a->reservable - mte_reserved(a));
	restore(a, victims, true);
	restore(a, victims, false);
	for_each_victim(r, victims)
		if (!r->held)
			mte_reservation_preempted(r);
}

/*
 * Make the books fit. Taking all that hold at @highest or lower must suffice.
 * Standbys yield to no reservation, only to a fall in capacity: @highest is 0.
 */
void mte_preempt(struct mte_port *port, u8 highest)
{
	struct list_head victims[MPLS_TE_MAX_PRIORITIES];
	struct mte_account *a = &port->account;
	u8 hold = MPLS_TE_MAX_PRIORITIES;

	while (hold > highest && !fits(a)) {
		INIT_LIST_HEAD(&victims[--hold]);
		withdraw(a, hold, !highest, &victims[hold]);
	}
	for (; hold <= MTE_LOWEST; hold++)
		spare(a, &victims[hold]);
}
