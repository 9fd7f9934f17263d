// SPDX-License-Identifier: GPL-2.0-or-later
/* Flows on the control socket. */
#include "lib/json.h"
#include "lib/text.h"
#include "lsrd/shell.h"

/* An answer is built whole, and everything else waits for that. */
#define PAGE 1000

static const char *const state_names[FLOW_STATES] = { "pending", "admitted",
						      "refused", "local" };

static void put_reason(json_t *json, const struct flow *f)
{
	char text[1024];

	admit_explain(&f->set->admission, &f->asked, text, sizeof(text));
	if (f->state == FLOW_LOCAL)
		text_copy(text, sizeof(text), "its egress is this router");
	else if (f->fault)
		text_append(text, sizeof(text), "%s%s",
			    *text ? "; before that: " : "", f->fault);
	else if (!*text && f->state != FLOW_PENDING)
		text_copy(text, sizeof(text), "decided before lsrd restarted");
	json_put_text(json, "reason", text);
}

static json_t *flow_json(const struct flow *f)
{
	json_t *json = record_json(&flow_schema, &f->conf);
	const struct carrier *c = flow_carrier(f);
	struct te_filter filter;

	json_put_text(json, "state", state_names[f->state]);
	json_put_addr(json, "egress", &f->asked.to);
	if (c) {
		json_put_text(json, "tunnel", c->name);
		json_put_text(json, "path", path_text(&c->lsp->path).s);
		json_put_number(json, "reserved", f->asked.reserved);
	}
	if (filter_read(f, &filter)) {
		json_put_number(json, "filter", filter.id);
		json_put_number(json, "packets", filter.packets);
		json_put_number(json, "bytes", filter.bytes);
		json_put_number(json, "yellow", filter.yellow);
		json_put_number(json, "red", filter.red);
	}
	put_reason(json, f);
	return json;
}

static json_t *show(struct flows *set, const char *after)
{
	json_t *page = json_array();

	for (struct flow *f = flow_beyond(set, after);
	     f && json_array_size(page) < PAGE; f = flow_after(set, f))
		json_array_append_new(page, flow_json(f));
	return page;
}

/* With the view brought up to date. */
static struct flows *flows_of(const struct daemon *d)
{
	view_refresh(lsrd_of(d)->flows);
	return lsrd_of(d)->flows;
}

json_t *flow_command_show(struct daemon *d, const json_t *request,
			  struct error *err)
{
	const char *name = json_get_text(request, "name");
	struct flows *set = flows_of(d);
	struct flow *f = flow_find(set, name);

	if (!*name)
		return show(set, json_get_text(request, "after"));
	return f ? json_pack("[o]", flow_json(f)) : json_array();
}

json_t *flow_command_add(struct daemon *d, const json_t *request,
			 struct error *err)
{
	struct flows *set = flows_of(d);
	struct flow_conf conf = {};
	struct flow *f;

	if (record_from_json(&flow_schema, json_object_get(request, "flow"),
			     &conf, err) ||
	    flow_conf_finish(&conf, err))
		return NULL;
	if (flow_find(set, conf.name)) {
		error_set(err, EEXIST, "flow %s exists already", conf.name);
		return NULL;
	}
	f = flow_add(set, &conf, err);
	return f ? flow_json(f) : NULL;
}

json_t *flow_command_delete(struct daemon *d, const json_t *request,
			    struct error *err)
{
	const char *name = json_get_text(request, "name");
	struct flow *f = flow_find(flows_of(d), name);

	if (!f) {
		error_set(err, ENOENT, "flow %.64s does not exist", name);
		return NULL;
	}
	flow_delete(f);
	return json_true();
}
