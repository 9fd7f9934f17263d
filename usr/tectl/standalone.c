// SPDX-License-Identifier: GPL-2.0-or-later
/* Under "dataplane: xdp" there is no module, and lsrd has the objects. */
#include <string.h>

#include "lib/attrs.h"
#include "lib/ctl.h"
#include "tectl/tectl.h"

/* Whether the object has every value that the query gives. */
static bool matches(const struct schema *schema, const void *query,
		    const void *object)
{
	const struct field *f;

	schema_each(f, i, schema, ALL_FIELDS)
		if (query && field_count(f, query) &&
		    record_compare(schema, FIELD_BIT(i), query, object))
			return false;
	return true;
}

int standalone_fetch(struct cli *cli, const struct te_kind *kind,
		     const void *query, te_object_fn *each, void *arg)
{
	json_t *request, *objects, *item;
	size_t i, found = 0;
	struct error why;

	if (cli->err.code != ENOENT)
		return -cli->err.code;
	request = json_pack("{sssi}", "command", "objects", "get", kind->get);
	objects = ctl_request(cli->rundir, "lsrd", request, &why);
	if (!objects && strstr(why.text, "dataplane: kernel"))
		cli->err = why;
	if (!objects)
		return -cli->err.code;

	json_array_foreach(objects, i, item) {
		union te_object object;

		memset(&object, 0, kind->schema->size);
		attrs_from_json(item, kind->schema, &object);
		if (matches(kind->schema, query, &object)) {
			each(&object, arg);
			found++;
		}
	}
	json_decref(objects);
	if (!found && query &&
	    field_count(schema_field(kind->schema, 0), query))
		return error_set(&cli->err, ENOENT, "there is no such %s",
				 kind->schema->name);
	return 0;
}

struct target {
	void *vec;
	size_t size;
};

static void append(const void *object, void *arg)
{
	const struct target *target = arg;

	memcpy(vec_grow(target->vec, target->size), object, target->size);
}

int standalone_dump(struct cli *cli, const struct te_kind *kind, void *vec)
{
	struct target target = { vec, kind->schema->size };
	int ret = standalone_fetch(cli, kind, NULL, append, &target);
	const struct vec *all = vec;

	array_sort(all->v, all->n, target.size, compare_u32);
	return ret;
}
