// SPDX-License-Identifier: GPL-2.0-or-later
/* Which trunks a failure would move, expose or cut. Nothing is changed. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/output.h"

/* So many trunks are listed, each after a search for a new path. */
#define MAX_LISTED 500

enum effect {
	SWITCHES,
	UNPROTECTED,
	DOWN,
	UNTOUCHED
};

static const char *const effect_names[] = { "switches", "unprotected", "down" };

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
	if (lost[0] && lost[1])
		return DOWN;
	return hit[active] ? SWITCHES : UNPROTECTED;
}

static void describe(json_t *item, struct lsp *lsp, enum effect effect,
		     const struct wire_end *failure)
{
	int path = (effect == SWITCHES) == lsp_active(lsp);
	struct gtop_leg leg = {};
	struct error err;

	json_put_text(item, "name", lsp->record.name);
	json_put_text(item, "effect", effect_names[effect]);
	if (effect == DOWN)
		return;
	if (route_leg(lsp, path, failure, &leg, &err))
		json_put_text(item, "reason", err.text);
	else
		json_put(item, "replacement", view_leg(lsp->broker, &leg));
	free(leg.v);
}

json_t *view_failure(struct broker *b, const struct wire_end *failure)
{
	json_t *trunks = json_array(), *result = json_object();
	size_t counts[UNTOUCHED + 1] = {};

	lsp_each(lsp, b, false) {
		enum effect effect = effect_on(lsp, failure);

		counts[effect]++;
		if (effect != UNTOUCHED && json_array_size(trunks) < MAX_LISTED)
			describe(json_append_object(trunks), lsp, effect,
				 failure);
	}
	for (int effect = 0; effect < UNTOUCHED; effect++)
		json_put_number(result, effect_names[effect], counts[effect]);
	json_put(result, "trunks", trunks);
	return result;
}
