// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/topology.h"

#include "lib/log.h"

/* While isisd is away, the last that it said is the best that we know. */
static void isisd_said(const json_t *message, void *ted)
{
	struct error err;

	if (!message)
		log_info("isisd has gone; its TE links stay until it is back");
	else if (ted_apply(ted, message, &err))
		log_warn("a TE link from isisd: %s", err.text);
}

void topology_open(struct topology *topology, const struct daemon *d)
{
	topology->feed = feed_open(d, "isisd", TED_STREAM, isisd_said,
				   &topology->ted);
}

void topology_close(struct topology *topology)
{
	feed_close(topology->feed);
	ted_free(&topology->ted);
}
