/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How "tectl broker" shows the broker's answers. */
#ifndef TECTL_BROKER_H
#define TECTL_BROKER_H

#include "tectl/tectl.h"

/* Of a list, by its keys or by "rows"; without headings, of one object. */
struct view {
	const char *headings, *keys;
	void (*rows)(struct table *table, const json_t *item);
	void (*print)(const json_t *object);
};

extern const struct view broker_words, broker_nodes, broker_node, broker_links,
	broker_trunks, broker_trunk, broker_deletion, broker_services,
	broker_events, broker_manuals, broker_sessions, broker_tunnels,
	broker_failure;

#endif
