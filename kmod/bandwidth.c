// SPDX-License-Identifier: GPL-2.0-or-later
/* What each port has, carries and has left, and the events that tell of it. */

#include <linux/ethtool.h>
#include <linux/rtnetlink.h>

#include "map.h"
#include "offload.h"
#include "qdisc.h"
#include "queues.h"
#include "rate.h"
#include "reservation.h"

#define SAMPLE_INTERVAL (HZ / MTE_SAMPLES)
/* A change below the threshold waits this long for others to join it. */
#define SMALL_CHANGE_DELAY (29 * HZ)
/* In per cent of its reservations, which leave out labels and framing. */
#define EF_ALLOWANCE 150

u64 mte_class_rate(const struct mte_account *account, u8 class, bool transit)
{
	u64 bytes = 0, ns = 0;
	unsigned int i;

	for (i = 0; i < MTE_SAMPLES; i++) {
		bytes += account->samples[i].bytes[2 * class + transit];
		ns += account->samples[i].ns;
	}
	return ns ? mul_u64_u64_div_u64(bytes, BITS_PER_BYTE * 1000000000ULL,
					ns) :
		    0;
}

u64 mte_port_rate(const struct mte_account *account, bool transit)
{
	u64 rate = 0;
	u8 class;

	for (class = 0; class < MPLS_TE_MAX_CLASSES; ++class)
		rate += mte_class_rate(account, class, transit);
	return rate;
}

static int bandwidth_fill(struct sk_buff *skb, const void *arg)
{
	const struct mte_port *port = arg;
	const struct mte_account *a = &port->account;
	unsigned int i;

	for (i = 0; i < MPLS_TE_MAX_PRIORITIES; i++)
		if (mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_UNRESERVED,
				a->reservable - a->reserved[i]))
			return -EMSGSIZE;
	return nla_put_u32(skb, MPLS_TE_A_BANDWIDTH_IFINDEX,
			   port->object.key) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_CAPACITY, a->capacity) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_RESERVABLE,
			   a->reservable) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_RESERVED,
			   mte_reserved(a)) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_TRANSIT_RATE,
			   mte_port_rate(a, true)) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_LOCAL_RATE,
			   mte_port_rate(a, false)) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_COMMITTED_EF,
			   a->committed_ef) ||
	       mte_put_u64(skb, MPLS_TE_A_BANDWIDTH_COMMITTED_AF,
			   a->committed_af) ||
	       mte_put_flag(skb, MPLS_TE_A_BANDWIDTH_CONGESTED, a->congested);
}

int mpls_te_nl_bandwidth_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	return mte_port_view_get(info, MPLS_TE_A_BANDWIDTH_IFINDEX,
				 bandwidth_fill);
}

int mpls_te_nl_bandwidth_get_dumpit(struct sk_buff *skb,
				    struct netlink_callback *cb)
{
	return mte_port_view_dump(skb, cb, MPLS_TE_CMD_BANDWIDTH_GET,
				  bandwidth_fill);
}

static void announce(struct mte_port *port, u8 cmd)
{
	struct mte_account *a = &port->account;

	a->announced.capacity = a->capacity;
	a->announced.reservable = a->reservable;
	memcpy(a->announced.reserved, a->reserved, sizeof(a->reserved));
	a->announced.when = jiffies;
	mte_event(port->tn, MPLS_TE_NLGRP_EVENTS, cmd, bandwidth_fill, port,
		  GFP_KERNEL);
}

/* Whether anything has changed by @threshold, or to or from an extreme. */
static bool has_changed(const struct mte_account *a, u64 threshold)
{
	unsigned int i;

	if (a->capacity != a->announced.capacity ||
	    a->reservable != a->announced.reservable)
		return true;
	for (i = 0; i < MPLS_TE_MAX_PRIORITIES; i++) {
		u64 less = min(a->reserved[i], a->announced.reserved[i]);
		u64 more = max(a->reserved[i], a->announced.reserved[i]);

		if (less != more && (more - less >= threshold ||
				     more == a->reservable || !a->reserved[i]))
			return true;
	}
	return false;
}

/* EF that was promised bandwidth must not have to yield to the other classes. */
static u32 ef_share(const struct mte_port *port)
{
	u64 share = mte_port_setting(port, MPLS_TE_A_PORT_EF_SHARE), needed;
	const struct mte_account *a = &port->account;

	if (mte_port_has_setting(port, MPLS_TE_A_PORT_EF_SHARE) || !a->capacity)
		return share;
	needed = DIV64_U64_ROUND_UP(a->reserved_ef * EF_ALLOWANCE, a->capacity);
	return clamp(needed, share, 100ULL);
}

/* After any change to the reservations. */
void mte_account_changed(struct mte_port *port)
{
	struct mte_account *a = &port->account;
	u32 percent = mte_port_setting(port, MPLS_TE_A_PORT_UPDATE_THRESHOLD);

	if (a->ef_share != ef_share(port)) {
		a->ef_share = ef_share(port);
		mte_queues_configure(port);
	}
	if (has_changed(a, mte_percent(a->reservable, percent)))
		announce(port, MPLS_TE_CMD_BANDWIDTH_NTF);
}

/* A link that is down knows no speed; its books stay as they were. */
static void read_speed(struct mte_port *port)
{
	struct ethtool_link_ksettings link;

	if (!__ethtool_get_link_ksettings(port->dev, &link) &&
	    (int)link.base.speed > 0)
		port->account.speed = min_t(u64, link.base.speed * 1000000ULL,
					    MPLS_TE_MAX_RATE);
}

/* Follow the port's settings and its link. Under RTNL. */
void mte_account_update(struct mte_port *port)
{
	struct mte_account *a = &port->account;

	read_speed(port);
	a->capacity = mte_port_setting(port, MPLS_TE_A_PORT_CAPACITY) ?:
									a->speed;
	a->reservable = mte_percent(
		a->capacity,
		mte_port_setting(port, MPLS_TE_A_PORT_SUBSCRIPTION));
	mte_preempt(port, 0);
	mte_queues_configure(port);
	mte_account_changed(port);
}

/* Add to @classes what a driver has sent past the queues. */
void mte_unqueued_add(struct mte_volume *classes,
		      const struct mpls_te_offload_counters *counters)
{
	unsigned int exp;

	for (exp = 0; exp < MPLS_TE_OFFLOAD_EXPS; exp++) {
		u8 class = mte_phb_class(mte_standard_map.phb[exp]);

		classes[class].packets += counters->unqueued[exp].packets;
		classes[class].bytes += counters->unqueued[exp].bytes;
	}
}

/* Fill @classes with all that drivers have sent past the port's queues. */
void mte_unqueued_read(const struct mte_port *port, struct mte_volume *classes)
{
	struct mpls_te_offload_counters counters =
		mte_offload_read(port->tn, &mte_port_kind, &port->object);

	memcpy(classes, port->account.unqueued, sizeof(port->account.unqueued));
	mte_unqueued_add(classes, &counters);
}

static struct mte_volume sent_in(const struct mte_port *port,
				 unsigned int stream,
				 const struct mte_volume *unqueued)
{
	struct mte_volume sent =
		mte_counter_read(port->counters + MTE_PORT_TX + stream);

	/* Drivers see only transit. */
	if (stream % 2) {
		sent.packets += unqueued[stream / 2].packets;
		sent.bytes += unqueued[stream / 2].bytes;
	}
	return sent;
}

static void take_sample(struct mte_port *port)
{
	struct mte_account *a = &port->account;
	struct mte_sample *sample = &a->samples[a->next_sample];
	u32 framing = ETH_HLEN + mte_port_overhead(port);
	u64 now = ktime_get_ns();
	struct mte_volume sent, unqueued[MPLS_TE_MAX_CLASSES];
	struct Qdisc *sch;
	unsigned int i;

	mte_unqueued_read(port, unqueued);
	for (i = 0; i < MTE_STREAMS; i++) {
		sent = sent_in(port, i, unqueued);
		sample->bytes[i] = sent.bytes - a->counted[i].bytes +
				   (sent.packets - a->counted[i].packets) *
					   framing;
		a->counted[i] = sent;
	}
	rcu_read_lock();
	sch = mte_qdisc_of(port->dev);
	if (sch)
		mte_qdisc_collect(sch, sample->bytes);
	rcu_read_unlock();
	sample->ns = now - a->sampled;
	a->sampled = now;
	a->next_sample = (a->next_sample + 1) % MTE_SAMPLES;
}

static void review_congestion(struct mte_port *port, bool may_end)
{
	struct Qdisc *sch;
	bool congested;

	rcu_read_lock();
	sch = mte_qdisc_of(port->dev);
	congested = sch && mte_qdisc_congested(sch, may_end);
	rcu_read_unlock();
	if (congested == port->account.congested)
		return;
	port->account.congested = congested;
	mte_event(port->tn, MPLS_TE_NLGRP_EVENTS, MPLS_TE_CMD_CONGESTION_NTF,
		  bandwidth_fill, port, GFP_KERNEL);
}

static void review(struct mte_port *port)
{
	struct mte_account *a = &port->account;

	take_sample(port);
	review_congestion(port, true);
	if (time_after(jiffies, a->announced.when + SMALL_CHANGE_DELAY) &&
	    has_changed(a, 0))
		announce(port, MPLS_TE_CMD_BANDWIDTH_NTF);
	/* A bond's speed follows its members, with no event on the bond. */
	if (!a->next_sample && netif_is_bond_master(port->wire) &&
	    rtnl_trylock()) {
		mte_account_update(port);
		rtnl_unlock();
	}
}

static void review_all(struct work_struct *work)
{
	struct mte_net *tn = container_of(work, struct mte_net,
					  sample_work.work);
	struct mte_port *port;
	unsigned long ifindex;

	mutex_lock(&tn->lock);
	xa_for_each(&tn->ports, ifindex, port) {
		review(port);
		cond_resched();
	}
	if (!xa_empty(&tn->ports))
		schedule_delayed_work(&tn->sample_work, SAMPLE_INTERVAL);
	mutex_unlock(&tn->lock);
}

static void find_congestion(struct work_struct *work)
{
	struct mte_net *tn = container_of(work, struct mte_net,
					  congestion_work);
	struct mte_port *port;
	unsigned long ifindex;

	mutex_lock(&tn->lock);
	xa_for_each(&tn->ports, ifindex, port)
		review_congestion(port, false);
	mutex_unlock(&tn->lock);
}

/* From the packet path. */
void mte_congestion_began(struct mte_net *tn)
{
	schedule_work(&tn->congestion_work);
}

void mte_account_open(struct mte_port *port)
{
	struct mte_account *a = &port->account;
	unsigned int owner;

	INIT_LIST_HEAD(&a->reservations);
	INIT_LIST_HEAD(&a->flows);
	for (owner = 0; owner < MTE_OWNERS; owner++)
		xa_init_flags(&a->shares[owner], XA_FLAGS_ACCOUNT);
	a->ef_share = ef_share(port);
	a->sampled = ktime_get_ns();
	schedule_delayed_work(&port->tn->sample_work, SAMPLE_INTERVAL);
}

void mte_account_close(struct mte_port *port)
{
	mte_flows_remove(port);
	mte_reservations_remove(port);
}

void mte_accounts_init(struct mte_net *tn)
{
	mte_table_init(&tn->reservations, "reservation",
		       MPLS_TE_MAX_RESERVATIONS);
	mte_table_init(&tn->flows, "flow", MPLS_TE_MAX_FLOWS);
	INIT_DELAYED_WORK(&tn->sample_work, review_all);
	INIT_WORK(&tn->congestion_work, find_congestion);
}

/* The tables have emptied with the ports. */
void mte_accounts_exit(struct mte_net *tn)
{
	cancel_delayed_work_sync(&tn->sample_work);
	cancel_work_sync(&tn->congestion_work);
}
