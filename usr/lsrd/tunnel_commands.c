// SPDX-License-Identifier: GPL-2.0-or-later
/* Tunnels on the control socket. */
#include "lib/json.h"
#include "lib/text.h"
#include "lsrd/shell.h"

static struct tunnels *tunnels_of(const struct daemon *d)
{
	return &lsrd_of(d)->tunnels->set;
}

static json_t *describe(const struct tunnel *t)
{
	json_t *json = tunnel_json(t);

	kernel_traffic(t, json);
	return json;
}

static struct tunnel *named(struct tunnels *set, const char *name,
			    struct error *err)
{
	struct tunnel *t = tunnel_find(set, name);
	struct suggestion s = { .typed = name };

	if (t)
		return t;
	tunnel_each(other, set)
		suggestion_offer(&s, other->conf.path.name);
	suggestion_error(&s, "tunnel", err);
	return NULL;
}

static json_t *configure(struct tunnels *set, const json_t *request, bool adds,
			 struct error *err)
{
	struct tunnel_conf conf = {};
	const struct tunnel *t;

	if (record_from_json(&tunnel_schema, json_object_get(request, "tunnel"),
			     &conf, err) ||
	    tunnel_conf_finish(&conf, err))
		return NULL;
	if (adds && tunnel_find(set, conf.path.name)) {
		error_set(err, EEXIST, "tunnel %s exists already",
			  conf.path.name);
		return NULL;
	}
	t = tunnel_set(set, &conf, ORIGIN_COMMAND, err);
	/* The answer promises that it would survive a restart. */
	if (t)
		store_write(t, err);
	return t ? tunnel_json(t) : NULL;
}

static json_t *describe_all(const struct tunnels *set, bool far_ends)
{
	json_t *all = json_array();

	tunnel_each(t, set)
		if ((t->origin == ORIGIN_MIRROR) == far_ends)
			json_array_append_new(all, describe(t));
	return all;
}

json_t *tunnel_command_show(struct daemon *d, const json_t *request,
			    struct error *err)
{
	const char *name = json_get_string(request, "name");
	const struct tunnel *t;

	if (!name)
		return describe_all(tunnels_of(d),
				    json_get_flag(request, "far-ends"));
	t = named(tunnels_of(d), name, err);
	return t ? json_pack("[o]", describe(t)) : NULL;
}

json_t *tunnel_command_add(struct daemon *d, const json_t *request,
			   struct error *err)
{
	return configure(tunnels_of(d), request, true, err);
}

json_t *tunnel_command_replace(struct daemon *d, const json_t *request,
			       struct error *err)
{
	return configure(tunnels_of(d), request, false, err);
}

json_t *tunnel_command_delete(struct daemon *d, const json_t *request,
			      struct error *err)
{
	struct tunnel *t = named(tunnels_of(d), json_get_text(request, "name"),
				 err);

	if (!t)
		return NULL;
	if (t->origin != ORIGIN_COMMAND) {
		error_set(err, EPERM, "tunnel %s belongs to the %s",
			  t->conf.path.name, tunnel_origin_names[t->origin]);
		return NULL;
	}
	store_erase(t);
	tunnel_delete(t);
	return json_true();
}

json_t *tunnel_command_reoptimize(struct daemon *d, const json_t *request,
				  struct error *err)
{
	const char *name = json_get_string(request, "name");
	struct tunnel *t;

	if (!name) {
		tunnel_each(each, tunnels_of(d))
			tunnel_reoptimize(each);
		return json_true();
	}
	t = named(tunnels_of(d), name, err);
	if (!t)
		return NULL;
	tunnel_reoptimize(t);
	return json_true();
}
