/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PDUs as JSON, for "tectl decode" and "tectl show isis database". */
#ifndef ISISD_DESCRIBE_H
#define ISISD_DESCRIBE_H

#include <jansson.h>

#include "isisd/pdu.h"

/* Never shows a password. */
json_t *isis_describe(const struct isis_pdu *pdu);
json_t *isis_id_json(uint64_t id, enum id_size size);

#endif
