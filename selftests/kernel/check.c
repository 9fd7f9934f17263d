// SPDX-License-Identifier: GPL-2.0-or-later
#include "check.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define PATIENCE_SECONDS 20
#define FILE_MAX 65536

static const char *at_file = "start";
static int at_line;

void check_at(const char *file, int line)
{
	at_file = file;
	at_line = line;
}

void fail(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	fprintf(stderr, "# at or after %s:%d: ", at_file, at_line);
	vfprintf(stderr, fmt, args);
	fputc('\n', stderr);
	va_end(args);
	exit(EXIT_FAILURE);
}

long check_sys(long result, const char *call)
{
	if (result < 0)
		fail("%s: %s", call, strerror(errno));
	return result;
}

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

double deadline(void)
{
	const char *slowdown = getenv("TURNOUT_SLOWDOWN") ?: "1";

	return now() + PATIENCE_SECONDS * strtod(slowdown, NULL);
}

void check_patience(double until, const char *condition)
{
	if (now() > until)
		fail("still false: %s", condition);
	usleep(2000);
}

void file_write(const char *path, const char *fmt, ...)
{
	int fd = check_sys(open(path, O_WRONLY | O_TRUNC), path);
	va_list args;

	va_start(args, fmt);
	check_sys(vdprintf(fd, fmt, args), path);
	va_end(args);
	close(fd);
}

char *file_read(const char *path)
{
	int fd = check_sys(open(path, O_RDONLY), path);
	char *text = xzalloc(FILE_MAX + 1);
	size_t len = 0, got;

	while ((got = check_sys(read(fd, text + len, FILE_MAX - len), path)))
		len += got;
	close(fd);
	return text;
}
