// SPDX-License-Identifier: GPL-2.0-or-later
/* "show rsvp": what rsvpd has to say. */
#include "lib/ctl.h"
#include "lib/units.h"
#include "tectl/tectl.h"

struct view {
	struct word word;
	struct report report;
};

static void session_row(struct table *table, const json_t *lsp)
{
	uint64_t bps = json_get_number(lsp, "bandwidth");

	table_cells(table, lsp, "to from tunnel-id lsp-id name role state");
	table_cell(table, bps ? rate_text(rounded(bps)).s : "");
	table_cells(table, lsp, "in-label out-label next-hop mtu protection");
}

static const struct view sessions = {
	{ "sessions", "Each LSP that starts, ends or passes here." },
	{ "rsvpd",
	  "TO FROM >TUNNEL >LSP NAME ROLE STATE >BANDWIDTH >IN >OUT NEXT-HOP >MTU PROTECTION",
	  .row = session_row },
};

static const struct view neighbors = {
	{ "neighbors", "Previous and next hops." },
	{ "rsvpd",
	  "ADDRESS INTERFACE HELLO >LOSSES REFRESH-REDUCTION AUTHENTICATED >LSPS-FROM >RETRANSMISSIONS >IDLE",
	  "address interface hello losses refresh-reduction authenticated lsps-from retransmissions idle" },
};

static const struct view interfaces = {
	{ "interfaces", "Where RSVP runs, and what it has dropped." },
	{ "rsvpd",
	  "INTERFACE STATE >MTU >NEIGHBORS >LSPS-OUT >RECEIVED >SENT >DROPPED >BAD-KEY LAST-DROP",
	  "interface state mtu neighbors lsps-out received sent dropped authentication-failures last-drop" },
};

static const struct view bypasses = {
	{ "bypasses", "Tunnels for fast reroute, and why any is not up." },
	{ "rsvpd",
	  "INTERFACE PROTECTS AVOIDS MERGE-POINT STATE >LSPS NEXT-HOP >LABEL REASON",
	  "interface protects avoids merge-point state lsps next-hop label reason" },
};

static const struct view summary = {
	{ "summary", "Totals." },
	{ "rsvpd", ">INGRESS >TRANSIT >EGRESS >UP >PROTECTED >REPAIRED >LABELS",
	  "ingress transit egress up protected repaired labels" },
};

/* A page at a time, so that rsvpd is never long away from its neighbours. */
static int show_sessions(struct cli *cli)
{
	struct listing l = { cli, .headings = sessions.report.headings };
	json_t *from = NULL, *page;

	do {
		page = ctl_request(cli->rundir, "rsvpd",
				   json_pack("{ss so*}", "command", "sessions",
					     "from", from),
				   &cli->err);
		if (!page)
			return listing_close(&l, -cli->err.code);
		report_rows(&l, &sessions.report,
			    json_object_get(page, "rows"));
		from = json_incref(json_object_get(page, "next"));
		json_decref(page);
	} while (from);
	return listing_close(&l, 0);
}

static int rsvp_show(struct cli *cli, const struct object *self)
{
	static const struct word *const views[] = {
		&sessions.word, &neighbors.word, &interfaces.word,
		&bypasses.word, &summary.word,	 NULL,
	};
	const struct view *view;
	const void *choice;
	int ret = cli_choose(cli, views, &choice) ?: cli_end(cli);

	view = choice;
	if (ret || view == &sessions)
		return ret ?: show_sessions(cli);
	return report_show(cli, &view->report,
			   json_pack("{ss}", "command", view->word.name));
}

static int detach(struct cli *cli, const struct command *self)
{
	return cli_end(cli) ?:
			      ctl_order(cli->rundir, "rsvpd",
					json_pack("{ss}", "command", "detach"),
					&cli->err);
}

static const struct command detach_command = {
	{ "detach", "Stop rsvpd, and leave its LSPs for the next one." },
	detach,
};

const struct object rsvp_object = {
	OBJECT("rsvp", "Sessions, neighbours and interfaces of RSVP-TE."),
	.show = rsvp_show,
	.verbs = (const struct word *const[]){ &detach_command.word, NULL },
};
