// SPDX-License-Identifier: GPL-2.0-or-later
/* The XDP program. Its body is a header so that the benchmark can feed it. */

#include "transit.h"

/* Declaring that it knows of fragments lets it attach at any MTU. */
SEC("xdp.frags")
int turnout_transit(struct xdp_md *ctx)
{
	return transit(ctx);
}

char LICENSE[] SEC("license") = "GPL";
