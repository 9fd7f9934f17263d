// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * IS-IS rides in LLC. Up to 1,500 bytes a frame has a length field; beyond, that
 * would read as an EtherType, so it has the type 0x8870 instead.
 */
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "isisd/circuit.h"
#include "isisd/shell.h"
#include "lib/log.h"
#include "lib/socket.h"

#define ETH_P_JUMBO_LLC 0x8870
#define SOCKET_BUFFER (4 << 20)
/* Frames per turn of the loop, so that a flood cannot starve the timers */
#define RECEIVE_BURST 128

static const uint8_t osi_llc[LLC_LEN] = { 0xfe, 0xfe, 0x03 };
static const uint16_t frame_types[] = { ETH_P_802_2, ETH_P_JUMBO_LLC };

struct isis_socket {
	struct isisd *isisd;
	struct event *sockets[ARRAY_SIZE(frame_types)];
	VEC(uint32_t) joined;
	uint8_t frame[LLC_LEN + ISIS_MAX_PDU];
};

static void store_mac(void *to, uint64_t mac)
{
	struct writer w = writer_of(to, MAC_LEN);

	write_uint(&w, MAC_LEN, mac);
}

static void readable(evutil_socket_t fd, short what, void *arg)
{
	struct isis_socket *s = arg;

	ticker_wake(&s->isisd->daemon->ticker);
	for (int i = 0; i < RECEIVE_BURST; i++) {
		struct sockaddr_ll from = {};
		struct reader mac = reader_of(from.sll_addr, MAC_LEN);
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(fd, s->frame, sizeof(s->frame), 0,
				       (struct sockaddr *)&from, &from_len);

		if (len < 0)
			break;
		/* A frame of a VLAN that has no device is for another host. */
		if (len > LLC_LEN && from.sll_pkttype < PACKET_OTHERHOST &&
		    !memcmp(s->frame, osi_llc, LLC_LEN))
			isis_receive(s->isisd->isis, from.sll_ifindex,
				     read_uint(&mac, MAC_LEN),
				     s->frame + LLC_LEN, len - LLC_LEN);
	}
}

struct isis_socket *isis_socket_open(struct isisd *isisd, struct error *err)
{
	struct isis_socket *s = xzalloc(sizeof(*s));

	s->isisd = isisd;
	for (size_t i = 0; i < ARRAY_SIZE(frame_types); i++) {
		int fd = socket(AF_PACKET,
				SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
				htons(frame_types[i]));

		if (fd < 0) {
			error_sys(
				err,
				"cannot open a packet socket (this needs CAP_NET_RAW)");
			isis_socket_close(s);
			return NULL;
		}
		socket_set_buffer(fd, SO_RCVBUF, SOCKET_BUFFER);
		socket_set_buffer(fd, SO_SNDBUF, SOCKET_BUFFER);
		socket_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
		s->sockets[i] = watch_open(isisd->daemon->base, fd, readable,
					   s);
	}
	return s;
}

void isis_socket_close(struct isis_socket *s)
{
	if (!s)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(s->sockets); i++)
		watch_close(s->sockets[i]);
	free(s->joined.v);
	free(s);
}

static void membership(struct isis_socket *s, uint32_t ifindex, int change)
{
	static const uint64_t groups[] = { MAC_ALL_L1_IS, MAC_ALL_L2_IS,
					   MAC_ALL_IS };

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		struct packet_mreq request = { (int)ifindex,
					       PACKET_MR_MULTICAST, MAC_LEN };

		store_mac(request.mr_address, groups[i]);
		/* It fails only for a device that has gone meanwhile. */
		setsockopt(event_get_fd(s->sockets[0]), SOL_PACKET, change,
			   &request, sizeof(request));
	}
}

/* Memberships are counted, so joining anew before leaving makes no gap. */
void isis_socket_follow(struct isis_socket *s)
{
	typeof(s->joined) old = s->joined;

	memset(&s->joined, 0, sizeof(s->joined));
	vec_each(c, &s->isisd->isis->circuits) {
		if (!(*c)->levels)
			continue;
		*vec_push(&s->joined) = (*c)->link.ifindex;
		membership(s, (*c)->link.ifindex, PACKET_ADD_MEMBERSHIP);
	}
	vec_each(ifindex, &old)
		membership(s, *ifindex, PACKET_DROP_MEMBERSHIP);
	free(old.v);
}

/* A frame that cannot be sent is as good as lost, which the protocol mends. */
void isis_socket_send(struct isis_socket *s, uint32_t ifindex, uint64_t mac,
		      const void *pdu, size_t len)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol =
			htons(frame_types[LLC_LEN + len > ETH_DATA_LEN]),
		.sll_ifindex = (int)ifindex,
		.sll_halen = MAC_LEN,
	};
	struct iovec parts[] = { { (void *)osi_llc, LLC_LEN },
				 { (void *)pdu, len } };
	const struct msghdr frame = { &to, sizeof(to), parts,
				      ARRAY_SIZE(parts) };

	store_mac(to.sll_addr, mac);
	if (sendmsg(event_get_fd(s->sockets[0]), &frame, 0) < 0)
		log_debug("cannot send on device %u: %s", ifindex,
			  strerror(errno));
}
