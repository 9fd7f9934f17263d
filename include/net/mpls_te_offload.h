/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How a driver takes over forwarding from mpls_te. Documentation/offload.md
 * has the whole contract. In short: the module keeps every object and can
 * switch every packet, so a driver may refuse any object, and must pass to the
 * host, unchanged, any packet that it cannot finish.
 */
#ifndef _NET_MPLS_TE_OFFLOAD_H
#define _NET_MPLS_TE_OFFLOAD_H

#include <linux/bits.h>
#include <linux/if_ether.h>
#include <linux/types.h>

struct net;
struct net_device;

/* Next hops, groups and protections share one space of keys. */
enum mpls_te_offload_kind {
	MPLS_TE_OFFLOAD_PORT,
	MPLS_TE_OFFLOAD_NEXTHOP,
	MPLS_TE_OFFLOAD_GROUP,
	MPLS_TE_OFFLOAD_PROTECTION,
	MPLS_TE_OFFLOAD_MEP,
	MPLS_TE_OFFLOAD_LABEL,
};

/**
 * struct mpls_te_offload_port - a port, keyed by ifindex
 * @dev: its device, which lasts until the port is deleted
 * @output_only: labelled packets that arrive must go to the host
 * @diffserv: it has DiffServ queues, which packets that leave must pass
 *	unless it is far from full
 * @xdp: the operator has asked for the XDP fast path
 * @up: it has carrier
 * @capacity: in bits per second, or 0 if that is unknown
 * @overhead: what a frame takes of the capacity beyond its length
 *
 * It is set again when @dev changes, and about once a second.
 */
struct mpls_te_offload_port {
	struct net_device *dev;
	bool output_only;
	bool diffserv;
	bool xdp;
	bool up;
	u64 capacity;
	u32 overhead;
};

/**
 * struct mpls_te_offload_nexthop - labels to push, and where to go then
 * @out: the labels, outermost first; EXP is that of the switched label
 * @n_out: how many
 * @pipe: the TTL model is pipe rather than uniform
 * @entropy: an entropy label goes beneath them
 * @next: the key to continue at, or 0 to leave by
 * @port: this port
 * @resolved: @lladdr is known; until then packets must go to the host
 * @lladdr: the gateway
 */
struct mpls_te_offload_nexthop {
	const u32 *out;
	u8 n_out;
	bool pipe;
	bool entropy;
	u32 next;
	u32 port;
	bool resolved;
	u8 lladdr[ETH_ALEN];
};

struct mpls_te_offload_member {
	u32 nexthop;
	u16 weight;
	bool down;
};

/**
 * struct mpls_te_offload_group - weighted ECMP among the members that are up
 * @members: see there
 * @n_members: how many
 * @seed: of the flow hash, for a driver that chooses as the module does
 * @rotation: by how many bits this group turns that hash to the left
 */
struct mpls_te_offload_group {
	const struct mpls_te_offload_member *members;
	u8 n_members;
	u32 seed;
	u8 rotation;
};

/**
 * struct mpls_te_offload_protection - two paths, one of which is in use
 * @working: a next hop, group or protection
 * @backup: likewise
 * @working_mep: the MEP whose defects fail @working, or 0
 *
 * A new one uses @working, and may not switch, until it is told by select().
 */
struct mpls_te_offload_protection {
	u32 working;
	u32 backup;
	u32 working_mep;
};

#define MPLS_TE_MEG_ID_LEN 48

/**
 * struct mpls_te_offload_mep - the continuity check of a MEP
 * @nexthop: by which to send, beneath a GAL and the channel type 0x8902
 * @interval: in nanoseconds
 * @period: the same, as the CCM's flags have it
 * @level: the MEG level
 * @mep_id: ours
 * @remote_mep_id: the one to expect
 * @meg_id: as it is in a CCM
 */
struct mpls_te_offload_mep {
	u32 nexthop;
	u64 interval;
	u8 period;
	u8 level;
	u16 mep_id;
	u16 remote_mep_id;
	u8 meg_id[MPLS_TE_MEG_ID_LEN];
};

/**
 * struct mpls_te_offload_label - an incoming label
 * @out: the labels that take its place, outermost first
 * @n_out: how many
 * @pipe: the TTL model for a pop is pipe rather than uniform
 * @nexthop: the key to continue at, or 0 to pop and go on with what is beneath
 * @mep: the MEP that gets the CCMs beneath it, or 0
 */
struct mpls_te_offload_label {
	const u32 *out;
	u8 n_out;
	bool pipe;
	u32 nexthop;
	u32 mep;
};

/* All that it points at lasts only for the call. */
struct mpls_te_offload_object {
	enum mpls_te_offload_kind kind;
	u32 key;
	union {
		struct mpls_te_offload_port port;
		struct mpls_te_offload_nexthop nexthop;
		struct mpls_te_offload_group group;
		struct mpls_te_offload_protection protection;
		struct mpls_te_offload_mep mep;
		struct mpls_te_offload_label label;
	};
};

#define MPLS_TE_OFFLOAD_EXPS 8

/**
 * struct mpls_te_offload_counters - since an object was taken; set() keeps them
 * @packets: that the host did not see. For a port, those sent; for a MEP, the
 *	data packets that arrived by its labels.
 * @bytes: of labels and payload
 * @rx_packets: of a port
 * @rx_bytes: of a port
 * @ccm_sent: of a MEP
 * @ccm_received: of a MEP
 * @unqueued: of a port: what it and the VLANs on it sent past its qdisc, by the
 *	EXP that it arrived with
 */
struct mpls_te_offload_counters {
	u64 packets;
	u64 bytes;
	u64 rx_packets;
	u64 rx_bytes;
	u64 ccm_sent;
	u64 ccm_received;
	struct {
		u64 packets;
		u64 bytes;
	} unqueued[MPLS_TE_OFFLOAD_EXPS];
};

/**
 * struct mpls_te_offload_ops - a driver
 * @set: create or replace an object, atomically. An error refuses it, and
 *	del() follows if it had been taken. After -ENOSPC it is offered again
 *	once something has been deleted. May sleep.
 * @del: remove an object and give its last counters. Others may still name
 *	it. May sleep.
 * @read: give an object's counters, which are zeroed beforehand. It may race
 *	with del().
 * @select: use this path of a protection. While @autonomous, switch to the
 *	backup without being told if the working path fails, and report that.
 * @ccm: a CCM for an offloaded MEP has reached the host all the same; @pdu is
 *	its 74 bytes from the MEG level on. Optional if it takes no MEPs.
 * @queued: optional; the DiffServ queues of a port have used @bytes of its
 *	capacity, and have a @backlog or not
 *
 * set() and del() are serialised, and must not take RTNL. The others may be
 * called in softirq context, and select() must not call the module.
 */
struct mpls_te_offload_ops {
	int (*set)(void *priv, const struct mpls_te_offload_object *object);
	void (*del)(void *priv, enum mpls_te_offload_kind kind, u32 key,
		    struct mpls_te_offload_counters *last);
	void (*read)(void *priv, enum mpls_te_offload_kind kind, u32 key,
		     struct mpls_te_offload_counters *counters);
	void (*select)(void *priv, u32 protection, bool backup,
		       bool autonomous);
	void (*ccm)(void *priv, u32 mep, const u8 *pdu);
	void (*queued)(void *priv, u32 port, u32 bytes, bool backlog);
};

/* The defects of Y.1731, and whether the remote MEP has ever been heard. */
#define MPLS_TE_MEP_HEARD BIT(0)
#define MPLS_TE_MEP_LOC BIT(1)
#define MPLS_TE_MEP_RDI BIT(2)
#define MPLS_TE_MEP_MISMERGE BIT(3)
#define MPLS_TE_MEP_UNEXPECTED_MEP BIT(4)
#define MPLS_TE_MEP_UNEXPECTED_LEVEL BIT(5)
#define MPLS_TE_MEP_UNEXPECTED_PERIOD BIT(6)

/*
 * A namespace has at most one driver, which is offered all objects at once.
 * It must unregister before the namespace is gone, from its pernet exit at the
 * latest; everything is then deleted from it. Both may sleep.
 */
int mpls_te_offload_register(struct net *net,
			     const struct mpls_te_offload_ops *ops, void *priv);
void mpls_te_offload_unregister(struct net *net);

/* From process or softirq context, holding no lock that the ops take. */
void mpls_te_offload_switched(struct net *net, u32 protection);
void mpls_te_offload_mep_status(struct net *net, u32 mep, u32 status);

#endif
