// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The input is a stream of messages. Each goes through the codec and back, and
 * then to a broker: from a node whose discovery is done, or from a stateful PCC.
 * What the broker would send goes nowhere, and a node's agent gets the same.
 */
#include <assert.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fuzz/fuzz.h"
#include "gtop-broker/broker.h"
#include "gtopd/agent.h"
#include "lib/log.h"
#include "lib/text.h"

#define NODES 4

static const struct broker_section conf = {
	.allow = { &(struct prefix){ { AF_INET } }, 1 },
	.keepalive = NSEC_PER_SEC,
	.reprotect_after = 1,
};

static struct broker broker;
static struct ticker ticker;
static struct event_base *base;

static struct addr id_of(int n)
{
	return (struct addr){ AF_INET, .bytes = { 10, 0, 0, 1 + n } };
}

/* Of a ring. */
static struct gtop_inventory inventory_of(int n)
{
	struct gtop_inventory inv = { { id_of(n), .first_label = 16,
					.last_label = 99 } };

	inv.node.chassis[0] = (char)('a' + n);
	for (int side = 0; side < 2; side++) {
		struct gtop_port *port = vec_push(&inv.ports);
		struct gtop_neighbour *far = vec_push(&inv.neighbours);

		*port = (struct gtop_port){
			{ "wx"[side] },	   1 + side,
			.up = true,	   .lldp_id = { "wx"[side] },
			.available = 1000, .metric = 1
		};
		far->port[0] = port->name[0];
		far->port_id[0] = "wx"[!side];
		far->chassis[0] =
			(char)('a' + (n + (side ? 1 : NODES - 1)) % NODES);
	}
	return inv;
}

static void round_trip(const struct pcep_msg *msg)
{
	static uint8_t first[PCEP_MAX_LEN], second[PCEP_MAX_LEN];
	struct writer a = writer_of(first, sizeof(first));
	struct writer b = writer_of(second, sizeof(second));
	struct pcep_msg again;
	struct error err;

	json_decref(pcep_describe(msg));
	pcep_encode(&a, msg->type, msg->objects);
	assert(!pcep_decode(reader_of(first, a.len), &again, &err));
	pcep_encode(&b, again.type, again.objects);
	assert(a.len == b.len && !memcmp(first, second, a.len));
	free(again.objects.v);
}

static void say(struct pcep_session *s, uint8_t type, struct pcep_objects what)
{
	uint8_t buf[512];
	struct writer w = writer_of(buf, sizeof(buf));

	pcep_encode(&w, type, what);
	pcep_session_input(s, reader_of(buf, w.len));
}

static void respond(struct pcep_session *s, enum gtop_kind kind)
{
	struct gtop_node node = { id_of(0) };
	uint8_t buf[64];
	struct writer w = writer_of(buf, sizeof(buf));

	gtop_record_write(&w, gtop_schema(GTOP_NODE), &node);
	say(s, PCEP_MSG_GTOP,
	    PCEP_OBJECTS({ PCEP_GTOP, .gtop.kind = kind },
			 { PCEP_GTOP_RECORD, GTOP_NODE,
			   .list = reader_of(buf, w.len) }));
}

/* Takes the session through so many steps of coming up. */
static struct pcep_session *connect_peer(int steps, bool gtop)
{
	struct addr from = id_of(0);
	struct pcep_session *s;

	peer_accept(&broker, socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0),
		    &from, NULL);
	s = &peer_first(&broker)->link.session;
	if (steps > 0)
		say(s, PCEP_MSG_OPEN,
		    PCEP_OBJECTS({ PCEP_OPEN, .open.version = PCEP_VERSION,
				   .tlvs = { .has = { .stateful = true,
						      .gtop = gtop },
					     .update = true,
					     .gtop = GTOP_VERSION } }));
	if (steps > 1)
		say(s, PCEP_MSG_KEEPALIVE, (struct pcep_objects){});
	for (int i = 2; gtop && i < steps && i < 5; i++)
		respond(s, (enum gtop_kind[]){ GTOP_NODE_RESPONSE,
					       GTOP_LLDP_RESPONSE,
					       GTOP_LSP_RESPONSE }[i - 2]);
	return s;
}

static int on_move(void *arg, const struct holding *h,
		   const struct gtop_lsp *from, const struct gtop_lsp *to,
		   struct error *err)
{
	return 0;
}

static int on_keep(void *arg, const struct holding *h, struct error *err)
{
	return 0;
}

static void on_forget(void *arg, const struct holding *h)
{
}

static int on_order(void *arg, const struct holding *h, uint8_t action,
		    struct error *err)
{
	return 0;
}

static void discard(struct pcep_session *s, const void *data, size_t len)
{
}

/* The length field is mended, since a fuzzer hardly ever gets it right. */
static void feed(struct pcep_session *s, struct agent *agent, struct reader in)
{
	while (in.left >= PCEP_HEADER_LEN) {
		size_t len = pcep_measure(in) < in.left ? pcep_measure(in) :
							  in.left;
		uint8_t *copy = xzalloc(len);
		struct writer w = { copy, len, len };
		struct pcep_msg msg;
		struct error err;

		read_bytes(&in, copy, len);
		pcep_end(&w);
		if (!pcep_decode(reader_of(copy, len), &msg, &err)) {
			round_trip(&msg);
			agent_message(agent, &msg);
		}
		pcep_session_input(s, reader_of(copy, len));
		free(msg.objects.v);
		free(copy);
	}
}

static void look_and_clear(void)
{
	struct addr first = id_of(0);

	if (broker.n_online) {
		json_decref(view_links(&broker));
		json_decref(view_manuals(&broker, 0, 10));
	}
	for (int services = 0; services < 2; services++)
		lsp_each(lsp, &broker, services)
			json_decref(view_lsp(lsp));
	if (!broker.n_pcc_lsps)
		alarm_cancel(&broker.settle);
	agenda_run(&ticker.agenda, broker_now(&broker) + NSEC_PER_SEC);
	while (peer_first(&broker))
		peer_release(peer_first(&broker));
	for (int services = 0; services < 2; services++)
		while (lsp_first(&broker, services))
			lsp_free(lsp_first(&broker, services));
	/* Only the first node can have been changed. */
	node_forget(&broker, node_get(&broker, &first));
	event_base_loop(base, EVLOOP_NONBLOCK);
}

static void build_network(void)
{
	struct error err;

	if (!base) {
		log_level = LOG_ERR;
		base = event_base_new();
		broker.conf = &conf;
		broker.max_peers = 1;
		ticker_open(&ticker, base);
		broker.ticker = &ticker;
		topology_init(&broker);
		assert(!store_open(&broker, ":memory:", &err));
	}
	for (int n = 0; n < NODES; n++) {
		struct gtop_inventory inventory = inventory_of(n);
		struct node *node = node_get(&broker, &inventory.node.id);

		node_set_origin(&broker, node, ORIGIN_GTOP);
		node_set_inventory(&broker, node, &inventory);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct agent_ops ops = { on_move, on_keep, on_forget,
					      on_order };
	static const struct pcep_session_ops deaf = { discard };
	struct gtop_inventory inventory = inventory_of(0);
	struct reader in = reader_of(data, size);
	uint8_t how = read_u8(&in);
	struct pcep_session session;
	struct agenda agenda = {};
	struct agent agent;

	build_network();
	agent_init(&agent, &ops, NULL, &agenda);
	agent_set_inventory(&agent, &inventory);
	pcep_session_init(&session, &deaf, &(struct pcep_policy){}, &agenda);
	agent_up(&agent, &session);
	feed(connect_peer(how % 8, how & 8), &agent, in);
	agent_down(&agent);
	agent_release(&agent);
	look_and_clear();
	return 0;
}

static void put_lsp(struct writer *w, enum gtop_kind kind)
{
	struct gtop_side side = { "w", id_of(1), 20, 21 };
	struct gtop_hop hops[] = { { id_of(0), { [GTOP_ON] = side } },
				   { id_of(1), { side, side } },
				   { id_of(2), { side } } };
	struct gtop_lsp lsp = { 1,
				1,
				"t",
				{ id_of(0), id_of(2) },
				.protection = GTOP_ONE_TO_ONE,
				.legs = { { hops, 3 }, { hops, 3 } } };
	uint8_t buf[1024];
	struct writer body = writer_of(buf, sizeof(buf));

	gtop_record_write(&body, &gtop_lsp_schema, &lsp);
	pcep_encode(w, PCEP_MSG_GTOP,
		    PCEP_OBJECTS({ PCEP_GTOP, .gtop.kind = kind },
				 { PCEP_GTOP_RECORD, GTOP_LSP,
				   .list = reader_of(buf, body.len) }));
}

static void put_sample(struct writer *w, unsigned int which)
{
	static const uint8_t ids[] = { 0, 0, 0, 1, 0, 0, 0, 2 };
	static const uint8_t hop[] = { 1, 8, 10, 0, 0, 2, 32, 0 };
	struct pcep_object ends = { PCEP_END_POINTS, .process = true,
				    .ends = { id_of(0), id_of(2) } };
	struct reader route = reader_of(hop, sizeof(hop));

	if (which < 2)
		put_lsp(w, which ? GTOP_LSP_SETUP : GTOP_LSP_RESPONSE);
	else if (which == 2)
		pcep_encode(
			w, PCEP_MSG_REQUEST,
			PCEP_OBJECTS({ PCEP_SVEC, .svec.link = true,
				       .list = reader_of(ids, sizeof(ids)) },
				     { PCEP_RP, .process = true, .rp.id = 1 },
				     ends, { PCEP_LSPA },
				     { PCEP_BANDWIDTH, .bandwidth = 100 },
				     { PCEP_METRIC, .metric.type = 2 },
				     { PCEP_RRO, .list = route },
				     { PCEP_LOAD_BALANCING, .balance.most = 2 },
				     { PCEP_RP, .process = true, .rp.id = 2 },
				     ends, { PCEP_IRO, .list = route },
				     { PCEP_XRO, .list = route }));
	else
		pcep_encode(
			w, PCEP_MSG_REPORT,
			PCEP_OBJECTS({ PCEP_SRP },
				     { PCEP_LSP,
				       .lsp = { 1, .administrative = true,
						.delegate = true },
				       .tlvs = { .has = { .name = true,
							  .identifiers = true },
						 .sender = id_of(0),
						 .endpoint = id_of(2),
						 .name = "x" } },
				     { PCEP_ERO, .list = route }, { PCEP_LSP },
				     { PCEP_ERO }));
}

/* Now and then a well-formed message is appended, to be spoilt later. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	size_t kept = size && seed / 256 % 2 ? size : 1;
	struct writer w = writer_of(data + kept, max_size - kept);

	if (seed % 32)
		return LLVMFuzzerMutate(data, size, max_size);
	data[0] = seed >> 12;
	put_sample(&w, seed / 32 % 4);
	return w.failed ? kept : kept + w.len;
}
