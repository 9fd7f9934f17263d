// SPDX-License-Identifier: GPL-2.0-or-later
/* tectl: shows and changes the module's objects, and talks to the daemons. */
#include "tectl/tectl.h"

#define PLAIN_OBJECT(name, word, help, ...)                         \
	static const struct object name##_object = {                \
		OBJECT(word, help), &te_##name##_kind, object_show, \
		object_change, __VA_ARGS__                          \
	}

PLAIN_OBJECT(port, "ports", "Devices that labelled packets use.", "ef-share");
PLAIN_OBJECT(nexthop, "nexthops", "Labels to push, and where to go then.",
	     "offloaded");
PLAIN_OBJECT(group, "groups", "Weighted sets of next hops.");
PLAIN_OBJECT(range, "ranges", "The labels from which each owner allocates.");
PLAIN_OBJECT(meter, "meters", "Two-rate three-colour meters, for next hops.");
PLAIN_OBJECT(reservation, "reservations", "Bandwidth that is held on ports.");
PLAIN_OBJECT(filter, "filters", "Matches that lead IP packets into LSPs.",
	     "protocol");
PLAIN_OBJECT(merger, "mergers",
	     "The far ends of 1+1 and turn-back protection.");

static const struct object summary_object = {
	OBJECT("summary", "Totals."),
	&te_summary_kind,
	object_show,
};

#define WORD(object) (&(object).command.word)
#define WRITABLE_OBJECTS                                                      \
	WORD(label_object), WORD(port_object), WORD(nexthop_object),          \
		WORD(group_object), WORD(route_object), WORD(range_object),   \
		WORD(meter_object), WORD(reservation_object),                 \
		WORD(flow_object), WORD(mep_object), WORD(protection_object), \
		WORD(merger_object), WORD(pseudowire_object),                 \
		WORD(tunnel_object), WORD(filter_object)
#define OBJECTS                                                                \
	WRITABLE_OBJECTS, WORD(drops_object), WORD(summary_object),            \
		WORD(daemons_object), WORD(bandwidth_object),                  \
		WORD(queues_object), WORD(fastpath_object), WORD(isis_object), \
		WORD(ted_object), WORD(rsvp_object), WORD(gtop_object),        \
		WORD(pce_object)

struct verb {
	struct command command;
	enum change change;
};

static int verb_run(struct cli *cli, const struct command *self);

static const struct verb show = {
	{ { "show", "List objects, or one by its key." }, verb_run },
};

static const struct verb add = {
	{ { "add", "Create an object." }, verb_run },
	CHANGE_ADD,
};

static const struct verb replace = {
	{ { "replace", "Create an object or replace it whole." }, verb_run },
	CHANGE_SET,
};

static const struct verb delete = {
	{ { "delete", "Remove an object." }, verb_run },
	CHANGE_DEL,
};

#define VERBS WORD(show), WORD(add), WORD(replace), WORD(delete)

static int act(struct cli *cli, const struct verb *verb,
	       const struct object *object)
{
	if (verb != &show && object->change)
		return object->change(cli, object, verb->change);
	session_settle(cli);
	return object->show(cli, object);
}

/* "show labels" */
static int verb_run(struct cli *cli, const struct command *self)
{
	static const struct word *const all[] = { OBJECTS, NULL };
	static const struct word *const writable[] = { WRITABLE_OBJECTS, NULL };
	const struct verb *verb = (const struct verb *)self;
	const void *object;

	return cli_choose(cli, verb == &show ? all : writable, &object) ?:
		       act(cli, verb, object);
}

/* "label show" */
int object_run(struct cli *cli, const struct command *self)
{
	const struct object *object = (const struct object *)self;
	const struct word *words[16] = { VERBS };
	const struct command *command;
	const void *choice = &show;
	size_t n = object->change ? 4 : 1;
	int ret = 0;

	for (size_t i = 0; object->verbs && object->verbs[i]; i++)
		words[n++] = object->verbs[i];
	words[n] = NULL;
	if (cli_more(cli))
		ret = cli_choose(cli, words, &choice);
	command = choice;
	if (ret || command->run != verb_run)
		return ret ?: command->run(cli, command);
	return act(cli, choice, object);
}

static int run(struct cli *cli)
{
	static const struct word *const words[] = {
		VERBS,
		OBJECTS,
		&reload_command.word,
		&monitor_command.word,
		&decode_command.word,
		&ping_command.word,
		&trace_command.word,
		&path_command.word,
		&broker_command.word,
		&metrics_command.word,
		&simulate_command.word,
		&status_command.word,
		&apply_command.word,
		&confirm_command.word,
		&rollback_command.word,
		&import_command.word,
		NULL,
	};
	const struct command *command;
	const void *choice;
	int ret = cli_choose(cli, words, &choice);

	command = choice;
	return ret ?: command->run(cli, command);
}

int main(int argc, char **argv)
{
	static const struct cli_ops ops = { run, session_settle,
					    session_finish };
	struct session session = {};

	return cli_main(&ops, &session, argc, argv);
}
