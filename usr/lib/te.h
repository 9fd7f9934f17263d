/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The client of the module. Its structs and typed calls are generated from the
 * netlink spec into te_spec.h:
 *
 *	struct te_label label = { .in = 100, .out = TE_OUT(200), .nexthop = 1 };
 *
 *	if (te_label_set(te, &label, &err))
 *		log_error("%s", err.text);
 *
 * A member is sent if it is not zero, or if its flag in "has" is set, and only
 * if the command takes it; so what was read can be passed to "set" or "del".
 */
#ifndef LIB_TE_H
#define LIB_TE_H

#include "lib/addr.h"
#include "lib/nl.h"
#include "lib/schema.h"

/* In an initialiser, for a value that may be zero: TE_GIVEN(in, 0) */
#define TE_GIVEN(member, value) .member = (value), .has.member = true
#define TE_ITEMS(type, ...)                                          \
	{                                                            \
		.n = sizeof((type[]){ __VA_ARGS__ }) / sizeof(type), \
		.v = { __VA_ARGS__ }                                 \
	}
#define TE_OUT(...) TE_ITEMS(uint32_t, __VA_ARGS__)
#define TE_MEMBERS(...) TE_ITEMS(struct te_member, __VA_ARGS__)

struct te;

/* A row of te_commands[], which MPLS_TE_CMD_* index. */
struct te_command {
	const char *name;
	const struct schema *schema;
	uint64_t request; /* the fields that it takes */
	uint64_t filter; /* the fields that its dump takes */
	bool replies, dumps;
};

/* A kind of object with its commands, 0 if lacking. Its key is field 0. */
struct te_kind {
	const struct schema *schema;
	uint8_t add, set, del, get;
};

static inline unsigned int te_kind_command(const struct te_kind *kind,
					   enum change change)
{
	if (change == CHANGE_ADD)
		return kind->add;
	return change == CHANGE_SET ? kind->set : kind->del;
}

/* The object lasts until the callback returns. */
typedef void te_object_fn(const void *object, void *arg);
typedef void te_event_fn(unsigned int cmd, const void *object, void *arg);

/* Fails with ENOENT if the module is not loaded. */
struct te *te_open(struct error *err);
void te_close(struct te *te);
/* The socket, for nl_on_refusal(), nl_flush() and nl_fd(). */
struct nl *te_nl(struct te *te);

/* The reply may be NULL, or the request itself; it is kept if none comes. */
int te_call(struct te *te, unsigned int cmd, const void *request, void *reply,
	    struct error *err);
/* Adds a change to the batch; see nl_queue(). */
int te_queue(struct te *te, unsigned int cmd, const void *request, size_t tag,
	     struct error *err);

/* Streams a table; see nl_dump(). The filter may be NULL. */
int te_walk(struct te *te, unsigned int cmd, const void *filter,
	    te_object_fn *each, void *arg, struct error *err);
/* Reads a table into a VEC() of its struct; see nl_collect(). */
int te_dump(struct te *te, unsigned int cmd, const void *filter, void *vec,
	    struct error *err);

/* The name is one of MPLS_TE_MCGRP_*; see nl_read_events(). */
int te_subscribe(struct te *te, const char *name, struct error *err);
int te_read_events(struct te *te, te_event_fn *each, void *arg,
		   struct error *err);

/* False once the module has been unloaded, even if it is back. */
bool te_answers(struct te *te);
/* Whether an event of nlctrl says that the module has been loaded, empty. */
bool te_announced(const struct nlmsghdr *msg);

#include "te_spec.h"

#endif
