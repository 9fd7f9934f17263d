/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A router in a namespace of its own, whose peers are played by the test:
 *
 *	TEST(swap)
 *	{
 *		router_new(2);
 *		ADD(nexthop, .id = 1, VIA(1));
 *		ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
 *		inject(0, mpls(udp(), L(100, 64)));
 *		expect(1, mpls(udp(), L(200, 63)));
 *	}
 *
 * Port n is the device ethN, with 10.0.n.1/24 and 2001:db8:n::1/64. Its peer
 * has .2 and ::2, and a permanent neighbour entry. It is a tap, so a frame has
 * been switched, and sent unless something queues it, when inject() returns.
 */
#ifndef KERNEL_RIG_H
#define KERNEL_RIG_H

#include "check.h"
#include "dev.h"
#include "frame.h"
#include "lib/te.h"

#define RIG_PORTS 8

struct rig_port {
	uint32_t ifindex;
	int tap; /* 0 if the port leads to another router */
	uint8_t mac[ETH_ALEN], peer_mac[ETH_ALEN];
	struct addr peer, peer6;
};

struct router {
	int netns;
	struct te *te;
	struct nl *rtnl;
	uint32_t ingress; /* the device, once ingress_add() has made it */
	struct rig_port port[RIG_PORTS];
	uint64_t drops[MPLS_TE_DROP_MAX + 1]; /* those accounted for */
};

/* The router that the process is in, and that everything here acts on. */
extern struct router *rig;

/* Makes and enters a router whose taps, 0 and up, are ports of the module. */
struct router *router_new(unsigned int ports);
void router_enter(struct router *router);
/*
 * Joins two routers by a veth as ethN of both, which is not yet a port of the
 * module. b has .2, and is entered.
 */
void router_join(struct router *a, struct router *b, unsigned int n);
/* The steps of router_new(), for a port that is stacked on a tap. */
uint32_t tap_add(unsigned int n);
void port_address(unsigned int n, uint32_t ifindex);
void carrier(unsigned int n, bool on);
/* Makes ethN a port that swallows whatever it is given. */
void sink_add(unsigned int n);
/* Lets go of a router other than the current one, and so ends it. */
void router_free(struct router *router);

/*
 * Requests that must succeed, from the members of a struct te_KIND. They yield
 * the reply, if there is one. The owner is "user" unless given.
 */
#define ADD(kind, ...) REQUEST(kind, add, .has.owner = true, __VA_ARGS__)
#define SET(kind, ...) REQUEST(kind, set, .has.owner = true, __VA_ARGS__)
#define DEL(kind, ...) REQUEST(kind, del, __VA_ARGS__)
#define GET(kind, ...) REQUEST(kind, get, __VA_ARGS__)
#define REQUEST(kind, op, ...)                                \
	({                                                    \
		struct te_##kind kind##_ = { __VA_ARGS__ };   \
		HERE(request(te_##kind##_kind.op, &kind##_)); \
		kind##_;                                      \
	})
/* One that must fail with this errno, and with extack text that has this in it. */
#define REFUSED(code, text, kind, op, ...)            \
	HERE(refused(code, text, te_##kind##_kind.op, \
		     &(struct te_##kind){ .has.owner = true, __VA_ARGS__ }))
/* In a next hop: to the peer on port n. */
#define VIA(n) .port = rig->port[n].ifindex, .via = rig->port[n].peer
#define VIA6(n) .port = rig->port[n].ifindex, .via = rig->port[n].peer6

void request(unsigned int cmd, void *object);
void refused(int code, const char *text, unsigned int cmd, const void *object);
/* Changes by the batch, which flush() ends; all must succeed. */
void queue(unsigned int cmd, const void *object);
void flush(void);
/* So many labels that pop, each a step above the last. */
void add_labels(uint32_t first, uint32_t n, uint32_t step);

/* A new socket that has joined an MPLS_TE_MCGRP_* group. */
struct te *listener(const char *group);
/* Waits for its next event, which must be this one, and returns the object. */
const void *expect_event(struct te *te, unsigned int cmd);
/* The same, passing over others. */
const void *await_event(struct te *te, unsigned int cmd);
void expect_no_event(struct te *te);

/* From the peer to the router; the raw form has its own Ethernet header. */
void inject(unsigned int n, const struct frame *frame);
void inject_raw(unsigned int n, const struct frame *frame);
/*
 * Injects one frame over and over from another thread, until stopped or the
 * deadline. Stopping tells how many the tap took.
 */
struct flood *flood_start(unsigned int n, const struct frame *frame);
/* The same, and that thread calls drain() so often that no tap overflows. */
struct flood *flood_drained(unsigned int n, const struct frame *frame,
			    void (*drain)(void));
/* Returns once it has tried some more. */
void flood_continue(struct flood *flood);
uint64_t flood_stop(struct flood *flood);
/* What the router sent next, if anything, with its Ethernet header. */
struct frame *take_raw(unsigned int n);
/*
 * The same without the header, which must be right, and without ARP and
 * multicast. await() waits for one.
 */
struct frame *take(unsigned int n);
struct frame *await(unsigned int n);
/* Writes all that is taken from now on to NAME.pcap in $TURNOUT_ARTIFACTS. */
void record(const char *name);

void expect_same(const struct frame *wanted, const struct frame *got);
void expect(unsigned int n, const struct frame *frame);
/* So many more drops for this reason, none for any other, and nothing sent. */
void expect_drops(enum mpls_te_drop reason, uint64_t count);
/* Nothing was sent or dropped that has not been expected. */
void expect_quiet(void);
/* Accounts for all drops so far, and returns how many were new. */
uint64_t take_drops(void);

/* In by port 0, and out by port 1 or dropped. */
#define FORWARDS(in, out) (inject(0, in), expect(1, out))
#define DROPS(in, reason) \
	(inject(0, in), expect_drops(MPLS_TE_DROP_##reason, 1))

/* A socket bound to an address and UDP_PORT, and one connected likewise. */
int bound(int type, const char *addr);
int connected(int type, const char *addr);
/* Sends the payload of a udp() from a bound socket; returns as send() does. */
ssize_t send_datagram(int fd, const struct frame *packet);
/* The socket gets the payload of this udp(), which came with that TTL. */
void expect_datagram(int fd, const struct frame *packet);

#ifndef RIG_INTERNAL
#define await(...) HERE(await(__VA_ARGS__))
#define await_event(...) HERE(await_event(__VA_ARGS__))
#define expect(...) HERE(expect(__VA_ARGS__))
#define expect_datagram(...) HERE(expect_datagram(__VA_ARGS__))
#define expect_drops(...) HERE(expect_drops(__VA_ARGS__))
#define expect_event(...) HERE(expect_event(__VA_ARGS__))
#define expect_no_event(...) HERE(expect_no_event(__VA_ARGS__))
#define expect_quiet() HERE(expect_quiet())
#define expect_same(...) HERE(expect_same(__VA_ARGS__))
#endif

#endif
