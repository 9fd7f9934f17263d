// SPDX-License-Identifier: GPL-2.0-or-later
/* What gtop-broker answers on its control socket. */
#include <pwd.h>
#include <stdlib.h>

#include "gtop-broker/api.h"
#include "gtop-broker/shell.h"
#include "lib/ctl.h"
#include "lib/json.h"
#include "lib/text.h"

struct ctl_call {
	struct call call;
	struct ctl *ctl;
	uint64_t ticket;
};

static void answer(struct call *call, json_t *result, const struct error *err)
{
	struct ctl_call *c = (struct ctl_call *)call;

	ctl_answer(c->ctl, c->ticket, result, err);
	free(c);
}

static json_t *call_api(struct daemon *d, const json_t *request,
			struct error *err)
{
	const char *name = json_get_string(request, "operation");
	const struct operation *op = api_operations;
	const struct passwd *user;
	struct ctl_call *c;
	uid_t uid;

	while (op->name && strcmp(op->name, name ?: "") != 0)
		op++;
	if (!op->name) {
		error_set(err, EINVAL, "there is no such operation");
		return NULL;
	}
	uid = ctl_caller(d->ctl);
	user = op->changes ? getpwuid(uid) : NULL;
	c = xzalloc(sizeof(*c));
	*c = (struct ctl_call){ { answer }, d->ctl, ctl_defer(d->ctl) };
	text_append(c->call.who, sizeof(c->call.who), "%s with tectl",
		    user ? user->pw_name : number_text(uid).s);
	api_call(d->state, op, json_object_get(request, "arguments"), &c->call);
	return NULL;
}

const struct daemon_command broker_commands[] = {
	{ "api", call_api },
	{},
};
