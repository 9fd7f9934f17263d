// SPDX-License-Identifier: GPL-2.0-or-later
/* What "apply" does before it changes anything. */
#include <fcntl.h>
#include <libgen.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/log.h"
#include "lib/text.h"
#include "tectl/commit.h"

#define EXIT_CANNOT_RUN 127
#define DIFF_TROUBLE 2

/* What a program says of a file in memory goes out under the file's own name. */
struct relay {
	FILE *to;
	struct fd_path path;
	const char *name;
};

static void print_escaped(FILE *to, const char *text, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		char safe[sizeof("\\x00")];

		text_escape(safe, sizeof(safe), (char[]){ text[i], '\0' });
		fputs(text[i] == '\n' ? "\n" : safe, to);
	}
}

static void pass_on(FILE *from, const struct relay *relay)
{
	char *line = NULL;
	size_t size;

	while (getline(&line, &size, from) > 0) {
		const char *rest = line,
			   *path = relay->name ? strstr(line, relay->path.s) :
						 NULL;

		if (path) {
			print_escaped(relay->to, line, path - line);
			print_escaped(relay->to, relay->name,
				      strlen(relay->name));
			rest = path + strlen(relay->path.s);
		}
		print_escaped(relay->to, rest, strlen(rest));
	}
	free(line);
}

/* Returns the exit status, or an error if it has not run to its end. */
static int run_program(const char *const *words, const struct relay *relay,
		       struct error *err)
{
	posix_spawn_file_actions_t actions;
	int ends[2], failure, status;
	FILE *output;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		return error_sys(err, "cannot run %s", words[0]);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
	failure = posix_spawnp(&child, words[0], &actions, NULL,
			       (char *const *)words, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	output = must(fdopen(ends[0], "r"));
	pass_on(output, relay);
	fclose(output);
	errno = failure;
	if (failure || waitpid(child, &status, 0) != child)
		return error_sys(err, "cannot run %s", words[0]);
	if (!WIFEXITED(status) || WEXITSTATUS(status) == EXIT_CANNOT_RUN)
		return error_set(err, ENOEXEC, "cannot run %s", words[0]);
	return WEXITSTATUS(status);
}

static int ask_judge(const struct resident *r, const char *folder,
		     const struct relay *relay, struct error *err)
{
	char program[2 * PATH_MAX];
	int status;

	snprintf(program, sizeof(program), "%s/%s", folder, r->name);
	status = run_program((const char *[]){ program, "-n", "-c",
					       relay->path.s, NULL },
			     relay, err);
	if (status > 0)
		return error_set(err, EINVAL,
				 "%s refuses the file; nothing was changed",
				 r->name);
	if (r->status || !r->section)
		return status;
	/* The broker is in a package of its own. */
	if (status)
		log_warn("'%s' is not checked: %s", r->section, err->text);
	else
		log_warn("the file has '%s', but %s is not running", r->section,
			 r->name);
	return 0;
}

int review_check(struct census *census, const struct file_data *file,
		 const char *name, struct error *err)
{
	char self[PATH_MAX] = "";
	const char *folder;
	struct relay relay;
	int fd, ret = 0;

	/* The daemons are installed beside us. */
	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return error_sys(err, "cannot find the daemons");
	folder = dirname(self);
	fd = plain_fd(file, err);
	if (fd < 0)
		return fd;
	relay = (struct relay){ stderr, fd_path(fd), name };
	census_read(census, relay.path.s);
	census_each(r, census)
		if (!ret && (r == census->all || r->status || r->section))
			ret = ask_judge(r, folder, &relay, err);
	close(fd);
	return ret;
}

/* Neither an encoding nor a carriage return may hide a line. */
static int text_fd(const struct file_data *file, struct error *err)
{
	struct file_data text = plain_text(file);
	int fd = plain_fd(&text, err);

	free(text.data);
	return fd;
}

int review_difference(const char *current, const struct file_data *file,
		      const char *name, struct error *err)
{
	struct file_data old = {};
	int from = plain_read(current, &old, err) ?: text_fd(&old, err);
	int to = from < 0 ? from : text_fd(file, err), ret = to;

	if (to >= 0)
		ret = run_program((const char *[]){ "diff", "-au", "--label",
						    current, "--label", name,
						    fd_path(from).s,
						    fd_path(to).s, NULL },
				  &(struct relay){ stdout }, err);
	if (ret >= DIFF_TROUBLE || (ret >= 0 && fflush(stdout)))
		ret = error_set(
			err, EIO,
			"cannot show the difference; nothing was changed");
	free(old.data);
	close(from);
	close(to);
	return ret;
}
