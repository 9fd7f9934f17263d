// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Input for a live router. The first byte chooses its modes and the way in: a
 * hello, an echo packet, raw TCP, or messages for a session that is up or opening,
 * whose lengths are filled in here. The mutator now and then appends a message that
 * our own encoder has written, so that the search needs no corpus.
 */
#include <assert.h>
#include <stdlib.h>

#include "fuzz/fuzz.h"
#include "fuzz/samples.h"
#include "ldpd/answer.h"
#include "ldpd/cr.h"
#include "ldpd/show.h"
#include "sim/ldp.h"

#define ROUTERS 3
#define ID(router) (0x0aff0001 + (router))
#define MAX_TLVS 12
#define MAX_TLV_SIZE 63
/* Then the network is rebuilt, lest it stay broken. */
#define INPUTS_PER_NETWORK 128

enum way {
	ECHO,
	HELLO,
	RAW,
	OPENING,
	WAYS = 8 /* the others are for a session that is up */
};

struct network {
	struct net *net;
	struct ledger requests[ROUTERS], reports[ROUTERS];
	unsigned int inputs;
};

static const uint16_t types[] = {
	LDP_NOTIFICATION, LDP_HELLO,   LDP_INITIALIZATION,
	LDP_CAPABILITY,	  LDP_ADDRESS, LDP_ADDRESS_WITHDRAW,
	LDP_MAPPING,	  LDP_REQUEST, LDP_WITHDRAW,
	LDP_RELEASE,	  LDP_ABORT,
};

static const char *const modes[] = {
	"accept-targeted: yes, pseudowires: {pw0: {peer: 10.255.0.2, id: 1}}",
	"advertisement: on-demand, control: ordered, retention: conservative",
	"advertisement: on-demand, retention: conservative, merge: no",
	"retention: conservative, loop-detection: path-vector, max-bindings: 4",
};

/* Each message is a type and a count of TLVs; each of those a type and a size. */
static void frame(struct writer *w, struct ldp_id from, struct reader r)
{
	struct length_field pdu = ldp_pdu_begin(w, from);

	while (r.left) {
		struct length_field message;

		write_u16(w, types[read_u8(&r) % ARRAY_SIZE(types)]);
		message = write_length_open(w, 2);
		write_u32(w, r.left);
		for (int tlvs = read_u8(&r) % (MAX_TLVS + 1); tlvs && r.left;
		     tlvs--) {
			uint16_t type = read_u16(&r);
			struct reader value =
				read_sub(&r, read_u8(&r) % (MAX_TLV_SIZE + 1));

			write_u16(w, type);
			write_u16(w, value.left);
			write_bytes(w, value.pos, value.left);
		}
		write_length_close(w, message);
	}
	write_length_close(w, pdu);
}

static void look_up(uint32_t label, struct echo_switching *how, void *arg)
{
	*how = (struct echo_switching){ label % 3, label % 2 };
}

static void answer(struct ldp *ldp, struct reader r)
{
	struct echo_arrival in = { 2, read_sub(&r, read_u8(&r) % 3 * 4),
				   .look_up = look_up };
	uint8_t buf[ECHO_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));
	struct echo reply;

	in.data = r;
	if (echo_answer(ldp, &in, &reply))
		echo_encode(&w, &reply);
	/* As a reply: "tectl trace" puts its mappings into the next request. */
	if (echo_decode(r, &reply) < 0)
		return;
	echo_code_text(reply.code);
	echo_encode(&w, &reply);
}

static void describe(struct reader pdu)
{
	struct ldp_msg msg;
	struct ldp_id from;

	ldp_pdu_open(&pdu, &from);
	while (pdu.left && !ldp_msg_decode(&pdu, &msg))
		json_decref(ldp_describe(&msg));
}

static int reserve(struct crlsp *lsp, struct error *err)
{
	lsp->reservation = lsp->bandwidth <= UINT32_MAX;
	return lsp->reservation ? 0 : error_set(err, ENOSPC, "full");
}

static uint64_t unreserved(const struct crlsp *lsp)
{
	return UINT32_MAX;
}

static int join_labels(struct crlsp *lsp, struct error *err)
{
	return 0;
}

static void release(struct crlsp *lsp)
{
}

/* A triangle. CR-LSP 1 of each router goes through the next to the third. */
static void build(struct network *n, const char *options)
{
	static const struct cr_io io = { reserve, unreserved, join_labels,
					 release };

	*n = (struct network){ net_new(ROUTERS, 1) };
	for (unsigned int i = 0; i < ROUTERS; i++) {
		struct ldp *ldp;

		net_link(n->net, i, (i + 1) % ROUTERS, true);
		net_start(n->net, i, options);
		for (unsigned int fec = 0; fec < ROUTERS; fec++)
			net_route(n->net, i, fec, VIA(fec));
		ldp = net_ldp(n->net, i);
		sig_ledgers_init(&n->requests[i], &n->reports[i]);
		n->requests[i].changed = cr_requested;
		n->requests[i].arg = ldp;
		ldp->cr.io = &io;
		ldp->cr.requests = &n->requests[i];
		ldp->cr.reports = &n->reports[i];
	}
	net_run(n->net, MS(1500));
	for (unsigned int i = 0; i < ROUTERS; i++) {
		struct sig_request request = { { false, addr_from_u32(ID(i)), 1,
						 1 } };

		sig_route_append(&request.terms.route, ID((i + 1) % ROUTERS),
				 false);
		sig_route_append(&request.terms.route, ID((i + 2) % ROUTERS),
				 false);
		ledger_set(&n->requests[i], &request);
	}
	net_run(n->net, MS(100));
	/* A network that is down would make for a run that finds nothing. */
	assert(((const struct sig_report *)ledger_first(n->reports))->state ==
	       SIG_UP);
}

static void look_and_demolish(struct network *n)
{
	struct ldp *ldp = net_ldp(n->net, 0);

	json_decref(ldp_show_lsps(ldp, &(struct page){}));
	json_decref(ldp_show_bindings(ldp, &(struct page){}));
	json_decref(ldp_show_neighbors(ldp));
	json_decref(ldp_show_discovery(ldp));
	json_decref(ldp_show_pseudowires(ldp));
	json_decref(ldp_show_cr_lsps(ldp));
	net_free(n->net);
	n->net = NULL;
	for (unsigned int i = 0; i < ROUTERS; i++) {
		ledger_free(&n->requests[i]);
		ledger_free(&n->reports[i]);
	}
}

/* Router 0's session with router 1, once it is in that state; NULL after a minute. */
static struct peer *await_session(struct net *net, int state)
{
	uint64_t deadline = net->agenda.now + MS(60000);
	struct peer *peer;

	while (!(peer = net_peer(net, 0, 1)) || peer->session.state != state) {
		if (agenda_next(&net->agenda) > deadline)
			return NULL;
		agenda_run(&net->agenda, agenda_next(&net->agenda));
	}
	return peer;
}

static void deliver(struct net *net, struct peer *peer, uint8_t choice,
		    struct reader r)
{
	enum way way = choice / ARRAY_SIZE(modes) % WAYS;
	struct addr to = choice & 32 ? net_fec(0).addr : all_routers(AF_INET);
	uint8_t buf[2 * LDP_MAX_PDU];
	struct writer w = writer_of(buf, sizeof(buf));
	struct reader pdu;

	frame(&w, peer->id, r);
	pdu = way == RAW ? r : reader_of(buf, w.len);
	describe(pdu);
	if (way == OPENING) {
		session_close(peer, STATUS_SHUTDOWN, "to open it again");
		peer = await_session(net, SESSION_INITIALIZED);
	}
	if (way == ECHO)
		answer(peer->ldp, r);
	else if (way == HELLO)
		hello_receive(peer->ldp, &(struct datagram){ 3, net_fec(1).addr,
							     to, 1, pdu });
	else if (peer)
		session_receive(peer, pdu);
	if (way == RAW)
		session_close(peer, 0, "a PDU may have been left half sent");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct network networks[ARRAY_SIZE(modes)];
	struct reader r = reader_of(data, size);
	uint8_t choice = read_u8(&r);
	struct network *n = &networks[choice % ARRAY_SIZE(modes)];
	struct peer *peer;

	if (!n->net)
		build(n, modes[choice % ARRAY_SIZE(modes)]);
	peer = await_session(n->net, SESSION_OPERATIONAL);
	if (peer)
		deliver(n->net, peer, choice, r);
	net_run(n->net, MS(1100));
	if (!peer || ++n->inputs == INPUTS_PER_NETWORK)
		look_and_demolish(n);
	return 0;
}

static void put_echo(struct writer *w)
{
	struct echo request = {
		ECHO_VALIDATE,
		ECHO_REQUEST,
		ECHO_BY_UDP,
		.n_fecs = 1,
		.n_mappings = random() % 2,
		.fecs = { { random() % 2 ? ECHO_FEC_LDP4 : ECHO_FEC_RSVP4,
			    net_fec(random() % ROUTERS),
			    { ID(0), ECHO_CR_LSP, ID(1), 1, 1 } } },
		.mappings = { { 1500, true, .address = all_routers(AF_INET),
				.labels = { 1, { 17 } } } },
		.old_mappings = random() % 2,
	};
	long depth = random() % 3;

	write_u8(w, depth);
	while (depth--)
		write_u32(w, (16 + random() % 4) << 12);
	echo_encode(w, &request);
}

/* With a value for every TLV that it might have. */
static struct ldp_msg any_message(uint16_t type)
{
	static const uint8_t fecs[] = { FEC_PREFIX,	   FEC_PREFIX,
					FEC_CR_LSP,	   FEC_CR_LSP,
					FEC_PWID,	   FEC_WILDCARD,
					FEC_TYPED_WILDCARD };
	static const uint8_t hops[] = { 8, 1, 0, 8, 0, 0, 0, 32, 10, 255, 0, 1,
					8, 1, 0, 8, 0, 0, 0, 32, 10, 255, 0, 3 };
	static const uint8_t one_address[] = { 10, 0, 1, 2 };
	static const uint8_t l_lsp[] = { 0x80, 0, 0xb8, 0 };

	return (struct ldp_msg){
		type,
		.fec = { ANY(fecs),
			 FEC_PREFIX,
			 net_fec(random() % 4),
			 { true, PW_TYPE_ETHERNET, 1500, .id = 1 } },
		.label = 16 + random() % 4,
		.request = random() % 16,
		.path = reader_of(one_address, sizeof(one_address)),
		.status = { random() % 2 ? random() % 0x34 :
					   STATUS_BAD_ROUTE + random() % 8 },
		.addresses = { AF_INET,
			       reader_of(one_address, sizeof(one_address)) },
		.hello = { 15, random() % 2 * HELLO_TARGETED, net_fec(1).addr },
		.session = { LDP_VERSION, 30, .receiver = { ID(0) } },
		.cr = { .id = 1 + random() % 2,
			.ingress = ID(random() % ROUTERS),
			.route = reader_of(hops, 12 + random() % 2 * 12),
			.diffserv = reader_of(l_lsp, sizeof(l_lsp)) },
	};
}

/* The TLVs that its type needs, and a few more. */
static uint64_t any_params(const struct ldp_msg *msg)
{
	uint64_t has = 0;

	for (long n = random() % 4; n; n--)
		has |= 1ULL << random() % PARAM_ATM_SESSION;
	if (msg->type >= LDP_MAPPING && msg->fec.type == FEC_CR_LSP)
		has |= HAS(LSPID) | HAS(ROUTE) | random() % 2 * HAS(TRAFFIC);
	switch (msg->type) {
	case LDP_NOTIFICATION:
		return has | HAS(STATUS) | HAS(FEC) | random() % 2 * HAS(LSPID);
	case LDP_HELLO:
		return has | HAS(HELLO) | HAS(TRANSPORT4);
	case LDP_INITIALIZATION:
		return has | HAS(SESSION);
	case LDP_ADDRESS ... LDP_ADDRESS_WITHDRAW:
		return has | HAS(ADDRESSES);
	case LDP_MAPPING:
		return has | HAS(FEC) | HAS(LABEL);
	case LDP_ABORT:
		return has | HAS(FEC) | HAS(REQUEST);
	default:
		return has | HAS(FEC);
	}
}

/* In the form that frame() reads. */
static void put_message(struct writer *w, enum way way)
{
	size_t which = way == HELLO   ? 1 :
		       way == OPENING ? 2 :
					random() % ARRAY_SIZE(types);
	struct ldp_msg msg = any_message(types[which]);
	uint8_t buf[LDP_MAX_PDU];
	struct writer encoded = writer_of(buf, sizeof(buf));
	struct reader tlvs;

	msg.has = any_params(&msg);
	ldp_msg_encode(&encoded, &msg);
	tlvs = reader_of(buf + 8, encoded.len - 8);
	write_u8(w, which);
	write_u8(w, __builtin_popcountll(msg.has));
	while (tlvs.left) {
		uint16_t type = read_u16(&tlvs);
		struct reader value = read_sub(&tlvs, read_u16(&tlvs));

		write_u16(w, type);
		write_u8(w, value.left);
		write_bytes(w, value.pos, value.left);
	}
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	struct writer w = { data, max_size, size };
	enum way way;

	if (seed % 8)
		return LLVMFuzzerMutate(data, size, max_size);
	srandom(seed);
	if (!size || random() % 2) {
		w.len = 0;
		write_u8(&w, random() % 256);
	}
	way = data[0] / ARRAY_SIZE(modes) % WAYS;
	if (way == ECHO)
		put_echo(&w);
	else
		put_message(&w, way);
	return w.len;
}
