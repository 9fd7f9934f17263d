/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_BANDWIDTH_H
#define _MPLS_TE_BANDWIDTH_H

#include "phb.h"
#include "stats.h"

#define MTE_LOWEST (MPLS_TE_MAX_PRIORITIES - 1)
/* Rates are taken over this many samples, which make a second. */
#define MTE_SAMPLES 5

struct mpls_te_offload_counters;
struct mte_port;

/* What a port sent in one interval, in bytes of its capacity. */
struct mte_sample {
	u64 ns;
	u64 bytes[MTE_STREAMS];
};

/* What listeners were last told. */
struct mte_announced {
	u64 capacity;
	u64 reservable;
	u64 reserved[MPLS_TE_MAX_PRIORITIES];
	unsigned long when;
};

/**
 * struct mte_account - a port's books, under the namespace's lock
 * @speed: the link's, as last known
 * @capacity: as configured, or else @speed
 * @reservable: never less than what is reserved, outside the lock
 * @reserved: what is denied to each priority
 * @reserved_ef: what is held for EF, at any priority
 * @ef_share: the per cent of @capacity within which EF has priority
 * @reservations: all on this port, held or not
 * @shares: the sets of reservations that share, by owner and number
 * @flows: those admitted
 * @committed_ef: the sum of the EF flows
 * @committed_af: the sum of the AF flows
 * @congested: as announced
 * @announced: see there
 * @sampled: when the last sample was taken
 * @counted: the port's counters at that time
 * @unqueued: what drivers that have left sent past the queues, by class
 * @samples: a ring
 * @next_sample: the oldest in it
 */
struct mte_account {
	u64 speed;
	u64 capacity;
	u64 reservable;
	u64 reserved[MPLS_TE_MAX_PRIORITIES];
	u64 reserved_ef;
	u32 ef_share;
	struct list_head reservations;
	struct xarray shares[MTE_OWNERS];
	struct list_head flows;
	u64 committed_ef;
	u64 committed_af;
	bool congested;
	struct mte_announced announced;
	u64 sampled;
	struct mte_volume counted[MTE_STREAMS];
	struct mte_volume unqueued[MPLS_TE_MAX_CLASSES];
	struct mte_sample samples[MTE_SAMPLES];
	unsigned int next_sample;
};

/* The most that any priority is denied. */
static inline u64 mte_reserved(const struct mte_account *account)
{
	u64 most = 0;
	int i;

	for (i = 0; i < MPLS_TE_MAX_PRIORITIES; i++)
		most = max(most, account->reserved[i]);
	return most;
}

u64 mte_class_rate(const struct mte_account *account, u8 class, bool transit);
u64 mte_port_rate(const struct mte_account *account, bool transit);
void mte_unqueued_add(struct mte_volume *classes,
		      const struct mpls_te_offload_counters *counters);
void mte_unqueued_read(const struct mte_port *port, struct mte_volume *classes);

void mte_account_open(struct mte_port *port);
void mte_account_update(struct mte_port *port);
void mte_account_changed(struct mte_port *port);
void mte_account_close(struct mte_port *port);
void mte_congestion_began(struct mte_net *tn);

void mte_accounts_init(struct mte_net *tn);
void mte_accounts_exit(struct mte_net *tn);

/* flow.c */
void mte_flows_remove(struct mte_port *port);

#endif
