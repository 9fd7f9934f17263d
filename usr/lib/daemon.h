/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The shell of every daemon: its options, its lock, its configuration file,
 * signals, the control socket and the event loop.
 */
#ifndef LIB_DAEMON_H
#define LIB_DAEMON_H

#include <event2/event.h>

#include "lib/loop.h"
#include "lib/schema.h"

struct daemon {
	const struct daemon_ops *ops;
	struct event_base *base;
	/* Is awake in the functions of daemon_ops, and for feeds and monitors. */
	struct ticker ticker;
	struct ctl *ctl; /* for ctl_publish() */
	const char *conf_path;
	const char *rundir;
	void *conf; /* the one in force; NULL until the first apply() is done */
	void *state; /* the daemon's own */
	bool detaching; /* stop() is to leave all as it is, for a successor */
};

/* Returns the result, or NULL with the error set. */
typedef json_t *daemon_command_fn(struct daemon *d, const json_t *request,
				  struct error *err);

struct daemon_command {
	const char *name;
	daemon_command_fn *run;
};

/* Defines a command that takes no arguments; the result may use "d". */
#define DAEMON_VIEW(name, result)                                    \
	static json_t *name(struct daemon *d, const json_t *request, \
			    struct error *err)                       \
	{                                                            \
		return result;                                       \
	}

struct daemon_ops {
	const char *name;
	const struct schema *schema; /* based on router_schema */
	int (*start)(struct daemon *d, struct error *err);
	/*
	 * Moves from d->conf to the new configuration, or changes nothing and
	 * fails. An error with a line is put down to the file.
	 */
	int (*apply)(struct daemon *d, const void *conf, struct error *err);
	/* Also called after a start() that failed half-way. */
	void (*stop)(struct daemon *d);
	/* Besides "reload" and "status". May be NULL; ends with an empty row. */
	const struct daemon_command *commands;
};

static inline struct agenda *daemon_agenda(struct daemon *d)
{
	return &d->ticker.agenda;
}

/* A command that does as SIGUSR1 does. */
daemon_command_fn daemon_detach;

/* For a daemon with a socket for each peer. Returns how many files it may open. */
uint64_t daemon_raise_file_limit(void);

/* Returns the exit status. */
int daemon_main(const struct daemon_ops *ops, int argc, char **argv);

#endif
