// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * usage: gtop_nodes RUNDIR PORT BROKER... <NETWORK
 *
 * A network of G-TOP nodes in one process: gtopd's agent and PCEP client on real
 * sockets, over a data plane that only knows which ports are cut. NETWORK is a
 * JSON array of inventories, each with a "source" address and its "cables":
 * [PORT, NODE, PORT] by index. RUNDIR/nodes.sock takes the commands below.
 */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "gtopd/agent.h"
#include "lib/ctl.h"
#include "lib/log.h"
#include "lib/output.h"
#include "lib/pcep_link.h"
#include "lib/text.h"

struct cable {
	size_t port, far_port;
	struct sim_node *far;
	bool cut, silent;
};

struct sim_node {
	struct agent agent;
	struct gtop_inventory inventory; /* without neighbours */
	VEC(struct cable) cables;
	struct pcep_client client;
	struct pcep_client_conf conf;
	struct alarm observe;
	char refusal[64];
	/* It ignores messages of this kind and all after, or else hangs up. */
	uint32_t stall_at, die_at;
	bool stalled;
};

static struct ticker ticker;
static VEC(struct sim_node) nodes;
static bool tampered; /* until then, no path needs following */

static int by_id(const void *id, const void *node)
{
	return addr_compare(
		id, &((const struct sim_node *)node)->inventory.node.id);
}

static struct cable *cable_at(struct sim_node *n, const char *port)
{
	vec_each(cable, &n->cables)
		if (!strcmp(n->inventory.ports.v[cable->port].name, port))
			return cable;
	return NULL;
}

static bool leads_nowhere(struct sim_node *n, const struct gtop_side *side)
{
	bool on_cable = false;

	vec_each(c, &n->cables) {
		const struct gtop_port *far =
			&c->far->inventory.ports.v[c->far_port];

		if (strcmp(n->inventory.ports.v[c->port].name, side->port) != 0)
			continue;
		if (!c->cut && !addr_compare(&side->via, &far->ipv4))
			return false;
		on_cable = true;
	}
	return on_cable;
}

static bool is_cut(const struct gtop_leg *leg)
{
	vec_each(hop, leg) {
		struct sim_node *n = vec_find(&nodes, &hop->node, by_id);

		if (leads_nowhere(n, &hop->sides[GTOP_BACK]) ||
		    leads_nowhere(n, &hop->sides[GTOP_ON]))
			return true;
	}
	return false;
}

static void observe_trunk(const struct holding *h, struct gtop_status *s)
{
	for (int path = 0; path < 2 && h->lsp.legs[path].n; path++) {
		bool cut = tampered && is_cut(&h->lsp.legs[path]);

		s->legs[path] = (struct gtop_leg_status){
			cut ? GTOP_LOC : GTOP_NO_DEFECT, cut,
			cut ? 0 : h->lsp.legs[path].n * NSEC_PER_MSEC
		};
	}
	s->active = h->lsp.protection &&
		    (s->psc == MPLS_TE_PSC_PA_F_L ||
		     (s->psc != MPLS_TE_PSC_UA_LO_L && s->legs[0].failed &&
		      !s->legs[1].failed));
	s->switchovers += s->active != h->status.active;
}

static void observe(void *arg)
{
	struct sim_node *n = arg;

	holding_each(h, &n->agent) {
		struct gtop_status status = h->status;

		if (gtop_end(&h->lsp, &n->inventory.node.id) < 0)
			continue;
		if (!h->lsp.trunk)
			observe_trunk(h, &status);
		agent_set_status(h, status);
	}
}

static int on_move(void *arg, const struct holding *h,
		   const struct gtop_lsp *from, const struct gtop_lsp *to,
		   struct error *err)
{
	struct sim_node *n = arg;

	if (*n->refusal && to && to != &h->former)
		return error_set(err, ENOSPC, "%s", n->refusal);
	alarm_within(&n->observe, 10 * NSEC_PER_MSEC);
	return 0;
}

static int on_keep(void *arg, const struct holding *h, struct error *err)
{
	return 0;
}

static void on_forget(void *arg, const struct holding *h)
{
}

static int on_order(void *arg, const struct holding *h, uint8_t action,
		    struct error *err)
{
	static const uint8_t states[] = { MPLS_TE_PSC_N, MPLS_TE_PSC_UA_LO_L,
					  MPLS_TE_PSC_PA_F_L,
					  MPLS_TE_PSC_PA_M_L };
	struct sim_node *n = arg;
	struct gtop_status status = h->status;

	status.psc = states[action];
	observe_trunk(h, &status);
	agent_set_status(holding_find(&n->agent, h->lsp.id), status);
	return 0;
}

static bool on_message(void *arg, const struct pcep_msg *msg)
{
	const struct pcep_object *header = gtop_header(msg);
	struct sim_node *n = arg;

	n->stalled |= header && header->gtop.kind == n->stall_at;
	if (header && header->gtop.kind == n->die_at) {
		n->die_at = 0;
		pcep_abort(n->agent.session, "it has died");
		return true;
	}
	return n->stalled || agent_message(arg, msg);
}

static void on_down(void *arg)
{
	struct sim_node *n = arg;

	n->stall_at = 0;
	n->stalled = false;
	agent_down(arg);
}

static void survey(struct sim_node *n)
{
	struct gtop_inventory inventory = { n->inventory.node };

	vec_each(port, &n->inventory.ports)
		*vec_push(&inventory.ports) = *port;
	vec_each(c, &n->cables) {
		const struct gtop_inventory *far = &c->far->inventory;
		struct gtop_neighbour *seen;

		if (c->cut && !c->silent) {
			inventory.ports.v[c->port].up = false;
			continue;
		}
		seen = vec_push(&inventory.neighbours);
		memcpy(seen->port, inventory.ports.v[c->port].name, IFNAMSIZ);
		memcpy(seen->chassis, far->node.chassis, GTOP_TEXT_SIZE);
		memcpy(seen->name, far->node.name, GTOP_TEXT_SIZE);
		memcpy(seen->port_id, far->ports.v[c->far_port].lldp_id,
		       GTOP_TEXT_SIZE);
		memcpy(seen->description, far->ports.v[c->far_port].name,
		       IFNAMSIZ);
	}
	agent_set_inventory(&n->agent, &inventory);
}

static void boot(struct sim_node *n)
{
	static const struct agent_ops ops = { on_move, on_keep, on_forget,
					      on_order };

	n->inventory.node.incarnation++;
	agent_init(&n->agent, &ops, n, &ticker.agenda);
	survey(n);
}

static void tamper(void)
{
	tampered = true;
	vec_each(n, &nodes)
		alarm_within(&n->observe, 0);
}

static void set_cable(struct sim_node *n, const json_t *request, bool cut)
{
	const char *port = json_string_value(json_object_get(request, "port"));
	struct cable *near = must(cable_at(n, port ?: ""));
	struct sim_node *m = near->far;
	struct cable *far = cable_at(m,
				     m->inventory.ports.v[near->far_port].name);

	near->cut = cut;
	near->silent = json_is_true(json_object_get(request, "silent"));
	far->cut = cut;
	far->silent = near->silent;
	survey(n);
	survey(m);
	tamper();
}

static void renumber(struct sim_node *n, const char *text)
{
	struct error err;

	addr_parse(text ?: "", &n->inventory.ports.v->ipv4, &err);
	survey(n);
	tamper();
}

static void set_loads(struct sim_node *n, const json_t *request)
{
	struct gtop_loads loads = {};
	struct error err;

	record_from_json(gtop_schema(GTOP_LOAD), request, vec_push(&loads),
			 &err);
	agent_set_loads(&n->agent, &loads);
}

static void act(struct sim_node *n, const char *command, const json_t *request)
{
	uint32_t kind = json_integer_value(json_object_get(request, "kind"));
	const char *text = json_string_value(json_object_get(request, "text"));
	struct error err;

	if (!strcmp(command, "start")) {
		pcep_client_configure(&n->client, &n->conf, &err);
	} else if (!strcmp(command, "stop")) {
		pcep_client_stop(&n->client);
	} else if (!strcmp(command, "wipe")) {
		pcep_client_stop(&n->client);
		agent_release(&n->agent);
		boot(n);
	} else if (!strcmp(command, "cut") || !strcmp(command, "mend")) {
		set_cable(n, request, *command == 'c');
	} else if (!strcmp(command, "renumber")) {
		renumber(n, text);
	} else if (!strcmp(command, "refuse")) {
		text_copy(n->refusal, sizeof(n->refusal), text ?: "");
	} else if (!strcmp(command, "stall")) {
		n->stall_at = kind;
	} else if (!strcmp(command, "die")) {
		n->die_at = kind;
	} else if (!strcmp(command, "load")) {
		set_loads(n, request);
	}
}

static json_t *holdings_json(struct sim_node *n)
{
	json_t *list = json_array();

	holding_each(h, &n->agent) {
		json_t *item = record_json(&gtop_lsp_schema, &h->lsp);

		json_put_flag(item, "tentative", alarm_pending(&h->expiry));
		json_array_append_new(list, item);
	}
	return list;
}

/* A command is for the "node" of that index, or else for all. */
static json_t *on_command(const char *command, const json_t *request, void *arg,
			  struct error *err)
{
	const json_t *only = json_object_get(request, "node");
	json_t *result = json_array();

	ticker_wake(&ticker);
	vec_each(n, &nodes) {
		if (only && n - nodes.v != json_integer_value(only))
			continue;
		act(n, command, request);
		if (!strcmp(command, "holdings"))
			json_array_append_new(result, holdings_json(n));
	}
	return result;
}

static int read_node(struct sim_node *n, const json_t *json, struct error *err)
{
	static const struct pcep_client_ops ops = { agent_up, on_message,
						    on_down };
	json_t *cable;
	size_t i;

	json_array_foreach(json_object_get(json, "cables"), i, cable)
		*vec_push(&n->cables) = (struct cable){
			json_integer_value(json_array_get(cable, 0)),
			json_integer_value(json_array_get(cable, 2)),
			nodes.v + json_integer_value(json_array_get(cable, 1))
		};
	n->client = (struct pcep_client){ &ops, n, &ticker,
					  .offer.gtop = true };
	alarm_init(&n->observe, &ticker.agenda, observe, n);
	return addr_parse(json_string_value(json_object_get(json, "source")), &n->conf.source, err) ?:
		       record_from_json(&gtop_inventory_schema, json,
					&n->inventory, err);
}

static int set_up(int argc, char **argv, struct error *err)
{
	struct pcep_client_conf conf = { .keepalive = 30 * NSEC_PER_SEC };
	json_t *network = json_loadf(stdin, 0, NULL);

	if (argc < 4 || argc > 3 + PCEP_MAX_SERVERS || !network)
		return error_set(err, EINVAL, "see the source for the usage");
	conf.port = strtoul(argv[2], NULL, 10);
	for (int i = 3; i < argc; i++)
		if (addr_parse(argv[i], &conf.servers.v[conf.servers.n++], err))
			return -err->code;
	while (nodes.n < json_array_size(network))
		vec_push(&nodes)->conf = conf;
	vec_each(n, &nodes)
		if (read_node(n, json_array_get(network, n - nodes.v), err))
			return -err->code;
	vec_each(n, &nodes)
		boot(n);
	json_decref(network);
	return 0;
}

int main(int argc, char **argv)
{
	struct event_base *base = event_base_new();
	struct rlimit files;
	struct error err;

	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
	signal(SIGPIPE, SIG_IGN);
	log_level = LOG_WARNING;
	ticker_open(&ticker, base);
	if (set_up(argc, argv, &err) ||
	    !ctl_listen(base, argv[1], "nodes", on_command, NULL, &err)) {
		log_error("%s", err.text);
		return EXIT_FAILURE;
	}
	return event_base_dispatch(base);
}
