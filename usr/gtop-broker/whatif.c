// SPDX-License-Identifier: GPL-2.0-or-later
/* Which trunks a failure would move, expose or cut. Nothing is changed. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/json.h"

/* So many trunks are listed, each after a search for a new path. */
#define MAX_LISTED 500

enum effect {
	SWITCHES,
	UNPROTECTED,
	DOWN,
	UNTOUCHED
};

static const char *const effect_names[] = { "switches", "unprotected", "down" };

/* A new path that has been promised. Later trunks cannot have its bandwidth. */
struct promise {
	const struct gtop_leg *old;
	struct gtop_leg new;
	uint64_t bandwidth;
};

/* A lockout or a forced switch keeps the traffic on a path that has failed. */
static bool is_held(const struct lsp *lsp)
{
	for (int end = 0; end < 2; end++) {
		const struct gtop_status *status = lsp_status(lsp, end);

		if (status && (status->psc == MPLS_TE_PSC_UA_LO_L ||
			       status->psc == MPLS_TE_PSC_PA_F_L))
			return true;
	}
	return false;
}

static enum effect effect_on(const struct lsp *lsp,
			     const struct wire_end *failure)
{
	int active = lsp_active(lsp);
	bool hit[2], lost[2];

	for (int path = 0; path < 2; path++) {
		const struct gtop_leg *leg = &lsp->record.legs[path];
		bool failed = !leg->n || lsp_leg_failed(lsp, path);

		hit[path] = !failed && route_uses(leg, failure);
		lost[path] = failed || hit[path];
	}
	if (lsp->standing != LSP_AGREED || !(hit[0] || hit[1]))
		return UNTOUCHED;
	if (lost[active] && (lost[!active] || is_held(lsp)))
		return DOWN;
	return hit[active] ? SWITCHES : UNPROTECTED;
}

static void move_bandwidth(struct broker *b, const struct promise *p, int sign)
{
	route_lend(b, p->old, -sign * p->bandwidth);
	route_lend(b, &p->new, sign * p->bandwidth);
}

/* Leaves the promise empty if there is no new path. */
static void replace(json_t *item, struct lsp *lsp, int path,
		    const struct wire_end *failure, struct promise *p)
{
	struct error err;

	p->old = &lsp->record.legs[path];
	if (route_leg(lsp, path, failure, &p->new, &err)) {
		json_put_text(item, "reason", err.text);
		return;
	}
	p->bandwidth = lsp->record.bandwidth;
	move_bandwidth(lsp->broker, p, 1);
	json_put(item, "replacement", view_leg(lsp->broker, &p->new));
}

json_t *view_failure(struct broker *b, const struct wire_end *failure)
{
	json_t *trunks = json_array(), *result = json_object();
	size_t counts[UNTOUCHED + 1] = {};
	VEC(struct promise) promises = {};

	lsp_each(lsp, b, false) {
		enum effect effect = effect_on(lsp, failure);
		json_t *item;

		counts[effect]++;
		if (effect == UNTOUCHED ||
		    json_array_size(trunks) == MAX_LISTED)
			continue;
		item = json_append_object(trunks);
		json_put_text(item, "name", lsp->record.name);
		json_put_text(item, "effect", effect_names[effect]);
		if (effect != DOWN)
			replace(item, lsp,
				(effect == SWITCHES) == lsp_active(lsp),
				failure, vec_push(&promises));
		else if (is_held(lsp))
			json_put_text(item, "reason",
				      "an order holds it on its path");
	}
	vec_each(p, &promises) {
		move_bandwidth(b, p, -1);
		free(p->new.v);
	}
	free(promises.v);
	for (int effect = 0; effect < UNTOUCHED; effect++)
		json_put_number(result, effect_names[effect], counts[effect]);
	json_put(result, "trunks", trunks);
	return result;
}
