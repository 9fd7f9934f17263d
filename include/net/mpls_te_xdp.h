/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The tables of the XDP program. The module writes them, or lsrd where there is
 * no module. Packets read them without a lock, so every change is one store:
 * of a word, or of the choice between two copies.
 */
#ifndef _NET_MPLS_TE_XDP_H
#define _NET_MPLS_TE_XDP_H

#include <linux/types.h>

/* Raise this with any change to what the tables mean. */
#define MTE_XDP_LAYOUT 2

/* Powers of two, so that a mask satisfies the verifier. Slot 0 means none. */
#define MTE_XDP_PORTS 1024
#define MTE_XDP_HOPS 16384
#define MTE_XDP_LABELS 131072

#define MTE_XDP_LABEL_SPACE (1 << 20)
#define MTE_XDP_MAX_OUT 8
#define MTE_XDP_MAX_MEMBERS 16
#define MTE_XDP_EXPS 8
/* A port is in one of this many slots, counted from its home. */
#define MTE_XDP_PROBES 8

#define mte_xdp_load(word) (*(const volatile typeof(word) *)&(word))
#define mte_xdp_store(word, value) (*(volatile typeof(word) *)&(word) = (value))

/*
 * An incoming label is one word, or 0 if it is the host's. From the top: the
 * label that takes its place, in 20 bits; its counter, in 28; these flags; and
 * its hop, in 14. Without a hop it is popped.
 */
#define MTE_XDP_SWAP (1 << 14)
#define MTE_XDP_PIPE (1 << 15)

static inline __u64 mte_xdp_label(__u32 counter, __u32 hop, __u64 flags,
				  __u32 out)
{
	return (__u64)out << 44 | (__u64)counter << 16 | flags | hop;
}

static inline __u32 mte_xdp_label_out(__u64 word)
{
	return word >> 44;
}

static inline __u32 mte_xdp_label_counter(__u64 word)
{
	return (word >> 16) % MTE_XDP_LABELS;
}

static inline __u32 mte_xdp_label_hop(__u64 word)
{
	return word % MTE_XDP_HOPS;
}

enum mte_xdp_kind {
	MTE_XDP_HOST,
	MTE_XDP_GATEWAY,
	MTE_XDP_CHAIN,
	MTE_XDP_GROUP,
	MTE_XDP_PROTECTION,
};

union mte_xdp_lladdr {
	__u8 bytes[6];
	__u64 word;
};

struct mte_xdp_member {
	__u16 hop;
	__u16 weight;
};

/**
 * struct mte_xdp_action - what a next hop, group or protection does
 * @kind: an enum mte_xdp_kind
 * @n: how many of @out or of @members there are
 * @pipe: the TTL model of @out is pipe
 * @rotation: by which a group turns the flow hash
 * @port: of a gateway
 * @down: a bit for each member that cannot be used
 * @lladdr: of a gateway
 * @next: the hop of a chain; the working and backup hops of a protection
 * @weight: of all members, and of those that are not down
 * @out: the labels that a gateway or chain pushes, innermost first
 * @members: of a group
 */
struct mte_xdp_action {
	__u8 kind;
	__u8 n;
	__u8 pipe;
	__u8 rotation;
	__u16 port;
	__u16 down;
	union {
		union mte_xdp_lladdr lladdr;
		__u16 next[2];
		__u32 weight[2];
	};
	union {
		__u32 out[MTE_XDP_MAX_OUT];
		struct mte_xdp_member members[MTE_XDP_MAX_MEMBERS];
	};
};

/* @out is outermost first. Returns whether there is room, as does the next. */
static inline _Bool mte_xdp_set_out(struct mte_xdp_action *action,
				    const __u32 *out, __u32 n)
{
	if (n > MTE_XDP_MAX_OUT)
		return 0;
	while (n--)
		action->out[action->n++] = out[n];
	return 1;
}

static inline _Bool mte_xdp_add_member(struct mte_xdp_action *group, __u16 hop,
				       __u16 weight, _Bool down)
{
	if (group->n == MTE_XDP_MAX_MEMBERS)
		return 0;
	group->down |= down << group->n;
	group->weight[0] += weight;
	group->weight[1] += down ? 0 : weight;
	group->members[group->n++] = (struct mte_xdp_member){ hop, weight };
	return 1;
}

/**
 * struct mte_xdp_hop - the lasting place of a next hop, group or protection
 * @copy: which of @actions is in force. The other may be written once the
 *	packets that saw it are gone.
 * @on_backup: the path that a protection uses
 * @actions: see @copy
 */
struct mte_xdp_hop {
	__u32 copy;
	__u32 on_backup;
	struct mte_xdp_action actions[2];
};

/*
 * XDP passes by a port's queues, so it may send only while they would have
 * nothing to decide. XDP and the queues charge what they send to one clock,
 * which runs at a share of the port's capacity. When it is too far ahead of the
 * time, the gate shuts, and all packets go to the module until it has been calm
 * for a while.
 */
#define MTE_XDP_SHARE_PERCENT 80
#define MTE_XDP_BURST_NS 500000
#define MTE_XDP_SHUT_NS 100000000
/* What one CPU pays for in advance, to spare it the clock and the cache line. */
#define MTE_XDP_QUANTUM_NS 10000
#define MTE_XDP_PACE_SHIFT 16

/**
 * struct mte_xdp_gate - see above
 * @pace: nanoseconds for a byte, shifted left by MTE_XDP_PACE_SHIFT
 * @busy_until: the clock. Two CPUs may race and lose a charge; that is rare
 *	enough for the rest of the capacity to cover.
 * @shut_until: when XDP may send again
 */
struct mte_xdp_gate {
	__u64 pace;
	__u64 busy_until;
	__u64 shut_until;
} __attribute__((__aligned__(64)));

static inline void mte_xdp_gate_shut(struct mte_xdp_gate *gate, __u64 now)
{
	mte_xdp_store(gate->shut_until, now + MTE_XDP_SHUT_NS);
}

static inline void mte_xdp_gate_charge(struct mte_xdp_gate *gate, __u32 bytes,
				       __u64 now)
{
	__u64 from = mte_xdp_load(gate->busy_until);

	if (from > now + MTE_XDP_BURST_NS) {
		mte_xdp_gate_shut(gate, now);
		from = now + MTE_XDP_BURST_NS;
	} else if (from < now) {
		from = now;
	}
	mte_xdp_store(gate->busy_until,
		      from + (bytes * gate->pace >> MTE_XDP_PACE_SHIFT));
}

/**
 * struct mte_xdp_port - a device, or a VLAN on one
 * @key: see mte_xdp_port_key(); 0 if what arrives is the host's
 * @lladdr: its own
 * @carrier: the kernel's address of the device's state, or 0
 * @ifindex: of the device
 * @mtu: 0 if nothing may be sent
 * @quantum: MTE_XDP_QUANTUM_NS in bytes; 0 if there are no queues
 * @overhead: what a packet takes of the capacity beyond its length
 * @vlan: the ID, or 0
 * @parent: the port beneath a VLAN, if that has queues too
 * @gate: see there
 */
struct mte_xdp_port {
	__u64 key;
	union mte_xdp_lladdr lladdr;
	__u64 carrier;
	__u32 ifindex;
	__u32 mtu;
	__u32 quantum;
	__u16 overhead;
	__u16 vlan;
	__u16 parent;
	struct mte_xdp_gate gate;
};

/* In the word at a port's @carrier. */
#define MTE_XDP_NO_CARRIER_BIT 2

static inline __u64 mte_xdp_port_key(__u32 ifindex, __u32 vlan)
{
	return (__u64)vlan << 32 | ifindex;
}

static inline __u32 mte_xdp_port_slot(__u32 ifindex, __u32 vlan, __u32 probe)
{
	return (ifindex + 37 * vlan + 101 * probe) % MTE_XDP_PORTS;
}

struct mte_xdp_tables {
	struct mte_xdp_port ports[MTE_XDP_PORTS];
	__u32 hash_seed;
	__u32 standalone; /* there is no module for the hash to agree with */
	struct mte_xdp_hop hops[MTE_XDP_HOPS];
	__u64 labels[MTE_XDP_LABEL_SPACE];
};

/* Bytes are of labels and payload. */
struct mte_xdp_counter {
	__u64 packets;
	__u64 bytes;
};

/**
 * struct mte_xdp_port_counters - one CPU's view of a port
 * @credit: the bytes that it may send before it asks the gate again
 * @rx: what arrived and was switched
 * @tx: what was sent, by the EXP that it arrived with
 * @carried: the same for the VLANs whose parent it is
 */
struct mte_xdp_port_counters {
	__s64 credit;
	struct mte_xdp_counter rx;
	struct mte_xdp_counter tx[MTE_XDP_EXPS];
	struct mte_xdp_counter carried[MTE_XDP_EXPS];
};

/* There is one for each possible CPU. */
struct mte_xdp_counters {
	struct mte_xdp_port_counters ports[MTE_XDP_PORTS];
	struct mte_xdp_counter hops[MTE_XDP_HOPS];
	struct mte_xdp_counter labels[MTE_XDP_LABELS];
};

#endif
