// SPDX-License-Identifier: GPL-2.0-or-later
/* "apply", "confirm" and "rollback". */
#include <stdlib.h>
#include <unistd.h>

#include "tectl/commit.h"
#include "tectl/tectl.h"

struct options {
	char file[PATH_MAX];
	uint64_t confirm;
	bool check;
};

static const struct field fields[] = {
	{ FIELD("file", struct options, file, string),
	  .help = "The new turnout.yaml, or - for standard input." },
	{ FIELD("confirm", struct options, confirm, duration),
	  .min = NSEC_PER_SEC, .max = 86400 * NSEC_PER_SEC,
	  .help = "Roll back after this long, unless `tectl confirm` comes first." },
	{ FIELD("check", struct options, check, bool),
	  .help = "Only check it and show the difference." },
};

static const struct schema schema = { SCHEMA("apply", struct options, fields) };

static int all_answer(const struct census *census, struct error *err)
{
	census_each(r, census)
		if (r->silence.code)
			return error_set(err, r->silence.code,
					 "%s; nothing was changed",
					 r->silence.text);
	return 0;
}

/* Before a router is first started, there is nothing to compare with. */
static int only_check(struct cli *cli, struct census *census,
		      const struct file_data *file, const char *name)
{
	char current[PATH_MAX];
	int ret = review_check(census, file, name, &cli->err);

	if (ret || !census->first)
		return ret;
	ret = commit_locate(census, cli->rundir, current, &cli->err) ?:
		      review_difference(current, file, name, &cli->err);
	return ret < 0 ? ret : 0;
}

static int review_and_change(struct cli *cli, struct census *census,
			     const char *current, const struct file_data *file,
			     const struct options *o)
{
	struct error *err = &cli->err;
	int differs;

	if (commit_state(current) != COMMIT_SETTLED)
		return error_set(
			err, EBUSY,
			"the last change is unconfirmed; use 'confirm' or 'rollback'");
	if (o->confirm && !census_file_in_force(census))
		return error_set(
			err, EINVAL,
			"%s has changed since the daemons read it, so it is nothing to roll back to; reload it, or leave out --confirm",
			current);
	differs = review_check(census, file, o->file, err) ?:
			  review_difference(current, file, o->file, err);
	if (differs < 0)
		return differs;
	if (!differs && o->confirm)
		return error_set(
			err, EINVAL,
			"that is what %s holds, so there is nothing to roll back to",
			current);
	return commit_make(cli, current, file, o->confirm);
}

static int change(struct cli *cli, struct census *census,
		  const struct file_data *file, const struct options *o)
{
	char current[PATH_MAX];
	int lock = commit_locate(census, cli->rundir, current, &cli->err) ?:
			   commit_lock(current, &cli->err);
	int ret = lock < 0 ? lock :
			     review_and_change(cli, census, current, file, o);

	close(lock);
	if (!ret && o->confirm)
		printf("Applied. It is rolled back in %s without 'tectl confirm'.\n",
		       duration_text(o->confirm).s);
	return ret;
}

static int apply(struct cli *cli, const struct command *self)
{
	struct file_data file = {};
	struct options o = {};
	struct census census;
	int ret = cli_fields(cli, &schema, ALL_FIELDS, &o);

	if (ret || !*o.file)
		return ret ?: error_set(&cli->err, EINVAL, "expected a file");
	session_settle(cli);
	ret = plain_read(o.file, &file, &cli->err);
	if (!ret) {
		census_take(&census, cli->rundir);
		ret = all_answer(&census, &cli->err);
		if (!ret)
			ret = o.check ?
				      only_check(cli, &census, &file, o.file) :
				      change(cli, &census, &file, &o);
		census_free(&census);
	}
	free(file.data);
	return ret;
}

/* One daemon that is stuck must not stand in the way of either. */
static int settle(struct cli *cli, const struct command *self)
{
	char current[PATH_MAX];
	struct census census;
	int ret = cli_end(cli), lock;

	if (ret)
		return ret;
	census_take(&census, cli->rundir);
	ret = census.first ? 0 : all_answer(&census, &cli->err);
	ret = ret ?: commit_locate(&census, cli->rundir, current, &cli->err);
	census_free(&census);
	lock = ret ?: commit_lock(current, &cli->err);
	if (lock < 0)
		return lock;
	ret = self == &rollback_command ? commit_undo(cli, current) :
					  commit_keep(current, &cli->err);
	close(lock);
	return ret;
}

const struct command apply_command = {
	{ "apply",
	  "Check a new configuration, show the difference, and reload." },
	apply,
};

const struct command confirm_command = {
	{ "confirm", "Keep the change that `apply` is to roll back." },
	settle,
};

const struct command rollback_command = {
	{ "rollback", "Undo it now." },
	settle,
};
