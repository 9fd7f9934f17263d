/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * "dataplane: xdp": transit without the module. lsrd plans the same objects as
 * it would for the module, keeps them itself, and writes the program's tables.
 */
#ifndef LSRD_STANDALONE_H
#define LSRD_STANDALONE_H

#include "lib/daemon.h"
#include "lsrd/conf.h"

struct standalone;

/* Fails if the file asks for what this mode lacks. */
int standalone_check(const struct lsrd_conf *conf, struct error *err);

/* Starts the mode, if *s is NULL, or moves it to a new configuration. */
int standalone_apply(struct standalone **s, struct daemon *d,
		     const struct lsrd_conf *conf, struct error *err);
/* Takes the program off its devices. */
void standalone_withdraw(struct standalone *s);
/* Leaves it forwarding. */
void standalone_close(struct standalone *s);

/* The command "objects": what the module would answer to a dump. */
json_t *standalone_objects(struct standalone *s, const json_t *request,
			   struct error *err);

#endif
