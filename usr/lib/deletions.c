// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/deletions.h"

#include <stdlib.h>

#include "lib/units.h"

#define RETRY_TIME (2 * NSEC_PER_SEC)

#define DELETE(kind)     \
	te_##kind##_del( \
		set->te, \
		&(struct te_##kind){ key, TE_GIVEN(owner, set->owner) }, err)

static int send_deletion(const struct deletions *set, unsigned int cmd,
			 uint32_t key, struct error *err)
{
	switch (cmd) {
	case MPLS_TE_CMD_LABEL_DEL:
		return DELETE(label);
	case MPLS_TE_CMD_NEXTHOP_DEL:
		return DELETE(nexthop);
	case MPLS_TE_CMD_GROUP_DEL:
		return DELETE(group);
	case MPLS_TE_CMD_PROTECTION_DEL:
		return DELETE(protection);
	case MPLS_TE_CMD_RESERVATION_DEL:
		return DELETE(reservation);
	case MPLS_TE_CMD_PSEUDOWIRE_DEL:
		return DELETE(pseudowire);
	default:
		return 0;
	}
}

static void owe(struct deletions *set, struct deletion deletion)
{
	*vec_push(&set->owed) = deletion;
	alarm_within(&set->retry, RETRY_TIME);
}

void deletions_failed(struct deletions *set, struct deletion deletion,
		      const struct error *why)
{
	if (why->code == ENOMEM || why->code == ENOBUFS || why->code == EBUSY)
		owe(set, deletion);
}

void deletions_try(struct deletions *set, unsigned int cmd, uint32_t key)
{
	struct error err;

	if (send_deletion(set, cmd, key, &err))
		deletions_failed(set, (struct deletion){ cmd, key }, &err);
}

static void retry(void *arg)
{
	struct deletions *set = arg;
	typeof(set->owed) due = set->owed;

	set->owed = (typeof(due)){};
	vec_each(each, &due) {
		if (each->cmd == MPLS_TE_CMD_LABEL_DEL &&
		    label_pool_holds(set->labels, each->key))
			owe(set, *each);
		else
			deletions_try(set, each->cmd, each->key);
	}
	free(due.v);
}

void deletions_init(struct deletions *set, struct daemon *d)
{
	alarm_init(&set->retry, daemon_agenda(d), retry, set);
}

void deletions_free(struct deletions *set)
{
	if (set->te)
		alarm_cancel(&set->retry);
	free(set->owed.v);
	*set = (struct deletions){};
}
