/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An FRR configuration on its way to a turnout.yaml. */
#ifndef TECTL_FRR_H
#define TECTL_FRR_H

#include <jansson.h>
#include <stdio.h>

#include "lib/util.h"

#define FRR_MAX_VALUES 3

/* FRR's modes. A line that its mode does not know is tried in the one above. */
enum frr_mode {
	FRR_TOP,
	FRR_FOREIGN,
	FRR_INTERFACE,
	FRR_LINK,
	FRR_ISIS,
	FRR_LDP,
	FRR_LDP_IPV4,
	FRR_LDP_IPV6,
	FRR_LDP_LINK,
	FRR_L2VPN,
	FRR_PSEUDOWIRE,
	FRR_MODES
};

/*
 * In the words, "$" is a value, "a|b" is either word as a value, and a last "..."
 * is anything. Each setting is PATH=TEXT, or PATH+=TEXT for a list, in which $1
 * to $3 are the values, and @ is the first value of the line that opened the mode.
 * What is put under "frr" is for frr_finish().
 */
struct frr_rule {
	enum frr_mode mode;
	const char *words;
	const char *settings[2];
	enum frr_mode opens; /* if not FRR_TOP */
	const char *caveat; /* the line is listed with this */
};

extern const struct frr_rule frr_rules[]; /* ends with an empty row */
extern const enum frr_mode frr_parents[FRR_MODES];

/* Makes what is missing on the way; takes over the value. */
void tree_put(json_t *tree, const char *path, json_t *value, bool append);
/* Settles what takes more than one line to know, and warns of what is lacking. */
void frr_finish(json_t *tree, const char *file);

#endif
