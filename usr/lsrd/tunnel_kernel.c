// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A tunnel in the module. Its objects exist for as long as it does, so a new LSP
 * is one write to the next hop of its leg. A leg without an LSP discards, which
 * the protection above takes for a failure.
 */
#include <linux/mpls.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/json.h"
#include "lib/objects.h"
#include "lib/text.h"
#include "lsrd/tunnel_shell.h"

#define MEG_LEVEL 7

enum {
	ID_HEAD,
	ID_SELECTOR,
	ID_LEGS
};

static uint32_t leg_nexthop(const struct tunnel *t, unsigned int leg)
{
	return scheme_legs(t->conf.scheme) == 1 ? t->head :
						  tunnel_id(t, ID_LEGS + leg);
}

/* Leaves alone what is right already, and returns the object as the module has it. */
static int ensure(struct te *te, const struct te_kind *kind, const void *wanted,
		  void *found, struct error *err)
{
	if (te_holds(te, kind, wanted, found))
		return 0;
	if (te_call(te, kind->set, wanted, NULL, err))
		return error_wrap(err, "cannot write its %s",
				  kind->schema->name);
	return te_call(te, kind->get, wanted, found, err);
}

static int set_discarding(struct te *te, uint32_t id, struct error *err)
{
	return te_nexthop_set(
		te, &(struct te_nexthop){ id, OURS, .discard = true }, err);
}

static void push(struct te_nexthop *hop, uint32_t label)
{
	if (label != MPLS_LABEL_IMPLNULL)
		hop->out.v[hop->out.n++] = label;
}

/* The LSP's first hop, or else the bypass around that. */
static int write_exit(struct te *te, uint32_t id, const struct tunnel_lsp *lsp,
		      bool around, struct error *err)
{
	struct te_nexthop hop = { id, OURS, .discard = !lsp }, found;

	if (lsp) {
		const struct sig_bypass *bypass = &lsp->exit.bypass;

		hop.port = around ? bypass->port : lsp->exit.port;
		hop.via = around ? bypass->via : lsp->exit.via;
		if (around)
			push(&hop, bypass->label);
		push(&hop, around ? bypass->merge_label : lsp->exit.label);
		sig_diffserv_apply(&lsp->terms.diffserv, &hop);
	}
	/* If its port has gone, the signaller will soon say so. */
	if (!ensure(te, &te_nexthop_kind, &hop, &found, err))
		return 0;
	return err->code == ENODEV ? set_discarding(te, hop.id, err) :
				     -err->code;
}

static int write_leg(struct te *te, const struct tunnel *t, unsigned int leg,
		     struct error *err)
{
	const struct tunnel_lsp *lsp = t->legs[leg].current;

	return write_exit(te, leg_nexthop(t, leg), lsp, lsp && !lsp->exit.port,
			  err);
}

/* Fast reroute has the IDs that a recovery scheme would have had. */
static int write_local_repair(struct te *te, struct tunnel *t,
			      struct error *err)
{
	struct te_protection p = { tunnel_id(t, ID_SELECTOR), OURS,
				   .working = tunnel_id(t, ID_LEGS),
				   .backup = tunnel_id(t, ID_LEGS + 1) },
			     found;
	struct te_nexthop head = { t->head, OURS, .next = p.id }, old;

	text_copy(p.name, sizeof(p.name), t->conf.path.name);
	t->bypassable = true;
	return write_exit(te, p.working, t->legs->current, false, err)	     ?:
		       write_exit(te, p.backup, t->legs->current, true, err) ?:
		       ensure(te, &te_protection_kind, &p, &found, err)	     ?:
		       ensure(te, &te_nexthop_kind, &head, &old, err);
}

static bool mep_is_good(const struct te_mep *mep)
{
	return mep->heard && !mep->loc && !mep->rdi && !mep->mismerge &&
	       !mep->unexpected_mep && !mep->unexpected_level;
}

static int write_mep(struct te *te, struct tunnel *t, unsigned int leg,
		     struct error *err)
{
	bool mirror = t->origin == ORIGIN_MIRROR;
	struct te_mep mep = { tunnel_id(t, ID_LEGS + leg),
			      OURS,
			      .nexthop = leg_nexthop(t, leg),
			      .mep_id = 1 + mirror,
			      .remote_mep_id = 2 - mirror,
			      .interval = t->conf.interval,
			      TE_GIVEN(level, MEG_LEVEL) },
		      found;

	snprintf(mep.name, sizeof(mep.name), "%.29s/%c", t->conf.path.name,
		 "wb"[leg]);
	snprintf(mep.meg_id, sizeof(mep.meg_id), "%08X%04X%c",
		 addr_u32(mirror ? &t->conf.path.to : &t->ingress),
		 mirror ? t->far_number : t->number, "WB"[leg]);
	if (ensure(te, &te_mep_kind, &mep, &found, err))
		return -err->code;
	tunnel_oam_changed(t, leg, mep_is_good(&found));
	return 0;
}

static bool merges(const struct tunnel *t)
{
	return t->origin == ORIGIN_MIRROR && t->conf.scheme == SIG_ONE_PLUS_ONE;
}

static int write_label(struct te *te, const struct tunnel *t, unsigned int leg,
		       struct error *err)
{
	struct te_label label = { t->first_label + leg, OURS,
				  .mep = tunnel_id(t, ID_LEGS + leg),
				  .merger = merges(t) ?
						    tunnel_id(t, ID_SELECTOR) :
						    0 },
			found;

	if (t->origin == ORIGIN_MIRROR)
		sig_diffserv_apply(&t->conf.diffserv, &label);
	return ensure(te, &te_label_kind, &label, &found, err);
}

static int write_merger(struct te *te, const struct tunnel *t,
			struct error *err)
{
	struct te_merger merger = { tunnel_id(t, ID_SELECTOR), OURS }, found;

	text_copy(merger.name, sizeof(merger.name), t->conf.path.name);
	return ensure(te, &te_merger_kind, &merger, &found, err);
}

/*
 * It does not revert: the leg that failed is rebuilt as the backup. Until there is
 * a way back its MEPs hear nothing, and a tail of another make never offers one.
 */
static int write_protection(struct te *te, struct tunnel *t, struct error *err)
{
	struct te_protection p = {
		tunnel_id(t, ID_SELECTOR), OURS,
		.scheme = t->conf.scheme == SIG_ONE_TO_ONE ? MPLS_TE_SCHEME_ONE_TO_ONE : MPLS_TE_SCHEME_ONE_PLUS_ONE,
		.working = leg_nexthop(t, 0), .backup = leg_nexthop(t, 1),
		.working_mep = t->paired ? tunnel_id(t, ID_LEGS) : 0,
		.backup_mep = t->paired ? tunnel_id(t, ID_LEGS + 1) : 0,
		.non_revertive = true,
	}, found;
	struct te_nexthop head = { t->head, OURS, .next = p.id }, old;

	text_copy(p.name, sizeof(p.name), t->conf.path.name);
	if (ensure(te, &te_protection_kind, &p, &found, err))
		return -err->code;
	tunnel_selected(t, found.active);
	return t->origin == ORIGIN_MIRROR ?
		       0 :
		       ensure(te, &te_nexthop_kind, &head, &old, err);
}

/* All of these begin with their key, and then their owner. */
static int erase(struct te *te, const struct te_kind *kind, uint32_t key,
		 struct error *err)
{
	union te_object object;

	memset(&object, 0, sizeof(object));
	object.nexthop.id = key;
	te_object_own(kind, &object, MPLS_TE_OWNER_TUNNEL);
	/* What is another owner's was never ours. */
	return te_call(te, kind->del, &object, NULL, err) &&
			       err->code == EBUSY ?
		       -EBUSY :
		       0;
}

static void erase_local_repair(struct te *te, struct tunnel *t)
{
	struct error err;

	if (!t->bypassable)
		return;
	erase(te, &te_protection_kind, tunnel_id(t, ID_SELECTOR), &err);
	erase(te, &te_nexthop_kind, tunnel_id(t, ID_LEGS), &err);
	erase(te, &te_nexthop_kind, tunnel_id(t, ID_LEGS + 1), &err);
	t->bypassable = false;
}

int kernel_write(struct tunnel *t, struct error *err)
{
	const struct tunnel_lsp *first = t->legs->current;
	unsigned int legs = scheme_legs(t->conf.scheme);
	struct tunnel_shell *shell = shell_of(t);

	if (kernel_connect(shell, err) ||
	    (merges(t) && write_merger(shell->module.te, t, err)))
		return -err->code;
	if (first && first->exit.port && first->exit.bypass.port)
		return write_local_repair(shell->module.te, t, err);
	/* It only keeps others off our labels, so a refusal does no harm yet. */
	if (t->conf.scheme && !shell->has_range && shell->set.labels.first) {
		te_range_set(shell->module.te, &shell->set.labels, err);
		shell->has_range = true;
	}
	for (unsigned int leg = 0; leg < legs; leg++)
		if (write_leg(shell->module.te, t, leg, err) ||
		    (t->conf.scheme &&
		     (write_mep(shell->module.te, t, leg, err) ||
		      write_label(shell->module.te, t, leg, err))))
			return -err->code;
	erase_local_repair(shell->module.te, t);
	return legs > 1 && !merges(t) ?
		       write_protection(shell->module.te, t, err) :
		       0;
}

static int erase_recovery(struct te *te, const struct tunnel *t,
			  struct error *err)
{
	int ret = erase(te, &te_protection_kind, tunnel_id(t, ID_SELECTOR),
			err);

	for (unsigned int leg = 0; leg < scheme_legs(t->conf.scheme); leg++) {
		ret |= erase(te, &te_label_kind, t->first_label + leg, err);
		ret |= erase(te, &te_mep_kind, tunnel_id(t, ID_LEGS + leg),
			     err);
		ret |= erase(te, &te_nexthop_kind, tunnel_id(t, ID_LEGS + leg),
			     err);
	}
	return ret | erase(te, &te_merger_kind, tunnel_id(t, ID_SELECTOR), err);
}

int kernel_erase(struct tunnel *t, struct error *err)
{
	struct tunnel_shell *shell = shell_of(t);

	if (kernel_connect(shell, err))
		return err->code == ENOENT ? 0 : -err->code;
	/* Its prefixes go back to the IGP before there is nothing behind them. */
	if (alarm_pending(&shell->reroute)) {
		alarm_cancel(&shell->reroute);
		steering_review(shell);
	}
	if (t->head)
		set_discarding(shell->module.te, t->head, err);
	erase_local_repair(shell->module.te, t);
	if (t->conf.scheme && erase_recovery(shell->module.te, t, err))
		return error_set(
			err, EBUSY,
			"something still points at one of its objects");
	return t->dying && t->head ?
		       erase(shell->module.te, &te_nexthop_kind, t->head, err) :
		       0;
}

void kernel_traffic(const struct tunnel *t, json_t *to)
{
	struct te_nexthop head = { t->head };
	struct te *te = shell_of(t)->module.te;
	struct error err;

	if (!te || t->origin == ORIGIN_MIRROR ||
	    te_nexthop_get(te, &head, &head, &err))
		return;
	json_put_number(to, "packets", head.packets);
	json_put_number(to, "bytes", head.bytes);
}

static struct tunnel *owner_of(const struct tunnels *set, uint32_t id)
{
	uint32_t number = (id - MPLS_TE_PICKED_ID_MAX - 1) / 4;

	return number < TUNNEL_NUMBERS ? set->by_number[number] : NULL;
}

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	const union te_object *o = object;
	struct tunnel *t = NULL;

	if (cmd == MPLS_TE_CMD_MEP_DEFECT_NTF ||
	    cmd == MPLS_TE_CMD_SWITCHOVER_NTF)
		t = owner_of(arg, o->mep.id);
	/* The event may be older than our last write, so the module is asked afresh. */
	if (t) {
		t->dirty = true;
		tunnel_wake(t);
	}
}

static void on_drained(bool lost, void *arg)
{
	struct tunnels *set = arg;

	if (!lost)
		return;
	tunnel_each(t, set) {
		t->dirty = true;
		tunnel_wake(t);
	}
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_EVENTS },
	.event = on_event,
	.drained = on_drained,
};

static bool is_claimed(const struct te_kind *kind, uint32_t key,
		       const void *arg)
{
	const struct tunnels *set = arg;

	if (kind != &te_label_kind)
		return key <= MPLS_TE_PICKED_ID_MAX || owner_of(set, key);
	for (size_t i = 0; i < TUNNEL_NUMBERS; i++)
		if (set->by_number[i] &&
		    key - set->by_number[i]->first_label < 2)
			return true;
	return false;
}

/* What an lsrd left whose store is gone. From the top of each chain down. */
static void sweep(struct tunnel_shell *shell)
{
	static const struct te_kind *const kinds[] = {
		&te_label_kind, &te_nexthop_kind, &te_protection_kind,
		&te_mep_kind,	&te_merger_kind,  &te_nexthop_kind,
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		te_sweep(shell->module.te, kinds[i], MPLS_TE_OWNER_TUNNEL,
			 is_claimed, &shell->set);
}

int kernel_connect(struct tunnel_shell *shell, struct error *err)
{
	if (shell->module.te)
		return 0;
	if (module_link_open(&shell->module, shell->daemon, &module_ops,
			     &shell->set, err))
		return -err->code;
	shell->rtnl = nl_open(NETLINK_ROUTE, err);
	if (!shell->rtnl ||
	    ingress_device_make(shell->rtnl, &shell->device, err) ||
	    steering_read(shell, err)) {
		kernel_disconnect(shell);
		return -err->code;
	}
	sweep(shell);
	alarm_within(&shell->reroute, 0);
	return 0;
}

void kernel_disconnect(struct tunnel_shell *shell)
{
	nl_close(shell->rtnl);
	module_link_close(&shell->module);
	shell->has_range = false;
	shell->rtnl = NULL;
}
