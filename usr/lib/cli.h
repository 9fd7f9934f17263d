/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The shell of a command in the manner of ip(8): options, batches, and words
 * that may be abbreviated, with "help" at every level. Of several words that
 * an abbreviation fits, the first in the table wins, so new ones go last.
 */
#ifndef LIB_CLI_H
#define LIB_CLI_H

#include "lib/schema.h"

#define CLI_MAX_LINE 4096
#define CLI_MAX_WORDS 512

/* Returned once help was printed: nothing more to do, and no error. */
#define CLI_HELPED 1

struct cli {
	const char *rundir;
	bool json;
	const char *batch; /* the name of the batch file, if any */
	size_t line; /* in it */
	bool failed;
	char **words; /* the whole command */
	size_t n_words, next;
	struct error err;
	void *state; /* the program's own */
};

/* The first member of whatever a table of choices holds. */
struct word {
	const char *name;
	const char *help;
};

struct cli_ops {
	/* Carries out the words: 0, CLI_HELPED, or an error in cli->err. */
	int (*run)(struct cli *cli);
	/* Completes what run() has queued. */
	void (*settle)(struct cli *cli);
	/* The same before the exit, releasing everything. */
	void (*finish)(struct cli *cli);
};

/* Returns the exit status. */
int cli_main(const struct cli_ops *ops, void *state, int argc, char **argv);
/* Reports an error of an earlier line, which makes the exit status 1. */
void cli_report(struct cli *cli, size_t line, const char *text);

static inline bool cli_more(const struct cli *cli)
{
	return cli->next < cli->n_words;
}

/* Consumes a word from a table that ends with NULL, and returns its entry. */
int cli_choose(struct cli *cli, const struct word *const *table,
	       const void **choice);
/*
 * Consumes the rest as "FIELD VALUE" pairs from the mask. The first field of
 * the schema may come first without its name, and a flag has no value. A list
 * is written with slashes or commas, or by naming its field again.
 */
int cli_fields(struct cli *cli, const struct schema *schema, uint64_t mask,
	       void *record);
/* Fails if words are left. */
int cli_end(struct cli *cli);

#endif
