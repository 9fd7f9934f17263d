/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A simulated switch chip, to prove the offload interface. It uses nothing of
 * mpls_te but that interface: it has its own tables, takes labelled frames off
 * its ports before the module sees them, runs its own continuity checks, and
 * switches to backup paths by itself.
 */
#ifndef _SIM_H
#define _SIM_H

#include <linux/hrtimer.h>
#include <linux/if_vlan.h>
#include <linux/mpls.h>
#include <linux/netfilter.h>
#include <linux/xarray.h>
#include <net/mpls.h>
#include <net/mpls_te_offload.h>

/* Like any chip, it has limits that the module does not. */
#define SIM_MAX_OUT 4
#define SIM_MAX_MEMBERS 8
#define SIM_MAX_STACK 12
#define SIM_MAX_DEPTH 6

#define SIM_CCM_LEN 74

/* Next hops, groups and protections are all in SIM_HOPS. */
enum sim_table {
	SIM_PORTS,
	SIM_HOPS,
	SIM_MEPS,
	SIM_LABELS,
	SIM_TABLES
};

struct sim_entry {
	struct sim *sim;
	struct mpls_te_offload_object object;
	u32 out[SIM_MAX_OUT];
	struct mpls_te_offload_member members[SIM_MAX_MEMBERS];
	struct mpls_te_offload_counters counters;
	/* A port: */
	struct nf_hook_ops hook;
	/* A protection: */
	bool on_backup, autonomous;
	/* A MEP: */
	struct hrtimer timer;
	u32 status, reported;
	unsigned int silent_ticks, wrong_ticks;
};

struct sim {
	struct net *net;
	struct mutex control; /* guards attached */
	bool attached;
	unsigned int capacity, used; /* of all tables but the ports */
	spinlock_t lock; /* the chip does one thing at a time */
	u64 sent; /* data frames */
	struct xarray tables[SIM_TABLES];
};

/* What is to be done once the lock has been released. */
struct sim_work {
	struct sk_buff *skb;
	u32 switched; /* a protection */
	u32 mep, status;
};

static inline struct sim_entry *sim_find(struct sim *sim, enum sim_table table,
					 u32 key)
{
	return xa_load(&sim->tables[table], key);
}

unsigned int sim_receive(void *priv, struct sk_buff *skb,
			 const struct nf_hook_state *state);
void sim_send_oam(struct sim *sim, u32 nexthop, struct sk_buff *skb,
		  struct sim_work *work);
void sim_finish(struct sim *sim, const struct sim_work *work);

bool sim_mep_failed(const struct sim_entry *mep);
void sim_ccm(struct sim_entry *mep, const u8 *pdu, struct sim_work *work);
void sim_mep_init(struct sim_entry *mep);
void sim_mep_start(struct sim_entry *mep);

#endif
