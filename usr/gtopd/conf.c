// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "gtop". */
#include <unistd.h>

#include "gtopd/conf.h"

#define DEFAULT_FIRST_LABEL 900000
#define DEFAULT_LAST_LABEL 999999

#define INVALID(...) error_set(err, EINVAL, __VA_ARGS__)
#define GTOP(key, member, kind) FIELD(key, struct gtop_section, member, kind)

static const struct field gtop_fields[] = {
	PCEP_CLIENT_FIELDS("brokers", struct gtop_section, client),
	{ FIELD_LIST("customer-ports", struct gtop_section, customer_ports,
		     ifname, SHAPE_VEC, GTOP_MAX_PORTS) },
	{ GTOP("name", node.name, string) },
	{ GTOP("latitude", node.latitude, string) },
	{ GTOP("longitude", node.longitude, string) },
	{ GTOP("lldpd", lldpd, string), .preset = "/run/lldpd.socket" },
	{ GTOP("report-interval", report_interval, duration),
	  .min = 100 * NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC,
	  .preset = "2s" },
};

static int check_gtop(void *record, struct error *err)
{
	struct gtop_section *gtop = record;
	struct gtop_node *node = &gtop->node;
	double degrees;

	if (!gtop->client.servers.n)
		return INVALID("'brokers' is empty");
	if ((*node->latitude || *node->longitude) &&
	    (!gtop_degrees(node->latitude, 90, &degrees) ||
	     !gtop_degrees(node->longitude, 180, &degrees)))
		return INVALID(
			"give both 'latitude' and 'longitude' in degrees, such as -33.9");
	vec_sort(&gtop->customer_ports, compare_names);
	for (size_t i = 1; i < gtop->customer_ports.n; i++)
		if (!compare_names(&gtop->customer_ports.v[i - 1],
				   &gtop->customer_ports.v[i]))
			return INVALID("customer-ports: %s is there twice",
				       gtop->customer_ports.v[i].name);
	return 0;
}

static const struct schema section_schema = {
	SCHEMA("gtop", struct gtop_section, gtop_fields),
	.check = check_gtop,
};

static int check_conf(void *record, struct error *err)
{
	struct gtopd_conf *conf = record;
	struct gtop_node *node = &conf->gtop.node;

	if (!conf->router.router_id.family)
		return INVALID("'router-id' is missing");
	if (conf->router.ports.n + conf->gtop.customer_ports.n > GTOP_MAX_PORTS)
		return INVALID("G-TOP takes at most %d ports", GTOP_MAX_PORTS);
	vec_each(port, &conf->gtop.customer_ports)
		if (router_port(&conf->router, port->name))
			return INVALID(
				"gtop.customer-ports: %s is also under 'ports'",
				port->name);
	node->id = conf->router.router_id;
	conf->labels = (struct te_range){ TE_GIVEN(owner, MPLS_TE_OWNER_GTOP),
					  .first = DEFAULT_FIRST_LABEL,
					  .last = DEFAULT_LAST_LABEL };
	range_override(&conf->labels, &conf->ranges);
	node->first_label = conf->labels.first;
	node->last_label = conf->labels.last;
	if (!*node->name)
		gethostname(node->name, sizeof(node->name) - 1);
	return 0;
}

static const struct field conf_fields[] = {
	{ RANGES_FIELD(struct gtopd_conf, ranges) },
	{ FIELD("gtop", struct gtopd_conf, gtop, record),
	  .schema = &section_schema, .required = true },
};

const struct schema gtopd_schema = {
	SCHEMA("configuration", struct gtopd_conf, conf_fields),
	.base = &router_schema,
	.check = check_conf,
};
