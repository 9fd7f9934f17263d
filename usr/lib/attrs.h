/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records to netlink attributes and back, by their schemas. */
#ifndef LIB_ATTRS_H
#define LIB_ATTRS_H

#include "lib/nl.h"
#include "lib/schema.h"

/* Puts the fields in the mask that are present; false if they do not fit. */
bool attrs_put(struct nlmsghdr *msg, const struct schema *s, uint64_t mask,
	       const void *record);
/* Fills a zeroed record. Unknown or misshapen attributes are skipped. */
void attrs_get(const void *attrs, size_t len, const struct schema *s,
	       void *record);

/* The same attributes as a string of hexadecimal digits, for a control socket. */
json_t *attrs_to_json(const struct schema *s, const void *record);
void attrs_from_json(const json_t *text, const struct schema *s, void *record);

#endif
