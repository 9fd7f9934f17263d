// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of tunnels: adding, changing and deleting them. */
#include <stdlib.h>

#include "lib/conf.h"
#include "lib/log.h"
#include "lsrd/tunnel.h"

static int by_name(const struct tunnel *a, const struct tunnel *b)
{
	return compare_names(a, b);
}

RB_GENERATE_LOCAL(tunnel_tree, tunnel, node, by_name)

static int by_head(const struct tunnel *a, const struct tunnel *b)
{
	return compare(a->head, b->head);
}

RB_GENERATE_LOCAL(tunnel_heads, tunnel, head_node, by_head)

/* The tunnel, dying or not, that is entered by a next hop. */
static struct tunnel *holder_of(const struct tunnels *set, uint32_t nexthop)
{
	struct tunnel *t = RB_ROOT(&set->by_head);

	while (t && t->head != nexthop)
		t = nexthop < t->head ? RB_LEFT(t, head_node) :
					RB_RIGHT(t, head_node);
	return t;
}

static void give_up_head(struct tunnel *t)
{
	if (holder_of(t->set, t->head) == t)
		RB_REMOVE(tunnel_heads, &t->set->by_head, t);
	t->head = 0;
}

void tunnels_init(struct tunnels *set)
{
	TAILQ_INIT(&set->waiting);
	alarm_init(&set->survey, set->agenda, tunnels_survey, set);
	for (enum sig_protocol p = 0; p < SIG_PROTOCOLS; p++) {
		set->absences[p].set = set;
		alarm_init(&set->absences[p].alarm, set->agenda,
			   tunnels_abandoned, &set->absences[p]);
		tunnels_disconnected(set, p);
	}
}

struct tunnel *tunnel_find(const struct tunnels *set, const char *name)
{
	struct tunnel *t = RB_ROOT(&set->by_name);
	int order;

	while (t && (order = compare_names(name, t)))
		t = order < 0 ? RB_LEFT(t, node) : RB_RIGHT(t, node);
	return t;
}

struct tunnel *tunnel_after(const struct tunnels *set, const struct tunnel *t)
{
	return t ? RB_NEXT(tunnel_tree, NULL, (struct tunnel *)t) :
		   RB_MIN(tunnel_tree, (struct tunnel_tree *)&set->by_name);
}

void tunnel_free(struct tunnel *t)
{
	if (t->set) {
		t->set->by_number[t->number] = NULL;
		give_up_head(t);
		alarm_cancel(&t->review);
		alarm_cancel(&t->timer);
	}
	for (size_t i = 0; i < ARRAY_SIZE(t->legs); i++) {
		free(t->legs[i].current);
		free(t->legs[i].next);
		for (struct tunnel_lsp *lsp = t->legs[i].old, *older; lsp;
		     lsp = older) {
			older = lsp->older;
			free(lsp);
		}
	}
	free(t->avoided.v);
	free(t);
}

void tunnels_free(struct tunnels *set)
{
	for (size_t i = 0; i < TUNNEL_NUMBERS; i++)
		if (set->by_number[i])
			tunnel_free(set->by_number[i]);
	alarm_cancel(&set->survey);
	for (enum sig_protocol p = 0; p < SIG_PROTOCOLS; p++)
		alarm_cancel(&set->absences[p].alarm);
}

static size_t *counter(struct tunnels *set, enum tunnel_origin origin)
{
	return origin == ORIGIN_MIRROR ? &set->n_mirrors : &set->count;
}

static void enter(struct tunnels *set, struct tunnel *t)
{
	t->set = set;
	alarm_init(&t->review, set->agenda, tunnel_review, t);
	alarm_init(&t->timer, set->agenda, tunnel_timer, t);
	RB_INSERT(tunnel_tree, &set->by_name, t);
	if (t->head)
		RB_INSERT(tunnel_heads, &set->by_head, t);
	set->by_number[t->number] = t;
	set->last_number = t->number;
	++*counter(set, t->origin);
	t->dirty = true;
	tunnel_wake(t);
}

static void start_timer(struct tunnel *t)
{
	alarm_cancel(&t->timer);
	if (t->origin == ORIGIN_MIRROR)
		mirror_linger(t, true);
	else if (t->conf.reoptimize)
		alarm_set(&t->timer, t->conf.reoptimize);
}

bool tunnel_restore(struct tunnels *set, struct tunnel *t)
{
	if (!t->number || t->number >= TUNNEL_NUMBERS ||
	    set->by_number[t->number] || tunnel_find(set, t->conf.path.name))
		return false;
	enter(set, t);
	start_timer(t);
	t->selected = t->primary;
	leg_each(leg, t) {
		if (!leg->current)
			continue;
		leg->current->since = set->agenda->now;
		tunnel_request(t, leg->current);
	}
	return true;
}

/* In rotation, so that the far end has forgotten a number before it returns. */
static uint16_t free_number(const struct tunnels *set, bool needs_labels)
{
	uint32_t pairs = (set->labels.last - set->labels.first + 1) / 2;

	for (unsigned int i = 1; i <= TUNNEL_NUMBERS; i++) {
		unsigned int number = (set->last_number + i) % TUNNEL_NUMBERS;

		if (number && !set->by_number[number] &&
		    (!needs_labels || number < pairs))
			return number;
	}
	return 0;
}

static struct tunnel *create(struct tunnels *set,
			     const struct tunnel_conf *conf,
			     enum tunnel_origin origin, struct error *err)
{
	size_t limit = origin == ORIGIN_MIRROR ? TUNNEL_MAX_MIRRORS :
						 TUNNELS_MAX;
	uint16_t number = free_number(set, conf->scheme);
	struct tunnel *t, *before = holder_of(set, conf->nexthop);

	if (*counter(set, origin) >= limit) {
		error_set(err, ENOSPC, "there are %zu %s already", limit,
			  origin == ORIGIN_MIRROR ?
				  "tails of protected tunnels" :
				  "tunnels");
		return NULL;
	}
	if (!number) {
		error_set(
			err, ENOSPC,
			"no labels are left for more than %zu tunnels; widen label-ranges.tunnel",
			*counter(set, origin));
		return NULL;
	}
	if (before)
		give_up_head(before);
	t = xzalloc(sizeof(*t));
	t->conf = *conf;
	t->origin = origin;
	t->number = number;
	t->head = conf->nexthop ?: tunnel_id(t, 0);
	t->first_label = set->labels.first + 2 * number;
	t->ingress = set->router_id;
	enter(set, t);
	start_timer(t);
	return t;
}

/* Both ends' objects follow from these, so a change in one starts it afresh. */
static bool same_kind(const struct tunnel_conf *a, const struct tunnel_conf *b)
{
	return a->scheme == b->scheme && a->signalling == b->signalling &&
	       (!a->scheme || (a->interval == b->interval &&
			       !addr_compare(&a->path.to, &b->path.to)));
}

static void change(struct tunnel *t, const struct tunnel_conf *conf)
{
	bool retime = conf->reoptimize != t->conf.reoptimize;
	struct error err;

	if (!record_compare(&tunnel_schema, ALL_FIELDS, &t->conf, conf))
		return;
	if (!same_kind(&t->conf, conf)) {
		tunnel_release(t);
		if (t->set->io->retire(t, &err))
			tunnel_error(t, "%s", err.text);
	}
	t->new_hops |= !!record_compare(
		&tunnel_schema, FIELD_BIT(schema_find(&tunnel_schema, "hops")),
		&t->conf, conf);
	t->conf = *conf;
	t->dirty = true;
	t->avoided.n = 0;
	leg_each(leg, t) {
		leg->failures = 0;
		leg->improve = true;
	}
	if (retime)
		start_timer(t);
	tunnel_wake(t);
}

/* Its next hop and its labels are fixed for its life. */
static bool must_be_remade(const struct tunnel *t,
			   const struct tunnel_conf *conf)
{
	const struct te_range *range = &t->set->labels;

	return t->conf.nexthop != conf->nexthop ||
	       (conf->scheme && !t->conf.scheme &&
		(t->first_label < range->first ||
		 t->first_label >= range->last));
}

static int check_rights(const struct tunnels *set,
			const struct tunnel_conf *conf,
			enum tunnel_origin origin, struct error *err)
{
	const struct tunnel *t = tunnel_find(set, conf->path.name);
	const struct tunnel *holder = holder_of(set, conf->nexthop);

	/* The file may adopt what was tried out by hand. */
	if (t && t->origin != origin &&
	    !(origin == ORIGIN_FILE && t->origin == ORIGIN_COMMAND))
		return error_set(err, EPERM, "tunnel %s belongs to the %s",
				 conf->path.name,
				 tunnel_origin_names[t->origin]);
	if (holder && holder != t && !holder->dying &&
	    !(origin == ORIGIN_FILE && holder->origin == origin))
		return error_set(err, EEXIST,
				 "next hop %u is that of tunnel %s",
				 conf->nexthop, holder->conf.path.name);
	return 0;
}

struct tunnel *tunnel_set(struct tunnels *set, const struct tunnel_conf *conf,
			  enum tunnel_origin origin, struct error *err)
{
	struct tunnel *t = tunnel_find(set, conf->path.name);

	if (!addr_compare(&conf->path.to, &set->router_id)) {
		error_set(err, EINVAL, "to: that is this router");
		return NULL;
	}
	if (check_rights(set, conf, origin, err))
		return NULL;
	if (t && must_be_remade(t, conf)) {
		tunnel_delete(t);
		t = NULL;
	}
	if (!t)
		return create(set, conf, origin, err);
	t->dirty |= t->origin != origin;
	t->origin = origin;
	change(t, conf);
	tunnel_wake(t);
	return t;
}

/* Its number stays taken until the review has got it out of the module. */
void tunnel_delete(struct tunnel *t)
{
	RB_REMOVE(tunnel_tree, &t->set->by_name, t);
	--*counter(t->set, t->origin);
	t->dying = true;
	alarm_cancel(&t->timer);
	tunnel_release(t);
	tunnel_tell_watchers(t);
	tunnel_wake(t);
}

int tunnels_can_follow(const struct tunnels *set,
		       const struct tunnel_confs *file, struct error *err)
{
	size_t total = file->n;

	tunnel_each(t, set)
		total += t->origin != ORIGIN_FILE &&
			 t->origin != ORIGIN_MIRROR &&
			 !vec_find(file, t, compare_names);
	if (total > TUNNELS_MAX)
		return conf_error_at(
			err, file->v->line,
			"tunnels: with those not in the file, there would be more than %d",
			TUNNELS_MAX);
	vec_each(conf, file) {
		if (!check_rights(set, conf, ORIGIN_FILE, err))
			continue;
		err->line = conf->line;
		return error_wrap(err, "tunnels.%s", conf->path.name);
	}
	return 0;
}

void tunnels_follow(struct tunnels *set, const struct tunnel_confs *file)
{
	struct error err;

	tunnel_each(t, set) {
		const struct tunnel_conf *conf = vec_find(file, t,
							  compare_names);

		if (t->origin == ORIGIN_FILE &&
		    (!conf || conf->nexthop != t->conf.nexthop))
			tunnel_delete(t);
		else if (addr_compare(&t->ingress, &set->router_id))
			tunnel_wake(t);
	}
	vec_each(conf, file)
		if (!tunnel_set(set, conf, ORIGIN_FILE, &err))
			log_error("tunnel %s: %s", conf->path.name, err.text);
}
