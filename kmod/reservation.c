// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reservations and the books that they make up. A change is booked first and
 * taken back if it does not fit; the namespace's lock hides the attempt.
 */

#include "reservation.h"

#define to_reservation(o) container_of(o, struct mte_reservation, object)

/**
 * struct mte_share - reservations that never need their bandwidth all at once
 * @number: the key, with the port and the owner
 * @size: how many @members there are
 * @members: those of one risk are adjacent
 * @need: what they take together, at each priority
 * @ef_need: the largest that is held for EF
 */
struct mte_share {
	u32 number;
	u32 size;
	struct list_head members;
	u64 need[MPLS_TE_MAX_PRIORITIES];
	u64 ef_need;
};

/* Whether @r stands in the way of a request at @priority. */
static bool denies(const struct mte_reservation *r, u8 priority)
{
	return r->standby ? r->hold >= priority : r->hold <= priority;
}

/* The most that any one risk denies to @priority. */
static u64 share_need(const struct mte_share *share, u8 priority)
{
	const struct mte_reservation *r;
	u64 need = 0, sum = 0;
	u32 risk = 0;

	list_for_each_entry(r, &share->members, share_node) {
		if (!r->risk || r->risk != risk)
			sum = 0;
		risk = r->risk;
		if (r->held && denies(r, priority))
			sum += r->bandwidth;
		need = max(need, sum);
	}
	return need;
}

static void book_ef(const struct mte_reservation *r)
{
	u64 *sum = &r->port->account.reserved_ef, need = 0;
	const struct mte_reservation *member;

	if (!r->share) {
		*sum += r->held ? r->bandwidth : -r->bandwidth;
		return;
	}
	list_for_each_entry(member, &r->share->members, share_node)
		if (member->held && member->ef)
			need = max(need, member->bandwidth);
	*sum += need - r->share->ef_need;
	r->share->ef_need = need;
}

void mte_reservation_book(struct mte_reservation *r, bool held)
{
	u64 *reserved = r->port->account.reserved, need;
	u8 priority;

	if (r->held == held)
		return;
	r->held = held;
	if (r->ef)
		book_ef(r);
	for (priority = 0; priority <= MTE_LOWEST; priority++) {
		if (!denies(r, priority))
			continue;
		if (!r->share) {
			reserved[priority] += held ? r->bandwidth :
						     -r->bandwidth;
			continue;
		}
		need = share_need(r->share, priority);
		reserved[priority] += need - r->share->need[priority];
		r->share->need[priority] = need;
	}
}

static struct xarray *shares_of(const struct mte_reservation *r)
{
	return &r->port->account.shares[r->object.owner];
}

static struct mte_share *share_create(struct xarray *shares, u32 number)
{
	struct mte_share *share = kzalloc(sizeof(*share), GFP_KERNEL_ACCOUNT);

	if (!share)
		return NULL;
	share->number = number;
	INIT_LIST_HEAD(&share->members);
	if (!xa_insert(shares, number, share, GFP_KERNEL_ACCOUNT))
		return share;
	kfree(share);
	return NULL;
}

static int share_join(struct mte_request *req, struct mte_reservation *r,
		      u32 number)
{
	struct mte_share *share = xa_load(shares_of(r), number) ?:
					  share_create(shares_of(r), number);
	struct mte_reservation *next;
	bool replaces;

	if (!share)
		return -ENOMEM;
	replaces = req->old && to_reservation(req->old)->share == share;
	if (share->size - replaces >= MPLS_TE_MAX_SHARERS)
		return mte_refuse(req->extack, ENOSPC,
				  "share %u has %u reservations already",
				  number, share->size);
	list_for_each_entry(next, &share->members, share_node)
		if (next->risk >= r->risk)
			break;
	list_add_tail(&r->share_node, &next->share_node);
	share->size++;
	r->share = share;
	return 0;
}

static void reservation_free(struct mte_reservation *r)
{
	mte_reservation_book(r, false);
	list_del(&r->port_node);
	if (r->share) {
		list_del(&r->share_node);
		if (!--r->share->size)
			kfree(xa_erase(shares_of(r), r->share->number));
	}
	kfree(r);
}

static int check(struct mte_request *req, u8 setup, u8 hold)
{
	struct nlattr **attrs = req->attrs;

	if (!attrs[MPLS_TE_A_RESERVATION_BANDWIDTH])
		return mte_refuse(req->extack, EINVAL,
				  "the bandwidth is missing");
	/* Two such could preempt each other for ever (RFC 3209, 4.7.1). */
	if (hold > setup)
		return mte_refuse(
			req->extack, EINVAL,
			"holding priority %u is lower than setup priority %u",
			hold, setup);
	if (attrs[MPLS_TE_A_RESERVATION_RISK] &&
	    !attrs[MPLS_TE_A_RESERVATION_SHARE])
		return mte_refuse(req->extack, EINVAL, "a risk needs a share");
	return 0;
}

/* A reservation that is on its port and in its share, but not yet held. */
static struct mte_reservation *parse(struct mte_request *req)
{
	struct nlattr **attrs = req->attrs;
	u8 setup = mte_get_uint(attrs[MPLS_TE_A_RESERVATION_SETUP], MTE_LOWEST);
	u8 hold = mte_get_uint(attrs[MPLS_TE_A_RESERVATION_HOLD], setup);
	u32 share = mte_get_uint(attrs[MPLS_TE_A_RESERVATION_SHARE], 0);
	struct mte_port *port = mte_port_named(req, MPLS_TE_A_RESERVATION_PORT);
	int err = PTR_ERR_OR_ZERO(port) ?: check(req, setup, hold);
	struct mte_reservation *r;

	if (err)
		return ERR_PTR(err);
	r = kzalloc(sizeof(*r), GFP_KERNEL_ACCOUNT);
	if (!r)
		return ERR_PTR(-ENOMEM);
	r->object = req->object;
	r->port = port;
	r->bandwidth = nla_get_u64(attrs[MPLS_TE_A_RESERVATION_BANDWIDTH]);
	r->risk = mte_get_uint(attrs[MPLS_TE_A_RESERVATION_RISK], 0);
	r->setup = setup;
	r->hold = hold;
	r->standby = attrs[MPLS_TE_A_RESERVATION_STANDBY];
	r->ef = attrs[MPLS_TE_A_RESERVATION_EF];
	mte_name_parse(&r->name, attrs[MPLS_TE_A_RESERVATION_NAME]);
	list_add_tail(&r->port_node, &port->account.reservations);
	err = share ? share_join(req, r, share) : 0;
	if (!err)
		return r;
	reservation_free(r);
	return ERR_PTR(err);
}

/* Book @r if it fits once those of lower priority have made way. */
static int admit(struct mte_request *req, struct mte_reservation *r)
{
	const struct mte_account *a = &r->port->account;
	u64 before[MPLS_TE_MAX_PRIORITIES];
	int at = r->setup;

	memcpy(before, a->reserved, sizeof(before));
	mte_reservation_book(r, true);
	/* Because of standbys, a higher priority may have less. */
	while (at >= 0 && a->reserved[at] <= a->reservable)
		at--;
	if (at < 0)
		return 0;
	if (!a->capacity)
		return mte_refuse(req->extack, ENOSPC,
				  "%s knows no speed; give it a capacity",
				  r->port->dev->name);
	return mte_refuse(req->extack, ENOSPC,
			  "it needs %llu bit/s, and priority %u has %llu",
			  a->reserved[at] - before[at], at,
			  a->reservable - before[at]);
}

static struct mte_object *reservation_write(struct mte_request *req)
{
	struct mte_reservation *old = req->old ? to_reservation(req->old) :
						 NULL;
	struct mte_table *table = &req->tn->reservations;
	struct mte_reservation *r = parse(req);
	bool was_held = old && old->held;
	int err;

	if (IS_ERR(r))
		return ERR_CAST(r);
	if (old)
		mte_reservation_book(old, false);
	err = admit(req, r);
	if (!err && !old)
		err = mte_table_insert(table, req, &r->object);
	if (err) {
		reservation_free(r);
		if (old)
			mte_reservation_book(old, was_held);
		return ERR_PTR(err);
	}

	if (old) {
		struct mte_port *left = old->port;

		mte_table_replace(table, &r->object);
		reservation_free(old);
		if (left != r->port)
			mte_account_changed(left);
	}
	return &r->object;
}

/* Until now the port may have been overbooked. */
static void reservation_confirm(struct mte_object *object)
{
	struct mte_reservation *r = to_reservation(object);

	mte_preempt(r->port, r->setup + 1);
	mte_account_changed(r->port);
}

static void reservation_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_port *port = to_reservation(object)->port;

	mte_table_erase(&tn->reservations, object);
	reservation_free(to_reservation(object));
	mte_account_changed(port);
}

static int reservation_fill(struct sk_buff *skb, struct mte_net *tn,
			    struct mte_object *object)
{
	const struct mte_reservation *r = to_reservation(object);

	return mte_put_name(skb, MPLS_TE_A_RESERVATION_NAME, &r->name) ||
	       nla_put_u32(skb, MPLS_TE_A_RESERVATION_PORT,
			   r->port->object.key) ||
	       mte_put_u64(skb, MPLS_TE_A_RESERVATION_BANDWIDTH,
			   r->bandwidth) ||
	       nla_put_u8(skb, MPLS_TE_A_RESERVATION_SETUP, r->setup) ||
	       nla_put_u8(skb, MPLS_TE_A_RESERVATION_HOLD, r->hold) ||
	       (r->share && nla_put_u32(skb, MPLS_TE_A_RESERVATION_SHARE,
					r->share->number)) ||
	       mte_put_given(skb, MPLS_TE_A_RESERVATION_RISK, r->risk) ||
	       mte_put_flag(skb, MPLS_TE_A_RESERVATION_STANDBY, r->standby) ||
	       mte_put_flag(skb, MPLS_TE_A_RESERVATION_EF, r->ef) ||
	       nla_put_u8(skb, MPLS_TE_A_RESERVATION_STANDING,
			  r->held ? MPLS_TE_STANDING_HELD :
				    MPLS_TE_STANDING_PREEMPTED);
}

MTE_TABLE_NEXT(reservation, reservations)

static const struct mte_kind mte_reservation_kind = {
	.name = "reservation",
	MTE_KIND(RESERVATION, ID),
	.picks_key = true,
	.next = reservation_next,
	.write = reservation_write,
	.confirm = reservation_confirm,
	.remove = reservation_remove,
	.fill = reservation_fill,
};

MTE_HANDLERS(reservation)

void mte_reservation_preempted(struct mte_reservation *r)
{
	mte_object_event(r->port->tn, &mte_reservation_kind, &r->object,
			 MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF);
}

void mte_reservations_remove(struct mte_port *port)
{
	struct mte_reservation *r, *next;

	list_for_each_entry_safe(r, next, &port->account.reservations,
				 port_node) {
		mte_object_remove(port->tn, &mte_reservation_kind, &r->object);
		cond_resched();
	}
}
