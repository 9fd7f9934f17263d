// SPDX-License-Identifier: GPL-2.0-or-later
/* Router 0 is filled to each limit, and then offered one more. */
#include "kselftest_harness.h"
#include "sim/ldp.h"

#define FEC 20
#define TO_ROUTER_1 3 /* the interface */
#define LDP net_ldp(net, 0)
#define PEER net_peer(net, 0, 1)
#define ROUTER (&net->routers[0])

static struct net *pair(const char *options)
{
	struct net *net = net_new(2, 1);

	net_link(net, 0, 1, true);
	for (unsigned int i = 0; i < 2; i++)
		net_start(net, i, options);
	net_run(net, MS(20000));
	return net;
}

/* Higher than ours, so that we wait for them to connect. */
static uint32_t stranger(unsigned int n)
{
	return 11U << 24 | n << 8 | 2;
}

static void greet(struct net *net, unsigned int n, uint16_t flags)
{
	const struct ldp_msg msg = { LDP_HELLO, .has = HAS(HELLO),
				     .hello.flags = flags };
	struct datagram hello = { TO_ROUTER_1, addr_from_u32(stranger(n)),
				  flags ? net_fec(0).addr :
					  all_routers(AF_INET) };
	uint8_t buf[64];
	struct writer w = writer_of(buf, sizeof(buf));
	struct length_field length =
		ldp_pdu_begin(&w, (struct ldp_id){ stranger(n) });

	ldp_msg_encode(&w, &msg);
	write_length_close(&w, length);
	hello.data = reader_of(buf, w.len);
	hello_receive(LDP, &hello);
}

static void invite(struct net *net, unsigned int first, unsigned int count)
{
	while (count--)
		greet(net, first++, HELLO_TARGETED | HELLO_REQUEST);
}

TEST(adjacencies_on_an_interface)
{
	struct net *net = pair("");

	for (unsigned int n = 1; n < 64; n++)
		greet(net, n, 0);
	EXPECT_EQ(64, LDP->n_peers);
	greet(net, 63, 0);
	EXPECT_EQ(0, ROUTER->warnings);
	greet(net, 64, 0);
	EXPECT_STREQ(
		"refused a hello from 11.0.64.2: there are too many adjacencies here",
		ROUTER->warning);
	EXPECT_EQ(64, LDP->n_peers);
	EXPECT_TRUE(peer_operational(PEER));
	net_free(net);
}

TEST(peers)
{
	struct net *net = pair("accept-targeted: true");

	invite(net, 1, 1023);
	EXPECT_EQ(1024, LDP->n_peers);
	EXPECT_EQ(0, ROUTER->warnings);
	invite(net, 1024, 1);
	EXPECT_STREQ("refused a hello from 11.4.0.2: there are too many peers",
		     ROUTER->warning);
	invite(net, 1025, 100);
	EXPECT_GT(10, ROUTER->warnings);
	EXPECT_EQ(1024, LDP->n_peers);
	EXPECT_TRUE(peer_operational(PEER));
	net_free(net);
}

TEST(targets_that_ask_for_hellos)
{
	struct net *net = net_new(2, 1);

	net_start(net, 0, "accept-targeted: true");
	invite(net, 0, 1024);
	invite(net, 1023, 1);
	EXPECT_EQ(0, ROUTER->warnings);
	invite(net, 1024, 1);
	EXPECT_STREQ(
		"refused a hello from 11.4.0.2: there are too many targets",
		ROUTER->warning);
	EXPECT_EQ(1024, LDP->n_peers);
	net_free(net);
}

static void list_addresses(struct net *net, enum ldp_type type,
			   unsigned int first, unsigned int count)
{
	struct addrs list = {};

	while (count--)
		*vec_push(&list) = addr_from_u32(stranger(first++));
	addresses_send(net_peer(net, 1, 0), type, &list);
	net_run(net, MS(10));
	free(list.v);
}

TEST(addresses_of_a_peer)
{
	const struct addr last = addr_from_u32(stranger(20000));
	struct net *net = pair("");

	list_addresses(net, LDP_ADDRESS, 0, 16384 - PEER->addresses.n);
	list_addresses(net, LDP_ADDRESS, 0, 1);
	EXPECT_EQ(16384, PEER->addresses.n);
	EXPECT_EQ(0, ROUTER->warnings);
	list_addresses(net, LDP_ADDRESS, 20000, 2);
	EXPECT_EQ(1, ROUTER->warnings);
	EXPECT_STREQ("has 16384 addresses; more are ignored", ROUTER->warning);
	EXPECT_FALSE(addrs_hold(&PEER->addresses, &last));
	list_addresses(net, LDP_ADDRESS_WITHDRAW, 0, 1);
	list_addresses(net, LDP_ADDRESS, 20000, 1);
	EXPECT_TRUE(addrs_hold(&PEER->addresses, &last));
	EXPECT_EQ(1, PEER->sessions);
	net_free(net);
}

TEST(requests_for_one_fec)
{
	struct ldp_msg request = { LDP_REQUEST, .has = HAS(FEC),
				   .fec = { FEC_PREFIX,
					    .prefix = net_fec(FEC) } };
	struct net *net = pair("advertisement: on-demand");

	net_route(net, 0, FEC, VIA(0));
	for (request.id = 1; request.id <= 1024; request.id++)
		binding_receive(PEER, &request);
	EXPECT_EQ(LDP_MAPPING, ROUTER->last.type);
	EXPECT_EQ(1024, PEER->n_upstream);
	binding_receive(PEER, &request);
	EXPECT_EQ(STATUS_NO_ROUTE, ROUTER->last.status.code);
	EXPECT_EQ(request.id, ROUTER->last.status.id);
	EXPECT_EQ(1024, PEER->n_upstream);
	net_free(net);
}

TEST(next_hops_of_a_route)
{
	struct route_hop hops[17];
	struct ldp_route route = { net_fec(FEC), 0, ROUTE_PLAIN, hops };
	struct net *net = pair("");
	struct forwarding fw;

	for (unsigned int n = 0; n < ARRAY_SIZE(hops); n++)
		hops[n] = (struct route_hop){ addr_from_u32(stranger(n)),
					      TO_ROUTER_1 };
	list_addresses(net, LDP_ADDRESS, 0, ARRAY_SIZE(hops));
	net_route(net, 1, FEC, VIA(1));
	for (route.n_hops = 16; route.n_hops <= 17; route.n_hops++) {
		route_update(LDP, ROUTE_REPLACED, &route);
		net_run(net, MS(1000));
		lsp_forwarding(net_lsp(net, 0, FEC), &fw);
		ASSERT_EQ(16, fw.n);
		EXPECT_EQ(0, addr_compare(&hops[15].gateway,
					  &fw.legs[15].gateway));
	}
	net_free(net);
}

TEST_HARNESS_MAIN
