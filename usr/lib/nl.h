/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A netlink socket: calls, pipelined batches, dumps and events.
 *
 * Build a message with nl_begin() and libmnl, then hand it to nl_call(),
 * nl_dump() or nl_queue(). A callback must not use the socket that calls it.
 */
#ifndef LIB_NL_H
#define LIB_NL_H

#include <libmnl/libmnl.h>

#include "lib/addr.h"

/* The room that nl_begin() guarantees. */
#define NL_MESSAGE_MAX 16384

struct nl;

/* Creating, creating or replacing, and removing an object of any family. */
enum change {
	CHANGE_ADD,
	CHANGE_SET,
	CHANGE_DEL
};

typedef void nl_message_fn(const struct nlmsghdr *msg, void *arg);
typedef void nl_refusal_fn(const struct error *why, size_t tag, void *arg);

struct nl *nl_open(int bus, struct error *err);
void nl_close(struct nl *nl);
/* Words to add when the kernel does not know an attribute. */
void nl_explain_unknown(struct nl *nl, const char *meaning);

struct nlmsghdr *nl_begin(struct nl *nl, uint16_t type, uint16_t flags);

/* Sends what is queued and then the message, and waits for its outcome. */
int nl_call(struct nl *nl, nl_message_fn *reply, void *arg, struct error *err);
/* The same for a dump. Ends with -EINTR if it overlapped a change. */
int nl_dump(struct nl *nl, nl_message_fn *each, void *arg, struct error *err);
/*
 * Dumps into a vector, which "each" fills, and starts again if interrupted.
 * If changes never pause, the last attempt stands.
 */
int nl_collect(struct nl *nl, nl_message_fn *each, void *arg, void *vec,
	       struct error *err);

/*
 * Queued messages go out many to a datagram. Each stands or falls alone, and
 * a refusal is reported with its message's tag, at the latest by nl_flush().
 */
void nl_on_refusal(struct nl *nl, nl_refusal_fn *fn, void *arg);
void nl_queue(struct nl *nl, size_t tag);
/* Returns the first refusal since the last flush. */
int nl_flush(struct nl *nl, struct error *err);

/* Events need a socket of their own. */
int nl_subscribe(struct nl *nl, unsigned int group, struct error *err);
int nl_fd(const struct nl *nl);
/* What the events that this socket causes have in nlmsg_pid. */
uint32_t nl_port(const struct nl *nl);
/* Never blocks. -ENOBUFS says that events were lost: dump to catch up. */
int nl_read_events(struct nl *nl, nl_message_fn *each, void *arg,
		   struct error *err);

/* Files attributes under their types; those above max are skipped. */
void nl_index(const void *attrs, size_t len, const struct nlattr **table,
	      unsigned int max);
/* The same for those that follow a family's header of the given size. */
void nl_index_message(const struct nlmsghdr *msg, size_t header,
		      const struct nlattr **table, unsigned int max);
void nl_index_nest(const struct nlattr *nest, const struct nlattr **table,
		   unsigned int max);

/* Each gives zero for NULL; the last two also for a wrong length. */
uint32_t nl_u32(const struct nlattr *attr);
struct addr nl_addr(const struct nlattr *attr);
uint64_t nl_mac(const struct nlattr *attr);

#define nl_each_attr(attr, start, len)                               \
	for (const struct nlattr *attr = (start);                    \
	     mnl_attr_ok(attr, (int)((const char *)(start) + (len) - \
				     (const char *)attr));           \
	     attr = mnl_attr_next(attr))

#endif
