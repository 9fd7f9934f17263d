// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps RSVP from passing a router whose rsvpd is restarting. A Path is addressed
 * to the tail of its LSP, and only the daemon's socket stops it here. Without that
 * it would reach the next router as if from the previous one, and the error that
 * this draws could end an LSP that we still carry.
 *
 * The hook is there while the owner "rsvp" has a range, and comes after the socket.
 */

#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <net/ip.h>

#include "alert.h"

static unsigned int hold_back(void *priv, struct sk_buff *skb,
			      const struct nf_hook_state *state)
{
	struct mte_net *tn;

	if (likely(!IPCB(skb)->opt.router_alert) ||
	    ip_hdr(skb)->protocol != IPPROTO_RSVP)
		return NF_ACCEPT;
	/* A daemon that was stopped for good has left no label. */
	tn = mte_net(state->net);
	return READ_ONCE(tn->count[MTE_LABEL][MPLS_TE_OWNER_RSVP]) ? NF_DROP :
								     NF_ACCEPT;
}

static const struct nf_hook_ops hook = {
	.hook = hold_back,
	.pf = NFPROTO_IPV4,
	.hooknum = NF_INET_FORWARD,
	.priority = NF_IP_PRI_FIRST,
};

int mte_alerts_start(struct mte_net *tn)
{
	return nf_register_net_hook(tn->net, &hook);
}

void mte_alerts_stop(struct mte_net *tn)
{
	if (tn->ranges[MPLS_TE_OWNER_RSVP])
		nf_unregister_net_hook(tn->net, &hook);
}
