/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an LSP reaches: neighbours, with their TE attributes, and prefixes. */
#ifndef ISISD_REACH_H
#define ISISD_REACH_H

#include "isisd/tlv.h"
#include "lib/schema.h"

#define MAX_NARROW_METRIC 63
/* A link with this metric is there for TE, and not for SPF (RFC 5305). */
#define UNUSABLE_LINK_METRIC 0xffffff
#define MAX_PATH_METRIC 0xfe000000
#define ISIS_PRIORITIES 8

/* The sub-TLVs of a neighbour. Rates are in bit/s. */
struct isis_te {
	uint32_t admin_group;
	uint32_t local_id, remote_id;
	struct addr local, remote, local6, remote6;
	uint64_t capacity, reservable;
	struct {
		size_t n;
		uint64_t v[ISIS_PRIORITIES];
	} unreserved;
	uint32_t metric;
	uint32_t delay; /* microseconds */
	uint64_t residual, available, utilized;
	/* Zero is sent only where it is flagged here. */
	struct {
		bool admin_group, ids, capacity, reservable, metric, delay;
		bool residual, available, utilized;
	} has;
};

extern const struct schema isis_te_schema;

struct isis_neighbor {
	uint64_t id;
	uint32_t metric;
	bool wide;
	struct reader sub_tlvs;
};

bool isis_next_neighbor(struct tlv_walk *walk, struct isis_neighbor *neighbor);
void isis_te_read(struct reader sub_tlvs, struct isis_te *te);
/* The attributes may be NULL, and go only with a wide metric. */
bool isis_put_neighbor(struct packer *p, const struct isis_neighbor *neighbor,
		       const struct isis_te *te);

/* The link is named by its addresses if it is numbered, or else by its IDs. */
struct isis_srlgs {
	uint64_t neighbor;
	bool numbered;
	uint32_t local, remote;
	struct reader values; /* of four bytes each */
};

bool isis_next_srlgs(struct tlv_walk *walk, struct isis_srlgs *srlgs);
/* Names the link to a neighbour that has these attributes. */
struct isis_srlgs isis_srlgs_of(uint64_t neighbor, const struct isis_te *te);
bool isis_put_srlgs(struct packer *p, const struct isis_srlgs *link,
		    const uint32_t *values, size_t count);

enum prefix_flags {
	PREFIX_NARROW = 1 << 0, /* IPv6 knows no such style */
	PREFIX_DOWN = 1 << 1, /* leaked from level 2 (RFC 5302) */
	PREFIX_EXTERNAL = 1 << 2,
	PREFIX_EXTERNAL_METRIC = 1 << 3,
};

struct isis_prefix {
	struct prefix prefix;
	uint32_t metric;
	uint32_t tag; /* the first of RFC 5130, or 0; never sent */
	uint8_t flags;
};

bool isis_next_prefix(struct tlv_walk *walk, struct isis_prefix *prefix);
bool isis_put_prefix(struct packer *p, const struct isis_prefix *prefix);

#endif
