// SPDX-License-Identifier: GPL-2.0-or-later
#include "logbook.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/log.h"

static FILE *real_stderr;
static int real_level;
static char *pages;
static size_t len;

void logbook_open(void)
{
	real_stderr = stderr;
	real_level = log_level;
	stderr = must(open_memstream(&pages, &len));
	log_level = LOG_INFO;
}

int logbook_close(const char *text)
{
	int count = 0;

	fclose(stderr);
	stderr = real_stderr;
	log_level = real_level;
	for (const char *at = pages; (at = strstr(at, text)); at++)
		count++;
	free(pages);
	return count;
}
