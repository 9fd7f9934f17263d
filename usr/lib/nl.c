// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/nl.h"
#include "lib/socket.h"

#include <linux/if_ether.h>
#include <stdlib.h>
#include <string.h>

/* Few enough that a refusal of each fits in a default receive buffer. */
#define BATCH_MESSAGES 128
#define BATCH_BYTES 32768
#define RECEIVE_BYTES 32768
#define SOCKET_BUFFER (8 << 20)
#define DUMP_ATTEMPTS 5
/* Datagrams per nl_read_events(), so that a storm cannot starve the caller */
#define EVENT_BURST 256

struct nl {
	struct mnl_socket *socket;
	uint32_t seq; /* of the first queued message */
	size_t queued, len;
	size_t tags[BATCH_MESSAGES];
	nl_refusal_fn *on_refusal;
	void *refusal_arg;
	struct error first_refusal;
	const char *unknown; /* what it means if an attribute is */
	char out[BATCH_BYTES + NL_MESSAGE_MAX];
	char in[RECEIVE_BYTES];
};

/* The state of one call or dump. */
struct exchange {
	const struct nl *nl;
	nl_message_fn *fn;
	void *arg;
	uint32_t seq;
	bool done, interrupted;
	int ret;
	struct error *err;
};

struct nl *nl_open(int bus, struct error *err)
{
	struct nl *nl = xzalloc(sizeof(*nl));
	int on = 1;

	nl->seq = 1;
	nl->socket = mnl_socket_open2(bus, SOCK_CLOEXEC);
	if (!nl->socket || mnl_socket_bind(nl->socket, 0, MNL_SOCKET_AUTOPID)) {
		error_sys(err, "cannot open a netlink socket");
		nl_close(nl);
		return NULL;
	}
	mnl_socket_setsockopt(nl->socket, NETLINK_EXT_ACK, &on, sizeof(on));
	mnl_socket_setsockopt(nl->socket, NETLINK_CAP_ACK, &on, sizeof(on));
	mnl_socket_setsockopt(nl->socket, NETLINK_GET_STRICT_CHK, &on,
			      sizeof(on));
	socket_set_buffer(nl_fd(nl), SO_RCVBUF, SOCKET_BUFFER);
	return nl;
}

void nl_close(struct nl *nl)
{
	if (nl && nl->socket)
		mnl_socket_close(nl->socket);
	free(nl);
}

void nl_explain_unknown(struct nl *nl, const char *meaning)
{
	nl->unknown = meaning;
}

int nl_fd(const struct nl *nl)
{
	return mnl_socket_get_fd(nl->socket);
}

uint32_t nl_port(const struct nl *nl)
{
	return mnl_socket_get_portid(nl->socket);
}

void nl_index(const void *attrs, size_t len, const struct nlattr **table,
	      unsigned int max)
{
	for (unsigned int i = 0; i <= max; i++)
		table[i] = NULL;
	nl_each_attr(attr, attrs, len)
		if (mnl_attr_get_type(attr) <= max)
			table[mnl_attr_get_type(attr)] = attr;
}

void nl_index_message(const struct nlmsghdr *msg, size_t header,
		      const struct nlattr **table, unsigned int max)
{
	size_t len = mnl_nlmsg_get_payload_len(msg), skip = MNL_ALIGN(header);

	nl_index(mnl_nlmsg_get_payload_offset(msg, header),
		 len > skip ? len - skip : 0, table, max);
}

/* The outcome in an NLMSG_ERROR or NLMSG_DONE, with the kernel's own words. */
static int outcome(const struct nl *nl, const struct nlmsghdr *msg,
		   struct error *err)
{
	const char *words;
	const struct nlattr *attrs[NLMSGERR_ATTR_MSG + 1];
	int code = -*(const int *)mnl_nlmsg_get_payload(msg);

	if (code <= 0)
		return 0;
	nl_index_message(msg,
			 msg->nlmsg_type == NLMSG_DONE ?
				 sizeof(int) :
				 sizeof(struct nlmsgerr),
			 attrs, NLMSGERR_ATTR_MSG);
	if (!attrs[NLMSGERR_ATTR_MSG])
		return error_set(err, code, "%s%s", strerror(code),
				 code == EPERM ? " (this needs CAP_NET_ADMIN)" :
						 "");
	words = mnl_attr_get_str(attrs[NLMSGERR_ATTR_MSG]);
	if (nl->unknown && (!strcmp(words, "Unknown attribute type") ||
			    !strcmp(words, "Unsupported attribute")))
		return error_set(err, code, "%s: %s", words, nl->unknown);
	return error_set(err, code, "%s", words);
}

/* Reads one datagram and hands over its messages, if the kernel sent it. */
static int receive(struct nl *nl, int flags, nl_message_fn *fn, void *arg,
		   struct error *err)
{
	const struct nlmsghdr *msg = (const void *)nl->in;
	struct sockaddr_nl from = {};
	socklen_t from_len = sizeof(from);
	int len = (int)TEMP_FAILURE_RETRY(
		recvfrom(nl_fd(nl), nl->in, sizeof(nl->in), flags | MSG_TRUNC,
			 (struct sockaddr *)&from, &from_len));

	if (len < 0)
		return errno == EAGAIN ? -EAGAIN : error_sys(err, "netlink");
	if (len > RECEIVE_BYTES)
		return error_set(err, EMSGSIZE, "netlink: message too long");
	for (; !from.nl_pid && mnl_nlmsg_ok(msg, len);
	     msg = mnl_nlmsg_next(msg, &len))
		fn(msg, arg);
	return 0;
}

static int transmit(struct nl *nl, const void *data, size_t len,
		    struct error *err)
{
	if (mnl_socket_sendto(nl->socket, data, len) < 0)
		return error_sys(err, "netlink");
	return 0;
}

struct nlmsghdr *nl_begin(struct nl *nl, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *msg = mnl_nlmsg_put_header(nl->out + nl->len);

	msg->nlmsg_type = type;
	msg->nlmsg_flags = NLM_F_REQUEST | flags;
	msg->nlmsg_seq = nl->seq + nl->queued;
	return msg;
}

static void refuse(struct nl *nl, const struct error *why, size_t index)
{
	if (!nl->first_refusal.code)
		nl->first_refusal = *why;
	if (nl->on_refusal)
		nl->on_refusal(why, nl->tags[index], nl->refusal_arg);
}

static void batch_message(const struct nlmsghdr *msg, void *arg)
{
	struct nl *nl = arg;
	uint32_t index = msg->nlmsg_seq - nl->seq;
	struct error why;

	if (msg->nlmsg_type == NLMSG_ERROR && index < nl->queued &&
	    outcome(nl, msg, &why))
		refuse(nl, &why, index);
}

/*
 * The kernel carries out requests inside sendmsg(), so every refusal is
 * waiting when that returns, and successes need no acknowledgement.
 */
static void send_batch(struct nl *nl)
{
	struct error why;
	int ret;

	if (!nl->queued)
		return;
	ret = transmit(nl, nl->out, nl->len, &why);
	while (!ret)
		ret = receive(nl, MSG_DONTWAIT, batch_message, nl, &why);
	for (size_t i = 0; ret != -EAGAIN && i < nl->queued; i++)
		refuse(nl, &why, i);
	nl->seq += nl->queued;
	nl->queued = 0;
	nl->len = 0;
}

void nl_on_refusal(struct nl *nl, nl_refusal_fn *fn, void *arg)
{
	nl->on_refusal = fn;
	nl->refusal_arg = arg;
}

void nl_queue(struct nl *nl, size_t tag)
{
	nl->len += ((struct nlmsghdr *)(nl->out + nl->len))->nlmsg_len;
	nl->tags[nl->queued++] = tag;
	if (nl->queued == BATCH_MESSAGES || nl->len > BATCH_BYTES)
		send_batch(nl);
}

int nl_flush(struct nl *nl, struct error *err)
{
	send_batch(nl);
	if (!nl->first_refusal.code)
		return 0;
	*err = nl->first_refusal;
	nl->first_refusal.code = 0;
	return -err->code;
}

static void exchange_message(const struct nlmsghdr *msg, void *arg)
{
	struct exchange *x = arg;

	if (msg->nlmsg_seq != x->seq)
		return;
	if (msg->nlmsg_flags & NLM_F_DUMP_INTR)
		x->interrupted = true;
	if (msg->nlmsg_type == NLMSG_ERROR || msg->nlmsg_type == NLMSG_DONE) {
		x->ret = outcome(x->nl, msg, x->err);
		x->done = true;
	} else if (x->fn) {
		x->fn(msg, x->arg);
	}
}

static int exchange(struct nl *nl, uint16_t flags, nl_message_fn *fn, void *arg,
		    struct error *err)
{
	struct nlmsghdr *msg = (struct nlmsghdr *)(nl->out + nl->len);
	struct exchange x = { nl, fn, arg, .err = err };
	int ret;

	send_batch(nl);
	x.seq = nl->seq++;
	msg->nlmsg_seq = x.seq;
	msg->nlmsg_flags |= flags;
	ret = transmit(nl, msg, msg->nlmsg_len, err);
	while (!ret && !x.done)
		ret = receive(nl, 0, exchange_message, &x, err);
	if (!ret && !x.ret && x.interrupted)
		return error_set(err, EINTR,
				 "the table changed while it was being read");
	return ret ?: x.ret;
}

int nl_call(struct nl *nl, nl_message_fn *reply, void *arg, struct error *err)
{
	return exchange(nl, NLM_F_ACK, reply, arg, err);
}

int nl_dump(struct nl *nl, nl_message_fn *each, void *arg, struct error *err)
{
	return exchange(nl, NLM_F_DUMP, each, arg, err);
}

int nl_collect(struct nl *nl, nl_message_fn *each, void *arg, void *vec,
	       struct error *err)
{
	const struct nlmsghdr *request = (const void *)(nl->out + nl->len);
	struct vec *items = vec;
	int ret = -EINTR;

	/* Leave the request where every attempt will find it. */
	send_batch(nl);
	memmove(nl->out, request, request->nlmsg_len);
	for (int i = 0; ret == -EINTR && i < DUMP_ATTEMPTS; i++) {
		items->n = 0;
		ret = nl_dump(nl, each, arg, err);
	}
	return ret == -EINTR ? 0 : ret;
}

int nl_subscribe(struct nl *nl, unsigned int group, struct error *err)
{
	if (mnl_socket_setsockopt(nl->socket, NETLINK_ADD_MEMBERSHIP, &group,
				  sizeof(group)))
		return error_sys(err, "cannot listen for events");
	return 0;
}

int nl_read_events(struct nl *nl, nl_message_fn *each, void *arg,
		   struct error *err)
{
	int ret = 0;

	for (int i = 0; !ret && i < EVENT_BURST; i++)
		ret = receive(nl, MSG_DONTWAIT, each, arg, err);
	if (ret == -ENOBUFS)
		return error_set(err, ENOBUFS, "events were lost");
	return ret == -EAGAIN ? 0 : ret;
}

uint32_t nl_u32(const struct nlattr *attr)
{
	return attr ? mnl_attr_get_u32(attr) : 0;
}

struct addr nl_addr(const struct nlattr *attr)
{
	if (!attr)
		return (struct addr){};
	return addr_from_bytes(mnl_attr_get_payload(attr),
			       mnl_attr_get_payload_len(attr));
}

void nl_index_nest(const struct nlattr *nest, const struct nlattr **table,
		   unsigned int max)
{
	nl_index(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest),
		 table, max);
}

uint64_t nl_mac(const struct nlattr *attr)
{
	struct reader r;

	if (!attr || mnl_attr_get_payload_len(attr) != ETH_ALEN)
		return 0;
	r = reader_of(mnl_attr_get_payload(attr), ETH_ALEN);
	return read_uint(&r, ETH_ALEN);
}
