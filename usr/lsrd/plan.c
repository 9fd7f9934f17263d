// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/plan.h"

#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"

static void (*const parts[])(struct plan *plan) = {
	plan_shared,	  plan_ports, plan_meters, plan_trunks,
	plan_pseudowires, plan_lsps,  plan_ranges,
};

void plan_make(struct plan *plan)
{
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		parts[i](plan);
	state_sort(&plan->wanted);
}

void plan_free(struct plan *plan)
{
	tdestroy(plan->dependencies, free);
	for (enum store_id id = 0; id < STORE_COUNT; id++)
		tdestroy(plan->known[id], free);
	state_free(&plan->present);
	state_free(&plan->others);
	state_free(&plan->wanted);
	free(plan->trunks.v);
	free(plan->warnings.v);
}

void plan_warn(struct plan *plan, unsigned int line, const char *fmt, ...)
{
	struct error *warning = vec_push(&plan->warnings);
	va_list args;

	va_start(args, fmt);
	vsnprintf(warning->text, sizeof(warning->text), fmt, args);
	va_end(args);
	warning->line = line;
}

static uint32_t ifindex_of(const struct links *links, const char *name)
{
	const struct link *link = links_find(links, name);

	return link ? link->ifindex : 0;
}

struct dependency *plan_device(struct plan *plan, const char *name,
			       unsigned int line)
{
	struct dependency **found = tfind(name, &plan->dependencies,
					  compare_names);
	struct dependency *device;

	if (found)
		return *found;
	device = xzalloc(sizeof(*device));
	text_copy(device->name, sizeof(device->name), name);
	device->ifindex = ifindex_of(plan->links, name);
	must(tsearch(device, &plan->dependencies, compare_names));
	if (!device->ifindex)
		plan_warn(plan, line, "there is no device %s; waiting for it",
			  name);
	return device;
}

struct survey {
	const struct links *links;
	bool outdated;
};

static void survey_device(const void *node, VISIT visit, void *arg)
{
	const struct dependency *device =
		*(const struct dependency *const *)node;
	struct survey *survey = arg;

	if (device->ifindex != ifindex_of(survey->links, device->name))
		survey->outdated = true;
}

bool plan_outdated(void *dependencies, const struct links *links)
{
	struct survey survey = { links };

	twalk_r(dependencies, survey_device, &survey);
	return survey.outdated;
}
