/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Planning works out the state that a configuration asks for, given the
 * devices that exist and what the kernel already holds. It does no I/O.
 */
#ifndef LSRD_PLAN_H
#define LSRD_PLAN_H

#include "lsrd/conf.h"
#include "lsrd/state.h"

/* Next hops and groups get IDs from here up, clear of those typed by hand. */
#define STATIC_ID_BASE 1000000

/* A device that the plan depends on, and what the name then stood for. */
struct dependency {
	char name[IFNAMSIZ];
	uint32_t ifindex; /* 0 if it was missing */
	bool is_port;
};

struct plan {
	const struct lsrd_conf *conf;
	const struct links *links;
	struct state present; /* ours */
	struct state others;
	struct state wanted;
	void *dependencies; /* a tree */
	void *known[STORE_COUNT]; /* trees, by name or settings */
	uint32_t last_id;
	/* Part of the file can be applied only once this plan has been. */
	bool incomplete;
	VEC(struct error) warnings;
};

void plan_make(struct plan *plan);
void plan_free(struct plan *plan);
/* Whether a device that the plan used has come, gone or been replaced. */
bool plan_outdated(void *dependencies, const struct links *links);

/* For the parts of a plan: */

void __printf(3, 4)
	plan_warn(struct plan *plan, unsigned int line, const char *fmt, ...);
/* Looks a device up, and warns the first time if it is missing. */
struct dependency *plan_device(struct plan *plan, const char *name,
			       unsigned int line);
/* The ifindex of a port to leave by, or 0 if the device is missing. */
uint32_t plan_output_port(struct plan *plan, const char *name,
			  unsigned int line);
/* Wants an object, and gives it an owner and an ID: its old one if possible. */
uint32_t plan_object(struct plan *plan, enum store_id store, void *object,
		     unsigned int line);
/* The ID of the object that has been planned under this name, or 0. */
uint32_t plan_named(struct plan *plan, enum store_id store, const char *name);

/* The parts, in the order in which they run: */

void plan_shared(struct plan *plan);
void plan_ports(struct plan *plan);
void plan_meters(struct plan *plan);
void plan_lsps(struct plan *plan);
void plan_ranges(struct plan *plan);

#endif
