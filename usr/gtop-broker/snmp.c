// SPDX-License-Identifier: GPL-2.0-or-later
/* Polls the devices without G-TOP, many at a time, by SNMPv2c's GetBulk. */
#include "gtop-broker/broker.h"

/* clang-format off */
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/library/large_fd_set.h>
/* clang-format on */

#include "gtop-broker/lldp_mib.h"
#include "lib/text.h"

#define MAX_WALKS 64
#define MAX_VARIABLES 100000 /* of one device */
#define REPETITIONS 32
#define TIMEOUT NSEC_PER_SEC
#define TRIES 3

static const struct {
	size_t len;
	oid name[11];
} trees[MIB_TREES] = {
	[MIB_LOCAL] = { 8, { 1, 0, 8802, 1, 1, 2, 1, 3 } },
	[MIB_REMOTE] = { 10, { 1, 0, 8802, 1, 1, 2, 1, 4, 1, 1 } },
	[MIB_NAMES] = { 11, { 1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 1 } },
	[MIB_SPEEDS] = { 11, { 1, 3, 6, 1, 2, 1, 31, 1, 1, 1, 15 } },
};

struct walk {
	LIST_ENTRY(walk) entry;
	struct broker *b;
	const struct device_conf *device;
	void *session;
	struct event *readable;
	struct alarm timer;
	int requests[TRIES], tries; /* for what follows the cursor */
	bool answered;
	const char *failure;
	enum mib_tree tree;
	oid cursor[MAX_OID_LEN];
	size_t cursor_len, variables;
	struct mib_reading reading;
};

struct poller {
	LIST_HEAD(, walk) walks;
	size_t n_walks, next, answered;
	unsigned int nodes_asked, nodes_awaited, nodes_heard; /* by G-TOP */
	struct alarm round;
	struct call *call;
};

static void start_more(struct broker *b);

static void enter(struct walk *w, enum mib_tree tree)
{
	w->tree = tree;
	if (tree == MIB_TREES)
		return;
	w->cursor_len = trees[tree].len;
	memcpy(w->cursor, trees[tree].name, sizeof(trees[tree].name));
}

/* Returns false at the end of the tree. */
static bool take(struct walk *w, const netsnmp_variable_list *var)
{
	size_t root = trees[w->tree].len;
	struct mib_variable v = { w->tree };

	if (var->type == SNMP_ENDOFMIBVIEW || var->name_length > MAX_OID_LEN ||
	    netsnmp_oid_is_subtree(trees[w->tree].name, root, var->name,
				   var->name_length))
		return false;
	if (++w->variables > MAX_VARIABLES ||
	    snmp_oid_compare(var->name, var->name_length, w->cursor,
			     w->cursor_len) <= 0) {
		w->failure = "its tables do not end";
		return false;
	}
	w->cursor_len = var->name_length;
	memcpy(w->cursor, var->name, var->name_length * sizeof(oid));
	for (size_t i = 0; i < MIB_MAX_INDEX && root + i < w->cursor_len; i++)
		v.index[i] = w->cursor[root + i];
	if (var->type == ASN_OCTET_STR)
		v.bytes = reader_of(var->val.string, var->val_len);
	else if (var->type == ASN_INTEGER || var->type == ASN_GAUGE)
		v.number = *var->val.integer;
	mib_take(&w->reading, &v);
	return true;
}

/* A slow device answers the first try when we have made the next. */
static bool is_awaited(const struct walk *w, int request)
{
	for (int i = 0; i < w->tries; i++)
		if (w->requests[i] == request)
			return true;
	return false;
}

static int on_response(int operation, netsnmp_session *session, int request,
		       netsnmp_pdu *pdu, void *arg)
{
	const netsnmp_variable_list *var;
	struct walk *w = arg;

	if (operation != NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE ||
	    !is_awaited(w, request) || w->tree == MIB_TREES)
		return 1;
	w->answered = true;
	if (pdu->errstat || !pdu->variables) {
		w->failure = "it answers with an error";
		return 1;
	}
	for (var = pdu->variables; var && take(w, var);)
		var = var->next_variable;
	if (var)
		enter(w, w->tree + 1);
	return 1;
}

static void walk_free(struct walk *w)
{
	LIST_REMOVE(w, entry);
	w->b->poller->n_walks--;
	alarm_cancel(&w->timer);
	if (w->session) {
		event_free(w->readable);
		snmp_sess_close(w->session);
	}
	mib_release(&w->reading);
	free(w);
}

/* What a node says by G-TOP is better, under whichever ID. */
static bool is_shadowed(struct walk *w, const struct node *known)
{
	if (known && known->origin == ORIGIN_GTOP)
		return true;
	node_each(node, w->b)
		if (node->origin == ORIGIN_GTOP && !w->failure &&
		    !strcmp(node->inventory.node.chassis,
			    w->reading.inventory.node.chassis))
			return true;
	return false;
}

static void adopt(struct walk *w)
{
	const struct addr *id = &w->device->router_id;
	struct node *node = node_find(w->b, id);
	bool first = !node || !node->origin;

	if (is_shadowed(w, node)) {
		if (node && node->origin == ORIGIN_SNMP)
			node_forget(w->b, node);
		return;
	}
	node = node_get(w->b, id);
	node_set_origin(w->b, node, ORIGIN_SNMP);
	node->address = w->device->address;
	w->reading.inventory.node.id = *id;
	if (!w->failure)
		node_set_inventory(w->b, node, &w->reading.inventory);
	if (!first && node->online == !w->failure)
		return;
	node_set_online(w->b, node, !w->failure);
	broker_event(w->b, "node", NULL, "%s %s by SNMP%s%s", node_name(node).s,
		     w->failure ? "cannot be read" : "is online",
		     w->failure ? ": " : "", w->failure ?: "");
}

static void finish(struct walk *w)
{
	struct broker *b = w->b;

	if (!w->failure && !*w->reading.inventory.node.chassis)
		w->failure = "it shows no LLDP-MIB";
	b->poller->answered += !w->failure;
	adopt(w);
	walk_free(w);
	start_more(b);
}

static void ask(void *arg)
{
	struct walk *w = arg;
	netsnmp_pdu *pdu;

	if (!w->failure && w->tries == TRIES)
		w->failure = "it does not answer";
	if (w->failure || w->tree == MIB_TREES) {
		finish(w);
		return;
	}
	pdu = must(snmp_pdu_create(SNMP_MSG_GETBULK));
	pdu->non_repeaters = 0;
	pdu->max_repetitions = REPETITIONS;
	snmp_add_null_var(pdu, w->cursor, w->cursor_len);
	w->requests[w->tries] = snmp_sess_async_send(w->session, pdu,
						     on_response, w);
	if (!w->requests[w->tries++])
		snmp_free_pdu(pdu);
	alarm_set(&w->timer, TIMEOUT);
}

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	netsnmp_large_fd_set set;
	struct walk *w = arg;

	ticker_wake(w->b->ticker);
	netsnmp_large_fd_set_init(&set, fd + 1);
	NETSNMP_LARGE_FD_ZERO(&set);
	NETSNMP_LARGE_FD_SET(fd, &set);
	w->answered = false;
	snmp_sess_read2(w->session, &set);
	netsnmp_large_fd_set_cleanup(&set);
	if (!w->answered)
		return;
	w->tries = 0;
	ask(w);
}

static void *open_session(const struct device_conf *device)
{
	netsnmp_session settings;
	char name[64] = "";

	text_append(name, sizeof(name), "udp:%s:%u",
		    addr_text(&device->address).s, device->port);
	snmp_sess_init(&settings);
	settings.peername = name;
	settings.version = SNMP_VERSION_2c;
	settings.community = (u_char *)device->community;
	settings.community_len = strlen(device->community);
	return snmp_sess_open(&settings);
}

static void start(struct broker *b, const struct device_conf *device)
{
	struct walk *w = xzalloc(sizeof(*w));

	w->b = b;
	w->device = device;
	w->session = open_session(device);
	LIST_INSERT_HEAD(&b->poller->walks, w, entry);
	b->poller->n_walks++;
	enter(w, MIB_LOCAL);
	alarm_init(&w->timer, &b->ticker->agenda, ask, w);
	alarm_set(&w->timer, 0);
	if (!w->session) {
		w->failure = "cannot open a socket";
		return;
	}
	w->readable = must(event_new(event_get_base(b->ticker->timer),
				     snmp_sess_transport(w->session)->sock,
				     EV_READ | EV_PERSIST, on_readable, w));
	event_add(w->readable, NULL);
}

static void conclude(struct poller *p)
{
	if (!p->call || p->n_walks || p->nodes_awaited)
		return;
	p->call->answer(p->call,
			json_pack("{sI sI}", "asked",
				  (json_int_t)p->next + p->nodes_asked,
				  "answered",
				  (json_int_t)p->answered + p->nodes_heard),
			NULL);
	p->call = NULL;
}

void poller_heard(struct broker *b, bool answered)
{
	struct poller *p = b->poller;

	if (!p || !p->nodes_awaited)
		return;
	p->nodes_awaited--;
	p->nodes_heard += answered;
	conclude(p);
}

static void start_more(struct broker *b)
{
	struct poller *p = b->poller;

	while (p->n_walks < MAX_WALKS && p->next < b->conf->snmp.n)
		start(b, &b->conf->snmp.v[p->next++]);
	if (p->n_walks)
		return;
	alarm_set(&p->round, b->conf->snmp_interval);
	conclude(p);
}

static void start_round(void *arg)
{
	struct broker *b = arg;

	alarm_cancel(&b->poller->round);
	b->poller->next = 0;
	b->poller->answered = 0;
	start_more(b);
}

int poller_run(struct broker *b, struct call *call, struct error *err)
{
	struct poller *p = b->poller;

	if (p->call)
		return error_set(err, EBUSY, "a poll is under way");
	p->call = call;
	p->nodes_asked = 0;
	p->nodes_heard = 0;
	for (struct peer *peer = peer_first(b); peer; peer = peer_next(peer))
		p->nodes_asked += peer->polled || discovery_refresh(peer);
	p->nodes_awaited = p->nodes_asked;
	if (!p->n_walks)
		start_round(b);
	return 0;
}

void poller_stop(struct broker *b)
{
	struct poller *p = b->poller;
	struct walk *w, *next;
	struct error err;

	if (!p)
		return;
	LIST_FOREACH_SAFE(w, &p->walks, entry, next)
		walk_free(w);
	alarm_cancel(&p->round);
	error_set(&err, EBUSY, "the poll was broken off");
	if (p->call)
		p->call->answer(p->call, NULL, &err);
	free(p);
	b->poller = NULL;
}

static bool is_listed(const struct broker *b, const struct node *node)
{
	vec_each(device, &b->conf->snmp)
		if (!addr_compare(&device->router_id, node_id(node)))
			return true;
	return false;
}

void poller_configure(struct broker *b)
{
	poller_stop(b);
	for (struct node *node = node_first(b), *next; node; node = next) {
		next = node_next(node);
		if (node->origin == ORIGIN_SNMP && !is_listed(b, node))
			node_forget(b, node);
	}
	b->poller = xzalloc(sizeof(*b->poller));
	alarm_init(&b->poller->round, &b->ticker->agenda, start_round, b);
	alarm_set(&b->poller->round, 0);
}
