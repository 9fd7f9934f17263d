// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define WORD_MAX 40

bool text_copy(char *buf, size_t size, const char *text)
{
	size_t len = strnlen(text, size - 1);

	memcpy(buf, text, len);
	buf[len] = '\0';
	return !text[len];
}

void text_append(char *buf, size_t size, const char *fmt, ...)
{
	size_t len = strlen(buf);
	va_list args;

	va_start(args, fmt);
	vsnprintf(buf + len, size - len, fmt, args);
	va_end(args);
}

size_t text_escape(char *buf, size_t size, const char *text)
{
	size_t len = 0;

	for (; *text; text++) {
		unsigned char c = *text;
		bool plain = c >= ' ' && c <= '~';

		if (len + (plain ? 1 : 4) >= size)
			break;
		if (plain)
			buf[len++] = *text;
		else
			len += snprintf(buf + len, size - len, "\\x%02x", c);
	}
	buf[len] = '\0';
	return len;
}

/* Edits, counting two swapped letters as one and ignoring case. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t n = strnlen(a, WORD_MAX), m = strnlen(b, WORD_MAX);
	size_t d[WORD_MAX + 1][WORD_MAX + 1] = {};

	for (size_t i = 0; i <= WORD_MAX; i++)
		d[i][0] = d[0][i] = i;
	for (size_t i = 1; i <= n; i++) {
		for (size_t j = 1; j <= m; j++) {
			bool differ = strncasecmp(a + i - 1, b + j - 1, 1);
			size_t best = MIN(d[i - 1][j], d[i][j - 1]) + 1;

			best = MIN(best, d[i - 1][j - 1] + differ);
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] &&
			    a[i - 2] == b[j - 1])
				best = MIN(best, d[i - 2][j - 2] + 1);
			d[i][j] = best;
		}
	}
	return d[n][m];
}

void suggestion_offer(struct suggestion *s, const char *word)
{
	size_t distance = edit_distance(s->typed, word);
	size_t len = strlen(s->typed);
	bool near = distance <= (strlen(word) + 2) / 3 ||
		    (len > 2 && strcasestr(word, s->typed));

	text_append(s->all, sizeof(s->all), "%s%s", *s->all ? ", " : "", word);
	if (near && (!s->best || distance < s->distance)) {
		s->best = word;
		s->distance = distance;
	}
}

int suggestion_error(const struct suggestion *s, const char *what,
		     struct error *err)
{
	if (s->best)
		return error_set(err, EINVAL,
				 "unknown %s '%.64s'; did you mean '%s'?", what,
				 s->typed, s->best);
	return error_set(err, EINVAL, "unknown %s '%.64s'; expected %s%s", what,
			 s->typed, *s->all ? "one of: " : "none", s->all);
}
