// SPDX-License-Identifier: GPL-2.0-or-later
/* What a restarted lsrd needs in order to ask for the same LSPs. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/file.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lsrd/tunnel_shell.h"

#define FORMAT 1

#define STORED(key, member, kind) FIELD(key, struct tunnel, member, kind)

static const struct field tunnel_fields[] = {
	{ STORED("conf", conf, record), .schema = &tunnel_schema,
	  .required = true },
	{ STORED("origin", origin, enum), .names = tunnel_origin_names },
	{ STORED("number", number, uint) },
	{ STORED("far-number", far_number, uint) },
	{ STORED("head", head, uint) },
	{ STORED("first-label", first_label, uint) },
	{ STORED("ingress", ingress, ipv4) },
	{ STORED("instances", instances, uint) },
	{ STORED("primary", primary, uint) },
	{ STORED("raised", raised, bool) },
	{ STORED("paired", paired, bool) },
};

static const struct schema stored_schema = { SCHEMA("tunnel", struct tunnel,
						    tunnel_fields) };

static const struct field lsp_fields[] = {
	{ FIELD("instance", struct tunnel_lsp, instance, uint),
	  .required = true },
	{ FIELD("terms", struct tunnel_lsp, terms, record),
	  .schema = &sig_terms_schema },
	{ FIELD("path", struct tunnel_lsp, path, record),
	  .schema = &path_value_schema },
	{ FIELD("exit", struct tunnel_lsp, exit, record),
	  .schema = &sig_exit_schema },
};

static const struct schema stored_lsp_schema = { SCHEMA(
	"LSP", struct tunnel_lsp, lsp_fields) };

static struct file_name name_in_store(const struct tunnel_shell *shell,
				      const char *name)
{
	return file_in(shell->daemon->rundir, "tunnels/%s", name);
}

static struct file_name file_of(const struct tunnel *t)
{
	return name_in_store(shell_of(t), number_text(t->number).s);
}

int store_write(const struct tunnel *t, struct error *err)
{
	json_t *json = record_json(&stored_schema, t), *legs = json_array();
	char *text;
	int ret;

	leg_each(leg, t)
		json_array_append_new(
			legs, leg->current ? record_json(&stored_lsp_schema,
							 leg->current) :
					     json_null());
	json_put(json, "legs", legs);
	json_put_number(json, "format", FORMAT);
	mkdir(name_in_store(shell_of(t), "").s, 0750);
	text = must(json_dumps(json, JSON_COMPACT));
	ret = file_replace(file_of(t).s, text, strlen(text), err);
	free(text);
	json_decref(json);
	return ret;
}

void store_erase(const struct tunnel *t)
{
	unlink(file_of(t).s);
}

static int parse(const json_t *json, struct tunnel *t, struct error *err)
{
	if (json_get_number(json, "format") != FORMAT)
		return error_set(err, EINVAL, "its format is unknown");
	if (record_from_json(&stored_schema, json, t, err) ||
	    (t->origin != ORIGIN_MIRROR && tunnel_conf_finish(&t->conf, err)))
		return -err->code;
	if (t->primary >= scheme_legs(t->conf.scheme) ||
	    t->conf.signalling >= SIG_PROTOCOLS)
		return error_set(err, EINVAL, "a value is out of range");
	leg_each(leg, t) {
		const json_t *lsp = json_array_get(
			json_object_get(json, "legs"), leg - t->legs);

		if (!json_is_object(lsp))
			continue;
		t->bypassable = !t->conf.scheme;
		leg->current = xzalloc(sizeof(*leg->current));
		if (record_from_json(&stored_lsp_schema, lsp, leg->current,
				     err))
			return -err->code;
	}
	return 0;
}

static void read_one(struct tunnel_shell *shell, const char *name)
{
	struct file_name file = name_in_store(shell, name);
	json_t *json = json_load_file(file.s, 0, NULL);
	struct tunnel *t = xzalloc(sizeof(*t));
	struct error err = { .text = "its name or number is taken" };

	if (parse(json, t, &err) || !tunnel_restore(&shell->set, t)) {
		log_warn("%s is dropped: %s", file.s, err.text);
		unlink(file.s);
		tunnel_free(t);
	}
	json_decref(json);
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

void store_read(struct tunnel_shell *shell)
{
	struct dirent **entries = NULL;
	int count = scandir(name_in_store(shell, "").s, &entries, is_visible,
			    versionsort);

	for (int i = 0; i < count; i++) {
		read_one(shell, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
}
