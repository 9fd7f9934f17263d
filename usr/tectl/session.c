// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Changes are queued on one of two sockets, tagged with their line. Turning to
 * one socket flushes the other, so that lines take effect in order.
 */
#include <stdlib.h>

#include "tectl/tectl.h"

static void te_refused(const struct error *why, size_t line, void *cli)
{
	cli_report(cli, line, why->text);
}

static void route_refused(const struct error *why, size_t line, void *cli)
{
	cli_report(cli, line, ingress_explain(why));
}

static void flush(struct nl *nl)
{
	struct error reported;

	if (nl)
		nl_flush(nl, &reported);
}

struct te *session_te(struct cli *cli)
{
	struct session *s = cli->state;

	flush(s->rtnl);
	if (!s->te) {
		s->te = te_open(&cli->err);
		if (s->te)
			nl_on_refusal(te_nl(s->te), te_refused, cli);
	}
	return s->te;
}

struct nl *session_rtnl(struct cli *cli)
{
	struct session *s = cli->state;

	/* Routes mean nothing without the module, so say so. */
	if (!s->te && !session_te(cli))
		return NULL;
	flush(te_nl(s->te));
	if (!s->rtnl) {
		s->rtnl = nl_open(NETLINK_ROUTE, &cli->err);
		if (s->rtnl)
			nl_on_refusal(s->rtnl, route_refused, cli);
	}
	return s->rtnl;
}

void session_settle(struct cli *cli)
{
	struct session *s = cli->state;

	flush(s->te ? te_nl(s->te) : NULL);
	flush(s->rtnl);
}

void session_finish(struct cli *cli)
{
	struct session *s = cli->state;

	session_settle(cli);
	if (cli->failed)
		via_sweep(s);
	via_forget(s);
	free(s->made.v);
	te_close(s->te);
	nl_close(s->rtnl);
}
