// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * While a change is unconfirmed, a copy of the file before it lies beside the new
 * one. Renaming that is the roll-back and removing it is the confirmation, so of two
 * that race, exactly one happens, and neither needs room on the disk.
 */
#include "tectl/commit.h"

#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <syslog.h>
#include <unistd.h>

#include "lib/ctl.h"
#include "lib/loop.h"
#include "lib/output.h"
#include "lib/text.h"
#include "lib/units.h"

#define UNCONFIRMED ".unconfirmed"
#define ACL "system.posix_acl_access"
#define TIMER_TICK (250 * NSEC_PER_MSEC)

struct sibling {
	char s[PATH_MAX + sizeof(UNCONFIRMED)];
};

static struct sibling sibling(const char *current, const char *suffix)
{
	struct sibling path;

	snprintf(path.s, sizeof(path.s), "%s%s", current, suffix);
	return path;
}

int commit_locate(const struct census *census, const char *rundir,
		  char current[PATH_MAX], struct error *err)
{
	*current = '\0';
	census_each(r, census) {
		const char *file = json_get_text(r->status, "file");
		char real[PATH_MAX];

		if (!r->status)
			continue;
		if (*file != '/')
			return error_set(
				err, EINVAL,
				"%s was started with the relative path '%s'; give it the whole path",
				r->name, file);
		if (!realpath(file, real))
			return error_sys(err, "cannot find %s", file);
		if (*current && strcmp(real, current) != 0)
			return error_set(
				err, EINVAL,
				"the daemons read different files: %s and %s",
				current, real);
		text_copy(current, PATH_MAX, real);
	}
	return *current ? 0 :
			  error_set(err, ENOENT, "no daemon is running in %s",
				    rundir);
}

static int open_folder(const char *current)
{
	return open(dirname(sibling(current, "").s),
		    O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* What was reported as done must survive a loss of power. */
static void sync_folder(const char *current)
{
	int fd = open_folder(current);

	fsync(fd);
	close(fd);
}

int commit_lock(const char *current, struct error *err)
{
	int fd = open_folder(current);

	if (fd < 0)
		return error_sys(err, "cannot open the folder of %s", current);
	/* A file system without locks is no reason to stop. */
	if (!flock(fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return fd;
	close(fd);
	return error_set(err, EBUSY, "another tectl is changing %s", current);
}

enum commit_state commit_state(const char *current)
{
	int fd = open(sibling(current, UNCONFIRMED).s, O_RDONLY | O_CLOEXEC);
	bool timed;

	if (fd < 0)
		return COMMIT_SETTLED;
	timed = flock(fd, LOCK_SH | LOCK_NB);
	close(fd);
	return timed ? COMMIT_TIMED : COMMIT_ABANDONED;
}

/* The file may hold secrets, and the daemons must still be able to read it. */
static bool copy_access(const char *from, int to)
{
	char acl[4096];
	ssize_t len = getxattr(from, ACL, acl, sizeof(acl));
	struct stat old;

	if (len < 0)
		fremovexattr(to, ACL);
	return !stat(from, &old) && !fchown(to, old.st_uid, old.st_gid) &&
	       !fchmod(to, old.st_mode) &&
	       (len < 0 || !fsetxattr(to, ACL, acl, len, 0));
}

/* Puts a whole file at the path, or nothing. Returns its descriptor, locked. */
static int put_file(const char *current, const char *path,
		    const struct file_data *file, struct error *err)
{
	struct sibling draft = sibling(current, ".XXXXXX");
	int fd = mkostemp(draft.s, O_CLOEXEC), ret;

	if (fd < 0)
		return error_sys(err, "cannot write beside %s", current);
	flock(fd, LOCK_EX | LOCK_NB);
	if (copy_access(current, fd) && !plain_write(fd, file) && !fsync(fd) &&
	    !rename(draft.s, path)) {
		sync_folder(current);
		return fd;
	}
	ret = error_sys(err, "cannot write %s", path);
	unlink(draft.s);
	close(fd);
	return ret;
}

/* A new file is not offered to the others once one has refused it. */
static bool reload(struct cli *cli, bool until_refused)
{
	bool fine = true;

	for (size_t i = 0; i < CENSUS_DAEMONS && (fine || !until_refused);
	     i++) {
		json_t *result = ctl_request(
			cli->rundir, census_name(i),
			json_pack("{ss}", "command", "reload"), &cli->err);

		if (!result && !daemon_is_absent(&cli->err)) {
			cli_report(cli, cli->line, cli->err.text);
			fine = false;
		}
		json_decref(result);
	}
	return fine;
}

static int nothing_unconfirmed(struct error *err)
{
	return error_set(
		err, ENOENT,
		"no change is unconfirmed; it may have been rolled back");
}

int commit_keep(const char *current, struct error *err)
{
	struct sibling previous = sibling(current, UNCONFIRMED);

	if (unlink(previous.s))
		return errno == ENOENT ?
			       nothing_unconfirmed(err) :
			       error_sys(err, "cannot remove %s", previous.s);
	sync_folder(current);
	return 0;
}

static int undo(struct cli *cli, const char *current)
{
	if (rename(sibling(current, UNCONFIRMED).s, current))
		return errno == ENOENT ?
			       nothing_unconfirmed(&cli->err) :
			       error_sys(&cli->err, "cannot restore %s",
					 current);
	sync_folder(current);
	if (reload(cli, false))
		return 0;
	return error_set(
		&cli->err, EIO,
		"the previous file is back, but not every daemon took it");
}

/* Neither a dying terminal nor Ctrl-C may leave a change half made. */
static sigset_t hold_signals(void)
{
	sigset_t all, before;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	return before;
}

int commit_undo(struct cli *cli, const char *current)
{
	sigset_t before = hold_signals();
	int ret = undo(cli, current);

	sigprocmask(SIG_SETMASK, &before, NULL);
	return ret;
}

/* Returns the one descriptor that stays open. */
static int leave_terminal(int kept)
{
	int fd = fcntl(kept, F_DUPFD, STDERR_FILENO + 1);

	setsid();
	close_range(0, fd - 1, 0);
	close_range(fd + 1, ~0U, 0);
	for (int i = STDIN_FILENO; i <= STDERR_FILENO; i++)
		open("/dev/null", O_RDWR);
	return fd;
}

/* Held open, the copy cannot pass its number on to that of a later change. */
static bool still_waits(const char *current, int previous)
{
	struct stat ours, found;

	return !fstat(previous, &ours) &&
	       !stat(sibling(current, UNCONFIRMED).s, &found) &&
	       found.st_ino == ours.st_ino;
}

/* SIGTERM is a shutdown, or the end of a session: nobody will time it then. */
static void run_timer(struct cli *cli, const char *current, int previous,
		      uint64_t deadline)
{
	static const struct timespec tick = { .tv_nsec = TIMER_TICK };
	bool due = false;
	sigset_t term;

	sigemptyset(&term);
	sigaddset(&term, SIGTERM);
	while (!due && still_waits(current, previous))
		due = sigtimedwait(&term, NULL, &tick) > 0 ||
		      loop_now() >= deadline;
	if (!still_waits(current, previous))
		return;
	if (undo(cli, current))
		syslog(LOG_ERR, "%s was not confirmed: %s", current,
		       cli->err.text);
	else
		syslog(LOG_WARNING, "%s was not confirmed, and is rolled back",
		       current);
}

/* It must outlive the terminal, which the change may cut off. */
static bool start_timer(struct cli *cli, const char *current, int previous,
			uint64_t time)
{
	pid_t child = fork();

	if (child)
		return child > 0;
	run_timer(cli, current, leave_terminal(previous), loop_now() + time);
	_exit(0);
}

/* Returns a descriptor of the copy of the old file. */
static int replace(const char *current, const struct file_data *file,
		   struct error *err)
{
	struct sibling path = sibling(current, UNCONFIRMED);
	struct file_data old = {};
	int previous = plain_read(current, &old, err) ?:
			       put_file(current, path.s, &old, err);
	int fd = previous < 0 ? previous :
				put_file(current, current, file, err);

	free(old.data);
	if (fd >= 0) {
		close(fd);
		return previous;
	}
	if (previous >= 0) {
		unlink(path.s);
		close(previous);
	}
	return error_wrap(err, "nothing was changed");
}

static int give_up(struct cli *cli, const char *current, int previous,
		   const char *why)
{
	if (still_waits(current, previous) && undo(cli, current))
		return error_wrap(&cli->err, "%s", why);
	return error_set(&cli->err, EINVAL, "%s; the change was rolled back",
			 why);
}

static int try_out(struct cli *cli, const char *current, int previous,
		   uint64_t time)
{
	if (time && !start_timer(cli, current, previous, time))
		return give_up(cli, current, previous,
			       "the timer could not be started");
	if (!reload(cli, true))
		return give_up(cli, current, previous, "the reload failed");
	if (!time)
		return commit_keep(current, &cli->err);
	if (!still_waits(current, previous))
		return give_up(cli, current, previous,
			       "the time ran out during the reload");
	return 0;
}

int commit_make(struct cli *cli, const char *current,
		const struct file_data *file, uint64_t time)
{
	sigset_t before = hold_signals();
	int previous = replace(current, file, &cli->err);
	int ret = previous < 0 ? previous :
				 try_out(cli, current, previous, time);

	close(previous);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return ret;
}
