// SPDX-License-Identifier: GPL-2.0-or-later
#include "tectl/census.h"

#include <string.h>

#include "lib/ctl.h"
#include "lib/document.h"

static const struct {
	const char *name, *sections[5];
} daemons[CENSUS_DAEMONS] = {
	{ "lsrd", { "ports", "static-lsps", "tunnels", "pseudowires", "pce" } },
	{ "isisd", { "isis" } },
	{ "ldpd", { "ldp" } },
	{ "rsvpd", { "rsvp" } },
	{ "gtopd", { "gtop" } },
	{ "gtop-broker", { "broker" } },
};

const char *census_name(size_t index)
{
	return daemons[index].name;
}

void census_take(struct census *census, const char *rundir)
{
	*census = (struct census){};
	census_each(r, census) {
		r->name = census_name(r - census->all);
		r->status = ctl_request_within(
			rundir, r->name, json_pack("{ss}", "command", "status"),
			CENSUS_SECONDS, &r->silence);
		if (daemon_is_absent(&r->silence))
			r->silence.code = 0;
		census->first = census->first ?: r->status;
	}
}

static void note_section(struct census *census, const yaml_node_t *key)
{
	for (size_t i = 0; i < CENSUS_DAEMONS; i++) {
		for (size_t j = 0; j < ARRAY_SIZE(daemons[i].sections); j++) {
			const char *section = daemons[i].sections[j];

			if (section && key->type == YAML_SCALAR_NODE &&
			    !strcmp((char *)key->data.scalar.value, section))
				census->all[i].section = section;
		}
	}
}

void census_read(struct census *census, const char *file)
{
	const yaml_node_t *root;
	yaml_document_t doc;
	struct error err;

	if (document_load(file, &doc, &err))
		return;
	root = yaml_document_get_root_node(&doc);
	if (root && root->type == YAML_MAPPING_NODE)
		for (yaml_node_pair_t *pair = root->data.mapping.pairs.start;
		     pair < root->data.mapping.pairs.top; pair++)
			note_section(census,
				     yaml_document_get_node(&doc, pair->key));
	yaml_document_delete(&doc);
}

void census_free(struct census *census)
{
	census_each(r, census)
		json_decref(r->status);
}

const struct resident *census_find(const struct census *census,
				   const char *name)
{
	const struct resident *r = census->all;

	while (strcmp(r->name, name) != 0)
		r++;
	return r;
}

bool census_file_in_force(const struct census *census)
{
	census_each(r, census)
		if (r->status &&
		    !json_is_true(json_object_get(r->status, "file-changed")))
			return true;
	return false;
}
