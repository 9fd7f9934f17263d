// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * "apply", "confirm" and "rollback". While a change is unconfirmed, the file before
 * it lies beside the new one. Renaming that is the roll-back and removing it is the
 * confirmation, so of two that race, exactly one happens.
 */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "lib/conf.h"
#include "tectl/tectl.h"

#define SUFFIX_ROOM 16

struct options {
	char file[PATH_MAX];
	uint64_t confirm;
	bool check;
};

static const struct field fields[] = {
	{ FIELD("file", struct options, file, string),
	  .help = "The new turnout.yaml." },
	{ FIELD("confirm", struct options, confirm, duration),
	  .min = NSEC_PER_SEC, .max = 86400 * NSEC_PER_SEC,
	  .help = "Roll back after this long, unless `tectl confirm` comes first." },
	{ FIELD("check", struct options, check, bool),
	  .help = "Only check it and show the difference." },
};

static const struct schema schema = { SCHEMA("apply", struct options, fields) };

struct files {
	json_t *daemons;
	char current[PATH_MAX];
	char previous[PATH_MAX + SUFFIX_ROOM], draft[PATH_MAX + SUFFIX_ROOM];
};

static int locate(struct cli *cli, struct files *f)
{
	const json_t *daemon;
	size_t i;

	f->daemons = daemons_ask(cli, "status");
	if (!json_array_size(f->daemons))
		return -cli->err.code;
	json_array_foreach(f->daemons, i, daemon) {
		const char *file =
			json_string_value(json_object_get(daemon, "file")) ?:
									     "";
		char real[PATH_MAX];

		if (*file != '/')
			return error_set(
				&cli->err, EINVAL,
				"a daemon was started with the relative path '%s'",
				file);
		if (!realpath(file, real))
			return error_sys(&cli->err, "cannot find %s", file);
		if (i && strcmp(real, f->current) != 0)
			return error_set(
				&cli->err, EINVAL,
				"the daemons read different files: %s and %s",
				f->current, real);
		memcpy(f->current, real, sizeof(real));
	}
	snprintf(f->previous, sizeof(f->previous), "%s" UNCONFIRMED,
		 f->current);
	snprintf(f->draft, sizeof(f->draft), "%s.XXXXXX", f->current);
	return 0;
}

/* Returns the exit status, or -1. */
static int run_program(const char *const *words)
{
	int status;
	pid_t child;

	fflush(stdout);
	errno = posix_spawnp(&child, words[0], NULL, NULL, (char *const *)words,
			     environ);
	return !errno && waitpid(child, &status, 0) == child &&
			       WIFEXITED(status) ?
		       WEXITSTATUS(status) :
		       -1;
}

/* Each daemon is the judge of its section, and is installed beside us. */
static int check(struct cli *cli, const struct files *f, const char *file)
{
	char self[PATH_MAX] = "", program[2 * PATH_MAX];
	const json_t *daemon;
	const char *folder;
	size_t i;

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return error_sys(&cli->err, "cannot find the daemons");
	folder = dirname(self);
	json_array_foreach(f->daemons, i, daemon) {
		const char *name =
			json_string_value(json_object_get(daemon, "daemon")) ?:
									       "";
		int status;

		snprintf(program, sizeof(program), "%s/%s", folder,
			 strchr(name, '/') ? "" : name);
		status = run_program(
			(const char *[]){ program, "-n", "-c", file, NULL });
		if (status < 0)
			return error_sys(&cli->err, "cannot run %s", program);
		if (status)
			return error_set(
				&cli->err, EINVAL,
				"%s refuses the file; nothing was changed",
				name);
	}
	return 0;
}

/* The copy has the owner and mode of the file in force, which may hold secrets. */
static int copy_to_draft(struct files *f, const char *from, struct error *err)
{
	int in = open(from, O_RDONLY | O_CLOEXEC),
	    out = in < 0 ? -1 : mkostemp(f->draft, O_CLOEXEC), ret = 0;
	char block[BUFSIZ];
	struct stat old;
	ssize_t len = -1;

	if (out >= 0 && !stat(f->current, &old) &&
	    !fchown(out, old.st_uid, old.st_gid) && !fchmod(out, old.st_mode))
		while ((len = read(in, block, sizeof(block))) > 0 &&
		       write(out, block, len) == len)
			;
	if (len || fsync(out))
		ret = error_sys(err, "cannot copy %s to %s", from, f->current);
	if (ret && out >= 0)
		unlink(f->draft);
	close(in);
	close(out);
	return ret;
}

static bool reload_all(struct cli *cli)
{
	bool failed_before = cli->failed, fine;
	json_t *results;

	cli->failed = false;
	results = daemons_ask(cli, "reload");
	fine = results && !cli->failed;
	cli->failed |= failed_before;
	json_decref(results);
	return fine;
}

static int roll_back(struct cli *cli, const struct files *f)
{
	if (rename(f->previous, f->current))
		return errno == ENOENT ?
			       error_set(&cli->err, ENOENT,
					 "no change is unconfirmed") :
			       error_sys(&cli->err, "cannot restore %s",
					 f->current);
	return reload_all(cli) ?
		       0 :
		       error_set(
			       &cli->err, EIO,
			       "the previous file is back, but not every daemon took it");
}

/* It must outlive the terminal, which the change may have cut off. */
static int start_watch(struct cli *cli, const struct files *f, uint64_t time)
{
	struct stat ours, found;
	pid_t child = stat(f->previous, &ours) ? -1 : fork();

	if (child)
		return child < 0 ?
			       error_sys(&cli->err, "cannot start the timer") :
			       0;
	setsid();
	close_range(0, ~0U, 0);
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		open("/dev/null", O_RDWR);
	/* Held open, its number cannot pass to the file of a later change. */
	open(f->previous, O_RDONLY);
	for (uint64_t left = time / NSEC_PER_SEC;
	     !stat(f->previous, &found) && found.st_ino == ours.st_ino;
	     left--) {
		if (!left) {
			syslog(LOG_WARNING,
			       "%s was not confirmed, and is rolled back",
			       f->current);
			roll_back(cli, f);
		}
		sleep(1);
	}
	_exit(0);
}

static int install(struct cli *cli, struct files *f, const struct options *o)
{
	int ret = 0;

	if (copy_to_draft(f, o->file, &cli->err))
		return -cli->err.code;
	if (link(f->current, f->previous)) {
		ret = errno == EEXIST ?
			      error_set(
				      &cli->err, EBUSY,
				      "the last change is unconfirmed; use 'confirm' or 'rollback'") :
			      error_sys(&cli->err, "cannot keep %s",
					f->current);
	} else if ((o->confirm && start_watch(cli, f, o->confirm)) ||
		   (rename(f->draft, f->current) &&
		    error_sys(&cli->err, "cannot replace %s", f->current))) {
		ret = -cli->err.code;
		unlink(f->previous);
	}
	if (ret) {
		unlink(f->draft);
		return ret;
	}
	if (!reload_all(cli))
		return roll_back(cli, f) ?:
					   error_set(
						   &cli->err, EINVAL,
						   "the reload failed, and was rolled back");
	if (o->confirm)
		printf("Applied. It is rolled back in %s without 'tectl confirm'.\n",
		       duration_text(o->confirm).s);
	else
		unlink(f->previous);
	return 0;
}

static int apply(struct cli *cli, const struct command *self)
{
	struct options o = {};
	struct files f = {};
	int ret = cli_fields(cli, &schema, ALL_FIELDS, &o), differs;

	if (ret || !*o.file)
		return ret ?: error_set(&cli->err, EINVAL, "expected a file");
	signal(SIGHUP, SIG_IGN);
	ret = locate(cli, &f) ?: check(cli, &f, o.file);
	json_decref(f.daemons);
	if (ret)
		return ret;
	differs = run_program((const char *[]){ "diff", "-u", "--", f.current,
						o.file, NULL });
	if (!differs && o.confirm)
		return error_set(
			&cli->err, EINVAL,
			"that is what %s holds, so there is nothing to roll back to",
			f.current);
	return o.check ? 0 : install(cli, &f, &o);
}

static int settle(struct cli *cli, const struct command *self)
{
	struct files f = {};
	int ret = cli_end(cli) ?: locate(cli, &f);

	json_decref(f.daemons);
	if (ret || self == &rollback_command)
		return ret ?: roll_back(cli, &f);
	if (!unlink(f.previous))
		return 0;
	return errno == ENOENT ?
		       error_set(
			       &cli->err, ENOENT,
			       "no change is unconfirmed; it may have been rolled back") :
		       error_sys(&cli->err, "cannot remove %s", f.previous);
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
