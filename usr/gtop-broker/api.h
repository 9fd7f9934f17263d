/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What operators can ask of the broker, by tectl and by HTTP alike. */
#ifndef BROKER_API_H
#define BROKER_API_H

#include "gtop-broker/broker.h"
#include "gtop-broker/requests.h"

struct asking {
	struct broker *b;
	struct call *call;
	union request args;
	struct error err;
	/* Set by an operation that has passed the call on. */
	bool deferred;
};

struct operation {
	const char *name; /* OpenAPI's operationId */
	const char *method;
	const char *path; /* beneath /api/v1; {KEY} is an argument */
	const struct schema *schema;
	/* Returns the result, or NULL with the error set or the call deferred. */
	json_t *(*run)(struct asking *a);
	bool changes; /* so it is for administrators */
};

/* Ends with an empty row. */
extern const struct operation api_operations[];

/* Answers the call, now or later. */
void api_call(struct broker *b, const struct operation *op,
	      const json_t *arguments, struct call *call);

/* provision.c: the operations on trunks and services */

json_t *api_preview(struct asking *a);
json_t *api_add_trunk(struct asking *a);
json_t *api_add_service(struct asking *a);
json_t *api_delete_trunk(struct asking *a);
json_t *api_delete_service(struct asking *a);
json_t *api_order(struct asking *a);
struct lsp *api_lsp(struct asking *a, bool service, const char *name);

/* For an operation's last line: the call has gone on unless this is an error. */
static inline json_t *api_deferred(struct asking *a, int ret)
{
	a->deferred = !ret;
	return NULL;
}

#endif
