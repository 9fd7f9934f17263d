/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Strings: bounded copies, safe display, and "did you mean". */
#ifndef LIB_TEXT_H
#define LIB_TEXT_H

#include "lib/util.h"

/* Both cut what does not fit; text_copy() returns false if it had to. */
bool text_copy(char *buf, size_t size, const char *text);
void __printf(3, 4) text_append(char *buf, size_t size, const char *fmt, ...);

/*
 * Copies text, writing each byte outside printable ASCII as \xNN, so that a
 * peer can neither forge a log line nor drive a terminal. Returns the length.
 */
size_t text_escape(char *buf, size_t size, const char *text);

/* Offer it every valid word; "best" is then the likeliest meant, or NULL. */
struct suggestion {
	const char *typed;
	const char *best;
	size_t distance;
	char all[256]; /* the words offered, with commas */
};

void suggestion_offer(struct suggestion *s, const char *word);
/* "unknown WHAT 'TYPED'", with the best word or else all of them */
int suggestion_error(const struct suggestion *s, const char *what,
		     struct error *err);

#endif
