// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours, and their hellos (RFC 3209, section 5; RFC 3473, section 9). */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/log.h"
#include "rsvpd/lsp.h"

#define IDLE_TIME (300 * NSEC_PER_SEC)
#define MAX_RESTART_TIME (600 * NSEC_PER_SEC) /* that we grant */
#define HELLOS_TO_MISS 3

static int compare_neighbors(const struct rsvp_neighbor *a,
			     const struct rsvp_neighbor *b)
{
	return compare(a->addr, b->addr) ?: compare(a->ifindex, b->ifindex);
}

RB_GENERATE(rsvp_neighbors, rsvp_neighbor, node, compare_neighbors)

uint32_t rsvp_neighbor_local(const struct rsvp_neighbor *n)
{
	return rsvp_subnet_address(n->rsvp, n->ifindex, n->addr) ?: n->rsvp->id;
}

bool rsvp_neighbor_reachable(const struct rsvp_neighbor *n)
{
	const struct rsvp_interface *iface = rsvp_interface(n->rsvp,
							    n->ifindex);

	return !n->ifindex || (iface && iface->up);
}

/*
 * The far end of a bypass answers from whatever address its route has. So may a
 * next hop, but only by its own link, whose keys have then been checked.
 */
bool rsvp_neighbor_answers_for(const struct rsvp_neighbor *n,
			       const struct rsvp_neighbor *meant)
{
	uint32_t node;

	if (n == meant || !meant)
		return meant;
	if (meant->ifindex && meant->ifindex != n->heard_on)
		return false;
	node = rsvp_node_of(n->rsvp, n->addr);
	return n->addr == meant->addr ||
	       (node != GRAPH_NONE &&
		node == rsvp_node_of(n->rsvp, meant->addr));
}

static void say(const struct rsvp_neighbor *n, const char *text)
{
	if (rsvp_may_log(n->rsvp))
		log_info("neighbour %s: %s", rsvp_addr_text(n->addr).s, text);
}

static void send_hello(struct rsvp_neighbor *n, uint32_t object)
{
	uint32_t restart_ms = n->rsvp->conf->restart_time / NSEC_PER_MSEC;
	/* No recovery time: if our instance has changed, our state is lost. */
	const struct rsvp_msg msg = {
		.type = RSVP_HELLO,
		.ttl = 1,
		.has = object | (restart_ms ? HAS(RESTART_CAP) : 0),
		.hello = { n->hello.ours, n->hello.theirs },
		.restart = { restart_ms },
	};

	rsvp_send_now(n, &msg);
}

static bool hellos_due(const struct rsvp_neighbor *n)
{
	return n->users && n->ifindex && n->rsvp->conf->hellos &&
	       rsvp_neighbor_reachable(n);
}

/* This tells it that we have dropped what we had from it. */
static void change_instance(struct rsvp_neighbor *n)
{
	n->hello.ours = n->hello.ours + 1 ?: 1;
}

void rsvp_hello_reset(struct rsvp_neighbor *n)
{
	bool known = n->hello.theirs;

	/* Behind a switch, it has not seen the carrier go. */
	if (known && !rsvp_neighbor_reachable(n))
		change_instance(n);
	n->hello.state = HELLO_NONE;
	n->hello.theirs = 0;
	alarm_cancel(&n->hello.dead);
	if (known)
		rsvp_save_neighbor(n);
	if (hellos_due(n))
		alarm_within(&n->hello.send, 0);
}

static void hello_due(void *arg)
{
	struct rsvp_neighbor *n = arg;

	if (!hellos_due(n))
		return;
	send_hello(n, HAS(HELLO_REQUEST));
	n->hello.unanswered++;
	alarm_set(&n->hello.send, n->rsvp->conf->hello_interval);
}

static void hello_missed(void *arg)
{
	struct rsvp_neighbor *n = arg;

	if (!hellos_due(n)) {
		rsvp_hello_reset(n);
	} else if (n->hello.unanswered < HELLOS_TO_MISS) {
		/* It is we who were held up, and have not asked. */
		alarm_set(&n->hello.dead, n->rsvp->conf->hello_interval / 2);
	} else if (n->hello.state == HELLO_UP && n->hello.restart_time) {
		say(n, "is silent, and may be restarting");
		n->hello.state = HELLO_RESTARTING;
		alarm_set(&n->hello.dead, n->hello.restart_time);
		rsvp_neighbor_lost(n, LOSS_SUSPECTED);
	} else {
		say(n, "its hellos have stopped");
		n->hello.losses++;
		change_instance(n);
		rsvp_hello_reset(n);
		rsvp_neighbor_lost(n, LOSS_CERTAIN);
	}
}

void rsvp_hello_expect(struct rsvp_neighbor *n, uint32_t instance)
{
	n->hello.state = HELLO_UP;
	n->hello.theirs = instance;
	n->hello.unanswered = 0;
	alarm_set(&n->hello.dead, n->rsvp->conf->hello_interval * 7 / 2);
}

static uint64_t granted(uint32_t ms)
{
	return MIN(ms * NSEC_PER_MSEC, MAX_RESTART_TIME);
}

/* A neighbour with a recovery time still forwards, and needs only our state. */
static void hello_restarted(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	say(n, "has restarted");
	n->hello.losses++;
	rsvp_hello_reset(n);
	if (!n->users)
		return;
	if (msg->restart.recovery_ms)
		n->hello.recovered = n->rsvp->agenda->now +
				     granted(msg->restart.recovery_ms);
	else
		rsvp_neighbor_lost(n, LOSS_CERTAIN);
	rsvp_neighbor_renew(n);
}

static void hello_heard(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	uint64_t restart_time = granted(msg->restart.restart_ms);
	bool news = !n->hello.theirs || restart_time != n->hello.restart_time;

	if (n->hello.state == HELLO_RESTARTING) {
		say(n, "is back");
		n->hello.recovered = n->rsvp->agenda->now;
		rsvp_neighbor_renew(n);
	}
	n->hello.restart_time = restart_time;
	rsvp_hello_expect(n, msg->hello.source);
	if (news)
		rsvp_save_neighbor(n);
}

void rsvp_hello_receive(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	uint32_t reflected = msg->hello.destination;

	if (!n->ifindex || !n->rsvp->conf->hellos)
		return;
	if (n->hello.theirs && n->hello.theirs != msg->hello.source)
		hello_restarted(n, msg);
	if (msg->hello.source &&
	    (!reflected || reflected == n->hello.ours || !n->hello.theirs))
		hello_heard(n, msg);
	if (msg->has & HAS(HELLO_REQUEST))
		send_hello(n, HAS(HELLO_ACK));
}

void rsvp_neighbor_hold(struct rsvp_neighbor *n)
{
	if (n->users++)
		return;
	alarm_cancel(&n->idle);
	if (hellos_due(n) && !alarm_pending(&n->hello.send))
		alarm_set(&n->hello.send, 0);
}

void rsvp_neighbor_drop(struct rsvp_neighbor *n)
{
	if (!--n->users)
		alarm_set(&n->idle, IDLE_TIME);
}

static void idle(void *arg)
{
	struct rsvp_neighbor *n = arg;
	uint64_t left = agenda_until(n->rsvp->agenda, n->heard + IDLE_TIME);

	if (left || n->n_singles)
		alarm_set(&n->idle, left ?: IDLE_TIME);
	else
		rsvp_neighbor_free(n);
}

struct rsvp_neighbor *rsvp_neighbor_find(struct rsvp *rsvp, uint32_t ifindex,
					 uint32_t addr)
{
	struct rsvp_neighbor key;

	key.addr = addr;
	key.ifindex = ifindex;
	return RB_FIND(rsvp_neighbors, &rsvp->neighbors, &key);
}

static unsigned int *census(struct rsvp *rsvp, uint32_t ifindex)
{
	struct rsvp_interface *iface = rsvp_interface(rsvp, ifindex);

	if (!ifindex)
		return &rsvp->remote_neighbors;
	return iface ? &iface->neighbors : NULL;
}

struct rsvp_neighbor *rsvp_neighbor_get(struct rsvp *rsvp, uint32_t ifindex,
					uint32_t addr)
{
	struct rsvp_neighbor *n = rsvp_neighbor_find(rsvp, ifindex, addr);
	unsigned int most = ifindex ? RSVP_MAX_NEIGHBORS :
				      RSVP_MAX_REMOTE_NEIGHBORS;
	unsigned int *count;

	if (n)
		return n;
	count = census(rsvp, ifindex);
	/* Strangers must not be able to crowd out a repair. */
	if (count && *count >= most && rsvp_node_of(rsvp, addr) == GRAPH_NONE)
		return NULL;
	if (count)
		++*count;
	n = xzalloc(sizeof(*n));
	n->rsvp = rsvp;
	n->addr = addr;
	n->ifindex = ifindex;
	n->hello.ours = (uint32_t)rsvp_random(rsvp) ?: 1;
	alarm_init(&n->idle, rsvp->agenda, idle, n);
	alarm_init(&n->hello.send, rsvp->agenda, hello_due, n);
	alarm_init(&n->hello.dead, rsvp->agenda, hello_missed, n);
	rsvp_delivery_init(n);
	alarm_set(&n->idle, IDLE_TIME);
	RB_INSERT(rsvp_neighbors, &rsvp->neighbors, n);
	return n;
}

void rsvp_neighbor_free(struct rsvp_neighbor *n)
{
	unsigned int *count = census(n->rsvp, n->ifindex);

	if (count)
		--*count;
	rsvp_delivery_abandon(n);
	alarm_cancel(&n->idle);
	alarm_cancel(&n->hello.send);
	alarm_cancel(&n->hello.dead);
	alarm_cancel(&n->pump);
	alarm_cancel(&n->retry);
	alarm_cancel(&n->answer);
	RB_REMOVE(rsvp_neighbors, &n->rsvp->neighbors, n);
	free(n->acks.v);
	free(n->nacks.v);
	free(n->summary.v);
	free(n);
}
