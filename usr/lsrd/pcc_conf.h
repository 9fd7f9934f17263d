/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section "pce". */
#ifndef LSRD_PCC_CONF_H
#define LSRD_PCC_CONF_H

#include "lib/pcep_link.h"

struct pce_conf {
	struct pcep_client_conf client; /* no servers without the section */
	bool stateful, initiate;
	uint8_t signalling; /* of the tunnels that a PCE creates */
	uint64_t state_timeout;
};

extern const struct schema pce_schema;

#endif
