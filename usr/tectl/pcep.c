// SPDX-License-Identifier: GPL-2.0-or-later
/* "show gtop" and "show pce": the PCEP sessions of gtopd and lsrd. */
#include "tectl/tectl.h"

static int gtop_show(struct cli *cli, const struct object *self)
{
	static const struct subject {
		struct word word;
		struct report report;
	} session = {
		{ "session", "The session with the broker." },
		{ "gtopd", "STATE BROKER >SECONDS TLS LLDPD >NEIGHBOURS >LSPS REASON",
		  "state server seconds tls lldpd neighbours lsps reason" },
	}, lsps = {
		{ "lsps", "What the broker has set up here." },
		{ "gtopd", "NAME ROLE FROM TO STATE", "name role from to state" },
	};
	static const struct word *const words[] = { &session.word, &lsps.word,
						    NULL };
	const void *choice = &session;
	int ret = cli_more(cli) ? cli_choose(cli, words, &choice) : 0;
	const struct subject *subject = choice;

	return ret		    ?:
		       cli_end(cli) ?:
				      report_show(cli, &subject->report,
						  json_pack("{ss}", "command",
							    subject->word.name));
}

const struct object gtop_object = {
	OBJECT("gtop", "This router as a G-TOP node."),
	.show = gtop_show,
};

static int pce_show(struct cli *cli, const struct object *self)
{
	static const struct report report = {
		"lsrd",
		"STATE PCE >SECONDS TLS STATEFUL >REQUESTS >DELEGATED REASON",
		"state server seconds tls stateful requests delegated reason",
	};

	return cli_end(cli) ?:
			      report_show(cli, &report,
					  json_pack("{ss}", "command", "pce"));
}

const struct object pce_object = {
	OBJECT("pce", "lsrd's session with a PCE."),
	.show = pce_show,
};
