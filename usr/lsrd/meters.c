// SPDX-License-Identifier: GPL-2.0-or-later
/* "meters": the two-rate three-colour meters that static LSPs may name. */
#include "lib/text.h"
#include "lsrd/plan.h"

#define RATE(member)                                           \
	FIELD(#member, struct meter_conf, meter.member, rate), \
		.min = 1000, .max = MPLS_TE_MAX_RATE
#define BURST(member)                                          \
	FIELD(#member, struct meter_conf, meter.member, uint), \
		.min = 64, .max = 1000000000

static const struct field meter_fields[] = {
	{ FIELD("name", struct meter_conf, name, string) },
	{ RATE(cir), .required = true },
	{ RATE(pir) },
	{ BURST(cbs) },
	{ BURST(pbs) },
};

static int check_meter(void *record, struct error *err)
{
	const struct te_meter *meter = &((struct meter_conf *)record)->meter;

	if (meter->pir && meter->pir < meter->cir)
		return error_set(err, EINVAL, "'pir' is below 'cir'");
	return 0;
}

const struct schema meter_schema = {
	SCHEMA("meter", struct meter_conf, meter_fields),
	.line = AT(struct meter_conf, line),
	.check = check_meter,
};

void plan_meters(struct plan *plan)
{
	vec_each(conf, &plan->conf->meters) {
		struct te_meter meter = conf->meter;

		text_copy(meter.name, sizeof(meter.name), conf->name);
		plan_object(plan, STORE_METERS, &meter, conf->line);
	}
}
