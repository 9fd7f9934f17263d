// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic descriptions of RFC 2210. */
#include <sys/param.h>

#include "rsvpd/wire.h"

#define BREAK_BIT 0x80
#define INFINITE_RATE 0x7f800000

enum parameter {
	PARAMETER_HOPS = 4,
	PARAMETER_BANDWIDTH = 6,
	PARAMETER_LATENCY = 8,
	PARAMETER_MTU = 10,
	PARAMETER_BUCKET = 127,
	PARAMETER_RSPEC = 130,
};

/* The object, a service and a parameter all begin like this. */
struct block {
	uint8_t number, flags;
	struct reader body;
};

static bool next_block(struct reader *r, struct block *block)
{
	if (!r->left)
		return false;
	block->number = read_u8(r);
	block->flags = read_u8(r);
	block->body = read_sub(r, read_u16(r) * 4UL);
	return !r->failed;
}

static void write_block(struct writer *w, uint8_t number, uint8_t flags,
			size_t words)
{
	write_u8(w, number);
	write_u8(w, flags);
	write_u16(w, words);
}

static struct reader services_of(struct blob object)
{
	struct reader r = blob_reader(object);
	struct block all;

	if (!next_block(&r, &all) || all.number >> 4 || r.left)
		return (struct reader){ .failed = true };
	return all.body;
}

bool rsvp_spec_read(struct blob object, struct rsvp_spec *spec)
{
	struct reader services = services_of(object);
	struct rsvp_bucket *bucket = &spec->bucket;
	struct block service, p;
	uint32_t reserved = 0;
	bool found = false;

	*spec = (struct rsvp_spec){};
	if (!next_block(&services, &service))
		return false;
	spec->service = service.number;
	while (next_block(&service.body, &p)) {
		if (p.number == PARAMETER_RSPEC)
			reserved = read_u32(&p.body);
		if (p.number != PARAMETER_BUCKET)
			continue;
		bucket->rate = read_u32(&p.body);
		bucket->size = read_u32(&p.body);
		bucket->peak = read_u32(&p.body);
		bucket->min_unit = read_u32(&p.body);
		bucket->max_packet = read_u32(&p.body);
		found = !p.body.failed;
	}
	return !service.body.failed &&
	       (found || spec->service == SERVICE_NULL) &&
	       sig_rate_decode(reserved ?: bucket->rate, &spec->bps);
}

void rsvp_spec_write(struct writer *w, uint8_t service,
		     const struct rsvp_bucket *bucket)
{
	write_block(w, 0, 0, 7);
	write_block(w, service, 0, 6);
	write_block(w, PARAMETER_BUCKET, 0, 5);
	write_u32(w, bucket->rate);
	write_u32(w, bucket->size);
	write_u32(w, bucket->peak);
	write_u32(w, bucket->min_unit);
	write_u32(w, bucket->max_packet);
}

static bool read_parameters(struct block *service, struct rsvp_adspec *adspec)
{
	struct block p;
	uint64_t bps;

	while (next_block(&service->body, &p)) {
		uint32_t value = read_u32(&p.body);

		if (p.number == PARAMETER_HOPS)
			adspec->hops = value;
		if (p.number == PARAMETER_MTU)
			adspec->mtu = MIN(adspec->mtu, value);
		if (p.number == PARAMETER_BANDWIDTH &&
		    sig_rate_decode(value, &bps))
			adspec->bps = MIN(adspec->bps, bps);
	}
	return !service->body.failed;
}

bool rsvp_adspec_read(struct blob object, struct rsvp_adspec *adspec)
{
	struct reader services = services_of(object);
	struct block service;

	*adspec = (struct rsvp_adspec){ 0, UINT32_MAX, MPLS_TE_MAX_RATE };
	while (next_block(&services, &service))
		if (!read_parameters(&service, adspec))
			return false;
	return !object.len || !services.failed;
}

/* Floats that are not negative are in the order of their bits. */
static void compose_parameter(struct writer *w, struct block *p, uint64_t bps,
			      uint32_t mtu)
{
	uint32_t value;

	write_block(w, p->number, p->flags, p->body.left / 4);
	if (p->body.left != sizeof(value)) {
		write_bytes(w, p->body.pos, p->body.left);
		return;
	}
	value = read_u32(&p->body);
	if (p->number == PARAMETER_HOPS && value < UINT8_MAX)
		value++;
	else if (p->number == PARAMETER_BANDWIDTH && bps < MPLS_TE_MAX_RATE)
		value = MIN(value, sig_rate_encode(bps));
	else if (p->number == PARAMETER_MTU)
		value = MIN(value, mtu);
	write_u32(w, value);
}

static void write_parameter(struct writer *w, uint8_t number, uint32_t value)
{
	write_block(w, number, 0, 1);
	write_u32(w, value);
}

static struct blob empty_adspec(struct writer w)
{
	write_block(&w, 0, 0, 10);
	write_block(&w, SERVICE_GENERAL, 0, 8);
	write_parameter(&w, PARAMETER_HOPS, 0);
	write_parameter(&w, PARAMETER_BANDWIDTH, INFINITE_RATE);
	write_parameter(&w, PARAMETER_LATENCY, 0);
	write_parameter(&w, PARAMETER_MTU, UINT32_MAX);
	write_block(&w, SERVICE_CONTROLLED_LOAD, 0, 0);
	return blob_written(&w);
}

void rsvp_adspec_compose(struct writer *w, struct blob object, uint64_t bps,
			 uint32_t mtu)
{
	struct reader services;
	struct block service, p;
	uint8_t buf[44];

	if (!object.len)
		object = empty_adspec(writer_of(buf, sizeof(buf)));
	services = services_of(object);
	write_block(w, 0, 0, services.left / 4);
	while (next_block(&services, &service)) {
		/* We promise no bound on delay, and the break bit says so. */
		if (service.number != SERVICE_GENERAL &&
		    service.number != SERVICE_CONTROLLED_LOAD &&
		    service.number != SERVICE_NULL)
			service.flags |= BREAK_BIT;
		write_block(w, service.number, service.flags,
			    service.body.left / 4);
		while (next_block(&service.body, &p))
			compose_parameter(w, &p, bps, mtu);
	}
}
