// SPDX-License-Identifier: GPL-2.0-or-later
/* CR-LDP in a simulated ring of five, whose links hold 100 Mbit/s each way. */
#include <sys/param.h>

#include "kselftest_harness.h"
#include "ldpd/cr.h"
#include "sim/ldp.h"

#define ROUTERS 5
#define MBIT 1000000ULL
#define ID(router) (0x0aff0001 + (router))
#define STRICT(router)         \
	{                      \
		ID(router), 32 \
	}
#define LOOSE(router)                \
	{                            \
		ID(router), 32, true \
	}
#define ROUTE(...) .route = TE_ITEMS(struct sig_step, __VA_ARGS__)
#define ASK(from, id, instance, ...) \
	ask(from, id, instance, (struct sig_terms){ __VA_ARGS__ })

static struct net *net;
static struct ledger requests[ROUTERS], reports[ROUTERS];
static long spliced;

/* Without the LSP, unless a block with its LSPID needs more. */
static uint64_t booked(const struct crlsp *lsp, bool with_it)
{
	uint64_t sum = 0, share = 0;
	const struct crlsp *last = NULL;

	crlsp_each(other, lsp->ldp) {
		if (other->ifindex != lsp->ifindex ||
		    !(other == lsp ? with_it : other->reservation))
			continue;
		if (last &&
		    (last->ingress != other->ingress || last->id != other->id))
			share = 0;
		sum += MAX(share, other->bandwidth) - share;
		share = MAX(share, other->bandwidth);
		last = other;
	}
	return sum;
}

static int reserve(struct crlsp *lsp, struct error *err)
{
	if (booked(lsp, true) > 100 * MBIT)
		return error_set(err, ENOSPC, "full");
	lsp->reservation = 1;
	return 0;
}

static uint64_t unreserved(const struct crlsp *lsp)
{
	return 100 * MBIT - booked(lsp, false);
}

static int join_labels(struct crlsp *lsp, struct error *err)
{
	lsp->nexthop = 1;
	spliced++;
	return 0;
}

static void release(struct crlsp *lsp)
{
	spliced -= lsp->nexthop;
}

static void follow_igp(void)
{
	for (unsigned int from = 0; from < ROUTERS; from++)
		for (unsigned int to = 0; to < ROUTERS; to++)
			net_route(net, from, to,
				  from == to ? VIA(to) :
					       net_shortest(net, from, to));
}

static void ring(unsigned int seed)
{
	static const struct cr_io io = { reserve, unreserved, join_labels,
					 release };

	net = net_new(ROUTERS, seed);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		net_link(net, i, (i + 1) % ROUTERS, true);
		net_start(net, i, "");
		sig_ledgers_init(&requests[i], &reports[i]);
		requests[i].changed = cr_requested;
		requests[i].arg = net_ldp(net, i);
		net_ldp(net, i)->cr.io = &io;
		net_ldp(net, i)->cr.requests = &requests[i];
		net_ldp(net, i)->cr.reports = &reports[i];
	}
	follow_igp();
	net_run(net, MS(20000));
}

static void take_down(void)
{
	net_free(net);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		ledger_free(&requests[i]);
		ledger_free(&reports[i]);
	}
}

static struct sig_key key_of(unsigned int from, uint16_t id, uint32_t instance)
{
	return (struct sig_key){ false, addr_from_u32(ID(from)), id, instance };
}

static const struct sig_report *ask(unsigned int from, uint16_t id,
				    uint32_t instance, struct sig_terms terms)
{
	struct sig_request request = { key_of(from, id, instance), terms };

	ledger_set(&requests[from], &request);
	net_run(net, MS(500));
	return ledger_find(&reports[from], &request);
}

static void give_up(unsigned int from, uint16_t id, uint32_t instance)
{
	struct sig_key key = key_of(from, id, instance);

	ledger_delete(&requests[from], &key);
}

static size_t blocks(void)
{
	size_t sum = 0;

	net_run(net, MS(500));
	for (unsigned int i = 0; i < ROUTERS; i++)
		sum += net_ldp(net, i)->cr.count;
	return sum;
}

static uint64_t held_at(unsigned int router)
{
	return booked(crlsp_first(net_ldp(net, router), 0, 0), true) / MBIT;
}

TEST(a_refusal_unwinds_and_names_its_router)
{
	const struct sig_report *report;

	ring(1);
	EXPECT_EQ(
		SIG_UP,
		ASK(2, 1, 1, ROUTE(STRICT(3)), .bandwidth = 80 * MBIT)->state);
	report = ASK(0, 1, 1, ROUTE(STRICT(1), STRICT(2), STRICT(3)),
		     .bandwidth = 30 * MBIT);
	EXPECT_EQ(SIG_FAILED, report->state);
	EXPECT_EQ(ID(2), addr_u32(&report->fault.router));
	EXPECT_STREQ("cannot reserve towards 10.2.3.4: full",
		     report->fault.text);
	EXPECT_EQ(2, blocks());

	report = ASK(0, 1, 2, ROUTE(STRICT(1), STRICT(2), STRICT(3)),
		     .bandwidth = 30 * MBIT, .negotiable = true);
	EXPECT_EQ(20 * MBIT, report->exit.bandwidth);
	EXPECT_EQ(20, held_at(0));
	EXPECT_EQ(20, held_at(1));
	take_down();
}

TEST(a_modification_shares_and_the_release_finds_its_block)
{
	const struct sig_report *report;

	ring(2);
	ASK(0, 1, 1, ROUTE(STRICT(1), STRICT(2)), .bandwidth = 60 * MBIT);
	report = ASK(0, 1, 2, ROUTE(STRICT(1), STRICT(2)),
		     .bandwidth = 90 * MBIT);
	EXPECT_EQ(SIG_UP, report->state);
	EXPECT_EQ(ACTION_MODIFY, net->routers[0].last.cr.action);
	EXPECT_EQ(90, held_at(1));
	give_up(0, 1, 2);
	EXPECT_EQ(3, blocks());
	EXPECT_EQ(60, held_at(1));
	/* Both had the implicit null from the tail. */
	EXPECT_EQ(60 * MBIT, crlsp_first(net_ldp(net, 2), 0, 0)->bandwidth);
	take_down();
}

TEST(loose_steps_follow_the_igp_unless_pinned)
{
	const struct sig_report *roaming, *pinned;

	ring(3);
	net_route(net, 1, 3, VIA(2));
	roaming = ASK(0, 1, 1, ROUTE(STRICT(1), LOOSE(3)));
	pinned = ASK(0, 2, 1, ROUTE(STRICT(1), LOOSE(3)), .pinned = true);
	EXPECT_EQ(8, blocks());
	net_link(net, 1, 3, true);
	follow_igp();
	net_run(net, MS(30000));
	EXPECT_TRUE(roaming->replace);
	EXPECT_FALSE(pinned->replace);
	EXPECT_EQ(SIG_UP, roaming->state);
	take_down();
}

TEST(a_loop_and_bad_routes_are_refused)
{
	ring(4);
	net_route(net, 1, 4, VIA(2));
	net_route(net, 2, 4, VIA(1));
	EXPECT_STREQ("Loop Detected",
		     ASK(0, 1, 1, ROUTE(STRICT(1), LOOSE(4)))->fault.text);
	EXPECT_STREQ("10.255.0.4 is no LDP neighbour",
		     ASK(0, 1, 2, ROUTE(STRICT(1), STRICT(3)))->fault.text);
	EXPECT_STREQ("no LDP neighbour leads to 10.255.0.8",
		     ASK(0, 1, 3, ROUTE(STRICT(1), LOOSE(7)))->fault.text);
	EXPECT_EQ(0, blocks());
	/* An abstract node of several routers is crossed by the IGP. */
	EXPECT_EQ(SIG_UP, ASK(0, 1, 4, ROUTE({ ID(1), 31 }, STRICT(3)))->state);
	EXPECT_EQ(4, blocks());
	take_down();
}

/* Requests are given up at every stage, while links fail under them. */
TEST(races_leave_nothing)
{
	for (unsigned int seed = 0; seed < 20; seed++) {
		size_t up = 0;

		ring(seed);
		net->jitter = MS(5);
		for (unsigned int n = 1; n <= 300; n++) {
			unsigned int from = net_random(net, ROUTERS),
				     to = (from + 1 + net_random(net, 4)) %
					  ROUTERS;
			struct sig_request request = {
				key_of(from, net_random(net, 3), n % 4),
				{ ROUTE(LOOSE(to)),
				  .bandwidth = net_random(net, 60) * MBIT,
				  .negotiable = n & 1 }
			};
			const struct sig_report *report =
				ledger_find(&reports[from], &request);

			up += report && report->state == SIG_UP;
			if (report)
				ledger_delete(&requests[from], &request);
			else
				ledger_set(&requests[from], &request);
			if (n % 100 == 0)
				net_link(net, from, (from + 1) % ROUTERS,
					 false);
			net_run(net, MS(net_random(net, 3)));
		}
		for (unsigned int i = 0; i < ROUTERS; i++)
			while (requests[i].count)
				ledger_delete(&requests[i],
					      ledger_first(&requests[i]));
		net_run(net, MS(200000));
		EXPECT_LT(20, up);
		EXPECT_EQ(0, blocks());
		EXPECT_EQ(0, spliced);
		take_down();
	}
}

TEST_HARNESS_MAIN
