/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_PSEUDOWIRE_H
#define _MPLS_TE_PSEUDOWIRE_H

#include "mep.h"
#include "packet.h"

#define MTE_CONTROL_WORD_LEN 4

/**
 * struct mte_pw_config - a pseudowire's settings; replaced whole, under RCU
 * @nexthop: the transport LSP, or NULL
 * @map: what EXP means in the service label
 * @mep: whose defects take it down, or NULL
 * @out: the service label, or 0
 * @attachment: the ifindex of the attachment circuit, or 0
 * @vlan: the tag of the tagged mode, or 0
 * @mtu: as it was asked for, or 0
 * @control_word: frames have one
 * @remote_fault: as in the API
 * @rcu: for freeing
 */
struct mte_pw_config {
	struct mte_nexthop *nexthop;
	struct mte_map *map;
	struct mte_mep *mep;
	u32 out;
	u32 attachment;
	u16 vlan;
	u16 mtu;
	bool control_word;
	bool remote_fault;
	struct rcu_head rcu;
};

/**
 * struct mte_pseudowire - the private part of a pseudowire's device
 * @object: keyed by ID
 * @tn: its namespace
 * @dev: the device; its carrier is on while the status is up
 * @config: see there
 * @attachment: the device whose receive handler we hold; changed under RTNL
 * @users: labels that point here
 * @status: as last announced
 * @doomed: in a list of those that go with their namespace
 */
struct mte_pseudowire {
	struct mte_object object;
	struct mte_net *tn;
	struct net_device *dev;
	struct mte_pw_config __rcu *config;
	struct net_device __rcu *attachment;
	unsigned int users;
	u8 status;
	struct list_head doomed;
};

/* Under the namespace's lock. An absent attribute gives NULL. */
struct mte_pseudowire *mte_pseudowire_get(struct mte_request *req, int attr);
void mte_pseudowire_put(struct mte_pseudowire *pw);
void mte_pseudowires_review(struct mte_net *tn);
/* Under RTNL as well, once the labels are gone. */
void mte_pseudowires_destroy(struct mte_net *tn);

int mte_pseudowire_init(void);
void mte_pseudowire_exit(void);

/* pwdev.c */
extern const struct net_device_ops mte_pwdev_ops;

void mte_pwdev_setup(struct net_device *dev);
rx_handler_result_t mte_attachment_receive(struct sk_buff **pskb);
void mte_pseudowire_receive(struct mte_pseudowire *pw, struct mte_packet *pkt);

#endif
