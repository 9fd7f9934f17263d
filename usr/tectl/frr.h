/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An FRR configuration on its way to a turnout.yaml. */
#ifndef TECTL_FRR_H
#define TECTL_FRR_H

#include <jansson.h>
#include <stdio.h>

#include "lib/util.h"

#define FRR_MAX_VALUES 4
/* Stands for the slashes of a path, since values may hold those. */
#define FRR_STEP "\n"

/* What FRR has for each level, or in LDP for each IP version, we have once. */
enum frr_scope {
	FRR_FIRST = 1, /* level 1, or IPv4 */
	FRR_SECOND,
	FRR_BOTH
};

/* FRR's modes. A line that its mode does not know is tried in the one above. */
enum frr_mode {
	FRR_TOP,
	FRR_FOREIGN,
	FRR_INTERFACE,
	FRR_LINK,
	FRR_ISIS,
	FRR_ISIS_FOREIGN,
	FRR_LDP,
	FRR_LDP_IPV4,
	FRR_LDP_IPV6,
	FRR_LDP_LINK,
	FRR_L2VPN,
	FRR_PSEUDOWIRE,
	FRR_MODES
};

/*
 * In the words, "$" is a value, "a|b" is either word as a value, "%" is a level or
 * nothing, and a last "..." is anything. Each setting is PATH=TEXT, or PATH+=TEXT
 * for a list, in which $1 to $4 are the values, and @ is the first value of the line
 * that opened the mode. A PATH with % is set for each scope of the line, as 1 and 2.
 * What is put under "frr" is for frr_finish().
 */
struct frr_rule {
	enum frr_mode mode;
	const char *words;
	const char *settings[3];
	enum frr_mode opens; /* if not FRR_TOP */
	const char *caveat; /* the line is listed with this */
};

extern const struct frr_rule frr_rules[]; /* ends with an empty row */
extern const enum frr_mode frr_parents[FRR_MODES];

struct frr_draft {
	const char *file;
	json_t *tree;
	json_t *frr; /* its member of that name */
};

/* frr_draft.c */

/* Makes what is missing on the way; takes over the value. */
void tree_put(json_t *tree, const char *path, json_t *value, bool append);
json_t *tree_member(json_t *object, const char *key);
/* NULL if there is none. */
const char *tree_text(const json_t *object, const char *key);
/* Tells the operator, on standard error. The line may be 0. */
void __printf(3, 4) frr_note(const struct frr_draft *d, unsigned int line,
			     const char *fmt, ...);
/*
 * Of the scopes in use, copies the settings of the preferred one or the only one,
 * and notes those that the other has otherwise.
 */
void frr_choose(const struct frr_draft *d, json_t *to, json_t *scoped,
		enum frr_scope used, bool levels, const char *where);
void frr_print(const struct frr_draft *d, FILE *to);

/* These settle what takes more than one line to know, and note what is lacking. */
void frr_finish(const struct frr_draft *d);
void frr_finish_isis(const struct frr_draft *d);

#endif
