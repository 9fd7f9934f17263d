// SPDX-License-Identifier: GPL-2.0-or-later
/* What happens goes to the log, to the store and to the consoles. */
#include <stdarg.h>
#include <time.h>

#include "gtop-broker/web.h"
#include "lib/json.h"
#include "lib/log.h"

uint64_t broker_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (now.tv_sec * NSEC_PER_SEC + now.tv_nsec) / NSEC_PER_MSEC;
}

void broker_event(struct broker *b, const char *kind, const char *who,
		  const char *fmt, ...)
{
	json_t *event = json_object();
	char text[768];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	log_info("%s: %s%s%s", kind, text, who ? ", by " : "", who ?: "");
	json_put_number(event, "time", broker_clock());
	json_put_text(event, "kind", kind);
	json_put_text(event, "text", text);
	json_put_text(event, "who", who);
	store_event(b, event);
	if (b->web)
		web_event(b->web, event);
	json_decref(event);
}

void broker_changed(struct broker *b, unsigned int subjects)
{
	if (b->web)
		web_changed(b->web, subjects);
}
