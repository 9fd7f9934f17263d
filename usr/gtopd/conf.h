/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The "gtop" section of turnout.yaml. */
#ifndef GTOPD_CONF_H
#define GTOPD_CONF_H

#include <sys/un.h>

#include "lib/gtop.h"
#include "lib/pcep_link.h"
#include "lib/ranges.h"
#include "lib/router.h"

struct gtop_section {
	struct pcep_client_conf client;
	VEC(struct { char name[IFNAMSIZ]; }) customer_ports;
	struct gtop_node node;
	char lldpd[sizeof(MEMBER(struct sockaddr_un, sun_path))];
	uint64_t report_interval;
};

struct gtopd_conf {
	struct router_conf router;
	struct range_confs ranges;
	struct gtop_section gtop;
	struct te_range labels; /* from "ranges", or the default */
};

extern const struct schema gtopd_schema;

#endif
