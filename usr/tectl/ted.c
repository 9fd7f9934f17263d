// SPDX-License-Identifier: GPL-2.0-or-later
/* "show ted": lsrd's TE database. */
#include <string.h>

#include "lib/ctl.h"
#include "lib/ted.h"
#include "lib/text.h"
#include "lib/units.h"
#include "tectl/tectl.h"

static const char *name_of(const struct ted *ted, uint8_t level,
			   const char *node)
{
	const struct ted_link *link = ted_first_from(ted, level, node);

	return link && *link->hostname ? link->hostname : node;
}

static void end_cell(struct table *table, const struct addr *addr, uint32_t id)
{
	char text[16] = "";

	if (id)
		snprintf(text, sizeof(text), "#%u", id);
	table_cell(table, addr->family ? addr_text(addr).s : text);
}

static void group_cells(struct table *table, const struct ted_link *link)
{
	char colors[128] = "", srlgs[PORT_MAX_SRLGS * 11] = "";

	for (int i = 0; i < PORT_MAX_COLORS; i++)
		if (link->colors >> i & 1)
			text_append(colors, sizeof(colors), ",%d", i);
	vec_each(srlg, &link->srlgs)
		text_append(srlgs, sizeof(srlgs), ",%u", *srlg);
	table_cell(table, colors + !!*colors);
	table_cell(table, srlgs + !!*srlgs);
}

/* What the best priority may still reserve, and the worst if that differs. */
static void unreserved_cell(struct table *table, const struct ted_link *link)
{
	uint64_t best = link->unreserved.v[0];
	uint64_t worst = link->unreserved.v[TED_PRIORITIES - 1];
	char text[80] = "";

	if (link->unreserved.n)
		text_append(text, sizeof(text), "%s", rate_text(best).s);
	if (best != worst)
		text_append(text, sizeof(text), "..%s", rate_text(worst).s);
	table_cell(table, text);
}

static void link_row(struct table *table, const struct ted *ted,
		     const struct ted_link *link)
{
	table_number(table, link->level);
	table_cell(table, name_of(ted, link->level, link->from));
	table_cell(table, name_of(ted, link->level, link->to));
	end_cell(table, &link->local, link->local_id);
	end_cell(table, &link->remote, link->remote_id);
	table_number(table, link->te_metric);
	table_cell(table, link->capacity ? rate_text(link->capacity).s : "");
	table_cell(table, link->capacity ? rate_text(link->reservable).s : "");
	unreserved_cell(table, link);
	table_cell(table, link->used ? rate_text(link->used).s : "");
	group_cells(table, link);
	table_cell(table, link->congested ? "congested" :
			  link->overload  ? "overload" :
					    "");
}

/* For readers: the colours as numbers, and who is at the far end. */
static json_t *link_json(const struct ted *ted, const struct ted_link *link)
{
	const struct ted_link *far = ted_first_from(ted, link->level, link->to);
	json_t *item = record_json(&ted_link_schema, link);
	json_t *colors = json_array();

	for (int i = 0; i < PORT_MAX_COLORS; i++)
		if (link->colors >> i & 1)
			json_array_append_new(colors, json_integer(i));
	json_put(item, "colors", colors);
	if (far && far->router_id.family)
		json_put(item, "remote-router-id",
			 json_string(addr_text(&far->router_id).s));
	return item;
}

static int ted_show(struct cli *cli, const struct object *self)
{
	struct listing l = {
		cli,
		.headings =
			"LEVEL FROM TO LOCAL REMOTE >TE-METRIC >CAPACITY >RESERVABLE >UNRESERVED >USED COLORS SRLGS STATE",
	};
	int ret = cli_end(cli);
	struct ted ted = {};
	json_t *links;

	if (ret)
		return ret;
	links = ctl_request(cli->rundir, "lsrd",
			    json_pack("{ss}", "command", "ted"), &cli->err);
	ret = links ? ted_apply(&ted, links, &cli->err) : -cli->err.code;
	json_decref(links);
	ted_each(link, &ted) {
		if (listing_table(&l))
			link_row(&l.table, &ted, link);
		else
			listing_json(&l, link_json(&ted, link));
	}
	ted_free(&ted);
	return listing_close(&l, ret);
}

const struct object ted_object = {
	OBJECT("ted", "The links of the TE database."),
	.show = ted_show,
};
