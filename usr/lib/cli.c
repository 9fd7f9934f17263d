// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/cli.h"

#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/log.h"
#include "lib/router.h"
#include "turnout_version.h"

#define READ_BYTES 65536
#define UTF8_BOM "\xef\xbb\xbf"

void cli_report(struct cli *cli, size_t line, const char *text)
{
	cli->failed = true;
	if (line)
		log_error("%s:%zu: %s", cli->batch, line, text);
	else
		log_error("%s", text);
}

static bool is_blank(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static int split(struct cli *cli, char *p)
{
	for (cli->n_words = 0;; *p++ = '\0') {
		while (is_blank(*p))
			p++;
		if (!*p || *p == '#')
			return 0;
		if (cli->n_words == CLI_MAX_WORDS)
			return error_set(&cli->err, E2BIG, "more than %d words",
					 CLI_MAX_WORDS);
		cli->words[cli->n_words++] = p;
		while (*p && !is_blank(*p))
			p++;
		if (!*p)
			return 0;
	}
}

static void run_line(const struct cli_ops *ops, struct cli *cli, char *line,
		     size_t len)
{
	char *words[CLI_MAX_WORDS];
	int ret;

	line[len] = '\0';
	cli->words = words;
	cli->next = 0;
	if (len > CLI_MAX_LINE)
		ret = error_set(&cli->err, E2BIG, "longer than %d bytes",
				CLI_MAX_LINE);
	else if (strlen(line) != len)
		ret = error_set(&cli->err, EINVAL,
				"not text; save the file as UTF-8");
	else
		ret = split(cli, strncmp(line, UTF8_BOM, 3) ? line : line + 3);
	cli->line++;
	if (!ret && cli->n_words)
		ret = ops->run(cli);
	cli->words = NULL;
	if (ret < 0) {
		/* This keeps the errors in the order of their lines. */
		ops->settle(cli);
		cli_report(cli, cli->line, cli->err.text);
	}
}

static int run_lines(const struct cli_ops *ops, struct cli *cli, int fd)
{
	static char buf[READ_BYTES + 1];
	size_t held = 0;
	ssize_t got;

	while ((got = read(fd, buf + held, READ_BYTES - held)) > 0) {
		char *line = buf, *end = buf + held + got, *newline;

		for (; (newline = memchr(line, '\n', end - line));
		     line = newline + 1)
			run_line(ops, cli, line, newline - line);
		/* Of an overlong line, keep only enough to know it by. */
		held = MIN(end - line, CLI_MAX_LINE + 1);
		memmove(buf, line, held);
		/* Whoever feeds a pipe may be waiting for the effect. */
		ops->settle(cli);
		fflush(stdout);
	}
	if (got < 0)
		return error_sys(&cli->err, "cannot read %s", cli->batch);
	if (held)
		run_line(ops, cli, buf, held);
	return 0;
}

static int run_batch(const struct cli_ops *ops, struct cli *cli)
{
	int fd, ret;

	if (!strcmp(cli->batch, "-")) {
		cli->batch = "stdin";
		return run_lines(ops, cli, STDIN_FILENO);
	}
	fd = open(cli->batch, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return error_sys(&cli->err, "cannot open %s", cli->batch);
	ret = run_lines(ops, cli, fd);
	close(fd);
	return ret;
}

/* After the first word, "--lab FILE" and "--lab=FILE" mean "lab FILE". */
static bool take_as_words(struct cli *cli, char *option)
{
	if (!cli->n_words || strncmp(option, "--", 2) != 0)
		return false;
	option += 2;
	cli->words[cli->n_words++] = strsep(&option, "=");
	if (option)
		cli->words[cli->n_words++] = option;
	return true;
}

/* Returns 0, CLI_HELPED or an error. There is room for two words an argument. */
static int parse_options(struct cli *cli, int argc, char **argv)
{
	static const struct option options[] = {
		{ "batch", required_argument, NULL, 'b' },
		{ "rundir", required_argument, NULL, 'r' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{},
	};
	int option;

	while ((option = getopt_long_only(argc, argv, "-:b:r:jhV", options,
					  NULL)) != -1) {
		switch (option) {
		case 1:
			cli->words[cli->n_words++] = optarg;
			break;
		case 'b':
			cli->batch = optarg;
			break;
		case 'r':
			cli->rundir = optarg;
			break;
		case 'j':
			cli->json = true;
			break;
		case 'h':
			cli->batch = NULL;
			cli->words[cli->n_words++] = (char *)"help";
			return 0;
		case 'V':
			printf("%s (Turnout) %s\n",
			       program_invocation_short_name, TURNOUT_VERSION);
			return CLI_HELPED;
		default:
			if (option == '?' &&
			    take_as_words(cli, argv[optind - 1]))
				break;
			return error_set(&cli->err, EINVAL,
					 "the option '%s' %s", argv[optind - 1],
					 option == ':' ?
						 "needs a value" :
						 "is unknown; try 'help'");
		}
	}
	while (optind < argc)
		cli->words[cli->n_words++] = argv[optind++];
	if (cli->n_words && cli->batch)
		return error_set(&cli->err, EINVAL,
				 "-batch takes its words from the file");
	if (!cli->n_words)
		cli->words[cli->n_words++] = (char *)"help";
	return 0;
}

int cli_main(const struct cli_ops *ops, void *state, int argc, char **argv)
{
	char **words = xzalloc(sizeof(*words) * 2 * (argc + 1));
	struct cli cli = { ROUTER_RUNDIR, .words = words, .state = state };
	int ret = parse_options(&cli, argc, argv);

	if (!ret)
		ret = cli.batch ? run_batch(ops, &cli) : ops->run(&cli);
	if (ret < 0)
		cli_report(&cli, 0, cli.err.text);
	ops->finish(&cli);
	free(words);
	if (fflush(stdout) || ferror(stdout))
		cli_report(&cli, 0, "cannot write the output");
	return cli.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
