// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows next hops and groups down to ports, gathering the label stack. */
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"
#include "lib/units.h"
#include "tectl/tectl.h"

/* Groups of groups multiply; no more paths than this are shown. */
#define MAX_PATHS 256
#define MAX_STACK ((MPLS_TE_MAX_DEPTH + 1) * (MPLS_TE_MAX_OUT + 2))
#define LABEL_ELI 7
/* Stands for an entropy label, whose value differs by flow. */
#define LABEL_ENTROPY UINT32_MAX

struct trace {
	const struct paths *paths;
	void (*visit)(struct trace *t, const struct te_nexthop *last);
	void *arg;
	size_t count;
	unsigned int weight;
	bool standby; /* beneath the idle path of a protection */
	char notes[256]; /* what else happens on the way */
	size_t depth;
	uint32_t stack[MAX_STACK]; /* innermost first */
};

int paths_load(struct cli *cli, struct paths *p)
{
	struct te *te = session_te(cli);
	struct error *err = &cli->err;

	if (!te)
		return standalone_dump(cli, &te_nexthop_kind, &p->nexthops) ?:
			       standalone_dump(cli, &te_group_kind, &p->groups) ?:
			       standalone_dump(cli, &te_protection_kind, &p->protections) ?:
			       standalone_dump(cli, &te_port_kind, &p->ports);
	if (te_dump(te, MPLS_TE_CMD_NEXTHOP_GET, NULL, &p->nexthops, err) ||
	    te_dump(te, MPLS_TE_CMD_GROUP_GET, NULL, &p->groups, err) ||
	    te_dump(te, MPLS_TE_CMD_PROTECTION_GET, NULL, &p->protections,
		    err) ||
	    te_dump(te, MPLS_TE_CMD_PORT_GET, NULL, &p->ports, err))
		return -err->code;
	return 0;
}

void paths_free(struct paths *p)
{
	free(p->nexthops.v);
	free(p->groups.v);
	free(p->protections.v);
	free(p->ports.v);
}

static void push(struct trace *t, const struct te_out_list *out)
{
	for (size_t i = out->n; i; i--)
		t->stack[t->depth++] = out->v[i - 1];
}

static void follow(struct trace *t, uint32_t id, unsigned int hops);

static void follow_leg(struct trace *t, const struct te_protection *p, int path,
		       unsigned int hops)
{
	size_t noted = strlen(t->notes);
	bool standby = t->standby;

	t->standby |= path != p->active &&
		      p->scheme != MPLS_TE_SCHEME_ONE_PLUS_ONE;
	text_append(t->notes, sizeof(t->notes), ", %s%s%s", te_path_names[path],
		    (path ? p->backup_failed : p->working_failed) ?
			    " (failed)" :
			    "",
		    t->standby ? "" : " in use");
	follow(t, path ? p->backup : p->working, hops);
	t->standby = standby;
	t->notes[noted] = '\0';
}

/* Dumps come in key order. */
static void follow(struct trace *t, uint32_t id, unsigned int hops)
{
	const struct te_protection *p = vec_find(&t->paths->protections, &id,
						 compare_u32);
	const struct te_nexthop *nh = vec_find(&t->paths->nexthops, &id,
					       compare_u32);
	const struct te_group *group = vec_find(&t->paths->groups, &id,
						compare_u32);
	size_t depth = t->depth, noted = strlen(t->notes);

	if (t->count == MAX_PATHS || hops == MPLS_TE_MAX_DEPTH)
		return;
	if (nh && nh->entropy) {
		t->stack[t->depth++] = LABEL_ENTROPY;
		t->stack[t->depth++] = LABEL_ELI;
	}
	if (nh) {
		push(t, &nh->out);
		options_format(&te_nexthop_schema, "map", nh, t->notes,
			       sizeof(t->notes));
	}
	if (nh && nh->next) {
		follow(t, nh->next, hops + 1);
	} else if (nh) {
		t->visit(t, nh);
		t->count++;
	} else if (group) {
		vec_each(member, &group->members) {
			t->weight = member->weight;
			follow(t, member->nexthop, hops + 1);
		}
	} else if (p) {
		follow_leg(t, p, MPLS_TE_PATH_WORKING, hops + 1);
		follow_leg(t, p, MPLS_TE_PATH_BACKUP, hops + 1);
	}
	t->depth = depth;
	t->notes[noted] = '\0';
}

static const char *port_name(const struct trace *t, uint32_t ifindex)
{
	const struct te_port *port = vec_find(&t->paths->ports, &ifindex,
					      compare_u32);

	return port ? port->name : "";
}

static void state_text(const struct te_nexthop *nh, char *buf, size_t size)
{
	static const struct field state = {
		FIELD("state", struct te_nexthop, state, enum),
		.names = te_state_names,
	};

	type_enum.format(&state, &nh->state, buf, size);
}

static void visit_cells(struct trace *t, const struct te_nexthop *last)
{
	char text[MAX_STACK * sizeof("1048575/")] = "pop", *end = text;
	struct table *table = t->arg;

	for (size_t i = 0; t->count && i < table->columns - 4; i++)
		table_cell(table, " ");
	for (size_t i = t->depth; i--;) {
		end = stpcpy(end, t->stack[i] == LABEL_ENTROPY ?
					  "EL" :
					  number_text(t->stack[i]).s);
		end = stpcpy(end, i ? "/" : "");
	}
	table_cell(table, text);
	table_cell(table, port_name(t, last->port));
	table_cell(table, addr_text(&last->via).s);
	state_text(last, text, sizeof(text));
	if (t->weight)
		text_append(text, sizeof(text), ", weight %u", t->weight);
	text_append(text, sizeof(text), "%s", t->notes);
	table_cell(table, text);
}

void paths_cells(const struct paths *paths, uint32_t id,
		 const struct te_out_list *out, const char *notes,
		 struct table *table)
{
	struct trace t = { paths, visit_cells, table };

	text_copy(t.notes, sizeof(t.notes), notes);
	push(&t, out);
	follow(&t, id, 0);
	for (size_t i = 0; !t.count && i < 4; i++)
		table_cell(table, i == 3 ? "no-nexthop" : "");
}

static void visit_json(struct trace *t, const struct te_nexthop *last)
{
	json_t *stack = json_array();
	char state[32];

	for (size_t i = t->depth; i--;)
		json_array_append_new(stack, t->stack[i] == LABEL_ENTROPY ?
						     json_null() :
						     json_integer(t->stack[i]));
	state_text(last, state, sizeof(state));
	json_array_append_new(
		t->arg,
		json_pack("{so so ss ss si sb}", "out", stack, "port",
			  json_text(port_name(t, last->port)), "via",
			  addr_text(&last->via).s, "state", state, "weight",
			  t->weight ?: 1, "standby", t->standby));
}

json_t *paths_json(const struct paths *paths, uint32_t id,
		   const struct te_out_list *out)
{
	struct trace t = { paths, visit_json, json_array() };

	push(&t, out);
	follow(&t, id, 0);
	return t.arg;
}
