// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The driver of the simulated switch. Writing a number to /proc/net/mpls_te_sim
 * gives a namespace a chip with so many entries; 0 takes it away. Writing
 * "stall MS" holds up the CPU, as a faulty driver might.
 */

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file_net.h>
#include <net/netns/generic.h>

#include "sim.h"

static unsigned int sim_net_id;

static const enum sim_table table_of[] = {
	[MPLS_TE_OFFLOAD_PORT] = SIM_PORTS,
	[MPLS_TE_OFFLOAD_NEXTHOP] = SIM_HOPS,
	[MPLS_TE_OFFLOAD_GROUP] = SIM_HOPS,
	[MPLS_TE_OFFLOAD_PROTECTION] = SIM_HOPS,
	[MPLS_TE_OFFLOAD_MEP] = SIM_MEPS,
	[MPLS_TE_OFFLOAD_LABEL] = SIM_LABELS,
};

static bool supported(const struct mpls_te_offload_object *o)
{
	switch (o->kind) {
	case MPLS_TE_OFFLOAD_NEXTHOP:
		return o->nexthop.n_out <= SIM_MAX_OUT && !o->nexthop.entropy;
	case MPLS_TE_OFFLOAD_GROUP:
		return o->group.n_members <= SIM_MAX_MEMBERS;
	case MPLS_TE_OFFLOAD_LABEL:
		return o->label.n_out <= SIM_MAX_OUT;
	default:
		return true;
	}
}

static void program(struct sim_entry *e, const struct mpls_te_offload_object *o)
{
	spin_lock_bh(&e->sim->lock);
	e->object = *o;
	if (o->kind == MPLS_TE_OFFLOAD_NEXTHOP)
		memcpy(e->out, o->nexthop.out, o->nexthop.n_out * sizeof(u32));
	else if (o->kind == MPLS_TE_OFFLOAD_LABEL)
		memcpy(e->out, o->label.out, o->label.n_out * sizeof(u32));
	else if (o->kind == MPLS_TE_OFFLOAD_GROUP)
		memcpy(e->members, o->group.members,
		       o->group.n_members * sizeof(*e->members));
	spin_unlock_bh(&e->sim->lock);
}

static int hook(struct sim_entry *port)
{
	port->hook = (struct nf_hook_ops){ .hook = sim_receive,
					   .dev = port->object.port.dev,
					   .priv = port->sim,
					   .pf = NFPROTO_NETDEV,
					   .hooknum = NF_NETDEV_INGRESS,
					   .priority = INT_MAX };
	return nf_register_net_hook(port->sim->net, &port->hook);
}

static int create(struct sim *sim, const struct mpls_te_offload_object *o)
{
	enum sim_table table = table_of[o->kind];
	struct sim_entry *e;
	int err;

	if (table != SIM_PORTS && sim->used >= sim->capacity)
		return -ENOSPC;
	e = kzalloc(sizeof(*e), GFP_KERNEL);
	if (!e)
		return -ENOMEM;
	e->sim = sim;
	sim_mep_init(e);
	program(e, o);
	err = xa_reserve(&sim->tables[table], o->key, GFP_KERNEL);
	if (!err && table == SIM_PORTS)
		err = hook(e);
	if (err) {
		xa_release(&sim->tables[table], o->key);
		kfree(e);
		return err;
	}
	xa_store(&sim->tables[table], o->key, e, GFP_KERNEL);
	sim->used += table != SIM_PORTS;
	return 0;
}

static int sim_set(void *priv, const struct mpls_te_offload_object *o)
{
	struct sim_entry *e = sim_find(priv, table_of[o->kind], o->key);
	int err = 0;

	if (!supported(o))
		return -EOPNOTSUPP;
	if (e)
		program(e, o);
	else
		err = create(priv, o);
	if (!err && o->kind == MPLS_TE_OFFLOAD_MEP)
		sim_mep_start(sim_find(priv, SIM_MEPS, o->key));
	return err;
}

static void sim_del(void *priv, enum mpls_te_offload_kind kind, u32 key,
		    struct mpls_te_offload_counters *last)
{
	struct sim *sim = priv;
	struct sim_entry *e = xa_erase(&sim->tables[table_of[kind]], key);

	/* Whoever has found it holds the lock. */
	spin_lock_bh(&sim->lock);
	*last = e->counters;
	spin_unlock_bh(&sim->lock);
	hrtimer_cancel(&e->timer);
	if (kind == MPLS_TE_OFFLOAD_PORT)
		nf_unregister_net_hook(sim->net, &e->hook);
	else
		sim->used--;
	kfree(e);
}

static void sim_read(void *priv, enum mpls_te_offload_kind kind, u32 key,
		     struct mpls_te_offload_counters *counters)
{
	struct sim *sim = priv;
	struct sim_entry *e;

	spin_lock_bh(&sim->lock);
	e = sim_find(sim, table_of[kind], key);
	if (e)
		*counters = e->counters;
	spin_unlock_bh(&sim->lock);
}

static void sim_select(void *priv, u32 key, bool backup, bool autonomous)
{
	struct sim *sim = priv;
	struct sim_entry *e;

	spin_lock_bh(&sim->lock);
	e = sim_find(sim, SIM_HOPS, key);
	if (e) {
		e->on_backup = backup;
		e->autonomous = autonomous;
	}
	spin_unlock_bh(&sim->lock);
}

static void sim_stray_ccm(void *priv, u32 key, const u8 *pdu)
{
	struct sim_work work = {};
	struct sim *sim = priv;
	struct sim_entry *e;

	spin_lock_bh(&sim->lock);
	e = sim_find(sim, SIM_MEPS, key);
	if (e)
		sim_ccm(e, pdu, &work);
	spin_unlock_bh(&sim->lock);
	sim_finish(sim, &work);
}

static const struct mpls_te_offload_ops ops = {
	.set = sim_set,
	.del = sim_del,
	.read = sim_read,
	.select = sim_select,
	.ccm = sim_stray_ccm,
};

static int resize(struct sim *sim, unsigned int capacity)
{
	int err = 0;

	mutex_lock(&sim->control);
	if (sim->attached)
		mpls_te_offload_unregister(sim->net);
	WARN_ON(sim->used);
	sim->capacity = capacity;
	if (capacity)
		err = mpls_te_offload_register(sim->net, &ops, sim);
	sim->attached = capacity && !err;
	mutex_unlock(&sim->control);
	return err;
}

static int control_show(struct seq_file *seq, void *unused)
{
	struct sim *sim = net_generic(seq_file_single_net(seq), sim_net_id);

	seq_printf(seq, "%u of %u, %llu sent\n", sim->used, sim->capacity,
		   sim->sent);
	return 0;
}

static int stall(const char *text)
{
	u8 ms;

	if (kstrtou8(text, 10, &ms))
		return -EINVAL;
	local_irq_disable();
	mdelay(ms);
	local_irq_enable();
	return 0;
}

static int control_write(struct file *file, char *text, size_t len)
{
	struct net *net = seq_file_single_net(file->private_data);
	unsigned int capacity;

	if (str_has_prefix(text, "stall "))
		return stall(text + strlen("stall "));
	return kstrtouint(text, 10, &capacity) ?:
		       resize(net_generic(net, sim_net_id), capacity);
}

static int __net_init net_init(struct net *net)
{
	struct sim *sim = net_generic(net, sim_net_id);
	unsigned int i;

	sim->net = net;
	mutex_init(&sim->control);
	spin_lock_init(&sim->lock);
	for (i = 0; i < SIM_TABLES; i++)
		xa_init(&sim->tables[i]);
	return proc_create_net_single_write(KBUILD_MODNAME, 0600, net->proc_net,
					    control_show, control_write, NULL) ?
		       0 :
		       -ENOMEM;
}

static void __net_exit net_exit(struct net *net)
{
	remove_proc_entry(KBUILD_MODNAME, net->proc_net);
	resize(net_generic(net, sim_net_id), 0);
}

static struct pernet_operations net_ops = {
	.init = net_init,
	.exit = net_exit,
	.id = &sim_net_id,
	.size = sizeof(struct sim),
};

static int __init sim_init(void)
{
	return register_pernet_subsys(&net_ops);
}

static void __exit sim_exit(void)
{
	unregister_pernet_subsys(&net_ops);
}

module_init(sim_init);
module_exit(sim_exit);
MODULE_DESCRIPTION("A simulated MPLS switch, for testing the offload interface");
MODULE_LICENSE("GPL");
