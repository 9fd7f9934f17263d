// SPDX-License-Identifier: GPL-2.0-or-later
#include "fastpath.h"

#include "lib/fastpath.h"

void fastpath(bool on)
{
	VEC(struct te_port) ports = {};
	struct error err;

	if (te_dump(rig->te, MPLS_TE_CMD_PORT_GET, NULL, &ports, &err))
		fail("%s", err.text);
	vec_each(port, &ports) {
		port->fastpath = on ? MPLS_TE_FASTPATH_TYPE_XDP :
				      MPLS_TE_FASTPATH_TYPE_NONE;
		request(MPLS_TE_CMD_PORT_SET, port);
	}
	fastpath_sync(rig->te, rig->rtnl);
}

struct te_fastpath fastpath_of(unsigned int n)
{
	return GET(fastpath, .ifindex = rig->port[n].ifindex);
}
