// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Input for a live router. The first byte chooses its modes and the way in: a
 * hello, an echo request, raw TCP, or messages whose lengths are filled in here,
 * so that the search needs no corpus to get past them.
 */
#include <stdlib.h>

#include "ldpd/answer.h"
#include "ldpd/show.h"
#include "sim/ldp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const modes[] = {
	"accept-targeted: yes, pseudowires: {pw0: {peer: 10.255.0.2, id: 1}}",
	"advertisement: on-demand, control: ordered, retention: conservative",
	"advertisement: on-demand, retention: conservative, merge: no",
	"retention: conservative, loop-detection: path-vector, max-bindings: 4",
};

/* Each message is a type and a count of TLVs; each of those a type and a size. */
static void frame(struct writer *w, struct ldp_id from, struct reader r)
{
	static const uint16_t types[] = { 1,	 0x100, 0x200, 0x202,
					  0x300, 0x301, 0x400, 0x401,
					  0x402, 0x403, 0x404 };
	struct length_field pdu = ldp_pdu_begin(w, from);

	while (r.left) {
		struct length_field message;

		write_u16(w, types[read_u8(&r) % ARRAY_SIZE(types)]);
		message = write_length_open(w, 2);
		write_u32(w, r.left);
		for (int tlvs = read_u8(&r) % 5; tlvs && r.left; tlvs--) {
			uint16_t type = read_u16(&r);
			struct reader value = read_sub(&r, read_u8(&r) % 32);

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
}

static void describe(struct reader pdu)
{
	struct ldp_msg msg;
	struct ldp_id from;

	ldp_pdu_open(&pdu, &from);
	while (pdu.left && !ldp_msg_decode(&pdu, &msg))
		json_decref(ldp_describe(&msg));
}

static struct net *network(const char *options)
{
	struct net *net = net_new(3, 1);

	for (unsigned int i = 0; i < 3; i++) {
		net_link(net, i, (i + 1) % 3, true);
		net_start(net, i, options);
		for (unsigned int fec = 0; fec < 3; fec++)
			net_route(net, i, fec, VIA(fec));
	}
	net_run(net, MS(1500));
	return net;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct net *nets[ARRAY_SIZE(modes)];
	struct reader r = reader_of(data, size);
	uint8_t choice = read_u8(&r), way = choice >> 2 & 7,
		buf[2 * LDP_MAX_PDU];
	struct net **net = &nets[choice % ARRAY_SIZE(modes)];
	struct writer w = writer_of(buf, sizeof(buf));
	struct peer *peer;

	*net = *net ?: network(modes[choice % ARRAY_SIZE(modes)]);
	peer = net_peer(*net, 0, 1);
	if (!peer || !peer_operational(peer)) {
		net_run(*net, MS(20000));
		return 0;
	}
	frame(&w, peer->id, r);
	describe(reader_of(buf, w.len));
	if (way == 0)
		answer(peer->ldp, r);
	else if (way == 1)
		hello_receive(peer->ldp,
			      &(struct datagram){ 3, net_fec(1).addr,
						  choice & 32 ?
							  net_fec(0).addr :
							  all_routers(AF_INET),
						  1, reader_of(buf, w.len) });
	else
		session_receive(peer, way == 2 ? r : reader_of(buf, w.len));
	if (way == 2)
		session_close(peer, 0, "a PDU may have been left half sent");
	net_run(*net, MS(1100));
	if (choice == UINT8_MAX)
		json_decref(ldp_show_lsps(net_ldp(*net, 0), &(struct page){}));
	return 0;
}
