// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Spoilt requests and frames for a router that has one of everything. The judge
 * is the kernel, at best the debug one. TURNOUT_FUZZ_SECONDS gives each case so
 * long, and TURNOUT_SEED another course.
 */

#include <kselftest_harness.h>
#include <linux/genetlink.h>

#include "lib/attrs.h"
#include "oam.h"

#define IDS 12 /* few enough for objects to meet */
#define FIRST_LABEL 100
#define STEPS 250 /* before the router is made anew */
#define ANY(array) ((array)[below(ARRAY_SIZE(array))])

enum {
	SWAP = FIRST_LABEL,
	PENULTIMATE,
	POP,
	TO_MEP,
	TO_MERGER,
	TO_WIRE,
	TO_LOCAL_REPAIR,
	TO_BOTH_PATHS,
	TO_GROUP,
	LABELS_END
};

static const struct te_kind *const kinds[] = {
	&te_port_kind,	     &te_nexthop_kind, &te_nexthop_kind,
	&te_group_kind,	     &te_label_kind,   &te_label_kind,
	&te_range_kind,	     &te_meter_kind,   &te_reservation_kind,
	&te_flow_kind,	     &te_mep_kind,     &te_protection_kind,
	&te_protection_kind, &te_merger_kind,  &te_pseudowire_kind,
	&te_filter_kind,
};

static uint16_t family;
static unsigned long accepted, turned_down, forwarded;

static uint32_t below(size_t n)
{
	return lrand48() % n;
}

static long setting(const char *name, long usual)
{
	return getenv(name) ? strtol(getenv(name), NULL, 10) : usual;
}

static void add_paths(void)
{
	ADD(meter, .id = 1, .cir = 1000000);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(nexthop, .id = 2, .out = TE_OUT(200, 201), VIA6(1),
	    .entropy = true);
	ADD(nexthop, .id = 3, .out = TE_OUT(300), VIA(0), .meter = 1);
	ADD(group, .id = 4, .members = TE_MEMBERS({ 1 }, { 2, 3 }));
	ADD(mep, .id = 1, .nexthop = 3, QUIET_MEP);
	ADD(protection, .id = 5, .working = 2, .backup = 3);
	ADD(protection, .id = 6, .scheme = MPLS_TE_SCHEME_ONE_TO_ONE,
	    .working = 2, .backup = 3, .backup_mep = 1);
	ADD(protection, .id = 7, .scheme = MPLS_TE_SCHEME_ONE_PLUS_ONE,
	    .working = 2, .backup = 3);
	ADD(merger, .id = 1, .wait = 1000000, .buffer = 8);
}

static void add_entries(void)
{
	ADD(label, .in = SWAP, .out = TE_OUT(400), .nexthop = 2);
	ADD(label, .in = PENULTIMATE, .nexthop = 1,
	    .model = MPLS_TE_MODEL_UNIFORM);
	ADD(label, .in = POP);
	ADD(label, .in = TO_MEP, .mep = 1);
	ADD(label, .in = TO_MERGER, .merger = 1);
	ADD(label, .in = TO_WIRE, .pseudowire = 1);
	ADD(label, .in = TO_LOCAL_REPAIR, .out = TE_OUT(400), .nexthop = 5);
	ADD(label, .in = TO_BOTH_PATHS, .out = TE_OUT(400), .nexthop = 7);
	ADD(label, .in = TO_GROUP, .nexthop = 4);
}

/* Ports 0 and 1 face the core, and eth2 a customer. */
static void router(void)
{
	struct router *old = rig;

	router_new(2);
	if (old)
		router_free(old);
	SET(port, .ifindex = rig->port[1].ifindex, .capacity = 1000000000,
	    .queues = MPLS_TE_QUEUES_DIFFSERV);
	rig->port[2].ifindex = tap_add(2);
	dev_up(rig->port[2].ifindex, true);
	add_paths();
	ADD(pseudowire, .id = 1, .name = "pw0", .out = 500, .nexthop = 6,
	    .attachment = rig->port[2].ifindex, .control_word = below(2));
	add_entries();
	ADD(range, .first = 1000, .last = 1003);
	ADD(reservation, .id = 1, .port = rig->port[1].ifindex,
	    .bandwidth = 600000000, .setup = 4, .hold = 4, .share = 1);
	ADD(flow, .id = 1, .port = rig->port[1].ifindex,
	    .class = MPLS_TE_CLASS_EF, .rate = 1000);
	ADD(filter, .id = 1, .destination = address(FAR4), .report = true,
	    .verdict = MPLS_TE_VERDICT_LABEL, .nexthop = 2,
	    .class = MPLS_TE_CLASS_AF1, .rate = 100000);
	ingress_add("192.0.2.0/24", 4);
	ingress_add("2001:db8:ffff::/48", 7);
}

static uint64_t some_number(void)
{
	switch (below(8)) {
	case 0:
		return FIRST_LABEL + below(IDS);
	case 1:
		return (1ULL << below(64)) - below(2);
	case 2:
		return -(uint64_t)below(3);
	default:
		return below(IDS);
	}
}

static void spoil_record(const struct schema *schema, uint64_t mask,
			 void *record);

static void make_up(const struct field *f, void *value)
{
	static const char *const addresses[] = { NEAR4,	     NEAR6, "10.0.1.2",
						 "10.0.1.9", FAR4,  "0.0.0.0" };

	if (f->type->repr == REPR_UINT)
		uint_store(value, f->size, some_number());
	else if (f->type->repr == REPR_BOOL)
		*(bool *)value = below(2);
	else if (f->type->repr == REPR_ADDR)
		*(struct addr *)value = address(ANY(addresses));
	else if (f->type->repr == REPR_STRING)
		memset(value, "pw0%/ \xff"[below(7)], below(f->size));
	else if (f->type->repr == REPR_RECORD)
		spoil_record(f->schema, ALL_FIELDS, value);
}

static void spoil_record(const struct schema *schema, uint64_t mask,
			 void *record)
{
	size_t i = below(schema->n_fields);
	const struct field *f = schema_field(schema, i);
	struct error err;
	void *value;

	if (!(mask & FIELD_BIT(i)))
		return;
	value = field_append(f, record, &err);
	if (value)
		make_up(f, value);
}

struct pick {
	void *object;
	size_t size, seen;
};

static void pick_one(const void *object, void *arg)
{
	struct pick *pick = arg;

	if (!below(++pick->seen))
		memcpy(pick->object, object, pick->size);
}

static void learn_family(const struct nlmsghdr *msg, void *arg)
{
	const struct nlattr *attrs[CTRL_ATTR_MAX + 1];

	nl_index_message(msg, GENL_HDRLEN, attrs, CTRL_ATTR_MAX);
	family = mnl_attr_get_u16(attrs[CTRL_ATTR_FAMILY_ID]);
}

static struct nlmsghdr *begin(uint16_t type, uint8_t cmd)
{
	struct nlmsghdr *msg = nl_begin(te_nl(rig->te), type, 0);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(msg,
							       GENL_HDRLEN);

	header->cmd = cmd;
	return msg;
}

/* Now and then with a byte changed, which the library would never do. */
static void submit(unsigned int cmd, const void *object)
{
	const struct te_command *c = &te_commands[cmd];
	struct nlmsghdr *msg;
	struct error err;

	if (!family) {
		mnl_attr_put_strz(begin(GENL_ID_CTRL, CTRL_CMD_GETFAMILY),
				  CTRL_ATTR_FAMILY_NAME, MPLS_TE_FAMILY_NAME);
		CHECK(!nl_call(te_nl(rig->te), learn_family, NULL, &err));
	}
	msg = begin(family, cmd);
	attrs_put(msg, c->schema, c->request, object);
	if (!below(6)) {
		uint8_t *bytes = mnl_nlmsg_get_payload(msg);

		bytes[below(mnl_nlmsg_get_payload_len(msg))] = some_number();
	}
	if (nl_call(te_nl(rig->te), NULL, NULL, &err))
		turned_down++;
	else
		accepted++;
}

/* Most start from an object that exists, to get past the first checks. */
static void some_request(void)
{
	const struct te_kind *kind = ANY(kinds);
	unsigned int cmd = below(2) ? kind->set :
				      te_kind_command(kind, below(3));
	union te_object object;
	struct pick pick = { &object, kind->schema->size };
	struct error err;

	memset(&object, 0, sizeof(object));
	if (below(8))
		te_walk(rig->te, kind->get, NULL, pick_one, &pick, &err);
	else
		cmd = 1 + below(MPLS_TE_CMD_MAX);
	if (!cmd || !te_commands[cmd].schema)
		return;
	for (int n = below(5); n > 0; n--)
		spoil_record(te_commands[cmd].schema, te_commands[cmd].request,
			     &object);
	submit(cmd, &object);
}

static struct frame *some_ip(void)
{
	return udp(.v6 = below(2), .ttl = below(3) * below(99),
		   .tos = below(256), .df = below(2),
		   .len = 60 + below(2) * below(1420),
		   .fragment = below(8) ? 0 : below(9), .sport = below(9));
}

static struct frame *some_oam(void)
{
	static const uint8_t opcodes[] = { 1, 2, 3, 42, 43, 46, 47 };

	if (below(3))
		return gach(TO_MEP, CHANNEL_Y1731,
			    poke(ccm(.rdi = below(2)), 1, ANY(opcodes)));
	return gach(TO_MEP, CHANNEL_PSC,
		    bytes(0x42 | below(16) << 2, 0x80, below(2), below(2), 0, 0,
			  0, 0));
}

static struct frame *some_frame(void)
{
	struct frame *frame = some_ip();
	const uint8_t *mac = rig->port[0].mac;

	switch (below(7)) {
	case 0:
		return frame;
	case 1:
		return some_oam();
	case 2:
		return numbered(L(TO_MERGER, 9), below(4) << 26 | below(40),
				below(2) ? frame : mpls(frame, L(SWAP, 9)));
	case 3:
		return mpls(join(bytes(0, 0, 0, 0), ether(mac, mac, frame)),
			    L(TO_WIRE, 9));
	}
	for (int n = below(16) ? 1 + below(3) : below(40); n > 0; n--)
		frame = mpls(frame,
			     LX(below(4) ? SWAP + below(LABELS_END - SWAP) :
					   below(16),
				below(8), below(6) ? 64 : below(3)));
	return frame;
}

static void send_spoilt(void)
{
	unsigned int port = below(4) ? 0 : below(3);
	struct frame *frame = some_frame();

	for (int n = below(3); n > 0; n--)
		frame->data[below(frame->len) % 80] = below(256);
	if (!below(4))
		frame = resize(frame, below(frame->len) % 100);
	if (!below(16))
		frame = vlan(below(65536), frame);
	frame = ether(rig->port[port].mac, rig->port[port].peer_mac, frame);
	/* A tap refuses the shortest, and all while a request has it down. */
	if (write(rig->port[port].tap, frame->data, frame->len) < 0)
		return;
	for (unsigned int n = 0; n < 3; n++)
		for (; (frame = take_raw(n)); free(frame))
			forwarded++;
}

/* So many steps in a hundred are requests. */
static void fuzz(uint32_t requests)
{
	double end = now() + (double)setting("TURNOUT_FUZZ_SECONDS", 1);

	srand48(setting("TURNOUT_SEED", 1));
	do {
		router();
		for (int step = 0; step < STEPS; step++) {
			if (below(100) < requests)
				some_request();
			else
				send_spoilt();
			if (!below(100))
				carrier(below(3), below(3));
		}
		take_drops();
	} while (now() < end);
	printf("# %lu requests accepted, %lu refused; %lu frames left\n",
	       accepted, turned_down, forwarded);
}

/* Only a case with a fixture can have a time limit of its own. */
FIXTURE(fuzz){};
FIXTURE_SETUP(fuzz)
{
}

FIXTURE_TEARDOWN(fuzz)
{
}

TEST_F_TIMEOUT(fuzz, frames, 86400)
{
	fuzz(0);
	EXPECT_LT(STEPS / 10, forwarded);
}

TEST_F_TIMEOUT(fuzz, requests_among_frames, 86400)
{
	fuzz(60);
	EXPECT_LT(5, accepted);
	EXPECT_LT(10, turned_down);
}

TEST_HARNESS_MAIN
