// SPDX-License-Identifier: GPL-2.0-or-later
/* The procedures of G-TOP, as a node takes part in them. */
#include "gtopd/agent.h"

#include <stdlib.h>

#include "lib/log.h"

#define KIND_BIT(kind) (1U << (kind))

static void put_node(struct agent *a, struct gtop_sender *out)
{
	gtop_put(out, GTOP_NODE, &a->inventory.node);
	vec_each(port, &a->inventory.ports)
		gtop_put(out, GTOP_PORT, port);
}

static void put_inventory(struct agent *a, struct gtop_sender *out)
{
	put_node(a, out);
	vec_each(neighbour, &a->inventory.neighbours)
		gtop_put(out, GTOP_NEIGHBOUR, neighbour);
}

static void put_manuals(struct agent *a, struct gtop_sender *out)
{
	vec_each(manual, &a->manuals)
		gtop_put(out, GTOP_MANUAL, manual);
}

static void put_lsps(struct agent *a, struct gtop_sender *out)
{
	holding_each(h, a) {
		gtop_put(out, GTOP_LSP, &h->lsp);
		if (h->status.id)
			gtop_put(out, GTOP_STATUS, &h->status);
		h->untold = false;
	}
	put_manuals(a, out);
}

static void put_statuses(struct agent *a, struct gtop_sender *out)
{
	holding_each(h, a) {
		if (h->untold)
			gtop_put(out, GTOP_STATUS, &h->status);
		h->untold = false;
	}
}

static void put_loads(struct agent *a, struct gtop_sender *out)
{
	vec_each(load, &a->loads)
		gtop_put(out, GTOP_LOAD, load);
}

/* What the node sends. An answer makes the updates of its subject wanted. */
static const struct {
	void (*put)(struct agent *a, struct gtop_sender *out);
	uint32_t opens;
} contents[] = {
	[GTOP_NODE_RESPONSE] = { put_node },
	[GTOP_LLDP_RESPONSE] = { put_inventory, KIND_BIT(GTOP_LLDP_UPDATE) },
	[GTOP_LLDP_UPDATE] = { put_inventory },
	[GTOP_LSP_RESPONSE] = { put_lsps, KIND_BIT(GTOP_LSP_UPDATE) |
						  KIND_BIT(GTOP_MANUAL_UPDATE) |
						  KIND_BIT(GTOP_LOAD_UPDATE) },
	[GTOP_LSP_UPDATE] = { put_statuses },
	[GTOP_MANUAL_UPDATE] = { put_manuals },
	[GTOP_LOAD_UPDATE] = { put_loads },
};

static void tell(struct agent *a, enum gtop_kind kind, uint32_t transaction)
{
	struct gtop_sender out;

	gtop_begin(&out, a->session, kind, transaction);
	contents[kind].put(a, &out);
	gtop_finish(&out);
	a->wanted |= contents[kind].opens;
}

/* One update of a kind is under way at a time; changes gather behind it. */
static void push(void *arg)
{
	struct agent *a = arg;
	uint32_t ready = a->due & ~a->unacknowledged;

	a->due &= ~ready;
	a->unacknowledged |= ready;
	for (size_t kind = 0; kind < ARRAY_SIZE(contents); kind++)
		if (ready & KIND_BIT(kind))
			tell(a, kind, ++a->transactions);
}

static void changed(struct agent *a, enum gtop_kind update)
{
	a->due |= a->wanted & KIND_BIT(update);
	if (a->due)
		alarm_within(&a->push, 0);
}

/* Those who collect the records stop at the limit. */
static void warn_if_filled(size_t before, size_t now, size_t most,
			   const char *what)
{
	if (before < most && now == most)
		log_warn("the broker is told of %zu %s, and of no more", most,
			 what);
}

void agent_set_inventory(struct agent *a, struct gtop_inventory *inventory)
{
	warn_if_filled(a->inventory.neighbours.n, inventory->neighbours.n,
		       GTOP_MAX_NEIGHBOURS, "neighbours");
	if (record_compare(&gtop_inventory_schema, ALL_FIELDS, inventory,
			   &a->inventory))
		changed(a, GTOP_LLDP_UPDATE);
	record_release(&gtop_inventory_schema, &a->inventory);
	a->inventory = *inventory;
}

void agent_set_manuals(struct agent *a, struct gtop_manuals *manuals)
{
	bool same = manuals->n == a->manuals.n;

	warn_if_filled(a->manuals.n, manuals->n, GTOP_MAX_MANUAL,
		       "hand-made entries");
	for (size_t i = 0; same && i < manuals->n; i++)
		same = !record_compare(gtop_schema(GTOP_MANUAL), ALL_FIELDS,
				       &manuals->v[i], &a->manuals.v[i]);
	if (!same)
		changed(a, GTOP_MANUAL_UPDATE);
	gtop_manuals_release(&a->manuals);
	a->manuals = *manuals;
}

void agent_set_loads(struct agent *a, struct gtop_loads *loads)
{
	free(a->loads.v);
	a->loads = *loads;
	changed(a, GTOP_LOAD_UPDATE);
}

void agent_set_status(struct holding *h, struct gtop_status status)
{
	status.id = h->lsp.id;
	status.revision = h->lsp.revision;
	if (!record_compare(gtop_schema(GTOP_STATUS), ALL_FIELDS, &status,
			    &h->status))
		return;
	h->status = status;
	h->untold = true;
	changed(h->agent, GTOP_LSP_UPDATE);
}

static int on_setup(struct agent *a, const struct pcep_msg *msg,
		    struct error *err)
{
	struct gtop_lsp lsp;

	return gtop_record_find(msg, GTOP_LSP, &lsp, err) ?:
		       holding_set_up(a, &lsp, gtop_header(msg)->gtop.tentative,
				      err);
}

static int on_reference(struct agent *a, const struct pcep_msg *msg,
			struct error *err)
{
	uint32_t kind = gtop_header(msg)->gtop.kind;
	struct gtop_reference ref;
	struct holding *h;

	if (gtop_record_find(msg, GTOP_REFERENCE, &ref, err))
		return -err->code;
	h = holding_find(a, ref.id);
	if (kind == GTOP_LSP_RELEASE)
		return h ? holding_remove(h, err) : 0;
	if (kind == GTOP_LSP_ABORT) {
		if (h && h->lsp.revision == ref.revision)
			holding_abort(h);
		return 0;
	}
	if (!h || (kind == GTOP_LSP_COMMIT && h->lsp.revision != ref.revision))
		return error_set(err, ENOENT, "the node does not hold it");
	if (kind == GTOP_LSP_COMMIT)
		return holding_commit(h, err);
	if (!h->lsp.protection || gtop_end(&h->lsp, &a->inventory.node.id) < 0)
		return error_set(err, EINVAL, "%s has no protection here",
				 h->lsp.name);
	return a->ops->order(a->arg, h, ref.action, err);
}

static void on_ack(struct agent *a, const struct pcep_msg *msg)
{
	struct gtop_result result;
	struct error err;

	if (gtop_record_find(msg, GTOP_RESULT, &result, &err)) {
		pcep_close(a->session, PCEP_CLOSE_MALFORMED, err.text);
		return;
	}
	if (result.refused && result.kind == GTOP_NODE_RESPONSE)
		pcep_abort(a->session, "refused: %s", result.reason);
	else if (result.refused)
		log_warn("the broker refused an update: %s", result.reason);
	if (result.kind < ARRAY_SIZE(contents))
		a->unacknowledged &= ~KIND_BIT(result.kind);
	alarm_within(&a->push, 0);
}

/* The broker's picture would lack what is tentative, so nothing may be. */
static void abort_all(struct agent *a)
{
	for (struct holding *h = holding_first(a), *next; h; h = next) {
		next = holding_next(h);
		holding_abort(h);
	}
}

bool agent_message(void *agent, const struct pcep_msg *msg)
{
	const struct pcep_object *header = gtop_header(msg);
	struct agent *a = agent;
	struct error err;
	int ret;

	if (!header)
		return false;
	switch (header->gtop.kind) {
	case GTOP_LSP_REQUEST:
		abort_all(a);
		/* fall through */
	case GTOP_NODE_REQUEST:
	case GTOP_LLDP_REQUEST:
		tell(a, header->gtop.kind + 1, header->gtop.transaction);
		return true;
	case GTOP_ACK:
		on_ack(a, msg);
		return true;
	case GTOP_LSP_SETUP:
		ret = on_setup(a, msg, &err);
		break;
	case GTOP_LSP_COMMIT:
	case GTOP_LSP_ABORT:
	case GTOP_LSP_RELEASE:
	case GTOP_ORDER:
		ret = on_reference(a, msg, &err);
		break;
	default:
		ret = error_set(&err, EOPNOTSUPP, "not a message for a node");
	}
	gtop_acknowledge(a->session, header, ret ? &err : NULL);
	return true;
}

void agent_up(void *agent, struct pcep_session *s)
{
	((struct agent *)agent)->session = s;
}

void agent_down(void *agent)
{
	struct agent *a = agent;

	a->session = NULL;
	a->wanted = 0;
	a->due = 0;
	a->unacknowledged = 0;
	abort_all(a);
}

void agent_init(struct agent *a, const struct agent_ops *ops, void *arg,
		struct agenda *agenda)
{
	*a = (struct agent){ ops, arg, agenda,
			     .handles = xzalloc(GTOP_MAX_LSPS / 8) };
	alarm_init(&a->push, agenda, push, a);
}

void agent_release(struct agent *a)
{
	holding_each(h, a)
		h->carrier = NULL;
	while (holding_first(a))
		holding_free(holding_first(a));
	alarm_cancel(&a->push);
	record_release(&gtop_inventory_schema, &a->inventory);
	gtop_manuals_release(&a->manuals);
	free(a->loads.v);
	free(a->handles);
}
