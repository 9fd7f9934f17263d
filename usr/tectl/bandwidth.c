// SPDX-License-Identifier: GPL-2.0-or-later
/* What ports carry and have left, and their queues. */
#include "lib/units.h"
#include "tectl/tectl.h"

static void rate_cell(struct table *table, uint64_t rate)
{
	table_cell(table, rate_text(rounded(rate)).s);
}

static void print_bandwidth(const void *object, void *arg)
{
	const struct schema *schema = &te_bandwidth_schema;
	const struct te_bandwidth *b = object;
	struct table *table = listing_row(arg, b);

	if (!table)
		return;
	field_cell(table, schema, b, "ifindex");
	table_cell(table, b->capacity ? rate_text(b->capacity).s : "unknown");
	FIELD_CELLS(table, schema, b, "reservable", "reserved");
	rate_cell(table, b->transit_rate);
	rate_cell(table, b->local_rate);
	FIELD_CELLS(table, schema, b, "committed-ef", "committed-af");
	table_cell(table, b->congested ? "yes" : "no");
	field_cell(table, schema, b, "unreserved");
}

static int bandwidth_show(struct cli *cli, const struct object *self)
{
	return object_list(
		cli, self,
		"PORT >CAPACITY >RESERVABLE >RESERVED >TRANSIT >LOCAL >EF-FLOWS >AF-FLOWS CONGESTED UNRESERVED",
		print_bandwidth);
}

const struct object bandwidth_object = {
	OBJECT("bandwidth", "What each port has, carries and has left."),
	&te_bandwidth_kind,
	bandwidth_show,
};

static void delay_cell(struct table *table, const struct te_queue *q,
		       uint64_t delay)
{
	table_cell(table, q->packets ? duration_text(rounded(delay)).s : "");
}

static void print_queues(const void *object, void *arg)
{
	const struct schema *schema = &te_queue_schema;
	const struct te_queues *queues = object;
	struct table *table = listing_row(arg, queues);

	if (!table)
		return;
	vec_each(q, &queues->classes) {
		field_cell(table, &te_queues_schema, queues, "ifindex");
		field_cell(table, schema, q, "class");
		rate_cell(table, q->transit_rate + q->local_rate);
		rate_cell(table, q->transit_rate);
		FIELD_CELLS(table, schema, q, "packets", "backlog-packets");
		delay_cell(table, q, q->delay);
		delay_cell(table, q, q->max_delay);
		field_cell(table, schema, q, "drops");
	}
}

static int queues_show(struct cli *cli, const struct object *self)
{
	return object_list(
		cli, self,
		"PORT CLASS >RATE >TRANSIT >PACKETS >BACKLOG >DELAY >MAX-DELAY >DROPS",
		print_queues);
}

const struct object queues_object = {
	OBJECT("queues", "Rate, backlog, delay and drops of each class."),
	&te_queues_kind,
	queues_show,
};
