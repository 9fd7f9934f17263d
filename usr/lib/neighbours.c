// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/neighbours.h"

bool neighbour_parse(const struct nlmsghdr *msg, struct neighbour *n)
{
	const struct ndmsg *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[NDA_MAX + 1];

	if ((msg->nlmsg_type != RTM_NEWNEIGH &&
	     msg->nlmsg_type != RTM_DELNEIGH) ||
	    (header->ndm_family != AF_INET && header->ndm_family != AF_INET6))
		return false;
	nl_index_message(msg, sizeof(*header), attrs, NDA_MAX);
	if (!attrs[NDA_DST])
		return false;
	*n = (struct neighbour){ header->ndm_ifindex, nl_addr(attrs[NDA_DST]),
				 header->ndm_state, nl_mac(attrs[NDA_LLADDR]) };
	return true;
}

static int neighbour_order(const void *left, const void *right)
{
	const struct neighbour *a = left, *b = right;

	return compare(a->ifindex, b->ifindex) ?:
						 addr_compare(&a->addr, &b->addr);
}

static void collect(const struct nlmsghdr *msg, void *arg)
{
	struct neighbours *all = arg;
	struct neighbour n;

	if (neighbour_parse(msg, &n))
		*vec_push(all) = n;
}

int neighbours_dump(struct nl *nl, struct neighbours *all, struct error *err)
{
	int ret;

	mnl_nlmsg_put_extra_header(nl_begin(nl, RTM_GETNEIGH, 0),
				   sizeof(struct ndmsg));
	ret = nl_collect(nl, collect, all, all, err);
	vec_sort(all, neighbour_order);
	return ret;
}

const struct neighbour *neighbours_find(const struct neighbours *all,
					uint32_t ifindex,
					const struct addr *addr)
{
	struct neighbour key = { ifindex, *addr };

	return vec_find(all, &key, neighbour_order);
}

void neighbour_queue_use(struct nl *nl, uint32_t ifindex,
			 const struct addr *addr)
{
	struct nlmsghdr *msg = nl_begin(nl, RTM_NEWNEIGH, NLM_F_CREATE);
	struct ndmsg *header = mnl_nlmsg_put_extra_header(msg, sizeof(*header));

	header->ndm_family = addr->family;
	header->ndm_ifindex = (int)ifindex;
	header->ndm_flags = NTF_USE;
	mnl_attr_put(msg, NDA_DST, addr_size(addr), addr->bytes);
	nl_queue(nl, 0);
}
