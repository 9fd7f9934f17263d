// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * No packet is lost, since the module can switch them all: a program arrives
 * with empty tables, and leaves only after the module has taken its port out.
 */
#include "lib/fastpath.h"

#include <stdlib.h>

#include "lib/log.h"
#include "lib/xdp.h"

struct sync {
	struct te *te;
	struct nl *rtnl;
	struct links links;
	VEC(struct te_port) ports; /* those that ask */
};

static void collect_port(const void *object, void *arg)
{
	const struct te_port *port = object;
	struct sync *s = arg;

	if (port->fastpath)
		*vec_push(&s->ports) = *port;
}

/* The module's program if it is of this build, or else a new one. */
static int choose_program(struct sync *s, struct xdp *xdp, struct error *err)
{
	struct te_fastpath now = { .ifindex = s->ports.v[0].ifindex };

	if (te_call(s->te, MPLS_TE_CMD_FASTPATH_GET, &now, &now, err))
		return -err->code;
	if (now.program && now.build == xdp_build())
		return xdp_open(xdp, now.program, err);
	return xdp_load(xdp, err);
}

static void explain(const struct te_port *port, const char *verb,
		    uint8_t passage)
{
	switch (passage) {
	case MPLS_TE_PASSAGE_XDP:
	case MPLS_TE_PASSAGE_OUTPUT_ONLY:
	case MPLS_TE_PASSAGE_DOWN:
	case MPLS_TE_PASSAGE_BUSY:
	case MPLS_TE_PASSAGE_NO_PROGRAM: /* which has been said */
		return;
	}
	if (passage < ARRAY_SIZE(te_passage_docs) - 1)
		log_warn("port %s %s in the module: %s", port->name, verb,
			 te_passage_docs[passage]);
}

static void report(struct sync *s, const struct te_port *port)
{
	struct te_fastpath now = { .ifindex = port->ifindex };
	struct error err;

	if (te_call(s->te, MPLS_TE_CMD_FASTPATH_GET, &now, &now, &err))
		return;
	explain(port, "receives", now.receive);
	explain(port, "sends", now.send);
}

/* Returns how many ports have the program. */
static size_t attach_all(struct sync *s, const struct xdp *xdp)
{
	size_t attached = 0;
	struct error why;

	vec_each(port, &s->ports) {
		struct link *wire = xdp_wire(&s->links, port->ifindex);

		if (wire && xdp_attach(xdp, s->rtnl, wire, &why))
			log_warn("port %s forwards in the module: %s",
				 port->name, why.text);
		else
			attached++;
	}
	return attached;
}

/* With NULL, takes the module's program away. */
static int hand_over(struct sync *s, const struct xdp *xdp, struct error *err)
{
	struct te_fastpath request = {};

	if (xdp)
		request = (struct te_fastpath){ TE_GIVEN(fd, xdp->fd),
						.build = xdp_build(),
						.layout = MTE_XDP_LAYOUT };
	return te_call(s->te, MPLS_TE_CMD_FASTPATH_SET, &request, NULL, err);
}

static int start(struct sync *s, struct error *err)
{
	struct xdp xdp = {};
	int ret = choose_program(s, &xdp, err) ?:
			  hand_over(s, attach_all(s, &xdp) ? &xdp : NULL, err);

	xdp_close(&xdp);
	if (!ret)
		vec_each(port, &s->ports)
			report(s, port);
	return ret;
}

static bool is_wanted(const struct sync *s, const struct link *link)
{
	vec_each(port, &s->ports)
		if (xdp_wire(&s->links, port->ifindex) == link)
			return true;
	return false;
}

static void sweep(struct sync *s)
{
	struct error err;

	/* This fails only for those who cannot have given it a program. */
	if (!s->ports.n)
		hand_over(s, NULL, &err);
	vec_each(link, &s->links)
		if (link->xdp_program && !is_wanted(s, link) &&
		    xdp_detach(s->rtnl, link, &err))
			log_warn("%s", err.text);
}

void fastpath_sync(struct te *te, struct nl *rtnl)
{
	struct sync s = { te, rtnl };
	struct error err;
	int ret =
		te_walk(te, MPLS_TE_CMD_PORT_GET, NULL, collect_port, &s, &err) ?:
			links_dump(rtnl, &s.links, &err);

	if (!ret) {
		ret = s.ports.n ? start(&s, &err) : 0;
		sweep(&s);
	}
	if (ret)
		log_warn("no fast path; the module forwards: %s", err.text);
	free(s.ports.v);
	free(s.links.v);
}
