// SPDX-License-Identifier: GPL-2.0-or-later
/* MEPs as objects (RFC 6371, 3.3), and those who watch them. */

#include <linux/ctype.h>
#include <linux/module.h>

#include "mep.h"
#include "y1731.h"

#define to_mep(o) container_of(o, struct mte_mep, object)

/* Y.1731, annex A: no domain name, then the ICC-based format and its length. */
#define ICC_LEN 13
static const u8 icc_prefix[] = { 1, 32, ICC_LEN };

#define DEFAULT_LEVEL 7

static_assert(MPLS_TE_A_MEP_DEGRADED - MPLS_TE_A_MEP_HEARD + 1 ==
		      MTE_MEP_STATUS_BITS,
	      "the flags are in the order of the bits");

/* Release the lock, having given the MEP this @status. */
void mte_mep_unlock(struct mte_mep *mep, u32 status) __releases(&mep->lock)
{
	bool changed = status != mep->status;
	struct mte_watcher *watcher;

	WRITE_ONCE(mep->status, status);
	spin_unlock(&mep->lock);
	if (likely(!changed))
		return;
	list_for_each_entry_rcu(watcher, &mep->watchers, node)
		watcher->changed(watcher);
	mte_review_soon(mep->tn);
}

bool mte_mep_psc(struct mte_mep *mep, const u8 *data, unsigned int len)
{
	struct mte_watcher *watcher;

	list_for_each_entry_rcu(watcher, &mep->watchers, node)
		if (watcher->psc && watcher->psc(watcher, data, len))
			return true;
	return false;
}

/* TxFCl and RxFCl of Y.1731. */
struct mte_frame_count mte_mep_frames(struct mte_mep *mep)
{
	struct mte_nexthop *nexthop = rcu_dereference(mep->config)->nexthop;

	return (struct mte_frame_count){
		mte_nexthop_total(mep->tn, nexthop).packets,
		mte_total(mep->tn, &mte_mep_kind, &mep->object, mep->data)
			.packets,
	};
}

static int parse_meg_id(struct mte_request *req, u8 *meg_id)
{
	const struct nlattr *nla = req->attrs[MPLS_TE_A_MEP_MEG_ID];
	char *icc = (char *)meg_id + sizeof(icc_prefix);

	memcpy(meg_id, icc_prefix, sizeof(icc_prefix));
	if (nla)
		nla_strscpy(icc, nla, ICC_LEN + 1);
	do {
		if (!isascii(*icc) || !isprint(*icc))
			return mte_refuse(
				req->extack, EINVAL,
				"the MEG ID must be 1 to %u ASCII characters",
				ICC_LEN);
	} while (*++icc);
	return 0;
}

/* The shortest is a third of 10 ms, which no one writes out. */
static int parse_interval(struct mte_request *req,
			  struct mte_mep_config *config)
{
	u64 ns;
	u8 period;

	config->interval = mte_get_uint(req->attrs[MPLS_TE_A_MEP_INTERVAL], 0);
	ns = config->interval ?: NSEC_PER_SEC;
	if (ns >= 3300 * NSEC_PER_USEC && ns <= 3340 * NSEC_PER_USEC)
		ns = mte_ccm_interval(1);
	for (period = 1; period <= Y1731_PERIOD; period++) {
		if (ns == mte_ccm_interval(period)) {
			config->cc.interval = ns;
			config->cc.period = period;
			return 0;
		}
	}
	return mte_refuse(
		req->extack, EINVAL,
		"the interval is 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min");
}

static int parse(struct mte_request *req, struct mte_mep_config *config)
{
	struct mpls_te_offload_mep *cc = &config->cc;
	struct nlattr **attrs = req->attrs;
	int err = parse_meg_id(req, cc->meg_id) ?: parse_interval(req, config);

	if (err)
		return err;
	cc->nexthop = mte_get_uint(attrs[MPLS_TE_A_MEP_NEXTHOP], 0);
	cc->mep_id = mte_get_uint(attrs[MPLS_TE_A_MEP_MEP_ID], 0);
	cc->remote_mep_id = mte_get_uint(attrs[MPLS_TE_A_MEP_REMOTE_MEP_ID], 0);
	cc->level = mte_get_uint(attrs[MPLS_TE_A_MEP_LEVEL], DEFAULT_LEVEL);
	config->has_level = attrs[MPLS_TE_A_MEP_LEVEL];
	config->degrade = mte_get_uint(attrs[MPLS_TE_A_MEP_DEGRADE], 0);
	mte_name_parse(&config->name, attrs[MPLS_TE_A_MEP_NAME]);
	if (!cc->mep_id || !cc->remote_mep_id ||
	    cc->mep_id == cc->remote_mep_id)
		return mte_refuse(
			req->extack, EINVAL,
			"a MEP needs a mep-id and a different remote-mep-id");
	if (!cc->nexthop)
		return mte_refuse(req->extack, EINVAL,
				  "a MEP needs a next hop");
	config->nexthop = mte_nexthop_get(req, cc->nexthop);
	return PTR_ERR_OR_ZERO(config->nexthop);
}

static void mep_free(struct rcu_head *rcu)
{
	struct mte_mep *mep = container_of(rcu, struct mte_mep, rcu);

	kfree(rcu_access_pointer(mep->config));
	free_percpu(mep->data);
	kfree(mep);
}

static struct mte_mep *mep_create(struct mte_request *req)
{
	struct mte_mep *mep = kzalloc(sizeof(*mep), GFP_KERNEL_ACCOUNT);
	int err = -ENOMEM;

	if (!mep)
		return ERR_PTR(err);
	mep->tn = req->tn;
	spin_lock_init(&mep->lock);
	INIT_LIST_HEAD(&mep->watchers);
	mte_ccm_init(mep);
	mep->data = mte_counters_alloc(1);
	if (mep->data)
		err = mte_table_insert(&req->tn->meps, req, &mep->object);
	if (!err)
		return mep;
	mep_free(&mep->rcu);
	return ERR_PTR(err);
}

static struct mte_object *mep_write(struct mte_request *req)
{
	struct mte_mep_config *config;
	struct mte_mep *mep;
	int err;

	config = kzalloc(sizeof(*config), GFP_KERNEL_ACCOUNT);
	err = config ? parse(req, config) : -ENOMEM;
	if (err)
		goto err_free;
	mep = req->old ? to_mep(req->old) : mep_create(req);
	err = PTR_ERR_OR_ZERO(mep);
	if (err)
		goto err_put;

	config = mte_replace(req->tn, mep->config, config);
	if (config) {
		mte_nexthop_put(config->nexthop);
		kfree_rcu(config, rcu);
	}
	if (!mep->object.offloaded)
		mte_ccm_start(mep);
	return &mep->object;

err_put:
	mte_nexthop_put(config->nexthop);
err_free:
	kfree(config);
	return ERR_PTR(err);
}

static unsigned int mep_users(const struct mte_object *object)
{
	return to_mep(object)->users;
}

static void stop(struct mte_mep *mep)
{
	mte_ccm_stop(mep);
	mte_nexthop_put(mte_deref(mep->tn, mep->config)->nexthop);
}

static void discard(struct mte_net *tn, struct mte_object *object)
{
	mte_table_erase(&tn->meps, object);
	call_rcu(&to_mep(object)->rcu, mep_free);
}

static void mep_remove(struct mte_net *tn, struct mte_object *object)
{
	stop(to_mep(object));
	discard(tn, object);
}

static int put_config(struct sk_buff *skb, const struct mte_mep_config *config)
{
	const struct mpls_te_offload_mep *cc = &config->cc;

	return mte_put_name(skb, MPLS_TE_A_MEP_NAME, &config->name) ||
	       nla_put_u32(skb, MPLS_TE_A_MEP_NEXTHOP, cc->nexthop) ||
	       nla_put_string(skb, MPLS_TE_A_MEP_MEG_ID,
			      (const char *)cc->meg_id + sizeof(icc_prefix)) ||
	       nla_put_u16(skb, MPLS_TE_A_MEP_MEP_ID, cc->mep_id) ||
	       nla_put_u16(skb, MPLS_TE_A_MEP_REMOTE_MEP_ID,
			   cc->remote_mep_id) ||
	       mte_put_given(skb, MPLS_TE_A_MEP_INTERVAL, config->interval) ||
	       (config->has_level &&
		nla_put_u8(skb, MPLS_TE_A_MEP_LEVEL, cc->level)) ||
	       mte_put_given(skb, MPLS_TE_A_MEP_DEGRADE, config->degrade);
}

static int mep_fill(struct sk_buff *skb, struct mte_net *tn,
		    struct mte_object *object)
{
	struct mpls_te_offload_counters n = mte_offload_read(tn, &mte_mep_kind,
							     object);
	struct mte_mep *mep = to_mep(object);
	unsigned long status, bit;
	u64 stalls;

	spin_lock_bh(&mep->lock);
	status = mep->status;
	n.ccm_sent += mep->cc.sent;
	n.ccm_received += mep->cc.received;
	stalls = mep->cc.stalls;
	spin_unlock_bh(&mep->lock);

	for_each_set_bit(bit, &status, MTE_MEP_STATUS_BITS)
		if (nla_put_flag(skb, MPLS_TE_A_MEP_HEARD + bit))
			return -EMSGSIZE;
	return put_config(skb, mte_deref(tn, mep->config)) ||
	       nla_put_u32(skb, MPLS_TE_A_MEP_USERS, mep->users) ||
	       mte_put_u64(skb, MPLS_TE_A_MEP_CCM_SENT, n.ccm_sent) ||
	       mte_put_u64(skb, MPLS_TE_A_MEP_CCM_RECEIVED, n.ccm_received) ||
	       mte_put_u64(skb, MPLS_TE_A_MEP_STALLS, stalls);
}

static bool mep_describe(struct mte_net *tn, struct mte_object *object,
			 struct mte_offer *offer)
{
	const struct mte_mep_config *config = mte_deref(tn,
							to_mep(object)->config);

	offer->object.mep = config->cc;
	return !config->degrade && config->nexthop->object.offloaded;
}

static void mep_taken(struct mte_net *tn, struct mte_object *object)
{
	mte_ccm_stop(to_mep(object));
}

static void mep_returned(struct mte_net *tn, struct mte_object *object,
			 const struct mpls_te_offload_counters *last)
{
	struct mte_mep *mep = to_mep(object);

	mte_counter_add(mep->data, last->packets, last->bytes);
	spin_lock_bh(&mep->lock);
	mep->cc.sent += last->ccm_sent;
	mep->cc.received += last->ccm_received;
	spin_unlock_bh(&mep->lock);
	mte_ccm_start(mep);
}

void mpls_te_offload_mep_status(struct net *net, u32 id, u32 status)
{
	struct mte_object *object;

	rcu_read_lock();
	local_bh_disable();
	object = mte_table_find(&mte_net(net)->meps, id);
	if (object && READ_ONCE(object->offloaded)) {
		struct mte_mep *mep = to_mep(object);

		spin_lock(&mep->lock);
		mte_mep_unlock(mep, (mep->status & MPLS_TE_MEP_HEARD) |
					    (status & (MTE_MEP_DEGRADED - 1)));
	}
	local_bh_enable();
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(mpls_te_offload_mep_status);

static const struct mte_offloadable mep_offload = {
	.kind = MPLS_TE_OFFLOAD_MEP,
	.attr = MPLS_TE_A_MEP_OFFLOADED,
	.describe = mep_describe,
	.taken = mep_taken,
	.returned = mep_returned,
};

MTE_TABLE_NEXT(mep, meps)

const struct mte_kind mte_mep_kind = {
	.name = "MEP",
	MTE_KIND(MEP, ID),
	.picks_key = true,
	.next = mep_next,
	.write = mep_write,
	.users = mep_users,
	.remove = mep_remove,
	.fill = mep_fill,
	.offload = &mep_offload,
};

MTE_HANDLERS(mep)

struct mte_mep *mte_mep_get(struct mte_request *req, int attr)
{
	struct mte_object *object = mte_table_get(&req->tn->meps, req, attr);

	if (IS_ERR_OR_NULL(object))
		return ERR_CAST(object);
	if (to_mep(object)->users >= MPLS_TE_MAX_WATCHERS)
		return ERR_PTR(mte_refuse(req->extack, ENOSPC,
					  "%u objects point at MEP %u already",
					  MPLS_TE_MAX_WATCHERS, object->key));
	to_mep(object)->users++;
	return to_mep(object);
}

void mte_mep_put(struct mte_mep *mep)
{
	if (!IS_ERR_OR_NULL(mep))
		mep->users--;
}

int mte_put_mep(struct sk_buff *skb, int attr, const struct mte_mep *mep)
{
	return mep ? nla_put_u32(skb, attr, mep->object.key) : 0;
}

void mte_meps_review(struct mte_net *tn)
{
	struct mte_object *object;
	unsigned long id;

	xa_for_each(&tn->meps.objects, id, object) {
		struct mte_mep *mep = to_mep(object);
		u32 status = mte_mep_status(mep);

		if (status == mep->announced)
			continue;
		mep->announced = status;
		mte_object_event(tn, &mte_mep_kind, object,
				 MPLS_TE_CMD_MEP_DEFECT_NTF);
	}
}

/* MEPs and protections point at each other, so MEPs end in two steps. */
void mte_meps_stop(struct mte_net *tn)
{
	struct mte_object *object;
	unsigned long id;

	xa_for_each(&tn->meps.objects, id, object)
		stop(to_mep(object));
}

void mte_meps_destroy(struct mte_net *tn)
{
	mte_table_destroy(&tn->meps, tn, discard);
}
