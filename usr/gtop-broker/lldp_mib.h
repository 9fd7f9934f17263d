/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A device's inventory from the variables of its LLDP-MIB and IF-MIB. */
#ifndef BROKER_LLDP_MIB_H
#define BROKER_LLDP_MIB_H

#include "lib/gtop.h"

/* In the order in which they are to be walked. */
enum mib_tree {
	MIB_LOCAL,
	MIB_REMOTE,
	MIB_NAMES,
	MIB_SPEEDS,
	MIB_TREES
};

#define MIB_MAX_INDEX 4

struct mib_variable {
	enum mib_tree tree;
	uint32_t index[MIB_MAX_INDEX]; /* the OID, beneath the tree's */
	uint64_t number;
	struct reader bytes;
};

struct mib_row {
	uint32_t port, index;
	uint8_t chassis_type, port_type;
};

struct mib_port {
	uint8_t id_type;
	uint32_t interface; /* its ifIndex */
};

/* Empty when zeroed. */
struct mib_reading {
	struct gtop_inventory inventory;
	VEC(struct mib_row) rows; /* one for each neighbour */
	VEC(struct mib_port) ports; /* one for each of the inventory */
	uint8_t chassis_type;
};

void mib_take(struct mib_reading *r, const struct mib_variable *v);
void mib_release(struct mib_reading *r);

#endif
