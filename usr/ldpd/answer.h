/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSP ping for what LDP and CR-LDP have signalled. */
#ifndef LDPD_ANSWER_H
#define LDPD_ANSWER_H

#include "lib/echo.h"

struct ldp;

/* echo_respond(), with this router's bindings. */
bool echo_answer(struct ldp *ldp, const struct echo_arrival *in,
		 struct echo *reply);

#endif
