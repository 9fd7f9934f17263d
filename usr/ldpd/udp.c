// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets for hellos. */
#include <stdlib.h>
#include <unistd.h>

#include "ldpd/shell.h"
#include "lib/log.h"

#define HELLOS_PER_TURN 64

/* A socket may join only a few groups, so each has one that never reads. */
struct membership {
	uint32_t ifindex, family;
	int fd;
	bool wanted;
};

struct udp {
	struct ldpd *ldpd;
	struct event *sockets[2];
	VEC(struct membership) memberships;
};

void udp_send_hello(struct ldp *ldp, const struct datagram *hello)
{
	struct event *socket =
		ldpd_of(ldp)->udp->sockets[FAMILY_INDEX(hello->to.family)];

	socket_send(event_get_fd(socket), hello, LDP_PORT);
}

static void read_control(const struct cmsghdr *c, struct datagram *in)
{
	const struct in_pktinfo *info4 = (const void *)CMSG_DATA(c);
	const struct in6_pktinfo *info6 = (const void *)CMSG_DATA(c);

	if (c->cmsg_level == IPPROTO_IP && c->cmsg_type == IP_PKTINFO) {
		in->ifindex = info4->ipi_ifindex;
		in->to = addr_from_bytes(&info4->ipi_addr,
					 sizeof(info4->ipi_addr));
	} else if (c->cmsg_level == IPPROTO_IPV6 &&
		   c->cmsg_type == IPV6_PKTINFO) {
		in->ifindex = info6->ipi6_ifindex;
		in->to = addr_from_bytes(&info6->ipi6_addr,
					 sizeof(info6->ipi6_addr));
	} else if (c->cmsg_level == IPPROTO_IPV6 &&
		   c->cmsg_type == IPV6_HOPLIMIT) {
		memcpy(&in->ttl, CMSG_DATA(c), sizeof(in->ttl));
	}
}

static bool receive(struct udp *udp, int fd)
{
	size_t control[DATAGRAM_CONTROL_SIZE / sizeof(size_t)];
	uint8_t buf[LDP_LEAD + LDP_MAX_PDU];
	struct iovec data = { buf, sizeof(buf) };
	union endpoint from;
	struct msghdr msg = { &from, sizeof(from), &data,
			      1,     control,	   sizeof(control) };
	ssize_t len = recvmsg(fd, &msg, 0);
	struct datagram in = { .data = reader_of(buf, len) };

	if (len < 0)
		return false;
	in.from = endpoint_addr(&from);
	for (struct cmsghdr *c = CMSG_FIRSTHDR(&msg); c;
	     c = CMSG_NXTHDR(&msg, c))
		read_control(c, &in);
	hello_receive(udp->ldpd->ldp, &in);
	return true;
}

static void readable(evutil_socket_t fd, short what, void *arg)
{
	struct udp *udp = arg;

	ticker_wake(&udp->ldpd->daemon->ticker);
	for (int i = 0; i < HELLOS_PER_TURN; i++)
		if (!receive(udp, fd))
			break;
}

static int open_family(struct udp *udp, const struct ldp_conf *conf,
		       uint32_t family, struct error *err)
{
	struct event **socket = &udp->sockets[FAMILY_INDEX(family)];
	int fd;

	if (*socket || !conf_transport(conf, family))
		return 0;
	fd = socket_open(SOCK_DGRAM, &(struct addr){ family }, LDP_PORT, err);
	if (fd < 0)
		return fd;
	if (family == AF_INET) {
		socket_set(fd, IPPROTO_IP, IP_PKTINFO, true);
		socket_set(fd, IPPROTO_IP, IP_MULTICAST_LOOP, false);
	} else {
		socket_set(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, true);
		socket_set(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, true);
		socket_set(fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, false);
	}
	*socket = watch_open(udp->ldpd->daemon->base, fd, readable, udp);
	return 0;
}

int udp_prepare(struct ldpd *ldpd, const struct ldp_conf *conf,
		struct error *err)
{
	ldpd->udp = ldpd->udp ?: xzalloc(sizeof(*ldpd->udp));
	ldpd->udp->ldpd = ldpd;
	return open_family(ldpd->udp, conf, AF_INET, err) ?:
		       open_family(ldpd->udp, conf, AF_INET6, err);
}

static void join(struct udp *udp, const struct discovery *d, uint32_t family)
{
	struct addr routers = all_routers(family);
	union endpoint group = endpoint_of(&routers, 0);
	struct group_req request = { d->ifindex };
	int fd;

	if (!d->ifindex || !(d->families & FAMILY_BIT(family)))
		return;
	vec_each(m, &udp->memberships) {
		if (m->ifindex == d->ifindex && m->family == family) {
			m->wanted = true;
			return;
		}
	}
	memcpy(&request.gr_group, &group, sizeof(group));
	fd = socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 &&
	    !setsockopt(fd, family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6,
			MCAST_JOIN_GROUP, &request, sizeof(request))) {
		*vec_push(&udp->memberships) =
			(struct membership){ d->ifindex, family, fd, true };
		return;
	}
	log_warn("%s: cannot listen to %s: %s", d->name, addr_text(&routers).s,
		 strerror(errno));
	if (fd >= 0)
		close(fd);
}

void udp_follow(struct udp *udp)
{
	const struct discovery *d;
	size_t kept = 0;

	vec_each(m, &udp->memberships)
		m->wanted = false;
	TAILQ_FOREACH(d, &udp->ldpd->ldp->discoveries, node) {
		join(udp, d, AF_INET);
		join(udp, d, AF_INET6);
	}
	vec_each(m, &udp->memberships) {
		if (m->wanted)
			udp->memberships.v[kept++] = *m;
		else
			close(m->fd);
	}
	udp->memberships.n = kept;
}

void udp_close(struct udp *udp)
{
	if (!udp)
		return;
	vec_each(m, &udp->memberships)
		close(m->fd);
	free(udp->memberships.v);
	watch_close(udp->sockets[0]);
	watch_close(udp->sockets[1]);
	free(udp);
}
