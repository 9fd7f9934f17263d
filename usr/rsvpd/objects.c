// SPDX-License-Identifier: GPL-2.0-or-later
/* Session attributes, our own terms, and explicit and recorded routes. */
#include "rsvpd/wire.h"

#define LOWEST_PRIORITY (MPLS_TE_MAX_PRIORITIES - 1)
#define SUB_IPV4 1
#define SUB_LABEL 3
#define SUB_UNNUMBERED 4
#define SUB_ATTRIBUTES 5
#define SUB_LOOSE 0x80
#define SUB_SIZE 8 /* of an address or a label */
#define UNNUMBERED_SIZE 12
#define LABEL_GLOBAL 0x01

bool rsvp_attribute_read(const struct rsvp_msg *msg, struct rsvp_attribute *a)
{
	struct reader r = blob_reader(msg->attribute);
	size_t len;

	*a = (struct rsvp_attribute){ .setup = LOWEST_PRIORITY,
				      .hold = LOWEST_PRIORITY };
	if (!(msg->has & (HAS(ATTRIBUTE) | HAS(ATTRIBUTE_RA))))
		return true;
	if (msg->has & HAS(ATTRIBUTE_RA)) {
		a->colors.exclude_any = read_u32(&r);
		a->colors.include_any = read_u32(&r);
		a->colors.include_all = read_u32(&r);
	}
	a->setup = read_u8(&r);
	a->hold = read_u8(&r);
	a->flags = read_u8(&r);
	len = read_u8(&r);
	read_bytes(&r, a->name, len);
	return !r.failed && a->setup <= LOWEST_PRIORITY &&
	       a->hold <= LOWEST_PRIORITY;
}

void rsvp_attribute_put(struct rsvp_msg *msg, struct writer *w,
			const struct rsvp_attribute *a)
{
	const struct rsvp_colors *c = &a->colors;
	bool colored = c->exclude_any || c->include_any || c->include_all;

	if (colored) {
		write_u32(w, c->exclude_any);
		write_u32(w, c->include_any);
		write_u32(w, c->include_all);
	}
	write_u8(w, a->setup);
	write_u8(w, a->hold);
	write_u8(w, a->flags);
	write_u8(w, strlen(a->name));
	write_bytes(w, a->name, strlen(a->name));
	write_bytes(w, "\0\0", -w->len % 4);
	msg->attribute = blob_written(w);
	msg->has &= ~(HAS(ATTRIBUTE) | HAS(ATTRIBUTE_RA));
	msg->has |= colored ? HAS(ATTRIBUTE_RA) : HAS(ATTRIBUTE);
}

bool rsvp_terms_read(const struct rsvp_msg *msg, struct rsvp_terms *terms)
{
	struct reader r = blob_reader(msg->terms);

	*terms = (struct rsvp_terms){};
	if (!(msg->has & HAS(TERMS)))
		return true;
	read_u32(&r);
	terms->flags = read_u32(&r);
	return !r.failed && (!r.left || sig_recovery_read(r, &terms->recovery));
}

void rsvp_terms_put(struct rsvp_msg *msg, struct writer *w,
		    const struct rsvp_terms *terms)
{
	if (!terms->flags && !terms->recovery.scheme)
		return;
	write_u32(w, TERMS_ENTERPRISE);
	write_u32(w, terms->flags);
	if (terms->recovery.scheme)
		sig_recovery_write(w, &terms->recovery);
	msg->terms = blob_written(w);
	msg->has |= HAS(TERMS);
}

static bool next_subobject(struct reader *r, uint8_t *type, struct reader *body)
{
	size_t len;

	if (!r->left)
		return false;
	*type = read_u8(r);
	len = read_u8(r);
	if (len < 4 || len % 4)
		r->failed = true;
	*body = read_sub(r, len - 2);
	return !r->failed;
}

bool rsvp_route_read(struct blob object, struct sig_route *route,
		     struct blob *rest)
{
	struct reader r = blob_reader(object), body;
	bool leading = true;
	uint8_t type;

	route->n = 0;
	*rest = object;
	while (next_subobject(&r, &type, &body)) {
		struct sig_step step = { .loose = !!(type & SUB_LOOSE) };

		/* Room is kept for the step that a loose one puts before it. */
		leading = leading && (type & ~SUB_LOOSE) == SUB_IPV4 &&
			  route->n < SIG_MAX_STEPS - 1;
		if (!leading)
			continue;
		step.addr = read_u32(&body);
		step.len = read_u16(&body) >> 8;
		if (body.failed || body.left || step.len > 32)
			return false;
		route->v[route->n++] = step;
		*rest = (struct blob){ r.pos, r.left };
	}
	return !r.failed;
}

void rsvp_step_write(struct writer *w, const struct sig_step *step)
{
	write_u8(w, SUB_IPV4 | (step->loose ? SUB_LOOSE : 0));
	write_u8(w, SUB_SIZE);
	write_u32(w, step->addr);
	write_u8(w, step->len);
	write_u8(w, 0);
}

/* RFC 5420 puts a hop's attributes between its address and its label. */
static uint32_t label_ahead(struct reader r)
{
	struct reader body;
	uint8_t type;

	do {
		if (!next_subobject(&r, &type, &body))
			return RSVP_NO_LABEL;
	} while (type == SUB_ATTRIBUTES);
	if (type != SUB_LABEL || body.left != SUB_SIZE - 2 ||
	    !(read_u8(&body) & LABEL_GLOBAL) || read_u8(&body) != 1)
		return RSVP_NO_LABEL;
	return read_u32(&body);
}

bool rsvp_record_next(struct reader *r, struct rsvp_recorded *hop)
{
	struct reader body;
	uint8_t type;

	while (next_subobject(r, &type, &body)) {
		if (type == SUB_IPV4 && body.left == SUB_SIZE - 2) {
			hop->addr = read_u32(&body);
			hop->flags = read_u16(&body);
		} else if (type == SUB_UNNUMBERED &&
			   body.left == UNNUMBERED_SIZE - 2) {
			hop->flags = read_u16(&body) >> 8;
			hop->addr = read_u32(&body);
		} else {
			continue;
		}
		hop->label = label_ahead(*r);
		return true;
	}
	return false;
}

void rsvp_record_write(struct writer *w, const struct rsvp_recorded *hop)
{
	write_u8(w, SUB_IPV4);
	write_u8(w, SUB_SIZE);
	write_u32(w, hop->addr);
	write_u8(w, 32);
	write_u8(w, hop->flags);
	if (hop->label == RSVP_NO_LABEL)
		return;
	write_u8(w, SUB_LABEL);
	write_u8(w, SUB_SIZE);
	write_u8(w, LABEL_GLOBAL);
	write_u8(w, 1);
	write_u32(w, hop->label);
}
