// SPDX-License-Identifier: GPL-2.0-or-later
/* Address messages, by which a next hop is known as a peer. */
#include <stdlib.h>
#include <syslog.h>

#include "ldpd/fec.h"

/* The PDU's header, and an Address message without addresses. */
#define EMPTY_PDU 24

static int by_value(const void *a, const void *b)
{
	return addr_compare(a, b);
}

bool addrs_hold(const struct addrs *addrs, const struct addr *addr)
{
	return vec_find(addrs, addr, by_value);
}

/* Those of "all" that are not among "but". Both are sorted. */
static struct addrs addrs_without(const struct addrs *all,
				  const struct addrs *but)
{
	struct addrs rest = {};

	vec_each(addr, all)
		if (!addrs_hold(but, addr) &&
		    (addr == all->v || addr_compare(addr, addr - 1)))
			*vec_push(&rest) = *addr;
	return rest;
}

void addresses_send(struct peer *peer, enum ldp_type type,
		    const struct addrs *addrs)
{
	uint8_t list[LDP_MAX_PDU];
	size_t i = 0;

	while (peer_operational(peer) && i < addrs->n) {
		struct writer w = writer_of(list,
					    peer->session.max_pdu - EMPTY_PDU);
		struct ldp_msg msg = { type, .has = HAS(ADDRESSES),
				       .addresses.family = addrs->v[i].family };
		size_t size = addr_size(&addrs->v[i]);

		while (i < addrs->n &&
		       addrs->v[i].family == msg.addresses.family &&
		       w.len + size <= w.size)
			write_bytes(&w, addrs->v[i++].bytes, size);
		msg.addresses.list = reader_of(list, w.len);
		if (peer->families & FAMILY_BIT(msg.addresses.family))
			peer_send(peer, &msg);
	}
}

static bool advertisable(const struct ldp *ldp, const struct link_address *a)
{
	if (addr_link_local(&a->local))
		return discovery_find(ldp, a->ifindex);
	vec_each(device, &ldp->devices)
		if (device->link.ifindex == a->ifindex)
			return a->global && device->link.flags & IFF_UP &&
			       !device->link.in_vrf;
	return false;
}

void addresses_review(struct ldp *ldp)
{
	struct addrs now = {}, added, gone;
	struct peer *peer;

	vec_each(a, &ldp->addresses)
		if (advertisable(ldp, a))
			*vec_push(&now) = a->local;
	vec_sort(&now, by_value);
	added = addrs_without(&now, &ldp->advertised);
	gone = addrs_without(&ldp->advertised, &now);
	TAILQ_FOREACH(peer, &ldp->peers, node) {
		addresses_send(peer, LDP_ADDRESS, &added);
		addresses_send(peer, LDP_ADDRESS_WITHDRAW, &gone);
	}
	free(added.v);
	free(gone.v);
	free(ldp->advertised.v);
	ldp->advertised = now;
}

/* Where the address is in the set, or would go. */
static size_t place_of(const struct addrs *addrs, const struct addr *addr)
{
	size_t low = 0, high = addrs->n;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (addr_compare(&addrs->v[middle], addr) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool has_room(struct peer *peer)
{
	if (peer->addresses.n < MAX_PEER_ADDRESSES)
		return true;
	if (!peer->session.crowded)
		ldp_event(peer->ldp, LOG_WARNING, peer->name.s,
			  "has %d addresses; more are ignored",
			  MAX_PEER_ADDRESSES);
	peer->session.crowded = true;
	return false;
}

void addresses_receive(struct peer *peer, struct ldp_msg *msg)
{
	struct addrs *set = &peer->addresses;
	struct addr addr;

	while (ldp_address_next(&msg->addresses.list, msg->addresses.family,
				&addr)) {
		size_t at = place_of(set, &addr), after = set->n - at;
		bool known = after && !addr_compare(&set->v[at], &addr);

		if (msg->type == LDP_ADDRESS_WITHDRAW && known) {
			memmove(&set->v[at], &set->v[at + 1],
				(after - 1) * sizeof(addr));
			set->n--;
		} else if (msg->type == LDP_ADDRESS && !known &&
			   has_room(peer)) {
			vec_push(set);
			memmove(&set->v[at + 1], &set->v[at],
				after * sizeof(addr));
			set->v[at] = addr;
		}
	}
	paths_suspect(peer->ldp);
}
