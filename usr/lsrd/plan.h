/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Planning works out the state that a configuration asks for, given the
 * devices that exist and what the kernel already holds. It does no I/O.
 */
#ifndef LSRD_PLAN_H
#define LSRD_PLAN_H

#include "lib/heads.h"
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

/* What a trunk came to; any ID may be 0. */
struct trunk {
	uint32_t nexthop; /* to send by */
	uint32_t mep; /* of the working path */
	bool is_protected;
};

struct plan {
	const struct lsrd_conf *conf;
	const struct links *links;
	const struct ledger *heads; /* of tunnels; may be NULL */
	struct state present; /* ours */
	struct state others;
	struct state wanted;
	void *dependencies; /* a tree */
	void *known[STORE_COUNT]; /* trees, by name or settings */
	uint32_t last_id;
	VEC(struct trunk) trunks; /* in the order of the configuration's */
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

/* The ID of this next hop, led to the path's gateway; 0 without its device. */
uint32_t plan_gateway(struct plan *plan, struct te_nexthop nh,
		      const struct path_conf *path, unsigned int line);
void plan_label(struct plan *plan, struct te_label label, unsigned int line);
struct trunk planned_trunk(const struct plan *plan, const char *name);

/* The parts, in the order in which they run: */

void plan_shared(struct plan *plan);
void plan_ports(struct plan *plan);
void plan_meters(struct plan *plan);
void plan_trunks(struct plan *plan);
void plan_pseudowires(struct plan *plan);
void plan_lsps(struct plan *plan);
void plan_ranges(struct plan *plan);

#endif
