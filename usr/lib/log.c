// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/log.h"

#include <stdarg.h>
#include <stdio.h>

#include "lib/text.h"

int log_level = LOG_INFO;

void log_at(int level, const char *fmt, ...)
{
	static const char *const tags[LOG_DEBUG + 1] = {
		[LOG_ERR] = "error: ",
		[LOG_WARNING] = "warning: ",
		[LOG_DEBUG] = "debug: ",
	};
	char raw[1024], safe[2048];
	va_list args;

	if (level > log_level)
		return;
	va_start(args, fmt);
	vsnprintf(raw, sizeof(raw), fmt, args);
	va_end(args);
	text_escape(safe, sizeof(safe), raw);
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name,
		tags[level] ?: "", safe);
}
