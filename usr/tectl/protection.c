// SPDX-License-Identifier: GPL-2.0-or-later
/* Protections: their state, their history, and the operator's orders. */
#include <stdio.h>
#include <time.h>

#include "lib/router.h"
#include "lib/text.h"
#include "tectl/tectl.h"

static void leg_cell(struct table *table, uint32_t id, bool failed)
{
	char text[32];

	snprintf(text, sizeof(text), "%u %s", id, failed ? "failed" : "ok");
	table_cell(table, text);
}

static void change_cell(struct table *table, const struct te_change *change)
{
	time_t seconds = (time_t)(change->time / NSEC_PER_SEC);
	char text[128];
	struct tm tm;

	strftime(text, sizeof(text), "%F %T", localtime_r(&seconds, &tm));
	text_append(
		text, sizeof(text), ".%03u to ",
		(unsigned int)(change->time % NSEC_PER_SEC / NSEC_PER_MSEC));
	field_format(schema_field(&te_change_schema, 1), change, text,
		     sizeof(text));
	text_append(text, sizeof(text), ": ");
	field_format(schema_field(&te_change_schema, 2), change, text,
		     sizeof(text));
	table_cell(table, text);
}

static void print_protection(const void *object, void *arg)
{
	const struct schema *schema = &te_protection_schema;
	const struct te_protection *p = object;
	struct table *table = listing_row(arg, p);
	char state[96];

	if (!table)
		return;
	FIELD_CELLS(table, schema, p, "id", "name", "owner");
	table_cell(table, p->scheme <= MPLS_TE_SCHEME_TURN_BACK ?
				  scheme_names[p->scheme] :
				  "");
	leg_cell(table, p->working, p->working_failed);
	leg_cell(table, p->backup, p->backup_failed);
	field_cell(table, schema, p, "active");
	snprintf(state, sizeof(state), "%s%s%s", DOC(psc, p->psc),
		 p->mismatch ? ", PSC mismatch" : "",
		 p->offloaded ? ", offloaded" : "");
	table_cell(table, state);
	FIELD_CELLS(table, schema, p, "packets", "switchovers");
	if (!p->history.n)
		table_cell(table, "");
	for (size_t i = p->history.n; i--;) {
		change_cell(table, &p->history.v[i]);
		for (size_t column = 1; i && column < table->columns; column++)
			table_cell(table, " ");
	}
}

static int protection_show(struct cli *cli, const struct object *self)
{
	return object_list(
		cli, self,
		"ID NAME OWNER SCHEME WORKING BACKUP ACTIVE STATE >PACKETS >SWITCHES HISTORY",
		print_protection);
}

struct order {
	struct command command;
	uint8_t action;
};

static int give_order(struct cli *cli, const struct command *self)
{
	struct te_order order = { TE_GIVEN(
		action, ((const struct order *)self)->action) };
	struct te *te;
	int ret;

	ret = object_fields(cli, &te_protection_kind, &te_order_schema,
			    FIELD_BIT(0), &order);
	if (ret)
		return ret;
	te = session_te(cli);
	return te ? te_queue(te, MPLS_TE_CMD_PROTECTION_ORDER, &order,
			     cli->line, &cli->err) :
		    -cli->err.code;
}

#define ORDER(name, ACTION, help)                               \
	(&(const struct order){ { { name, help }, give_order }, \
				MPLS_TE_ACTION_##ACTION }       \
		  .command.word)

static const struct word *const orders[] = {
	ORDER("lockout", LOCKOUT, "Never use the backup."),
	ORDER("force", FORCE, "Use the backup, even if it has failed."),
	ORDER("manual", MANUAL, "Use the backup until a path fails."),
	ORDER("clear", CLEAR, "Withdraw these, or stop waiting to restore."),
	ORDER("fail-working", FAIL_WORKING,
	      "Take the working path to have failed."),
	ORDER("fail-backup", FAIL_BACKUP,
	      "Take the backup path to have failed."),
	ORDER("mend-working", MEND_WORKING, "Withdraw fail-working."),
	ORDER("mend-backup", MEND_BACKUP, "Withdraw fail-backup."),
	NULL,
};

const struct object protection_object = {
	OBJECT("protections", "Working and backup paths, and their history."),
	&te_protection_kind,
	protection_show,
	object_change,
	.verbs = orders,
};
