// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The XDP program as a driver. User space loads and attaches it, and hands it
 * over. From then on we write its maps ourselves, so it needs no daemon.
 */

#include <linux/bpf.h>
#include <linux/filter.h>
#include <linux/rtnetlink.h>

#include "offload.h"
#include "port.h"
#include "xdp.h"

#define of_cpu(first, cpu)                 \
	((typeof(first))((char *)(first) + \
			 (cpu) * sizeof(struct mte_xdp_counters)))

void mte_xdp_sum(const struct mte_xdp_counter *first, u64 *packets, u64 *bytes)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		*packets += READ_ONCE(of_cpu(first, cpu)->packets);
		*bytes += READ_ONCE(of_cpu(first, cpu)->bytes);
	}
}

void mte_xdp_clear(void *first, size_t size)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		memset(of_cpu(first, cpu), 0, size);
}

static int xdp_set(void *priv, const struct mpls_te_offload_object *object)
{
	switch (object->kind) {
	case MPLS_TE_OFFLOAD_PORT:
		return mte_xdp_port_set(priv, object->key, &object->port);
	case MPLS_TE_OFFLOAD_LABEL:
		return mte_xdp_label_set(priv, object->key, &object->label);
	case MPLS_TE_OFFLOAD_MEP:
		return -EOPNOTSUPP;
	default:
		return mte_xdp_hop_set(priv, object);
	}
}

static void read_slot(struct mte_xdp *xdp, enum mpls_te_offload_kind kind,
		      u32 slot, struct mpls_te_offload_counters *counters)
{
	if (!slot)
		return;
	if (kind == MPLS_TE_OFFLOAD_PORT)
		mte_xdp_port_read(xdp, slot, counters);
	else
		mte_xdp_sum(kind == MPLS_TE_OFFLOAD_LABEL ?
				    &xdp->counters->labels[slot] :
				    &xdp->counters->hops[slot],
			    &counters->packets, &counters->bytes);
}

static void xdp_del(void *priv, enum mpls_te_offload_kind kind, u32 key,
		    struct mpls_te_offload_counters *last)
{
	u32 slot;

	if (kind == MPLS_TE_OFFLOAD_PORT)
		slot = mte_xdp_port_del(priv, key);
	else if (kind == MPLS_TE_OFFLOAD_LABEL)
		slot = mte_xdp_label_del(priv, key);
	else
		slot = mte_xdp_hop_del(priv, key);
	read_slot(priv, kind, slot, last);
}

static void xdp_read(void *priv, enum mpls_te_offload_kind kind, u32 key,
		     struct mpls_te_offload_counters *counters)
{
	struct mte_xdp *xdp = priv;
	u32 slot;

	if (kind == MPLS_TE_OFFLOAD_PORT)
		slot = mte_xdp_slot(&xdp->port_slots, key);
	else if (kind == MPLS_TE_OFFLOAD_LABEL)
		slot = mte_xdp_label_counter(
			READ_ONCE(xdp->tables->labels[key]));
	else
		slot = mte_xdp_slot(&xdp->hop_slots, key);
	read_slot(xdp, kind, slot, counters);
}

/* It never switches by itself: it passes up a packet that finds no carrier. */
static void xdp_select(void *priv, u32 protection, bool backup, bool autonomous)
{
	struct mte_xdp *xdp = priv;
	u32 slot = mte_xdp_slot(&xdp->hop_slots, protection);

	WRITE_ONCE(xdp->tables->hops[slot].on_backup, backup);
}

static const struct mpls_te_offload_ops xdp_ops = {
	.set = xdp_set,
	.del = xdp_del,
	.read = xdp_read,
	.select = xdp_select,
	.queued = mte_xdp_port_queued,
};

/* The values of the program's array of this shape, which lie side by side. */
static void *array_of(struct bpf_prog *prog, size_t size, u32 entries)
{
	struct bpf_prog_aux *aux = prog->aux;
	void *values = NULL;
	unsigned int i;

	mutex_lock(&aux->used_maps_mutex);
	for (i = 0; i < aux->used_map_cnt; i++) {
		struct bpf_map *map = aux->used_maps[i];

		if (map->map_type == BPF_MAP_TYPE_ARRAY &&
		    map->map_flags == BPF_F_MMAPABLE &&
		    map->value_size == size && map->max_entries >= entries)
			values =
				container_of(map, struct bpf_array, map)->value;
	}
	mutex_unlock(&aux->used_maps_mutex);
	return values;
}

static void xdp_free(struct mte_xdp *xdp)
{
	xa_destroy(&xdp->port_slots);
	xa_destroy(&xdp->hop_slots);
	bpf_prog_put(xdp->prog);
	kvfree(xdp);
}

static struct mte_xdp *xdp_new(struct genl_info *info)
{
	struct nlattr **attrs = info->attrs;
	struct bpf_prog *prog;
	struct mte_xdp *xdp;

	prog = bpf_prog_get_type(nla_get_u32(attrs[MPLS_TE_A_FASTPATH_FD]),
				 BPF_PROG_TYPE_XDP);
	if (IS_ERR(prog))
		return ERR_PTR(mte_refuse(info->extack, EBADF,
					  "that is no XDP program"));
	xdp = kvzalloc(sizeof(*xdp), GFP_KERNEL_ACCOUNT);
	if (!xdp) {
		bpf_prog_put(prog);
		return ERR_PTR(-ENOMEM);
	}
	xdp->prog = prog;
	xdp->build = mte_get_uint(attrs[MPLS_TE_A_FASTPATH_BUILD], 0);
	xa_init_flags(&xdp->port_slots, XA_FLAGS_ACCOUNT);
	xa_init_flags(&xdp->hop_slots, XA_FLAGS_ACCOUNT);
	xdp->hop_pool.size = MTE_XDP_HOPS;
	xdp->label_pool.size = MTE_XDP_LABELS;
	xdp->tables = array_of(prog, sizeof(*xdp->tables), 1);
	xdp->counters = array_of(prog, sizeof(*xdp->counters), nr_cpu_ids);
	if (xdp->tables && xdp->counters &&
	    mte_get_uint(attrs[MPLS_TE_A_FASTPATH_LAYOUT], 0) == MTE_XDP_LAYOUT)
		return xdp;
	xdp_free(xdp);
	return ERR_PTR(mte_refuse(
		info->extack, EPROTO,
		"the program's tables are not those of this module's version"));
}

/* Under RTNL, or once nothing else can reach the namespace. */
void mte_xdp_stop(struct mte_net *tn)
{
	struct mte_xdp *xdp = tn->xdp;
	unsigned int slot;

	if (!xdp)
		return;
	/* Let the last packets out first, or the counters would miss them. */
	mutex_lock(&tn->lock);
	for (slot = 0; slot < MTE_XDP_PORTS; slot++)
		WRITE_ONCE(xdp->tables->ports[slot].key, 0);
	synchronize_net();
	xdp->stopping = true;
	tn->xdp = NULL;
	mutex_unlock(&tn->lock);
	mpls_te_offload_unregister(tn->net);
	xdp_free(xdp);
}

static int start(struct mte_net *tn, struct genl_info *info)
{
	struct mte_xdp *xdp = xdp_new(info);
	int err;

	if (IS_ERR(xdp))
		return PTR_ERR(xdp);
	if (tn->xdp && tn->xdp->prog == xdp->prog) {
		xdp_free(xdp);
		mutex_lock(&tn->lock);
		mte_offload_review(tn);
		mutex_unlock(&tn->lock);
		return 0;
	}
	if (memchr_inv(xdp->tables, 0, sizeof(*xdp->tables))) {
		xdp_free(xdp);
		return mte_refuse(info->extack, EBUSY,
				  "the program's tables have been used");
	}

	mte_xdp_stop(tn);
	err = mpls_te_offload_register(tn->net, &xdp_ops, xdp);
	if (err == -EBUSY)
		NL_SET_ERR_MSG(info->extack, "another driver offloads already");
	if (err) {
		xdp_free(xdp);
		return err;
	}
	mutex_lock(&tn->lock);
	tn->xdp = xdp;
	mutex_unlock(&tn->lock);
	return 0;
}

int mpls_te_nl_fastpath_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct mte_net *tn = mte_net(genl_info_net(info));
	int err = 0;

	/* The maps are written unverified, and hold addresses of the kernel. */
	if (!netlink_capable(skb, CAP_SYS_ADMIN))
		return mte_refuse(info->extack, EPERM,
				  "the fast path needs CAP_SYS_ADMIN");
	rtnl_lock();
	if (info->attrs[MPLS_TE_A_FASTPATH_FD])
		err = start(tn, info);
	else
		mte_xdp_stop(tn);
	rtnl_unlock();
	return err;
}

static int fastpath_fill(struct sk_buff *skb, const void *arg)
{
	const struct mte_port *port = arg;
	struct mte_xdp *xdp = port->tn->xdp;
	struct mte_xdp_port_state state = mte_xdp_port_state(xdp, port->dev);
	struct mpls_te_offload_counters n = {};

	if (!mte_port_setting(port, MPLS_TE_A_PORT_FASTPATH)) {
		state.receive = MPLS_TE_PASSAGE_OFF;
		state.send = MPLS_TE_PASSAGE_OFF;
	}
	if (xdp)
		xdp_read(xdp, MPLS_TE_OFFLOAD_PORT, port->object.key, &n);
	return nla_put_u32(skb, MPLS_TE_A_FASTPATH_IFINDEX, port->object.key) ||
	       nla_put_u8(skb, MPLS_TE_A_FASTPATH_RECEIVE, state.receive) ||
	       nla_put_u8(skb, MPLS_TE_A_FASTPATH_SEND, state.send) ||
	       mte_put_u64(skb, MPLS_TE_A_FASTPATH_RX_PACKETS, n.rx_packets) ||
	       mte_put_u64(skb, MPLS_TE_A_FASTPATH_TX_PACKETS, n.packets) ||
	       (xdp &&
		(nla_put_u32(skb, MPLS_TE_A_FASTPATH_PROGRAM,
			     xdp->prog->aux->id) ||
		 nla_put_u32(skb, MPLS_TE_A_FASTPATH_BUILD, xdp->build)));
}

int mpls_te_nl_fastpath_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	return mte_port_view_get(info, MPLS_TE_A_FASTPATH_IFINDEX,
				 fastpath_fill);
}

int mpls_te_nl_fastpath_get_dumpit(struct sk_buff *skb,
				   struct netlink_callback *cb)
{
	return mte_port_view_dump(skb, cb, MPLS_TE_CMD_FASTPATH_GET,
				  fastpath_fill);
}
