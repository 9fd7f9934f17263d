/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lsrd's copy of the TE database, which isisd feeds. */
#ifndef LSRD_TOPOLOGY_H
#define LSRD_TOPOLOGY_H

#include "lib/feed.h"
#include "lib/ted.h"

struct topology {
	struct ted ted;
	struct feed *feed;
};

void topology_open(struct topology *topology, const struct daemon *d);
void topology_close(struct topology *topology);

#endif
