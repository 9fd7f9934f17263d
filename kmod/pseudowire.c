// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Pseudowires as objects: their devices, attachment circuits and status.
 *
 * A change to a device runs notifiers, and that of our ports takes the
 * namespace's lock. So the lock is let go for those; RTNL, which is held
 * throughout, keeps other changes to pseudowires out.
 */

#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/rtnetlink.h>

#include "port.h"
#include "pseudowire.h"

#define to_pseudowire(o) container_of(o, struct mte_pseudowire, object)

static int path_mtu(struct mte_net *tn, const struct mte_pw_config *config)
{
	int budget = MTE_STATE_BUDGET;

	return mte_child_room(tn, config->nexthop, &budget) - MPLS_HLEN -
	       (config->control_word ? MTE_CONTROL_WORD_LEN : 0) - ETH_HLEN -
	       (config->vlan ? VLAN_HLEN : 0);
}

static bool transport_is_up(struct mte_net *tn,
			    const struct mte_pw_config *config)
{
	u32 oam = config->mep ? mte_mep_status(config->mep) : MPLS_TE_MEP_HEARD;

	return mte_nexthop_state(tn, config->nexthop) == MPLS_TE_STATE_UP &&
	       (oam & (MPLS_TE_MEP_HEARD | MPLS_TE_MEP_RDI | MTE_MEP_FAILED)) ==
		       MPLS_TE_MEP_HEARD;
}

static bool attachment_is_up(const struct mte_pseudowire *pw)
{
	const struct net_device *dev;
	bool up;

	rcu_read_lock();
	dev = rcu_dereference(pw->attachment);
	up = dev && netif_running(dev) && netif_carrier_ok(dev);
	rcu_read_unlock();
	return up;
}

static enum mpls_te_status status_of(const struct mte_pseudowire *pw)
{
	const struct mte_pw_config *config = mte_deref(pw->tn, pw->config);

	if (!config->nexthop)
		return MPLS_TE_STATUS_NO_TRANSPORT;
	if (!config->out)
		return MPLS_TE_STATUS_NO_OUT_LABEL;
	if (!pw->users)
		return MPLS_TE_STATUS_NO_IN_LABEL;
	if (!netif_running(pw->dev))
		return MPLS_TE_STATUS_DEVICE_DOWN;
	if (config->attachment && !attachment_is_up(pw))
		return MPLS_TE_STATUS_ATTACHMENT_DOWN;
	if (!transport_is_up(pw->tn, config))
		return MPLS_TE_STATUS_TRANSPORT_DOWN;
	if (config->mtu > path_mtu(pw->tn, config))
		return MPLS_TE_STATUS_MTU;
	return config->remote_fault ? MPLS_TE_STATUS_REMOTE_FAULT :
				      MPLS_TE_STATUS_UP;
}

/* Whoever asks for the status also brings the carrier up to date. */
static enum mpls_te_status refresh(struct mte_pseudowire *pw)
{
	enum mpls_te_status status = status_of(pw);

	if (status == MPLS_TE_STATUS_UP)
		netif_carrier_on(pw->dev);
	else
		netif_carrier_off(pw->dev);
	return status;
}

static void config_release(struct mte_pw_config *config)
{
	if (!IS_ERR_OR_NULL(config->nexthop))
		mte_nexthop_put(config->nexthop);
	if (!IS_ERR_OR_NULL(config->map))
		mte_map_put(config->map);
	mte_mep_put(config->mep);
	kfree_rcu(config, rcu);
}

static int parse(struct mte_request *req, struct mte_pw_config *config)
{
	struct nlattr **attrs = req->attrs;
	u32 nexthop = mte_get_uint(attrs[MPLS_TE_A_PSEUDOWIRE_NEXTHOP], 0);

	config->out = mte_get_uint(attrs[MPLS_TE_A_PSEUDOWIRE_OUT], 0);
	config->attachment =
		mte_get_uint(attrs[MPLS_TE_A_PSEUDOWIRE_ATTACHMENT], 0);
	config->vlan = mte_get_uint(attrs[MPLS_TE_A_PSEUDOWIRE_VLAN], 0);
	config->mtu = mte_get_uint(attrs[MPLS_TE_A_PSEUDOWIRE_MTU], 0);
	config->control_word =
		nla_get_flag(attrs[MPLS_TE_A_PSEUDOWIRE_CONTROL_WORD]);
	config->remote_fault =
		nla_get_flag(attrs[MPLS_TE_A_PSEUDOWIRE_REMOTE_FAULT]);
	config->map = mte_map_get(req, MPLS_TE_A_PSEUDOWIRE_MAP);
	if (IS_ERR(config->map))
		return PTR_ERR(config->map);
	config->mep = mte_mep_get(req, MPLS_TE_A_PSEUDOWIRE_MEP);
	if (IS_ERR(config->mep))
		return PTR_ERR(config->mep);
	config->nexthop = nexthop ? mte_nexthop_get(req, nexthop) : NULL;
	return PTR_ERR_OR_ZERO(config->nexthop);
}

static int check(struct mte_request *req, const char *name, u32 attachment)
{
	const struct mte_pseudowire *old = req->old ? to_pseudowire(req->old) :
						      NULL;
	struct net_device *dev = __dev_get_by_index(req->tn->net, attachment);

	if (old && strcmp(name, old->dev->name))
		return mte_refuse(req->extack, EINVAL,
				  "pseudowire %u is called %s", req->object.key,
				  old->dev->name);
	if (!old && (!dev_valid_name(name) || strchr(name, '%')))
		return mte_refuse(req->extack, EINVAL,
				  "a pseudowire needs a name for its device");
	if (!old && netdev_name_in_use(req->tn->net, name))
		return mte_refuse(req->extack, EEXIST,
				  "there is a device %s already", name);
	if (!attachment ||
	    (old && dev && dev == rtnl_dereference(old->attachment)))
		return 0;
	if (dev && dev->netdev_ops == &mte_pwdev_ops)
		return mte_refuse(req->extack, EINVAL,
				  "%s is a pseudowire itself", dev->name);
	return mte_check_device(req, attachment);
}

static void detach(struct mte_pseudowire *pw)
{
	struct net_device *dev = rtnl_dereference(pw->attachment);

	if (!dev)
		return;
	RCU_INIT_POINTER(pw->attachment, NULL);
	netdev_rx_handler_unregister(dev);
	dev_set_promiscuity(dev, -1);
}

/* The device has been checked. If this fails even so, the status shows it. */
static void attach(struct mte_pseudowire *pw, u32 ifindex)
{
	struct net_device *dev = __dev_get_by_index(pw->tn->net, ifindex);

	if (dev == rtnl_dereference(pw->attachment))
		return;
	detach(pw);
	if (!dev || dev_set_promiscuity(dev, 1))
		return;
	if (netdev_rx_handler_register(dev, mte_attachment_receive, pw)) {
		dev_set_promiscuity(dev, -1);
		return;
	}
	dev_disable_lro(dev);
	rcu_assign_pointer(pw->attachment, dev);
}

static struct mte_pseudowire *pwdev_create(struct mte_net *tn, const char *name,
					   struct mte_pw_config *config)
{
	struct mte_pseudowire *pw;
	struct net_device *dev;
	int err;

	dev = alloc_netdev(sizeof(*pw), name, NET_NAME_USER, mte_pwdev_setup);
	if (!dev)
		return ERR_PTR(-ENOMEM);
	dev_net_set(dev, tn->net);
	dev->mtu = config->mtu ?: ETH_DATA_LEN;
	netif_carrier_off(dev);
	pw = netdev_priv(dev);
	pw->tn = tn;
	pw->dev = dev;
	pw->status = MPLS_TE_STATUS_NO_IN_LABEL;
	RCU_INIT_POINTER(pw->config, config);
	err = register_netdevice(dev);
	if (err) {
		free_netdev(dev);
		return ERR_PTR(err);
	}
	dev_change_flags(dev, dev->flags | IFF_UP, NULL);
	attach(pw, config->attachment);
	return pw;
}

/* @pw lasts until RTNL is released. */
static void pwdev_destroy(struct mte_pseudowire *pw, struct list_head *batch)
{
	mutex_unlock(&pw->tn->lock);
	detach(pw);
	unregister_netdevice_queue(pw->dev, batch);
	mutex_lock(&pw->tn->lock);
}

static struct mte_object *create(struct mte_request *req, const char *name,
				 struct mte_pw_config *config)
{
	struct mte_pseudowire *pw;
	int err;

	mutex_unlock(&req->tn->lock);
	pw = pwdev_create(req->tn, name, config);
	mutex_lock(&req->tn->lock);
	if (IS_ERR(pw))
		return ERR_CAST(pw);
	err = mte_table_insert(&req->tn->pseudowires, req, &pw->object);
	if (!err)
		return &pw->object;
	pwdev_destroy(pw, NULL);
	return ERR_PTR(err);
}

static struct mte_object *replace(struct mte_pseudowire *pw,
				  struct mte_pw_config *config)
{
	struct mte_pw_config *old = mte_replace(pw->tn, pw->config, config);
	bool resized = old->mtu != config->mtu;

	config_release(old);
	mutex_unlock(&pw->tn->lock);
	attach(pw, config->attachment);
	if (resized)
		dev_set_mtu(pw->dev, config->mtu ?: ETH_DATA_LEN);
	mutex_lock(&pw->tn->lock);
	return &pw->object;
}

static struct mte_object *pseudowire_write(struct mte_request *req)
{
	const struct nlattr *nla = req->attrs[MPLS_TE_A_PSEUDOWIRE_NAME];
	struct mte_pw_config *config;
	struct mte_object *object;
	char name[IFNAMSIZ] = "";
	int err;

	config = kzalloc(sizeof(*config), GFP_KERNEL_ACCOUNT);
	if (!config)
		return ERR_PTR(-ENOMEM);
	if (nla)
		nla_strscpy(name, nla, sizeof(name));
	err = parse(req, config) ?: check(req, name, config->attachment);
	if (err)
		object = ERR_PTR(err);
	else if (req->old)
		object = replace(to_pseudowire(req->old), config);
	else
		object = create(req, name, config);
	if (IS_ERR(object))
		config_release(config);
	else
		mte_review_soon(req->tn);
	return object;
}

static unsigned int pseudowire_users(const struct mte_object *object)
{
	return to_pseudowire(object)->users;
}

static void pseudowire_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_pseudowire *pw = to_pseudowire(object);

	mte_table_erase(&tn->pseudowires, object);
	pwdev_destroy(pw, NULL);
	config_release(mte_deref(tn, pw->config));
}

static int put_config(struct sk_buff *skb, struct mte_net *tn,
		      const struct mte_pw_config *c)
{
	return mte_put_given(skb, MPLS_TE_A_PSEUDOWIRE_OUT, c->out) ||
	       (c->nexthop && (nla_put_u32(skb, MPLS_TE_A_PSEUDOWIRE_NEXTHOP,
					   c->nexthop->object.key) ||
			       nla_put_u32(skb, MPLS_TE_A_PSEUDOWIRE_PATH_MTU,
					   max(path_mtu(tn, c), 0)))) ||
	       mte_put_flag(skb, MPLS_TE_A_PSEUDOWIRE_CONTROL_WORD,
			    c->control_word) ||
	       mte_put_given(skb, MPLS_TE_A_PSEUDOWIRE_ATTACHMENT,
			     c->attachment) ||
	       mte_put_given(skb, MPLS_TE_A_PSEUDOWIRE_VLAN, c->vlan) ||
	       mte_put_given(skb, MPLS_TE_A_PSEUDOWIRE_MTU, c->mtu) ||
	       mte_put_mep(skb, MPLS_TE_A_PSEUDOWIRE_MEP, c->mep) ||
	       mte_put_flag(skb, MPLS_TE_A_PSEUDOWIRE_REMOTE_FAULT,
			    c->remote_fault) ||
	       mte_put_map(skb, MPLS_TE_A_PSEUDOWIRE_MAP, c->map);
}

static int pseudowire_fill(struct sk_buff *skb, struct mte_net *tn,
			   struct mte_object *object)
{
	struct mte_pseudowire *pw = to_pseudowire(object);
	struct rtnl_link_stats64 stats;
	char name[IFNAMSIZ];

	strscpy(name, pw->dev->name, sizeof(name));
	dev_get_stats(pw->dev, &stats);
	return nla_put_string(skb, MPLS_TE_A_PSEUDOWIRE_NAME, name) ||
	       put_config(skb, tn, mte_deref(tn, pw->config)) ||
	       nla_put_u8(skb, MPLS_TE_A_PSEUDOWIRE_STATUS, refresh(pw)) ||
	       mte_put_u64(skb, MPLS_TE_A_PSEUDOWIRE_RX_PACKETS,
			   stats.rx_packets) ||
	       mte_put_u64(skb, MPLS_TE_A_PSEUDOWIRE_TX_PACKETS,
			   stats.tx_packets);
}

MTE_TABLE_NEXT(pseudowire, pseudowires)

static const struct mte_kind mte_pseudowire_kind = {
	.name = "pseudowire",
	MTE_KIND(PSEUDOWIRE, ID),
	.picks_key = true,
	.needs_rtnl = true,
	.next = pseudowire_next,
	.write = pseudowire_write,
	.users = pseudowire_users,
	.remove = pseudowire_remove,
	.fill = pseudowire_fill,
};

MTE_HANDLERS(pseudowire)

struct mte_pseudowire *mte_pseudowire_get(struct mte_request *req, int attr)
{
	struct mte_object *object = mte_table_get(&req->tn->pseudowires, req,
						  attr);

	if (IS_ERR_OR_NULL(object))
		return ERR_CAST(object);
	to_pseudowire(object)->users++;
	mte_review_soon(req->tn);
	return to_pseudowire(object);
}

void mte_pseudowire_put(struct mte_pseudowire *pw)
{
	if (IS_ERR_OR_NULL(pw))
		return;
	pw->users--;
	mte_review_soon(pw->tn);
}

void mte_pseudowires_review(struct mte_net *tn)
{
	struct mte_object *object;
	unsigned long id;

	xa_for_each(&tn->pseudowires.objects, id, object) {
		struct mte_pseudowire *pw = to_pseudowire(object);
		u8 before = pw->status;

		pw->status = refresh(pw);
		if (pw->status != before)
			mte_object_event(tn, &mte_pseudowire_kind, object,
					 MPLS_TE_CMD_PSEUDOWIRE_STATUS_NTF);
		cond_resched();
	}
}

/* One by one, each device would wait for several grace periods. */
void mte_pseudowires_destroy(struct mte_net *tn)
{
	struct mte_pseudowire *pw;
	struct mte_object *object;
	unsigned long id;
	LIST_HEAD(doomed);
	LIST_HEAD(batch);

	xa_for_each(&tn->pseudowires.objects, id, object) {
		pw = to_pseudowire(object);
		mte_table_erase(&tn->pseudowires, object);
		pwdev_destroy(pw, &batch);
		list_add(&pw->doomed, &doomed);
	}
	mutex_unlock(&tn->lock);
	unregister_netdevice_many(&batch);
	mutex_lock(&tn->lock);
	list_for_each_entry(pw, &doomed, doomed)
		config_release(mte_deref(tn, pw->config));
}

static int device_event(struct notifier_block *nb, unsigned long event,
			void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct mte_pseudowire *pw;

	if (dev->netdev_ops == &mte_pwdev_ops) {
		pw = netdev_priv(dev);
	} else if (rcu_access_pointer(dev->rx_handler) ==
		   mte_attachment_receive) {
		pw = rtnl_dereference(dev->rx_handler_data);
		if (event == NETDEV_PRE_TYPE_CHANGE)
			return NOTIFY_BAD;
		if (event == NETDEV_UNREGISTER)
			detach(pw);
	} else {
		return NOTIFY_DONE;
	}
	mte_review_soon(pw->tn);
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

int mte_pseudowire_init(void)
{
	return register_netdevice_notifier(&device_notifier);
}

void mte_pseudowire_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
}
