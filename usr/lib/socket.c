// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/socket.h"

#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "lib/log.h"

union endpoint endpoint_of(const struct addr *addr, uint16_t port)
{
	union endpoint endpoint = { .v6 = { addr->family, htons(port) } };

	if (addr->family == AF_INET)
		endpoint.v4.sin_addr = addr->v4;
	else
		endpoint.v6.sin6_addr = addr->v6;
	return endpoint;
}

struct addr endpoint_addr(const union endpoint *endpoint)
{
	if (endpoint->any.sa_family == AF_INET)
		return addr_from_bytes(&endpoint->v4.sin_addr,
				       sizeof(struct in_addr));
	return addr_from_bytes(&endpoint->v6.sin6_addr,
			       sizeof(struct in6_addr));
}

int socket_set(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value));
}

void socket_set_buffer(int fd, int option, int size)
{
	int forced = option == SO_RCVBUF ? SO_RCVBUFFORCE : SO_SNDBUFFORCE;

	if (socket_set(fd, SOL_SOCKET, forced, size))
		socket_set(fd, SOL_SOCKET, option, size);
}

int socket_set_password(int fd, const struct prefix *peers,
			const char *password, struct error *err)
{
	union endpoint endpoint = endpoint_of(&peers->addr, 0);
	struct tcp_md5sig key = { .tcpm_flags = TCP_MD5SIG_FLAG_PREFIX,
				  .tcpm_prefixlen = peers->len,
				  .tcpm_keylen = strlen(password) };

	memcpy(&key.tcpm_addr, &endpoint, sizeof(endpoint));
	memcpy(key.tcpm_key, password, key.tcpm_keylen);
	if (setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG_EXT, &key, sizeof(key)))
		return error_sys(err, "cannot set a TCP MD5 password for %s",
				 prefix_text(peers).s);
	return 0;
}

static int open_bound(int type, const struct addr *addr, uint16_t port,
		      bool reuse, struct error *err)
{
	int fd = socket(addr->family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	union endpoint local = endpoint_of(addr, port);

	if (fd < 0)
		return error_sys(err, "cannot open a socket");
	socket_set(fd, SOL_SOCKET, SO_REUSEADDR, reuse);
	if (addr->family == AF_INET) {
		socket_set(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
		socket_set(fd, IPPROTO_IP, IP_TTL, MAXTTL);
	} else {
		socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, true);
		socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
		socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, MAXTTL);
	}
	if (!bind(fd, &local.any, sizeof(local)))
		return fd;
	error_sys(err, "cannot bind to %s, %s port %u", addr_text(addr).s,
		  type == SOCK_STREAM ? "TCP" : "UDP", port);
	close(fd);
	return -err->code;
}

int socket_open(int type, const struct addr *addr, uint16_t port,
		struct error *err)
{
	return open_bound(type, addr, port, type == SOCK_STREAM, err);
}

int socket_open_shared(const struct addr *addr, uint16_t port,
		       struct error *err)
{
	return open_bound(SOCK_DGRAM, addr, port, true, err);
}

static void add_control(struct msghdr *msg, int level, int type,
			const void *value, size_t size)
{
	struct cmsghdr *c =
		(void *)((char *)msg->msg_control + msg->msg_controllen);

	*c = (struct cmsghdr){ CMSG_LEN(size), level, type };
	memcpy(CMSG_DATA(c), value, size);
	msg->msg_controllen += CMSG_SPACE(size);
}

void socket_send(int fd, const struct datagram *out, uint16_t port)
{
	struct in_pktinfo info4 = { out->ifindex, out->from.v4 };
	struct in6_pktinfo info6 = { out->from.v6, out->ifindex };
	struct iovec data = { (void *)out->data.pos, out->data.left };
	union endpoint to = endpoint_of(&out->to, port);
	size_t control[DATAGRAM_CONTROL_SIZE / sizeof(size_t)] = {};
	struct msghdr msg = { &to, sizeof(to), &data, 1, control };

	if (out->to.family == AF_INET) {
		add_control(&msg, IPPROTO_IP, IP_PKTINFO, &info4,
			    sizeof(info4));
		add_control(&msg, IPPROTO_IP, IP_TTL, &out->ttl,
			    sizeof(out->ttl));
	} else {
		add_control(&msg, IPPROTO_IPV6, IPV6_PKTINFO, &info6,
			    sizeof(info6));
		add_control(&msg, IPPROTO_IPV6, IPV6_HOPLIMIT, &out->ttl,
			    sizeof(out->ttl));
	}
	if (sendmsg(fd, &msg, 0) < 0)
		log_debug("cannot send to %s: %s", addr_text(&out->to).s,
			  strerror(errno));
}

struct addr all_routers(uint32_t family)
{
	if (family == AF_INET)
		return addr_from_u32(INADDR_ALLRTRS_GROUP);
	return (struct addr){ AF_INET6, .bytes = { 0xff, 0x02, [15] = 2 } };
}
