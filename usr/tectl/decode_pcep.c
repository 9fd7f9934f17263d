// SPDX-License-Identifier: GPL-2.0-or-later
/* PCEP and G-TOP, a line for each message. */
#include <stdlib.h>

#include "lib/pcep.h"
#include "tectl/decode.h"

static void decode(struct decoding *d, struct reader data)
{
	struct pcep_msg msg;
	struct error why;
	int ret = pcep_decode(data, &msg, &why);
	const char *type = pcep_type_name(msg.type) ?: "unknown";

	if (ret)
		decode_refuse(d, type, &why);
	else
		decode_report(d, type, pcep_describe(&msg));
	free(msg.objects.v);
}

const struct decoder pcep_decoder = { "pcep", .tcp_port = PCEP_PORT,
				      pcep_measure, decode };
