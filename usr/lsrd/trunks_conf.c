// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of "trunks", and what makes one valid. */
#include <ctype.h>

#include "lib/conf.h"
#include "lib/units.h"
#include "lsrd/conf.h"

#define DEFAULT_REORDER_WAIT (30 * NSEC_PER_MSEC)

static bool is_ccm_interval(uint64_t ns)
{
	static const uint64_t ms[] = { 10, 100, 1000, 10000, 60000, 600000 };

	for (size_t i = 0; i < ARRAY_SIZE(ms); i++)
		if (ns == ms[i] * NSEC_PER_MSEC)
			return true;
	return ns >= 3300 * NSEC_PER_USEC && ns <= 3340 * NSEC_PER_USEC;
}

int ccm_interval_check(uint64_t ns, const char *key, struct error *err)
{
	return is_ccm_interval(ns) ?
		       0 :
		       INVALID("%s: use 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min",
			       key);
}

static int check_oam(void *record, struct error *err)
{
	const struct te_mep *mep = record;
	const char *c = mep->meg_id;

	do {
		if (!isascii(*c) || !isprint(*c))
			return INVALID("meg-id: use 1 to 13 ASCII characters");
	} while (*++c);
	if (mep->mep_id == mep->remote_mep_id)
		return INVALID("'mep-id' and 'remote-mep-id' must differ");
	return ccm_interval_check(mep->interval, "interval", err);
}

#define MEP_ID .required = true, .min = 1, .max = 8191

static const struct field oam_fields[] = {
	{ FIELD("meg-id", struct te_mep, meg_id, string), .required = true },
	{ FIELD("mep-id", struct te_mep, mep_id, uint), MEP_ID },
	{ FIELD("remote-mep-id", struct te_mep, remote_mep_id, uint), MEP_ID },
	{ FIELD("interval", struct te_mep, interval, duration),
	  .preset = "1s" },
	{ FIELD("level", struct te_mep, level, uint), .max = 7, .preset = "7",
	  .has = AT(struct te_mep, has.level) },
	{ FIELD("degrade", struct te_mep, degrade, percent), .min = 1,
	  .max = 100 },
};

static const struct schema oam_schema = {
	SCHEMA("oam", struct te_mep, oam_fields),
	.check = check_oam,
};

static int check_leg(void *record, struct error *err)
{
	struct leg_conf *leg = record;

	if (path_check(&leg->path, err))
		return -err->code;
	if (!*leg->path.port && (!leg->in || leg->path.out.n))
		return INVALID("give 'via' and 'port', or only 'in'");
	if (leg->oam.mep_id && (!leg->in || !leg->path.out.n))
		return INVALID("'oam' needs labels both ways: 'in' and 'out'");
	return 0;
}

static const struct field leg_fields[] = {
	{ FIELD_ARRAY("out", struct leg_conf, path.out, uint),
	  .max = MPLS_TE_LABEL_MAX },
	{ FIELD("via", struct leg_conf, path.via, addr) },
	{ FIELD("port", struct leg_conf, path.port, ifname) },
	{ FIELD("in", struct leg_conf, in, uint), OWN_LABEL },
	{ FIELD("oam", struct leg_conf, oam, record), .schema = &oam_schema },
};

static const struct schema leg_schema = {
	SCHEMA("path", struct leg_conf, leg_fields),
	.check = check_leg,
};

static int check_numbering(struct trunk_conf *t, struct error *err)
{
	uint8_t scheme = t->protection.scheme;
	bool turn_back = scheme == MPLS_TE_SCHEME_TURN_BACK;
	bool numbered = turn_back || scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE;

	if (turn_back && !t->merger.wait)
		t->merger.wait = DEFAULT_REORDER_WAIT;
	if (t->merger.wait && !numbered)
		return INVALID(
			"'reorder-wait' is for the schemes 1+1 and turn-back");
	if (t->merger.buffer && !t->merger.wait)
		return INVALID("'reorder-buffer' needs 'reorder-wait'");
	if (t->returned && (!turn_back || !*t->legs->path.port))
		return INVALID(
			"'returned' is for the head end of a turn-back trunk");
	for (size_t i = 0; numbered && i < ARRAY_SIZE(t->legs); i++)
		if (*t->legs[i].path.port && !t->legs[i].path.out.n)
			return INVALID("scheme %s needs a label in each 'out'",
				       scheme_names[scheme]);
	return 0;
}

static int check_trunk(void *record, struct error *err)
{
	struct trunk_conf *t = record;
	const struct leg_conf *working = t->legs, *backup = t->legs + 1;
	struct te_protection *p = &t->protection;

	p->non_revertive = !t->revertive;
	if (!*backup->path.port && !backup->in) {
		if (p->has.scheme || p->non_revertive || p->wait_to_restore ||
		    p->hold_off)
			return INVALID("'backup' is missing");
	} else if (!*working->path.port != !*backup->path.port ||
		   !working->in != !backup->in) {
		return INVALID("'working' and 'backup' must go the same ways");
	} else if (!p->has.scheme) {
		p->scheme = MPLS_TE_SCHEME_ONE_TO_ONE;
	}
	return check_numbering(t, err);
}

#define TRUNK(key, member, kind) FIELD(key, struct trunk_conf, member, kind)

static const struct field trunk_fields[] = {
	{ TRUNK("name", name, string) },
	{ TRUNK("working", legs[MPLS_TE_PATH_WORKING], record),
	  .schema = &leg_schema, .required = true },
	{ TRUNK("backup", legs[MPLS_TE_PATH_BACKUP], record),
	  .schema = &leg_schema },
	{ TRUNK("scheme", protection.scheme, enum), .names = scheme_names,
	  .has = AT(struct trunk_conf, protection.has.scheme) },
	{ TRUNK("revertive", revertive, bool), .preset = "true" },
	{ TRUNK("wait-to-restore", protection.wait_to_restore, duration),
	  .min = NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC },
	{ TRUNK("hold-off", protection.hold_off, duration),
	  .max = 10 * NSEC_PER_SEC },
	{ TRUNK("returned", returned, uint), OWN_LABEL },
	{ TRUNK("reorder-wait", merger.wait, duration),
	  .min = 100 * NSEC_PER_USEC, .max = NSEC_PER_SEC },
	{ TRUNK("reorder-buffer", merger.buffer, uint), .min = 2,
	  .max = 16384 },
};

const struct schema trunk_schema = {
	SCHEMA("trunk", struct trunk_conf, trunk_fields),
	.line = AT(struct trunk_conf, line),
	.check = check_trunk,
};

int trunk_check_use(const struct lsrd_conf *conf, const char *name,
		    const char *key, unsigned int line, struct error *err)
{
	const struct trunk_conf *t = vec_find(&conf->trunks, name,
					      compare_names);

	if (t && !*t->legs[MPLS_TE_PATH_WORKING].path.port)
		return conf_error_at(err, line, "%s: it only receives", key);
	return check_named(&conf->trunks, "trunk", name, key, line, err);
}
