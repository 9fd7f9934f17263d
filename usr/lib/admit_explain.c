// SPDX-License-Identifier: GPL-2.0-or-later
/* A decision of admission in words. Only figures are kept until someone asks. */
#include "lib/admit.h"
#include "lib/text.h"

struct text {
	char *buf;
	size_t size;
};

#define say(t, ...) text_append((t).buf, (t).size, __VA_ARGS__)

/* Measured rates have more digits than mean anything. */
static struct unit_text rate(uint64_t bps)
{
	uint64_t unit = 1;

	while (bps / unit >= 10000)
		unit *= 10;
	return rate_text((bps + unit / 2) / unit * unit);
}

static void say_router(struct text t, const struct graph *g, struct in_addr id)
{
	struct addr addr = addr_from_bytes(&id, sizeof(id));
	const struct graph_address *at = graph_find(g, &addr);

	if (!id.s_addr)
		say(t, "LAN");
	else
		say(t, "%s", at ? g->names[at->node].text : addr_text(&addr).s);
}

static void say_figures(struct text t, const struct admit_finding *f)
{
	const uint64_t *n = f->figures;

	switch (f->test) {
	case ADMIT_TEST_REFUSED:
		say(t, " refused the reservation");
		break;
	case ADMIT_TEST_RESERVATION:
		say(t, ": new %s %s unreserved %s", rate(n[0]).s,
		    f->failed ? ">" : "<=", rate(n[1]).s);
		break;
	case ADMIT_TEST_CAPACITY:
		say(t, ": transit %s + local %s + new %s %s capacity %s",
		    rate(n[0]).s, rate(n[1]).s, rate(n[2]).s,
		    f->failed ? ">=" : "<", rate(n[3]).s);
		break;
	case ADMIT_TEST_CONGESTION:
		say(t, " is congested");
		break;
	case ADMIT_TEST_HOLD:
		say(t, " was congested %s ago",
		    duration_text(n[0] / NSEC_PER_MSEC * NSEC_PER_MSEC).s);
		break;
	default:
		say(t, ": load %s + new %s %s %s of %s%s", rate(n[0]).s,
		    rate(n[1]).s, f->failed ? ">" : "<=", percent_text(n[2]).s,
		    rate(n[3]).s,
		    f->test == ADMIT_TEST_DETOUR ? " for a detour" : "");
	}
}

static void say_outcome(struct text t, const struct admit_flow *flow)
{
	const char *detour = flow->detour ? " on a detour" : "";

	switch (flow->outcome) {
	case ADMIT_JOINED:
		say(t, "joined an LSP%s", detour);
		break;
	case ADMIT_OPENED:
		say(t, "opened an LSP%s", detour);
		break;
	case ADMIT_BLOCKED:
		if (flow->refusals.n == ADMIT_MAX_REFUSALS)
			say(t, "%d hops refused it", ADMIT_MAX_REFUSALS);
		else
			say(t, "no LSP or path has room");
		break;
	case ADMIT_UNREACHABLE:
		say(t, "the TE database has no path to %s within %d hops",
		    addr_text(&flow->to).s, PATH_MAX_WAYPOINTS);
		break;
	case ADMIT_FULL:
		say(t, "there are %d LSPs already", ADMIT_MAX_LSPS);
	}
}

void admit_explain(const struct admission *a, const struct admit_flow *flow,
		   char *buf, size_t size)
{
	struct text t = { buf, size };

	*buf = '\0';
	say_outcome(t, flow);
	vec_each(f, &flow->findings) {
		say(t, "; ");
		if (f->failed && f->lsp)
			say(t, "not LSP %u, as ", f->lsp);
		else if (f->failed)
			say(t, "not the shortest path, as ");
		say_router(t, a->graph, f->from);
		say(t, " > ");
		say_router(t, a->graph, f->to);
		say_figures(t, f);
	}
}
