/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A standing subscription to another daemon (ctl.h). Either may start first or
 * restart: each time the feed connects, the whole state comes again.
 */
#ifndef LIB_FEED_H
#define LIB_FEED_H

#include "lib/daemon.h"

/*
 * Gets the command's result and then each event, or NULL when the daemon has
 * gone. It may not close the feed.
 */
typedef void feed_fn(const json_t *message, void *arg);

struct feed;

/* The two names must outlast the feed. */
struct feed *feed_open(struct daemon *self, const char *daemon,
		       const char *command, feed_fn *fn, void *arg);
void feed_close(struct feed *feed);

#endif
