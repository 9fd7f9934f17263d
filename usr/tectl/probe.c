// SPDX-License-Identifier: GPL-2.0-or-later
#include "tectl/probe.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/ctl.h"
#include "lib/frames.h"
#include "lib/heads.h"
#include "lib/legs.h"
#include "lib/loop.h"
#include "lib/signalling.h"
#include "lib/text.h"

/* The word of a numbered path that says "no number": a merger lets it pass. */
#define UNNUMBERED 0x04000000

static void name_tunnel(struct cli *cli, struct prober *p, uint32_t nexthop)
{
	json_t *heads = ctl_request(cli->rundir, "lsrd",
				    json_pack("{ss}", "command", HEADS_STREAM),
				    &cli->err);
	const struct head *head;
	struct ledger all;

	heads_init(&all, NULL, NULL);
	ledger_apply(&all, heads, &cli->err);
	ledger_each(head, &all)
		if (head->nexthop == nexthop)
			text_copy(p->tunnel, sizeof(p->tunnel), head->name);
	ledger_free(&all);
	json_decref(heads);
}

/* Returns the next hop, and in *leg which of the protection's paths to take. */
static int aim_at_tunnel(struct cli *cli, struct prober *p, uint32_t *id,
			 int *leg)
{
	json_t *tunnel = tunnel_fetch(cli, p->tunnel), *hops = NULL;
	json_t *lsp = json_array_get(json_object_get(tunnel, "legs"),
				     p->backup);
	const char *to, *ingress, *scheme, *protocol;
	int nexthop, number, instance, out, ret;
	struct addr from;

	if (!tunnel)
		return -cli->err.code;
	if (json_unpack(tunnel, "{ss ss ss ss si si}", "to", &to, "signalling",
			&protocol, "ingress", &ingress, "protection", &scheme,
			"nexthop", &nexthop, "id", &number) ||
	    json_unpack(lsp, "{si si si s?{so}}", "leg", leg, "instance",
			&instance, "out", &out, "path", "hops", &hops)) {
		json_decref(tunnel);
		return error_set(&cli->err, ENETDOWN, "tunnel %s has no %s",
				 p->tunnel, p->backup ? "backup" : "LSP");
	}
	ret = prefix_parse(to, &p->fec, &cli->err) ?:
		      addr_parse(ingress, &from, &cli->err);
	if (!ret)
		p->target = (struct echo_fec){
			ECHO_FEC_RSVP4,
			.tunnel = { addr_u32(&p->fec.addr), addr_u32(&from),
				    addr_u32(&from), number, instance }
		};
	if (!strcmp(protocol, sig_protocol_names[SIG_CR_LDP]))
		p->target.tunnel.extended_id = ECHO_CR_LSP;
	/* Fast reroute may have moved it without lsrd's knowledge. */
	if (!strcmp(scheme, sig_scheme_names[SIG_NONE]))
		*leg = -1;
	if (!strcmp(scheme, sig_scheme_names[SIG_ONE_PLUS_ONE]))
		p->merger_hop = json_array_size(hops);
	*id = nexthop;
	json_decref(tunnel);
	return ret;
}

/* A tunnel's route, in the main table, beats LDP's, as it does for packets. */
static int find_nexthop(struct cli *cli, struct prober *p, uint32_t *id)
{
	struct nl *rtnl = session_rtnl(cli);
	const struct ingress *best = NULL;
	struct ingresses routes = {};
	uint32_t device;
	int ret = rtnl ? ingress_device_find(rtnl, &device, &cli->err) ?:
			 ingress_dump(rtnl, device, &routes, &cli->err) :
			 -cli->err.code;

	vec_each(route, &routes) {
		if (route->prefix.len > p->fec.len ||
		    !prefix_contains(&route->prefix, &p->fec.addr) ||
		    (route->table != RT_TABLE_MAIN &&
		     route->owner != MPLS_TE_OWNER_LDP))
			continue;
		if (!best || route->prefix.len > best->prefix.len)
			best = route;
	}
	if (best) {
		*id = best->nexthop;
		p->fec = best->prefix;
		p->target = (struct echo_fec){ p->fec.addr.family == AF_INET ?
						       ECHO_FEC_LDP4 :
						       ECHO_FEC_LDP6,
					       p->fec };
		if (best->owner == MPLS_TE_OWNER_TUNNEL)
			name_tunnel(cli, p, *id);
	} else if (!ret) {
		ret = error_set(&cli->err, ENETUNREACH, "no LSP leads to %s",
				prefix_text(&p->fec).s);
	}
	free(routes.v);
	return ret;
}

static int find_way(struct cli *cli, struct prober *p)
{
	struct te *te = session_te(cli);
	struct te_legs legs = {};
	size_t usable = 0;
	uint32_t id = 0;
	int ret = te ? 0 : -cli->err.code, side = -1;

	if (!ret && !*p->tunnel)
		ret = find_nexthop(cli, p, &id);
	if (!ret && *p->tunnel)
		ret = aim_at_tunnel(cli, p, &id, &side);
	if (!ret)
		ret = te_legs_read(te, id, NULL, &legs, &cli->err);
	vec_each(leg, &legs.legs)
		if ((side < 0 ? !leg->idle : leg->backup == side) &&
		    leg->last.state == MPLS_TE_STATE_UP)
			legs.legs.v[usable++] = *leg;
	if (usable)
		p->way = legs.legs.v[p->flow % usable].last;
	else if (!ret && legs.legs.n)
		ret = error_set(&cli->err, ENETDOWN, "the next hop %s is %s",
				addr_text(&legs.legs.v->last.via).s,
				te_state_names[legs.legs.v->last.state]);
	te_legs_free(&legs);
	return ret;
}

/* Unless one is given, the address that the kernel would send from. */
static int choose_source(struct prober *p, struct error *err)
{
	union endpoint at = endpoint_of(&p->fec.addr, ECHO_PORT);
	socklen_t size = sizeof(at);
	int fd, ret = 0;

	if (p->source.family)
		return p->source.family == p->fec.addr.family ?
			       0 :
			       error_set(
				       err, EINVAL,
				       "'source' and the FEC differ in IP version");
	fd = socket(at.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return error_sys(err, "cannot open a socket");
	if (connect(fd, &at.any, size) || getsockname(fd, &at.any, &size))
		ret = error_sys(err, "cannot choose a source address");
	p->source = endpoint_addr(&at);
	close(fd);
	return ret;
}

int prober_open(struct cli *cli, struct prober *p)
{
	union endpoint local = {};
	socklen_t size = sizeof(local);
	int ret = find_way(cli, p) ?: choose_source(p, &cli->err);

	if (ret)
		return ret;
	p->replies = socket_open(SOCK_DGRAM, &p->source, 0, &cli->err);
	if (p->replies < 0)
		return p->replies;
	getsockname(p->replies, &local.any, &size);
	p->port = ntohs(local.v4.sin_port);
	p->handle = getpid();
	p->link = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (p->link >= 0)
		return 0;
	ret = error_sys(&cli->err, "cannot open a packet socket");
	close(p->replies);
	return ret;
}

void prober_close(struct prober *p)
{
	close(p->link);
	close(p->replies);
}

/* With a TTL of 1 and an alert, lest it go on as IP where the LSP breaks. */
static void write_ip(struct writer *w, const struct addr *from,
		     const struct addr *to, size_t len)
{
	size_t start = w->len,
	       header = sizeof(struct iphdr) + sizeof(echo_alert4);

	if (from->family == AF_INET) {
		write_u16(w, IPVERSION << 12 | header / 4 << 8);
		write_u16(w, header + len);
		write_u32(w, IP_DF);
		write_u32(w, 1 << 24 | IPPROTO_UDP << 16);
	} else {
		write_u32(w, 6 << 28);
		write_u16(w, sizeof(echo_alert6) + len);
		write_u16(w, IPPROTO_HOPOPTS << 8 | 1);
	}
	write_bytes(w, from->bytes, addr_size(from));
	write_bytes(w, to->bytes, addr_size(to));
	if (from->family == AF_INET) {
		write_bytes(w, echo_alert4, sizeof(echo_alert4));
		write_uint_at(
			w, start + offsetof(struct iphdr, check), 2,
			checksum_of(checksum_add(0, w->buf + start, header)));
	} else {
		write_bytes(w, echo_alert6, sizeof(echo_alert6));
	}
}

static void write_packet(struct writer *w, const struct prober *p,
			 const struct writer *echo)
{
	struct addr to = { p->source.family };
	size_t len = sizeof(struct udphdr) + echo->len, size = addr_size(&to),
	       start;
	uint32_t loopback = htonl(INADDR_LOOPBACK + p->flow), sum;

	if (to.family == AF_INET6)
		to.v6.s6_addr16[5] = 0xffff;
	memcpy(to.bytes + size - sizeof(loopback), &loopback, sizeof(loopback));
	write_ip(w, &p->source, &to, len);
	start = w->len;
	write_u16(w, p->port);
	write_u16(w, ECHO_PORT);
	write_u16(w, len);
	write_u16(w, 0);
	write_bytes(w, echo->buf, echo->len);
	sum = checksum_add(checksum_add(IPPROTO_UDP + len, p->source.bytes,
					size),
			   to.bytes, size);
	sum = checksum_add(sum, w->buf + start, w->len - start);
	write_uint_at(w, start + offsetof(struct udphdr, check), 2,
		      checksum_of(sum) ?: UINT16_MAX);
}

static int send_request(struct prober *p, uint8_t ttl,
			const struct echo *request, struct error *err)
{
	const struct te_out_list *out = &p->way.out;
	uint16_t ip = p->source.family == AF_INET ? ETH_P_IP : ETH_P_IPV6;
	struct sockaddr_ll to = { AF_PACKET, htons(out->n ? ETH_P_MPLS_UC : ip),
				  p->way.port, .sll_halen = ETH_ALEN };
	uint8_t inner[ECHO_MAX_SIZE], outer[2 * ECHO_MAX_SIZE];
	struct writer echo = writer_of(inner, sizeof(inner));
	struct writer w = writer_of(outer, sizeof(outer));

	memcpy(to.sll_addr, p->way.lladdr, ETH_ALEN);
	echo_encode(&echo, request);
	for (size_t i = 0; i < out->n; i++)
		write_u32(&w, out->v[i] << MPLS_LS_LABEL_SHIFT |
				      p->exp << MPLS_LS_TC_SHIFT |
				      (i + 1 == out->n ? MPLS_LS_S_MASK : 0) |
				      ttl);
	if (p->merger_hop && ttl >= p->merger_hop)
		write_u32(&w, UNNUMBERED);
	write_packet(&w, p, &echo);
	if (sendto(p->link, outer, w.len, 0, (struct sockaddr *)&to,
		   sizeof(to)) < 0)
		return error_sys(err, "cannot send %zu bytes", w.len);
	return 0;
}

static bool read_reply(const struct prober *p, struct probe_result *result)
{
	uint8_t buf[ECHO_MAX_SIZE];
	union endpoint from = {};
	socklen_t size = sizeof(from);
	ssize_t len = recvfrom(p->replies, buf, sizeof(buf), 0, &from.any,
			       &size);
	struct echo *reply = &result->reply;

	result->from = endpoint_addr(&from);
	return len > 0 && echo_decode(reader_of(buf, len), reply) >= 0 &&
	       reply->type == ECHO_REPLY && reply->handle == p->handle &&
	       reply->sequence == p->sequence;
}

int probe(struct prober *p, uint8_t ttl, const struct echo_mapping *mapping,
	  struct probe_result *result, struct error *err)
{
	static const uint8_t padding[ECHO_MAX_SIZE] = { ECHO_PAD_DROP };
	struct echo request = {
		ECHO_VALIDATE,
		ECHO_REQUEST,
		ECHO_BY_UDP,
		.handle = p->handle,
		.sequence = ++p->sequence,
		.sent = echo_time(),
		.n_fecs = 1,
		.fecs = { p->target },
		.pad = reader_of(padding, p->size),
	};
	struct pollfd ready = { p->replies, POLLIN };
	uint64_t start = loop_now();

	if (mapping)
		request.mappings[request.n_mappings++] = *mapping;
	*result = (struct probe_result){};
	if (send_request(p, ttl, &request, err))
		return -err->code;
	while (!result->answered && result->time < p->timeout) {
		poll(&ready, 1,
		     (p->timeout - result->time) / NSEC_PER_MSEC + 1);
		result->answered = read_reply(p, result);
		result->time = loop_now() - start;
	}
	return 0;
}
