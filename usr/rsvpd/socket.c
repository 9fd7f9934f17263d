// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The sockets. We write the IP header ourselves, because a Path has the addresses
 * of its LSP's ends and yet must go to the next hop of our choice. For a bypass we
 * write the label too: only a route leads into the module, and one to the merge
 * point would draw other traffic with it.
 */
#include "lib/socket.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/frames.h"
#include "lib/log.h"
#include "lib/text.h"
#include "rsvpd/shell.h"

#define DATAGRAMS_PER_TURN 128
#define BUFFER_SIZE (8 << 20)
/* For a way that we do not know, and that may add labels. */
#define SAFE_MTU 1280
#define EXP_CONTROL 6

union control {
	struct cmsghdr header;
	uint8_t bytes[CMSG_SPACE(sizeof(struct in_pktinfo))];
};

struct header {
	struct iphdr ip;
	uint8_t alert[4];
};

static bool has_alert(struct reader options)
{
	while (options.left) {
		uint8_t type = read_u8(&options);

		if (type == IPOPT_RA || type == IPOPT_END)
			return type == IPOPT_RA;
		if (type != IPOPT_NOOP)
			read_span(&options, read_u8(&options) - 2UL);
	}
	return false;
}

static void take(struct rsvpd *rsvpd, uint32_t ifindex, struct reader r)
{
	struct rsvp_packet packet = { ifindex };
	struct iphdr ip;

	read_bytes(&r, &ip, sizeof(ip));
	packet.alert = has_alert(read_sub(&r, ip.ihl * 4UL - sizeof(ip)));
	packet.source = ntohl(ip.saddr);
	packet.destination = ntohl(ip.daddr);
	packet.ttl = ip.ttl;
	packet.data = r;
	if (!r.failed)
		rsvp_receive(rsvpd->rsvp, &packet);
}

static void readable(evutil_socket_t fd, short what, void *arg)
{
	struct rsvpd *rsvpd = arg;
	uint8_t buf[IP_MAXPACKET];

	ticker_wake(&rsvpd->daemon->ticker);
	for (int i = 0; i < DATAGRAMS_PER_TURN; i++) {
		struct iovec iov = { buf, sizeof(buf) };
		union control control;
		struct msghdr msg = { .msg_iov = &iov,
				      .msg_iovlen = 1,
				      .msg_control = &control,
				      .msg_controllen = sizeof(control) };
		ssize_t len = recvmsg(fd, &msg, 0);
		struct in_pktinfo info;

		if (len < 0)
			break;
		if (!CMSG_FIRSTHDR(&msg))
			continue;
		memcpy(&info, CMSG_DATA(&control.header), sizeof(info));
		take(rsvpd, info.ipi_ifindex, reader_of(buf, len));
	}
}

/* The kernel takes the address that a raw header is sent to as its next hop. */
static void emit(struct rsvpd *rsvpd, uint32_t ifindex, uint32_t via,
		 struct header *header, struct reader data)
{
	struct sockaddr_in to = { AF_INET, .sin_addr.s_addr = htonl(via) };
	struct iovec iov[] = { { header, header->ip.ihl * 4UL },
			       { (void *)data.pos, data.left } };
	const struct in_pktinfo info = { (int)ifindex };
	union control control = { { CMSG_LEN(sizeof(info)), IPPROTO_IP,
				    IP_PKTINFO } };
	const struct msghdr msg = { .msg_name = &to,
				    .msg_namelen = sizeof(to),
				    .msg_iov = iov,
				    .msg_iovlen = ARRAY_SIZE(iov),
				    .msg_control = &control,
				    .msg_controllen = sizeof(control) };

	memcpy(CMSG_DATA(&control.header), &info, sizeof(info));
	if (sendmsg(event_get_fd(rsvpd->socket), &msg, 0) < 0)
		log_debug("cannot send to %s: %s", rsvp_addr_text(via).s,
			  strerror(errno));
}

/* False if the first hop's Ethernet address is not known. */
static bool aim_at_bypass(struct rsvpd *rsvpd, const struct rsvp_exit *bypass,
			  struct sockaddr_ll *to)
{
	const struct rsvp_interface *iface = rsvp_interface(rsvpd->rsvp,
							    bypass->port);
	const struct sockaddr_in via = { AF_INET, .sin_addr.s_addr =
							  htonl(bypass->via) };
	bool labelled = bypass->label != MPLS_LABEL_IMPLNULL;
	struct arpreq arp = {};

	if (!iface || !rsvpd->dataplane)
		return false;
	memcpy(&arp.arp_pa, &via, sizeof(via));
	text_copy(arp.arp_dev, sizeof(arp.arp_dev), iface->name);
	if (ioctl(event_get_fd(rsvpd->socket), SIOCGARP, &arp) ||
	    !(arp.arp_flags & ATF_COM))
		return false;
	*to = (struct sockaddr_ll){ AF_PACKET,
				    htons(labelled ? ETH_P_MPLS_UC : ETH_P_IP),
				    (int)bypass->port, .sll_halen = ETH_ALEN };
	memcpy(to->sll_addr, arp.arp_ha.sa_data, ETH_ALEN);
	return true;
}

/* RFC 4090, 6.4.3. False if it has to go by IP instead. */
static bool emit_labelled(struct rsvpd *rsvpd, const struct rsvp_exit *bypass,
			  struct header header, struct reader data)
{
	uint32_t entry = htonl(bypass->label << MPLS_LS_LABEL_SHIFT |
			       EXP_CONTROL << MPLS_LS_TC_SHIFT |
			       MPLS_LS_S_MASK | MAXTTL);
	size_t len = header.ip.ihl * 4UL;
	struct iovec iov[] = {
		{ &entry,
		  bypass->label == MPLS_LABEL_IMPLNULL ? 0 : sizeof(entry) },
		{ &header, len },
		{ (void *)data.pos, data.left },
	};
	struct sockaddr_ll to;
	const struct msghdr msg = { .msg_name = &to,
				    .msg_namelen = sizeof(to),
				    .msg_iov = iov,
				    .msg_iovlen = ARRAY_SIZE(iov) };

	header.ip.tot_len = htons(len + data.left);
	header.ip.check = htons(checksum_of(checksum_add(0, &header, len)));
	return aim_at_bypass(rsvpd, bypass, &to) &&
	       sendmsg(rsvpd->link_socket, &msg, 0) >= 0;
}

static struct header header_of(struct rsvpd *rsvpd,
			       const struct rsvp_packet *packet)
{
	/* For an ID of 0 the kernel would give each fragment its own. */
	rsvpd->last_datagram = rsvpd->last_datagram % UINT16_MAX + 1;
	return (struct header){
		{ .version = IPVERSION,
		  .ihl = sizeof(struct iphdr) / 4 + packet->alert,
		  .tos = IPTOS_CLASS_CS6,
		  .id = htons(rsvpd->last_datagram),
		  .ttl = packet->ttl,
		  .protocol = IPPROTO_RSVP,
		  .saddr = htonl(packet->source),
		  .daddr = htonl(packet->destination) },
		{ IPOPT_RA, 4 },
	};
}

void rsvp_socket_send(struct rsvp *rsvp, const struct rsvp_packet *packet)
{
	struct rsvpd *rsvpd = rsvpd_of(rsvp);
	const struct rsvp_interface *iface = rsvp_interface(rsvp,
							    packet->ifindex);
	size_t mtu = iface ? MAX(iface->device.link.mtu, 68U) : SAFE_MTU;
	struct header header = header_of(rsvpd, packet);
	size_t room = (mtu - header.ip.ihl * 4UL) & ~7UL;
	struct reader rest = packet->data;

	rsvp_store_flush(rsvpd);
	for (size_t at = 0; rest.left && rsvpd->socket; at += room) {
		struct reader part = read_sub(&rest, MIN(room, rest.left));

		header.ip.frag_off = htons(at / 8 | (rest.left ? IP_MF : 0));
		if (!packet->tunnel.port ||
		    !emit_labelled(rsvpd, &packet->tunnel, header, part))
			emit(rsvpd, packet->ifindex, packet->via, &header,
			     part);
	}
}

static int open_sender(int family, int type, int protocol, struct error *err)
{
	int fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);

	if (fd < 0)
		return error_sys(err, "cannot open a socket for RSVP");
	socket_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
	socket_set_buffer(fd, SO_SNDBUF, BUFFER_SIZE);
	return fd;
}

static int open_raw(struct error *err)
{
	int fd = open_sender(AF_INET, SOCK_RAW, IPPROTO_RSVP, err);

	if (fd < 0)
		return fd;
	if (socket_set(fd, IPPROTO_IP, IP_HDRINCL, true) ||
	    socket_set(fd, IPPROTO_IP, IP_PKTINFO, true) ||
	    socket_set(fd, IPPROTO_IP, IP_ROUTER_ALERT, true)) {
		error_sys(err, "cannot set up the socket for RSVP");
		close(fd);
		return -err->code;
	}
	socket_set_buffer(fd, SO_RCVBUF, BUFFER_SIZE);
	return fd;
}

int rsvp_socket_open(struct rsvpd *rsvpd, struct error *err)
{
	int fd;

	if (rsvpd->socket)
		return 0;
	fd = open_raw(err);
	if (fd < 0)
		return fd;
	rsvpd->link_socket = open_sender(AF_PACKET, SOCK_DGRAM, 0, err);
	if (rsvpd->link_socket < 0) {
		close(fd);
		return -err->code;
	}
	rsvpd->socket = watch_open(rsvpd->daemon->base, fd, readable, rsvpd);
	return 0;
}

void rsvp_socket_close(struct rsvpd *rsvpd)
{
	if (rsvpd->socket)
		close(rsvpd->link_socket);
	watch_close(rsvpd->socket);
	rsvpd->socket = NULL;
}
