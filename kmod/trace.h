/* SPDX-License-Identifier: GPL-2.0-or-later */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mpls_te

#if !defined(_MPLS_TE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _MPLS_TE_TRACE_H

#include <linux/tracepoint.h>

#include "lse.h"
#include "netlink-gen.h"

/* clang-format off */
TRACE_EVENT(mpls_te_label,
	    TP_PROTO(const struct sk_buff *skb, u32 lse),
	    TP_ARGS(skb, lse),
	    TP_STRUCT__entry(__field(u32, netns)
			     __field(int, port)
			     __field(u32, label)
			     __field(u8, exp)
			     __field(u8, ttl)),
	    TP_fast_assign(__entry->netns = dev_net(skb->dev)->ns.inum;
			   __entry->port = skb->dev->ifindex;
			   __entry->label = lse_label(lse);
			   __entry->exp = lse_exp(lse);
			   __entry->ttl = lse_ttl(lse);),
	    TP_printk("netns=%u port=%d label=%u exp=%u ttl=%u",
		      __entry->netns, __entry->port, __entry->label,
		      __entry->exp, __entry->ttl));

TRACE_EVENT(mpls_te_send,
	    TP_PROTO(const struct sk_buff *skb, u32 nexthop, u32 pushed),
	    TP_ARGS(skb, nexthop, pushed),
	    TP_STRUCT__entry(__field(u32, netns)
			     __field(int, port)
			     __field(u32, nexthop)
			     __field(u32, pushed)
			     __field(u32, len)),
	    TP_fast_assign(__entry->netns = dev_net(skb->dev)->ns.inum;
			   __entry->port = skb->dev->ifindex;
			   __entry->nexthop = nexthop;
			   __entry->pushed = pushed;
			   __entry->len = skb->len;),
	    TP_printk("netns=%u port=%d nexthop=%u pushed=%u len=%u",
		      __entry->netns, __entry->port, __entry->nexthop,
		      __entry->pushed, __entry->len));

TRACE_EVENT(mpls_te_drop,
	    TP_PROTO(const struct net *net, const struct sk_buff *skb,
		     u8 reason),
	    TP_ARGS(net, skb, reason),
	    TP_STRUCT__entry(__field(u32, netns)
			     __field(int, device)
			     __field(u32, len)
			     __field(u8, reason)),
	    TP_fast_assign(__entry->netns = net->ns.inum;
			   __entry->device = skb && skb->dev ? skb->dev->ifindex : 0;
			   __entry->len = skb ? skb->len : 0;
			   __entry->reason = reason;),
	    TP_printk("netns=%u device=%d len=%u reason=%s", __entry->netns,
		      __entry->device, __entry->len,
		      __print_symbolic(__entry->reason, MPLS_TE_DROP_NAMES)));
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
