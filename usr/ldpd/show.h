/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router's state as JSON: an array of rows for each view. */
#ifndef LDPD_SHOW_H
#define LDPD_SHOW_H

#include "ldpd/ldp.h"

json_t *ldp_show_summary(struct ldp *ldp);
json_t *ldp_show_neighbors(struct ldp *ldp);
json_t *ldp_show_discovery(struct ldp *ldp);
json_t *ldp_show_pseudowires(struct ldp *ldp);
/* The names of the interfaces that are synchronised. */
json_t *ldp_show_sync(struct ldp *ldp);

/* The large views come in pages. Prefixes without a family set no bound. */
struct page {
	struct prefix within;
	struct prefix from; /* on return, the next page's; or none */
};

json_t *ldp_show_bindings(struct ldp *ldp, struct page *page);
json_t *ldp_show_lsps(struct ldp *ldp, struct page *page);

#endif
