// SPDX-License-Identifier: GPL-2.0-or-later
/* The values of CR-LDP's TLVs, and of our two experimental ones. */
#include <sys/param.h>

#include "ldpd/cr.h"
#include "lib/text.h"

#define ER_HOP_IPV4 0x0801
#define ER_HOP_LENGTH 8
#define ER_LOOSE 0x80000000U
#define PINNED 0x80000000U
#define L_LSP 0x80
#define LOWEST_PRIORITY (MPLS_TE_MAX_PRIORITIES - 1)
#define FLOAT_INFINITY 0x7f800000
/* The module's default for a meter: 20 ms, and no fewer bytes than this. */
#define BURSTS_PER_SECOND 50
#define MIN_BURST 16000ULL
#define EXPERIMENT 0x5475726e /* "Turn" */

static uint32_t read_route(struct reader r, struct sig_route *route)
{
	while (r.left) {
		uint16_t type = read_u16(&r);
		struct reader hop = read_sub(&r, read_u16(&r));
		uint32_t word = read_u32(&hop);
		struct sig_step step = { read_u32(&hop), (uint8_t)word,
					 !!(word & ER_LOOSE) };

		if (!r.failed && type != ER_HOP_IPV4)
			return STATUS_NO_ROUTE;
		if (hop.failed || hop.left || !step.len || step.len > 32 ||
		    route->n == SIG_MAX_STEPS)
			return STATUS_BAD_ROUTE;
		route->v[route->n++] = step;
	}
	return route->n ? 0 : STATUS_BAD_ROUTE;
}

void cr_route_write(struct ldp_msg *msg, const struct sig_route *route,
		    struct cr_scratch *room)
{
	struct writer w = writer_of(room->route, sizeof(room->route));

	for (size_t i = 0; i < route->n; i++) {
		write_u16(&w, ER_HOP_IPV4);
		write_u16(&w, ER_HOP_LENGTH);
		write_u32(&w,
			  route->v[i].len | (route->v[i].loose ? ER_LOOSE : 0));
		write_u32(&w, route->v[i].addr);
	}
	msg->has |= HAS(ROUTE);
	msg->cr.route = reader_of(w.buf, w.len);
}

/* No peak is asked for or enforced: what is reserved is the committed rate. */
struct ldp_traffic cr_traffic_for(const struct sig_terms *terms)
{
	return (struct ldp_traffic){
		.flags = terms->negotiable ? NEGOTIABLE_CDR : 0,
		.pdr = FLOAT_INFINITY,
		.pbs = FLOAT_INFINITY,
		.cdr = sig_rate_encode(terms->bandwidth),
		.cbs = sig_rate_encode(MAX(terms->bandwidth / BURSTS_PER_SECOND,
					   MIN_BURST * 8)),
	};
}

bool cr_traffic_read(const struct ldp_traffic *traffic, uint64_t *bandwidth)
{
	uint64_t peak;

	return sig_rate_decode(traffic->cdr, bandwidth) &&
	       sig_rate_decode(traffic->pdr, &peak) && peak >= *bandwidth;
}

static uint32_t read_diffserv(struct reader r, struct sig_diffserv *ds)
{
	enum sig_diffserv_error error =
		sig_diffserv_read(r, r.left && *r.pos & L_LSP, ds);

	/* Only RSVP may send an empty map (RFC 3270, 6.1). */
	if (!error && !sig_diffserv_given(ds))
		error = SIG_INVALID_MAPPING;
	return error ? STATUS_DIFFSERV + error : 0;
}

/* Somebody else may use the same type for another experiment. */
static bool is_ours(struct reader *r)
{
	return read_u32(r) == EXPERIMENT;
}

static struct writer experiment(uint8_t *buf, size_t size)
{
	struct writer w = writer_of(buf, size);

	write_u32(&w, EXPERIMENT);
	return w;
}

uint32_t cr_terms_read(const struct ldp_msg *msg, struct sig_terms *terms)
{
	bool ranked = msg->has & HAS(PREEMPTION);
	struct reader recovery = msg->cr.recovery;

	*terms = (struct sig_terms){
		.negotiable = msg->cr.traffic.flags & NEGOTIABLE_CDR,
		.setup = ranked ? msg->cr.setup : SIG_DEFAULT_PRIORITY,
		.hold = ranked ? msg->cr.hold : SIG_DEFAULT_PRIORITY,
		.include_any = msg->cr.colors,
		.pinned = msg->cr.pinning & PINNED,
	};
	if (!cr_traffic_read(&msg->cr.traffic, &terms->bandwidth))
		return STATUS_BAD_TRAFFIC;
	if (terms->setup > LOWEST_PRIORITY || terms->hold > terms->setup)
		return STATUS_NO_RESOURCES;
	if (is_ours(&recovery) &&
	    !sig_recovery_read(recovery, &terms->recovery))
		return STATUS_NO_RESOURCES;
	return read_route(msg->cr.route, &terms->route) ?:
		       msg->has & HAS(DIFFSERV) ?
		       read_diffserv(msg->cr.diffserv, &terms->diffserv) :
		       0;
}

void cr_terms_write(struct ldp_msg *msg, const struct sig_terms *terms,
		    struct cr_scratch *room)
{
	struct writer w = writer_of(room->diffserv, sizeof(room->diffserv));

	msg->cr.setup = terms->setup;
	msg->cr.hold = terms->hold;
	msg->cr.pinning = PINNED;
	/* The one mask can say no more than that a link has one of the colours. */
	msg->cr.colors = terms->include_any ?: terms->include_all;
	msg->has |= HAS(PREEMPTION) | (terms->pinned ? HAS(PINNING) : 0) |
		    (msg->cr.colors ? HAS(COLORS) : 0);
	if (sig_diffserv_given(&terms->diffserv)) {
		sig_diffserv_write(&w, &terms->diffserv, true);
		msg->cr.diffserv = reader_of(w.buf, w.len);
		msg->has |= HAS(DIFFSERV);
	}
	if (terms->recovery.scheme) {
		w = experiment(room->recovery, sizeof(room->recovery));
		sig_recovery_write(&w, &terms->recovery);
		msg->cr.recovery = reader_of(w.buf, w.len);
		msg->has |= HAS(RECOVERY);
	}
}

static struct addr read_optional(struct reader *r)
{
	uint32_t number = read_u32(r);

	return number ? addr_from_u32(number) : (struct addr){};
}

void cr_failure_read(const struct peer *from, const struct ldp_msg *msg,
		     struct cr_failure *why)
{
	bool stated = msg->has & HAS(STATUS);
	struct sig_fault *fault = &why->fault;
	struct reader r = msg->cr.fault;
	char text[SIG_TEXT_SIZE] = "";

	*why = (struct cr_failure){ stated ? msg->status.code & STATUS_CODE :
					     STATUS_NO_ROUTE };
	if (is_ours(&r)) {
		fault->router = read_optional(&r);
		fault->hop = read_optional(&r);
		read_bytes(&r, text, MIN(r.left, sizeof(text) - 1));
		text_escape(fault->text, sizeof(fault->text), text);
	} else {
		/* Another make may be passing on the word of a router beyond it. */
		fault->router = addr_from_u32(from->id.lsr);
		text_copy(fault->text, sizeof(fault->text),
			  stated ? ldp_status_name(why->status) :
				   "the label was withdrawn");
	}
}

void cr_failure_write(struct ldp_msg *msg, const struct cr_failure *why,
		      struct cr_scratch *room)
{
	struct writer w = experiment(room->fault, sizeof(room->fault));

	write_u32(&w, addr_u32(&why->fault.router));
	write_u32(&w, addr_u32(&why->fault.hop));
	write_bytes(&w, why->fault.text, strlen(why->fault.text));
	msg->cr.fault = reader_of(w.buf, w.len);
	msg->status.code = why->status | STATUS_FORWARD;
	msg->has |= HAS(STATUS) | HAS(FAULT);
}
