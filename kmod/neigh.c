// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gateways. ARP and neighbour discovery stay the kernel's: we keep its entries
 * in use and copy their addresses. So a packet needs no look-up, and a backup
 * path that carries nothing is resolved all the same.
 */

#include <linux/etherdevice.h>
#include <linux/jhash.h>
#include <net/arp.h>
#include <net/ndisc.h>
#include <net/netevent.h>

#include "neigh.h"
#include "offload.h"

#define MAX_HELD 64
#define REFRESH_INTERVAL HZ

static u32 gateway_hash(struct mte_net *tn, const struct mte_gateway *gateway)
{
	return jhash(gateway, sizeof(*gateway), tn->hash_seed);
}

static struct mte_neigh *find(struct mte_net *tn,
			      const struct mte_gateway *gateway)
{
	struct mte_neigh *neigh;

	hash_for_each_possible_rcu(tn->neighs, neigh, node,
				   gateway_hash(tn, gateway),
				   lockdep_is_held(&tn->lock))
		if (!memcmp(&neigh->gateway, gateway, sizeof(*gateway)))
			return neigh;
	return NULL;
}

void mte_neighs_resolve(struct mte_net *tn)
{
	mod_delayed_work(system_wq, &tn->neigh_work, 0);
}

/* Send @packets to @to, or drop them if that is not valid. */
static void release(struct mte_port *port, struct sk_buff_head *packets,
		    union mte_lladdr to)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(packets))) {
		if (to.valid)
			mte_port_xmit(port, skb, to.addr);
		else
			mte_drop(port->tn, skb, MPLS_TE_DROP_NO_NEIGHBOUR);
	}
}

/*
 * The kernel would queue these too, but drop them unseen. The newest are kept:
 * they are the likeliest to be still of use.
 */
void mte_neigh_hold(struct mte_neigh *neigh, struct mte_port *port,
		    struct sk_buff *skb)
{
	struct sk_buff *oldest = NULL;
	union mte_lladdr to;
	bool first;

	spin_lock(&neigh->held.lock);
	to = mte_neigh_lladdr(neigh);
	first = skb_queue_empty(&neigh->held);
	if (!to.valid)
		__skb_queue_tail(&neigh->held, skb);
	if (skb_queue_len(&neigh->held) > MAX_HELD)
		oldest = __skb_dequeue(&neigh->held);
	spin_unlock(&neigh->held.lock);

	if (to.valid)
		mte_port_xmit(port, skb, to.addr);
	else if (first)
		mte_neighs_resolve(port->tn);
	if (oldest)
		mte_drop(port->tn, oldest, MPLS_TE_DROP_NO_NEIGHBOUR);
}

/* Read the kernel's entry into @to, and return its state. */
static u8 kernel_entry(const struct mte_gateway *gateway,
		       struct net_device *dev, union mte_lladdr *to)
{
	char addr[MAX_ADDR_LEN];
	struct neighbour *n;
	u8 state;

	if (gateway->family == AF_INET)
		n = __ipv4_neigh_lookup_noref(dev, (__force u32)gateway->v4);
	else
		n = __ipv6_neigh_lookup_noref(dev, &gateway->v6);
	state = n && !n->dead ? READ_ONCE(n->nud_state) : NUD_NONE;
	to->word = 0;
	if (state & NUD_VALID) {
		neigh_ha_snapshot(addr, n, dev);
		memcpy(to->addr, addr, ETH_ALEN);
		to->valid = true;
	}
	return state;
}

/*
 * Follow the kernel's entry. It is read afresh under our lock, so the last of
 * several racing callers leaves the truth. A notifier may hold the neighbour
 * table's lock and must not transmit: it leaves waiting packets to the worker.
 */
static void follow(struct mte_neigh *neigh, struct mte_port *port,
		   bool may_send)
{
	struct sk_buff_head packets;
	union mte_lladdr to;
	bool failed, defer;

	__skb_queue_head_init(&packets);
	spin_lock(&neigh->held.lock);
	failed = kernel_entry(&neigh->gateway, port->dev, &to) == NUD_FAILED;
	defer = to.valid && !may_send && !skb_queue_empty(&neigh->held);
	if (defer || (!to.valid && mte_neigh_lladdr(neigh).valid))
		mte_neighs_resolve(port->tn);
	if (!defer) {
		if (atomic64_xchg(&neigh->lladdr, to.word) != to.word) {
			mte_offload_outdated(port->tn);
			mte_review_soon(port->tn);
		}
		if (to.valid || failed)
			WRITE_ONCE(neigh->unreachable, failed);
		if (to.valid || failed || !mte_port_up(port))
			skb_queue_splice_init(&neigh->held, &packets);
	}
	spin_unlock(&neigh->held.lock);
	release(port, &packets, to);
}

static void refresh(struct mte_net *tn, struct mte_neigh *neigh)
{
	struct neigh_table *table = neigh->gateway.family == AF_INET ?
					    &arp_tbl :
					    &nd_tbl;
	struct mte_port *port = mte_deref(tn, neigh->port);
	struct neighbour *n;

	if (!port)
		return;
	rcu_read_lock();
	local_bh_disable();
	if (mte_port_up(port)) {
		n = __neigh_lookup(table, &neigh->gateway.v6, port->dev, true);
		if (n) {
			neigh_event_send(n, NULL);
			neigh_release(n);
		}
	}
	follow(neigh, port, true);
	local_bh_enable();
	rcu_read_unlock();
}

static void refresh_all(struct work_struct *work)
{
	struct mte_net *tn = container_of(work, struct mte_net,
					  neigh_work.work);
	struct mte_neigh *neigh;
	unsigned int bucket;

	mutex_lock(&tn->lock);
	hash_for_each(tn->neighs, bucket, neigh, node) {
		refresh(tn, neigh);
		cond_resched();
	}
	if (tn->n_neighs) {
		schedule_delayed_work(&tn->neigh_work, REFRESH_INTERVAL);
		mte_review_soon(tn);
	}
	mutex_unlock(&tn->lock);
}

static int kernel_event(struct notifier_block *nb, unsigned long event,
			void *arg)
{
	struct mte_gateway gateway = {};
	struct neighbour *n = arg;
	struct mte_neigh *neigh;
	struct mte_port *port;

	if (event != NETEVENT_NEIGH_UPDATE ||
	    (n->tbl != &arp_tbl && n->tbl != &nd_tbl))
		return NOTIFY_DONE;
	gateway.ifindex = n->dev->ifindex;
	gateway.family = n->tbl->family;
	memcpy(&gateway.v6, n->primary_key,
	       min_t(size_t, n->tbl->key_len, sizeof(gateway.v6)));

	rcu_read_lock();
	local_bh_disable();
	port = mte_port_of(n->dev);
	neigh = port ? find(port->tn, &gateway) : NULL;
	if (neigh)
		follow(neigh, port, false);
	local_bh_enable();
	rcu_read_unlock();
	return NOTIFY_DONE;
}

enum mpls_te_state mte_neigh_state(struct mte_net *tn,
				   const struct mte_neigh *neigh)
{
	const struct mte_port *port = mte_deref(tn, neigh->port);

	if (!port)
		return MPLS_TE_STATE_NO_PORT;
	if (!mte_port_up(port))
		return MPLS_TE_STATE_PORT_DOWN;
	if (mte_neigh_lladdr(neigh).valid)
		return MPLS_TE_STATE_UP;
	return READ_ONCE(neigh->unreachable) ? MPLS_TE_STATE_UNREACHABLE :
					       MPLS_TE_STATE_RESOLVING;
}

static int refuse_device(struct mte_request *req, u32 ifindex)
{
	struct net_device *dev;
	int err;

	rcu_read_lock();
	dev = dev_get_by_index_rcu(req->tn->net, ifindex);
	if (dev)
		err = mte_refuse(req->extack, ENODEV, "%s is not a port",
				 dev->name);
	else
		err = mte_refuse(req->extack, ENODEV,
				 "device %u does not exist", ifindex);
	rcu_read_unlock();
	return err;
}

/* A gateway that is all zero never has a port. */
struct mte_neigh *mte_neigh_get(struct mte_request *req,
				const struct mte_gateway *gateway)
{
	struct mte_net *tn = req->tn;
	struct mte_port *port = mte_port_find(tn, gateway->ifindex);
	struct mte_neigh *neigh = find(tn, gateway);

	if (!port && gateway->ifindex)
		return ERR_PTR(refuse_device(req, gateway->ifindex));
	if (neigh) {
		neigh->users++;
		return neigh;
	}
	if (tn->n_neighs >= MPLS_TE_MAX_NEIGHBOURS)
		return ERR_PTR(mte_refuse(req->extack, ENOSPC,
					  "there are %u gateways already",
					  tn->n_neighs));

	neigh = kzalloc(sizeof(*neigh), GFP_KERNEL_ACCOUNT);
	if (!neigh)
		return ERR_PTR(-ENOMEM);
	RCU_INIT_POINTER(neigh->port, port);
	skb_queue_head_init(&neigh->held);
	neigh->gateway = *gateway;
	neigh->users = 1;
	hash_add_rcu(tn->neighs, &neigh->node, gateway_hash(tn, gateway));
	tn->n_neighs++;
	refresh(tn, neigh);
	schedule_delayed_work(&tn->neigh_work, REFRESH_INTERVAL);
	return neigh;
}

static void drop_held(struct mte_net *tn, struct mte_neigh *neigh)
{
	struct sk_buff *skb;

	while ((skb = skb_dequeue(&neigh->held)))
		mte_drop(tn, skb, MPLS_TE_DROP_NO_NEIGHBOUR);
}

/* For a packet that was already on its way when the last user left. */
static void free_rcu(struct rcu_head *rcu)
{
	struct mte_neigh *neigh = container_of(rcu, struct mte_neigh, rcu);

	__skb_queue_purge(&neigh->held);
	kfree(neigh);
}

void mte_neigh_put(struct mte_net *tn, struct mte_neigh *neigh)
{
	if (--neigh->users)
		return;
	hash_del_rcu(&neigh->node);
	tn->n_neighs--;
	drop_held(tn, neigh);
	call_rcu(&neigh->rcu, free_rcu);
}

#define for_each_neigh_of(port, bucket, neigh)                        \
	hash_for_each((port)->tn->neighs, bucket, neigh, node)        \
		if ((neigh)->gateway.ifindex != (port)->object.key) { \
		} else

void mte_neighs_attach(struct mte_port *port)
{
	struct mte_neigh *neigh;
	unsigned int bucket;

	for_each_neigh_of(port, bucket, neigh) {
		rcu_assign_pointer(neigh->port, port);
		refresh(port->tn, neigh);
	}
}

void mte_neighs_detach(struct mte_port *port)
{
	struct mte_neigh *neigh;
	unsigned int bucket;

	for_each_neigh_of(port, bucket, neigh)
		RCU_INIT_POINTER(neigh->port, NULL);
}

/* A grace period after mte_neighs_detach(). */
void mte_neighs_forget(struct mte_port *port)
{
	struct mte_neigh *neigh;
	unsigned int bucket;

	for_each_neigh_of(port, bucket, neigh) {
		atomic64_set(&neigh->lladdr, 0);
		neigh->unreachable = false;
		drop_held(port->tn, neigh);
	}
}

void mte_neigh_net_init(struct mte_net *tn)
{
	INIT_DELAYED_WORK(&tn->neigh_work, refresh_all);
}

static struct notifier_block kernel_notifier = {
	.notifier_call = kernel_event,
};

int mte_neigh_init(void)
{
	return register_netevent_notifier(&kernel_notifier);
}

void mte_neigh_exit(void)
{
	unregister_netevent_notifier(&kernel_notifier);
}
