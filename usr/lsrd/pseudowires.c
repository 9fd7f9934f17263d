// SPDX-License-Identifier: GPL-2.0-or-later
/* "pseudowires": static Ethernet pseudowires, each named for its device. */
#include "lib/text.h"
#include "lsrd/plan.h"

#define PW(key, member, kind) FIELD(key, struct pseudowire_conf, member, kind)

static const struct field pseudowire_fields[] = {
	{ PW("name", name, ifname) },
	{ PW("in", in, uint), OWN_LABEL, .required = true },
	{ PW("out", settings.out, uint), OWN_LABEL, .required = true },
	{ PW("trunk", trunk, string) },
	{ PW("tunnel", tunnel, string) },
	{ PW("transport", transport, record), .schema = &path_schema },
	{ PW("control-word", settings.control_word, bool) },
	{ PW("attachment", attachment, ifname) },
	{ PW("vlan", settings.vlan, uint), .min = 1, .max = 4094 },
	{ PW("mtu", settings.mtu, uint), .min = 68 },
	{ PW("class", settings.class, enum), .names = te_class_names,
	  .has = AT(struct pseudowire_conf, settings.has.class) },
};

static int check_pseudowire(void *record, struct error *err)
{
	struct pseudowire_conf *pw = record;

	if (pw->settings.has.class)
		pw->settings.map = MPLS_TE_MAP_L_LSP;
	if (*pw->trunk && *pw->transport.port)
		return INVALID("give either 'trunk' or 'transport'");
	if (*pw->tunnel && (*pw->trunk || *pw->transport.port))
		return INVALID("with 'tunnel', give no 'trunk' or 'transport'");
	return 0;
}

const struct schema pseudowire_schema = {
	SCHEMA("pseudowire", struct pseudowire_conf, pseudowire_fields),
	.line = AT(struct pseudowire_conf, line),
	.check = check_pseudowire,
};

/* Without its transport it is made all the same, and says why it is down. */
static void plan_pseudowire(struct plan *plan,
			    const struct pseudowire_conf *conf)
{
	struct trunk trunk = planned_trunk(plan, conf->trunk);
	const struct head *head = head_find(plan->heads, conf->tunnel);
	struct te_pseudowire pw = conf->settings;
	struct te_label label = { .in = conf->in };

	if (*conf->attachment) {
		pw.attachment =
			plan_device(plan, conf->attachment, conf->line)->ifindex;
		if (!pw.attachment)
			return;
	}
	text_copy(pw.name, sizeof(pw.name), conf->name);
	pw.nexthop = head ? head->nexthop : trunk.nexthop;
	pw.mep = trunk.is_protected ? 0 : trunk.mep;
	if (*conf->transport.port)
		pw.nexthop = plan_gateway(
			plan, (struct te_nexthop){ .out = conf->transport.out },
			&conf->transport, conf->line);
	label.pseudowire = plan_object(plan, STORE_PSEUDOWIRES, &pw,
				       conf->line);
	plan_label(plan, label, conf->line);
}

void plan_pseudowires(struct plan *plan)
{
	vec_each(conf, &plan->conf->pseudowires)
		plan_pseudowire(plan, conf);
}
