// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Receives echo requests. One whose label expires here comes from the module.
 * At the end of an LSP it is an IP packet for 127/8, which Linux would drop, and
 * which a packet socket therefore picks up.
 */
#include "lib/responder.h"

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <pcap/dlt.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/ctl.h"
#include "lib/frames.h"
#include "lib/legs.h"
#include "lib/module_link.h"
#include "lib/quota.h"
#include "lib/socket.h"

#define REPLIES_PER_SECOND 1000
#define REQUESTS_PER_TURN 32
#define V4MAPPED_AT 12

struct responder {
	struct daemon *daemon;
	const struct responder_ops *ops;
	void *arg;
	struct module_link module;
	struct event *taps[2], *senders[2];
	struct quota replies;
};

static void add_mapping(const struct responder *r, const struct te_nexthop *hop,
			struct echo_switching *how)
{
	const struct link *link = r->ops->port(hop->port, r->arg);
	struct echo_mapping *m = &how->v[how->n++];

	*m = (struct echo_mapping){ link ? link->mtu : 0, true,
				    .address = hop->via };
	for (size_t i = 0; i < hop->out.n; i++)
		m->labels.v[m->labels.n++] = hop->out.v[i];
}

static void look_up(uint32_t in, struct echo_switching *how, void *arg)
{
	const struct responder *r = arg;
	struct te_label label = { in };
	struct te_legs legs = {};
	struct error err;

	if (te_label_get(r->module.te, &label, &label, &err)) {
		how->action = ECHO_LABEL_UNKNOWN;
		return;
	}
	if (!label.nexthop)
		return;
	how->action = ECHO_LABEL_SWITCHED;
	te_legs_read(r->module.te, label.nexthop, &label.out, &legs, &err);
	vec_each(leg, &legs.legs)
		if (!leg->idle && how->n < ECHO_MAX_MAPPINGS)
			add_mapping(r, &leg->last, how);
	te_legs_free(&legs);
}

static void set_options(int fd, uint32_t family, const struct echo *reply)
{
	int tos = reply->reply_tos ?: IPTOS_CLASS_CS6;
	bool alert = reply->mode == ECHO_BY_UDP_ALERT;

	if (family == AF_INET) {
		socket_set(fd, IPPROTO_IP, IP_TOS, tos);
		setsockopt(fd, IPPROTO_IP, IP_OPTIONS, echo_alert4,
			   alert ? sizeof(echo_alert4) : 0);
	} else {
		socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, tos);
		setsockopt(fd, IPPROTO_IPV6, IPV6_HOPOPTS, echo_alert6,
			   alert ? sizeof(echo_alert6) : 0);
	}
}

static void send_reply(struct responder *r, const struct packet *request,
		       const struct echo *reply)
{
	uint32_t family = request->source.family;
	const struct addr *from = r->ops->source(family, r->arg);
	struct datagram out = { .to = request->source, .ttl = MAXTTL };
	struct event *sender = r->senders[FAMILY_INDEX(family)];
	uint8_t buf[ECHO_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));

	echo_encode(&w, reply);
	if (w.failed || !sender)
		return;
	if (from)
		out.from = *from;
	out.data = reader_of(buf, w.len);
	set_options(event_get_fd(sender), family, reply);
	socket_send(event_get_fd(sender), &out, request->source_port);
}

/* No reply may go to a service of this router that trusts its loopback. */
static bool answerable(const struct packet *packet)
{
	const struct addr *to = &packet->destination, *from = &packet->source;

	if (packet->ip_protocol != IPPROTO_UDP ||
	    packet->destination_port != ECHO_PORT)
		return false;
	if (to->family == AF_INET)
		return to->bytes[0] == IN_LOOPBACKNET && from->bytes[0] &&
		       from->bytes[0] != IN_LOOPBACKNET &&
		       !IN_MULTICAST(ntohl(from->v4.s_addr));
	return IN6_IS_ADDR_V4MAPPED(&to->v6) &&
	       to->bytes[V4MAPPED_AT] == IN_LOOPBACKNET && from->bytes[0] &&
	       !IN6_IS_ADDR_MULTICAST(&from->v6);
}

static bool is_ours(const struct responder *r, struct reader data)
{
	const struct echo_fec *last = NULL;
	struct echo request;
	struct error err;
	int other;

	if (!echo_decode(data, &request) && request.n_fecs)
		last = &request.fecs[request.n_fecs - 1];
	if (r->ops->rsvp == (last && last->type == ECHO_FEC_RSVP4 &&
			     last->tunnel.extended_id != ECHO_CR_LSP))
		return true;
	other = ctl_connect(r->daemon->rundir, r->ops->rsvp ? "ldpd" : "rsvpd",
			    SOCK_NONBLOCK, &err);
	if (other >= 0)
		close(other);
	return other < 0;
}

static void respond(struct responder *r, uint32_t ifindex, struct reader stack,
		    struct reader ip)
{
	struct echo_arrival in = { ifindex, stack, .time = echo_time(), look_up,
				   r };
	struct packet packet;
	struct echo reply;

	if (!frame_unwrap(DLT_RAW, ip, &packet) || !answerable(&packet) ||
	    !r->ops->port(ifindex, r->arg) ||
	    !quota_allows(&r->replies, loop_now(), REPLIES_PER_SECOND) ||
	    !is_ours(r, packet.payload))
		return;
	in.data = packet.payload;
	if (r->ops->answer(&in, &reply, r->arg))
		send_reply(r, &packet, &reply);
}

static void on_punt(unsigned int cmd, const void *object, void *r)
{
	const struct te_packet *punt = object;
	struct reader rest = reader_of(punt->data.data, punt->data.len);
	struct reader stack = rest;

	while (!rest.failed && !(read_u32(&rest) & MPLS_LS_S_MASK))
		;
	stack.left -= rest.left;
	if (!rest.failed)
		respond(r, punt->port, stack, rest);
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_PACKETS },
	.event = on_punt,
};

static void tap_readable(evutil_socket_t fd, short what, void *arg)
{
	struct responder *r = arg;
	uint8_t buf[ECHO_MAX_SIZE];

	for (int i = 0; i < REQUESTS_PER_TURN; i++) {
		struct sockaddr_ll from = {};
		socklen_t size = sizeof(from);
		ssize_t len = recvfrom(fd, buf, sizeof(buf), 0,
				       (struct sockaddr *)&from, &size);

		if (len < 0)
			break;
		if (from.sll_pkttype == PACKET_HOST)
			respond(r, from.sll_ifindex, (struct reader){},
				reader_of(buf, len));
	}
}

static void discard(evutil_socket_t fd, short what, void *arg)
{
	recv(fd, NULL, 0, 0);
}

/* It passes packets with the start of 127/8 at the right place. */
static int open_tap(uint32_t family, struct error *err)
{
	bool v4 = family == AF_INET;
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_ABS | (v4 ? BPF_B : BPF_W),
			 v4 ? offsetof(struct iphdr, daddr) :
			      offsetof(struct ip6_hdr, ip6_dst) + V4MAPPED_AT -
					 3),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K,
			 (v4 ? 0 : 0xffff00) | IN_LOOPBACKNET, 0, 3),
		BPF_STMT(BPF_LD | BPF_ABS | BPF_W, SKF_AD_OFF + SKF_AD_HATYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARPHRD_ETHER, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, ECHO_MAX_SIZE),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	const struct sock_fprog program = { ARRAY_SIZE(code), code };
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
			htons(v4 ? ETH_P_IP : ETH_P_IPV6));

	if (fd < 0)
		return error_sys(err, "cannot listen for LSP pings");
	setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
	return fd;
}

static int open_family(struct responder *r, uint32_t family, struct error *err)
{
	int fd = socket_open_shared(&(struct addr){ family }, ECHO_PORT, err);

	if (fd < 0)
		return fd == -EAFNOSUPPORT ? 0 : fd;
	r->senders[FAMILY_INDEX(family)] = watch_open(r->daemon->base, fd,
						      discard, NULL);
	fd = open_tap(family, err);
	if (fd < 0)
		return fd;
	r->taps[FAMILY_INDEX(family)] = watch_open(r->daemon->base, fd,
						   tap_readable, r);
	return 0;
}

struct responder *responder_open(struct daemon *d,
				 const struct responder_ops *ops, void *arg,
				 struct error *err)
{
	struct responder *r = xzalloc(sizeof(*r));

	*r = (struct responder){ d, ops, arg };
	if (module_link_open(&r->module, d, &module_ops, r, err) ||
	    open_family(r, AF_INET, err) || open_family(r, AF_INET6, err)) {
		responder_close(r);
		return NULL;
	}
	return r;
}

void responder_close(struct responder *r)
{
	if (!r)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(r->taps); i++) {
		watch_close(r->taps[i]);
		watch_close(r->senders[i]);
	}
	module_link_close(&r->module);
	free(r);
}
