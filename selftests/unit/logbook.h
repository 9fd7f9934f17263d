/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Catches what is logged between two calls. Assert nothing meanwhile. */
#ifndef UNIT_LOGBOOK_H
#define UNIT_LOGBOOK_H

void logbook_open(void);
/* Returns how often the text was logged. */
int logbook_close(const char *text);

#endif
