// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/state.h"

#include <stdlib.h>
#include <string.h>

#include "lib/log.h"
#include "lib/objects.h"

struct store {
	const struct te_kind *kind; /* NULL for routes */
	/* Its objects exclude each other, and carry no traffic: break first. */
	bool break_first;
	/* Other owners' objects do not matter to a plan, and may be many. */
	bool only_ours;
};

static const struct store stores[STORE_COUNT] = {
	[STORE_PORTS] = { &te_port_kind },
	[STORE_METERS] = { &te_meter_kind },
	[STORE_NEXTHOPS] = { &te_nexthop_kind },
	[STORE_GROUPS] = { &te_group_kind },
	[STORE_MEPS] = { &te_mep_kind },
	[STORE_PROTECTIONS] = { &te_protection_kind },
	[STORE_CHAINS] = { &te_nexthop_kind },
	[STORE_MERGERS] = { &te_merger_kind },
	[STORE_PSEUDOWIRES] = { &te_pseudowire_kind },
	[STORE_LABELS] = { &te_label_kind, .only_ours = true },
	[STORE_ROUTES] = { NULL, .only_ours = true },
	[STORE_RANGES] = { &te_range_kind, .break_first = true },
};

const struct te_kind *store_kind(enum store_id id)
{
	return stores[id].kind;
}

static const struct schema *schema_of(enum store_id id)
{
	return stores[id].kind ? stores[id].kind->schema : &ingress_schema;
}

static uint64_t key_of(enum store_id id)
{
	return stores[id].kind ? FIELD_BIT(0) : INGRESS_KEY;
}

static int key_order(enum store_id id, const void *a, const void *b)
{
	return record_compare(schema_of(id), key_of(id), a, b);
}

static bool alike(enum store_id id, const void *a, const void *b)
{
	const struct te_kind *kind = stores[id].kind;
	uint64_t settings = kind ? te_commands[kind->set].request : ALL_FIELDS;

	return !record_compare(schema_of(id), settings, a, b);
}

void *state_add(struct state *state, enum store_id id, const void *object,
		unsigned int line)
{
	size_t size = schema_of(id)->size;
	void *copy = memcpy(xzalloc(size), object, size);

	*vec_push(&state->stores[id]) = (struct item){ copy, line };
	return copy;
}

static int item_order(const void *a, const void *b, void *id)
{
	return key_order(*(enum store_id *)id, ((const struct item *)a)->object,
			 ((const struct item *)b)->object);
}

void state_sort(struct state *state)
{
	for (enum store_id id = 0; id < STORE_COUNT; id++) {
		struct items *list = &state->stores[id];

		if (list->n)
			qsort_r(list->v, list->n, sizeof(*list->v), item_order,
				&id);
	}
}

void *state_find(const struct state *state, enum store_id id, const void *key)
{
	const struct items *list = &state->stores[id];
	size_t low = 0, high = list->n;

	while (low < high) {
		size_t middle = (low + high) / 2;
		int order = key_order(id, key, list->v[middle].object);

		if (!order)
			return list->v[middle].object;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return NULL;
}

void state_free(struct state *state)
{
	for (enum store_id id = 0; id < STORE_COUNT; id++) {
		vec_each(item, &state->stores[id])
			free(item->object);
		free(state->stores[id].v);
	}
	*state = (struct state){};
}

static int dump_store(struct kernel *k, enum store_id id, void *vec,
		      struct error *err)
{
	const struct store *store = &stores[id];
	union te_object filter;

	if (!store->kind)
		return ingress_dump(k->rtnl, k->ingress_device, vec, err);
	memset(&filter, 0, sizeof(filter));
	if (store->only_ours)
		te_object_own(store->kind, &filter, MPLS_TE_OWNER_STATIC);
	return te_dump(k->te, store->kind->get, &filter, vec, err);
}

static int read_store(struct kernel *k, enum store_id id, struct state *ours,
		      struct state *others, struct error *err)
{
	const struct schema *schema = schema_of(id);
	const struct field *f = schema_field(schema,
					     schema_find(schema, "owner"));
	unsigned int our_owners = 1 << MPLS_TE_OWNER_STATIC;
	struct vec found = {};
	int ret = dump_store(k, id, &found, err);

	if (id == STORE_RANGES)
		our_owners |= k->range_owners;
	for (size_t i = 0; i < found.n; i++) {
		const void *object = (const char *)found.v + i * schema->size;
		uint64_t owner = uint_load(field_value(f, object, 0), f->size);

		if (stores[id].kind == &te_nexthop_kind &&
		    !((const struct te_nexthop *)object)->next ==
			    (id == STORE_CHAINS))
			continue;
		if (owner <= MPLS_TE_OWNER_MAX && our_owners & 1 << owner)
			state_add(ours, id, object, 0);
		else if (others && !stores[id].only_ours)
			state_add(others, id, object, 0);
	}
	free(found.v);
	return ret;
}

int state_read(struct kernel *k, struct state *ours, struct state *others,
	       struct error *err)
{
	for (enum store_id id = 0; id < STORE_COUNT; id++)
		if (read_store(k, id, ours, others, err))
			return -err->code;
	state_sort(ours);
	if (others)
		state_sort(others);
	return 0;
}

/* One kind of change to one store. */
struct step {
	struct kernel *k;
	const struct state *from, *to;
	enum on_refusal policy;
	enum store_id id;
	enum change change;
	const struct items *items; /* which tags index */
	long changes;
	int ret;
	struct error *err;
};

static void refused(const struct error *why, size_t index, void *arg)
{
	static const char *const verbs[] = { "add", "replace", "remove" };
	struct step *step = arg;
	const struct item *item = &step->items->v[index];
	const struct schema *schema = schema_of(step->id);
	struct error err;
	char key[128] = "";

	field_format(schema_field(schema, 0), item->object, key, sizeof(key));
	error_set(&err, why->code, "cannot %s %s %s: %s", verbs[step->change],
		  schema->name, key,
		  stores[step->id].kind ? why->text : ingress_explain(why));
	err.line = item->line;
	if (step->change == CHANGE_DEL && why->code == ENOENT)
		return;
	step->changes--;
	/* What another owner still points at must stay, and does no harm. */
	if (step->policy == WARN || step->change == CHANGE_DEL) {
		log_warn("%s", err.text);
	} else if (!step->ret) {
		*step->err = err;
		step->ret = -err.code;
	}
}

/* Whether the step applies to an object, given its twin in the other state. */
static bool is_due(const struct step *step, const void *object,
		   const void *twin)
{
	bool differs = twin && !alike(step->id, object, twin);

	if (stores[step->id].break_first)
		return step->change != CHANGE_SET && (!twin || differs);
	return step->change == CHANGE_SET ? differs : !twin;
}

/* The operator's own qdisc stays, and is no reason to refuse the whole file. */
static void change_port(struct step *step, const struct te_port *wanted,
			size_t index)
{
	unsigned int cmd = te_kind_command(&te_port_kind, step->change);
	struct te_port port = *wanted;
	struct error why, second;

	if (!te_call(step->k->te, cmd, &port, NULL, &why))
		return;
	port.queues = MPLS_TE_QUEUES_NONE;
	if (wanted->queues && why.code == EBUSY &&
	    !te_call(step->k->te, cmd, &port, NULL, &second)) {
		log_warn("no DiffServ queues: %s", why.text);
		return;
	}
	refused(&why, index, step);
	if (step->change == CHANGE_ADD && step->policy == WARN)
		*vec_push(&step->k->unfit) = port.ifindex;
}

static void run_step(struct step *step, enum store_id id, enum change change)
{
	const struct state *other = change == CHANGE_DEL ? step->to :
							   step->from;
	const struct te_kind *kind = stores[id].kind;
	struct kernel *k = step->k;
	struct nl *nl = kind ? te_nl(k->te) : k->rtnl;
	struct error why;

	step->id = id;
	step->change = change;
	step->items =
		&(change == CHANGE_DEL ? step->from : step->to)->stores[id];
	nl_on_refusal(nl, refused, step);
	for (size_t i = 0; i < step->items->n && !step->ret; i++) {
		const void *object = step->items->v[i].object;

		if (!is_due(step, object, state_find(other, id, object)))
			continue;
		step->changes++;
		if (!kind)
			ingress_queue(nl, k->ingress_device, change, object, i);
		else if (id == STORE_PORTS)
			change_port(step, object, i);
		else if (te_queue(k->te, te_kind_command(kind, change), object,
				  i, &why))
			refused(&why, i, step);
	}
	nl_flush(nl, &why);
	nl_on_refusal(nl, NULL, NULL);
}

/* Whether another pseudowire than this one, or a port, is to have the device. */
static bool changes_hands(const struct state *to, uint32_t ifindex, uint32_t id)
{
	vec_each(item, &to->stores[STORE_PSEUDOWIRES]) {
		const struct te_pseudowire *pw = item->object;

		if (pw->attachment == ifindex)
			return pw->id != id;
	}
	return id && state_find(to, STORE_PORTS, &ifindex);
}

/* A device has one master, so these must break before they can be made. */
static void release_devices(struct kernel *k, const struct state *from,
			    const struct state *to)
{
	struct error err;

	vec_each(item, &from->stores[STORE_PSEUDOWIRES]) {
		struct te_pseudowire pw = *(struct te_pseudowire *)item->object;

		if (!pw.attachment || !changes_hands(to, pw.attachment, pw.id))
			continue;
		pw.attachment = pw.out = 0;
		pw.has.attachment = pw.has.out = false;
		te_pseudowire_set(k->te, &pw, &err);
	}
	vec_each(item, &from->stores[STORE_PORTS]) {
		const struct te_port *port = item->object;

		if (!state_find(to, STORE_PORTS, port) &&
		    changes_hands(to, port->ifindex, 0))
			te_port_del(k->te, port, &err);
	}
}

long state_move(struct kernel *k, const struct state *from,
		const struct state *to, enum on_refusal policy,
		struct error *err)
{
	struct step step = { k, from, to, policy, .err = err };
	enum store_id id;

	release_devices(k, from, to);
	for (id = 0; id < STORE_COUNT; id++)
		if (stores[id].break_first)
			run_step(&step, id, CHANGE_DEL);
	for (id = 0; id < STORE_COUNT; id++) {
		run_step(&step, id, CHANGE_ADD);
		if (k->unfit.n)
			return step.changes;
	}
	for (id = 0; id < STORE_COUNT; id++)
		run_step(&step, id, CHANGE_SET);
	for (id = STORE_COUNT; id-- > 0;)
		if (!stores[id].break_first)
			run_step(&step, id, CHANGE_DEL);
	return step.ret ?: step.changes;
}
