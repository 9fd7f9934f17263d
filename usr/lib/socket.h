/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4 and IPv6 sockets, by struct addr. */
#ifndef LIB_SOCKET_H
#define LIB_SOCKET_H

#include <sys/socket.h>

#include "lib/addr.h"
#include "lib/cursor.h"

#define DATAGRAM_CONTROL_SIZE \
	(CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int)))

#define FAMILY_INDEX(family) ((family) == AF_INET6)

union endpoint {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

struct datagram {
	uint32_t ifindex;
	struct addr from, to;
	int ttl;
	struct reader data;
};

union endpoint endpoint_of(const struct addr *addr, uint16_t port);
struct addr endpoint_addr(const union endpoint *endpoint);
/* Bound, for network control, with a TTL of 255; or else negative. */
int socket_open(int type, const struct addr *addr, uint16_t port,
		struct error *err);
/* The same for UDP, on a port that another of our daemons may send from too. */
int socket_open_shared(const struct addr *addr, uint16_t port,
		       struct error *err);
void socket_send(int fd, const struct datagram *out, uint16_t port);
int socket_set(int fd, int level, int option, int value);
/* SO_RCVBUF or SO_SNDBUF; beyond the system's limit, if we are allowed to. */
void socket_set_buffer(int fd, int option, int size);
/* RFC 2385, for all peers in a prefix. An empty password removes it. */
int socket_set_password(int fd, const struct prefix *peers,
			const char *password, struct error *err);
/* The group that every router on a link listens to. */
struct addr all_routers(uint32_t family);

#endif
