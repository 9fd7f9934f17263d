// SPDX-License-Identifier: GPL-2.0-or-later
/* "tectl metrics": the module's counters, for a Prometheus textfile collector. */
#include <stdlib.h>
#include <string.h>

#include "lib/prometheus.h"
#include "lib/text.h"
#include "tectl/tectl.h"

/* A metric for each of the fields, labelled with the object's key and name. */
struct family {
	const char *prefix;
	const struct te_kind *kind;
	const char *key;
	const char *counters, *gauges;
};

static const struct family families[] = {
	{ "port", &te_port_kind, "port",
	  "rx-packets rx-bytes tx-packets tx-bytes", "up" },
	{ "bandwidth", &te_bandwidth_kind, "port", "",
	  "capacity reserved transit-rate local-rate congested" },
	{ "dropped", &te_drops_kind, "reason", "packets", "" },
	{ "owned", &te_summary_kind, NULL, "", "nexthops labels" },
	{ "mep", &te_mep_kind, "id", "ccm-sent ccm-received",
	  "loc rdi degraded" },
	{ "protection", &te_protection_kind, "id", "packets bytes switchovers",
	  "active working-failed backup-failed" },
	{ "pseudowire", &te_pseudowire_kind, "id", "rx-packets tx-packets",
	  "status" },
};

static void put_field(const struct family *family, const struct vec *objects,
		      const char *field, const char *suffix)
{
	const struct schema *schema = family->kind->schema;
	const struct field *f = schema_field(schema,
					     schema_find(schema, field));
	const struct field *title = schema_field(schema,
						 schema_find(schema, "name"));
	char name[64] = "", help[128] = "";
	struct metric m;

	text_append(name, sizeof(name), "%s_%s%s", family->prefix, field,
		    suffix);
	for (char *c = name; (c = strchr(c, '-'));)
		*c = '_';
	text_append(help, sizeof(help), "The attribute %s of the object %s.",
		    field, schema->name);
	m = metric_begin(stdout, name, help);
	for (size_t i = 0; i < objects->n; i++) {
		const void *object = (char *)objects->v + i * schema->size;
		char key[64] = "";

		field_format(schema->fields, object, key, sizeof(key));
		METRIC(m, uint_load(field_value(f, object, 0), f->size),
		       family->key, key, title ? "name" : NULL,
		       title ? field_value(title, object, 0) : NULL);
	}
}

static void put_fields(const struct family *family, const struct vec *objects,
		       const char *fields, const char *suffix)
{
	char copy[128], *rest = copy;

	text_copy(copy, sizeof(copy), fields);
	while (rest && *rest)
		put_field(family, objects, strsep(&rest, " "), suffix);
}

static int put_family(struct cli *cli, const struct family *family)
{
	struct vec objects = {};
	int ret;

	if (te_commands[family->kind->get].dumps) {
		ret = te_dump(session_te(cli), family->kind->get, NULL,
			      &objects, &cli->err);
	} else {
		void *only = vec_grow(&objects, family->kind->schema->size);

		ret = te_call(session_te(cli), family->kind->get, only, only,
			      &cli->err);
	}
	if (!ret) {
		put_fields(family, &objects, family->counters, "_total");
		put_fields(family, &objects, family->gauges, "");
	}
	free(objects.v);
	return ret;
}

static int put_queues(struct cli *cli)
{
	static const char *const names[][2] = {
		{ "queue_packets_total", "Packets that the class has sent." },
		{ "queue_bytes_total", "Their bytes." },
		{ "queue_drops_total", "Packets that it has dropped." },
		{ "queue_backlog_bytes", "What waits in it." },
	};
	VEC(struct te_queues) ports = {};
	int ret = te_dump(session_te(cli), MPLS_TE_CMD_QUEUES_GET, NULL, &ports,
			  &cli->err);

	for (size_t i = 0; !ret && i < ARRAY_SIZE(names); i++) {
		struct metric m = metric_begin(stdout, names[i][0],
					       names[i][1]);

		vec_each(port, &ports) {
			char name[IFNAMSIZ] = "";

			if_indextoname(port->ifindex, name);
			vec_each(q, &port->classes) {
				uint64_t values[] = { q->packets, q->bytes, 0,
						      q->backlog_bytes };

				vec_each(drops, &q->drops)
					values[2] += *drops;
				METRIC(m, values[i], "port", name, "class",
				       te_class_names[q->class]);
			}
		}
	}
	free(ports.v);
	return ret;
}

static int metrics(struct cli *cli, const struct command *self)
{
	int ret = cli_end(cli);

	if (ret)
		return ret;
	session_settle(cli);
	if (!session_te(cli))
		return -cli->err.code;
	for (size_t i = 0; !ret && i < ARRAY_SIZE(families); i++)
		ret = put_family(cli, &families[i]);
	return ret ?: put_queues(cli);
}

const struct command metrics_command = {
	{ "metrics", "Print this router's counters for Prometheus." },
	metrics,
};
