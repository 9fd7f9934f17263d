// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/describe.h"
#include "tectl/decode.h"

static void decode(struct decoding *d, struct reader data)
{
	struct isis_pdu pdu;
	struct error why;

	if (!data.left || (*data.pos != ISIS_NLPID && *data.pos != ESIS_NLPID))
		return;
	if (isis_pdu_decode(data.pos, data.left, &pdu, &why))
		decode_refuse(d, isis_pdu_name(&pdu), &why);
	else
		decode_report(d, isis_pdu_name(&pdu), isis_describe(&pdu));
}

const struct decoder isis_decoder = { "isis", .osi = true, .decode = decode };
