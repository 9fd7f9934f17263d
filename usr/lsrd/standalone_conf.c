// SPDX-License-Identifier: GPL-2.0-or-later
/* What a file may not ask for under "dataplane: xdp". */
#include <net/mpls_te_xdp.h>

#include "lib/conf.h"
#include "lsrd/standalone.h"

static int lacking(unsigned int line, const char *key, struct error *err)
{
	return conf_error_at(err, line, "%s needs 'dataplane: kernel'", key);
}

static const char *lacking_key(const struct lsp_conf *lsp)
{
	const struct {
		bool given;
		const char *key;
	} keys[] = {
		{ !lsp->has_in, "static-lsps.prefix" },
		{ *lsp->device, "static-lsps.device" },
		{ lsp->entropy, "static-lsps.entropy" },
		{ lsp->has_class, "static-lsps.class" },
		{ lsp->phbs.n, "static-lsps.phbs" },
		{ lsp->model, "static-lsps.model" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (keys[i].given)
			return keys[i].key;
	return NULL;
}

static size_t most_pushed(const struct lsp_conf *lsp)
{
	size_t above = lsp->bypass.out.n;

	vec_each(path, &lsp->paths)
		above = path->out.n > above ? path->out.n : above;
	above += lsp->path.out.n;
	return above > lsp->backup.out.n ? above : lsp->backup.out.n;
}

static int check_lsp(const struct lsp_conf *lsp, struct error *err)
{
	const char *key = lacking_key(lsp);

	if (key)
		return lacking(lsp->line, key, err);
	if (most_pushed(lsp) > MTE_XDP_MAX_OUT)
		return conf_error_at(
			err, lsp->line,
			"static-lsps: XDP pushes at most %d labels",
			MTE_XDP_MAX_OUT);
	if (lsp->paths.n > MTE_XDP_MAX_MEMBERS)
		return conf_error_at(err, lsp->line,
				     "static-lsps: XDP takes at most %d paths",
				     MTE_XDP_MAX_MEMBERS);
	return 0;
}

int standalone_check(const struct lsrd_conf *conf, struct error *err)
{
	if (conf->router.dataplane != DATAPLANE_XDP)
		return 0;
	if (conf->meters.n)
		return lacking(conf->meters.v->line, "meters", err);
	if (conf->trunks.n)
		return lacking(conf->trunks.v->line, "trunks", err);
	if (conf->pseudowires.n)
		return lacking(conf->pseudowires.v->line, "pseudowires", err);
	if (conf->tunnels.n)
		return lacking(conf->tunnels.v->line, "tunnels", err);
	if (conf->admission.profiles.n)
		return lacking(conf->admission.profiles.v->line,
			       "admission.profiles", err);
	if (conf->lsps.n >= MTE_XDP_LABELS)
		return INVALID("static-lsps: XDP has room for %d labels",
			       MTE_XDP_LABELS - 1);
	vec_each(lsp, &conf->lsps)
		if (check_lsp(lsp, err))
			return -err->code;
	return 0;
}
