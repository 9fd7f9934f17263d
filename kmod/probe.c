// SPDX-License-Identifier: GPL-2.0-or-later
/* Loopback, loss and delay measurement on demand (Y.1731, 7.2, 8.1 and 8.2). */

#include "gach.h"
#include "y1731.h"

#define TLV_DATA 3
#define TLV_TARGET 33
#define TLV_REPLYING 34

struct tlv {
	u8 type;
	__be16 length;
} __packed;

/* G.8113.1, 8.2.2: there is no MAC address to say whom a loopback is for. */
struct mep_tlv {
	struct tlv tlv;
	u8 subtype;
	__be16 mep_id;
	u8 zeros[22];
} __packed;

#define MEP_TLV_LEN (sizeof(struct mep_tlv) - sizeof(struct tlv))
#define SUBTYPE_MEP_ID 2 /* the lower ones ask whoever is there */

struct result {
	u32 mep;
	u8 test;
	u32 transaction;
	u64 delay;
	u32 counts[4];
};

static int result_fill(struct sk_buff *skb, const void *arg)
{
	const struct result *r = arg;
	unsigned int i;

	for (i = 0; r->test == MPLS_TE_TEST_LOSS && i < ARRAY_SIZE(r->counts);
	     i++)
		if (nla_put_u32(skb, MPLS_TE_A_PROBE_SENT + i, r->counts[i]))
			return -EMSGSIZE;
	return nla_put_u32(skb, MPLS_TE_A_PROBE_MEP, r->mep) ||
	       nla_put_u8(skb, MPLS_TE_A_PROBE_TEST, r->test) ||
	       nla_put_u32(skb, MPLS_TE_A_PROBE_TRANSACTION, r->transaction) ||
	       mte_put_u64(skb, MPLS_TE_A_PROBE_DELAY, r->delay);
}

/* Announce the answer to the pending probe, if @token shows it to be that. */
static bool answered(struct mte_mep *mep, struct result *r, u64 token,
		     u64 far_time)
{
	struct mte_probe *pending = &mep->probes[r->test], probe;

	spin_lock(&mep->lock);
	probe = *pending;
	pending->pending &= pending->token != token;
	spin_unlock(&mep->lock);
	if (!probe.pending || probe.token != token)
		return false;

	r->mep = mep->object.key;
	r->transaction = probe.transaction;
	r->delay = ktime_get_ns() - probe.sent;
	r->delay -= min(far_time, r->delay);
	mte_event(mep->tn, MPLS_TE_NLGRP_EVENTS, MPLS_TE_CMD_PROBE_NTF,
		  result_fill, r, GFP_ATOMIC);
	return true;
}

/* An answer is its question with a few fields changed. */
static struct sk_buff *echo(struct mte_mep *mep, const void *pdu,
			    unsigned int len, u8 opcode)
{
	struct sk_buff *skb = mte_gach_alloc(mep, len);

	if (skb) {
		memcpy(skb->data, pdu, len);
		((struct y1731_header *)skb->data)->opcode = opcode;
	}
	return skb;
}

static void put_mep_tlv(struct mep_tlv *tlv, u8 type, u16 mep_id)
{
	*tlv = (struct mep_tlv){ { type, htons(MEP_TLV_LEN) },
				 SUBTYPE_MEP_ID,
				 htons(mep_id) };
}

bool mte_lbm_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	u16 mep_id = rcu_dereference(mep->config)->cc.mep_id;
	const struct y1731_header *header = pdu;
	unsigned int at = sizeof(*header) + header->tlv_offset;
	const struct mep_tlv *target = pdu + at;
	struct sk_buff *skb;

	if (len < at + sizeof(*target) || target->tlv.type != TLV_TARGET ||
	    ntohs(target->tlv.length) != MEP_TLV_LEN ||
	    target->subtype > SUBTYPE_MEP_ID ||
	    (target->subtype == SUBTYPE_MEP_ID &&
	     ntohs(target->mep_id) != mep_id))
		return false;
	skb = echo(mep, pdu, len, Y1731_LBR);
	if (skb) {
		put_mep_tlv((void *)skb->data + at, TLV_REPLYING, mep_id);
		mte_gach_send(mep, MTE_CHANNEL_Y1731, skb);
	}
	return true;
}

bool mte_lbr_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	struct result r = { .test = MPLS_TE_TEST_LOOPBACK };
	const struct y1731_loopback *lbr = pdu;

	return answered(mep, &r, ntohl(lbr->transaction), 0);
}

bool mte_lmm_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	struct sk_buff *skb = echo(mep, pdu, len, Y1731_LMR);
	struct mte_frame_count frames = mte_mep_frames(mep);
	struct y1731_loss *lmr;

	if (skb) {
		lmr = (void *)skb->data;
		lmr->rx_fcf = htonl(frames.received);
		lmr->tx_fcb = htonl(frames.sent);
		mte_gach_send(mep, MTE_CHANNEL_Y1731, skb);
	}
	return true;
}

bool mte_lmr_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	const struct y1731_loss *lmr = pdu;
	struct result r = {
		.test = MPLS_TE_TEST_LOSS,
		.counts = { ntohl(lmr->tx_fcf), ntohl(lmr->rx_fcf),
			    ntohl(lmr->tx_fcb), mte_mep_frames(mep).received },
	};

	return answered(mep, &r, r.counts[0], 0);
}

/* In the format of IEEE 1588. */
static struct y1731_time time_now(void)
{
	struct timespec64 now;

	ktime_get_clocktai_ts64(&now);
	return (struct y1731_time){ htonl(now.tv_sec), htonl(now.tv_nsec) };
}

static u64 time_ns(struct y1731_time time)
{
	return (u64)ntohl(time.seconds) * NSEC_PER_SEC +
	       ntohl(time.nanoseconds);
}

bool mte_dmm_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	struct y1731_time arrival = time_now();
	struct sk_buff *skb = echo(mep, pdu, len, Y1731_DMR);
	struct y1731_delay *dmr;

	if (skb) {
		dmr = (void *)skb->data;
		dmr->rx_f = arrival;
		dmr->tx_b = time_now();
		mte_gach_send(mep, MTE_CHANNEL_Y1731, skb);
	}
	return true;
}

bool mte_dmr_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	struct result r = { .test = MPLS_TE_TEST_DELAY };
	const struct y1731_delay *dmr = pdu;
	s64 far_time = time_ns(dmr->tx_b) - time_ns(dmr->rx_f);

	return answered(mep, &r, time_ns(dmr->tx_f), max(far_time, 0LL));
}

/* Each of these three says what its answer will repeat. */
static struct sk_buff *lbm_make(struct mte_mep *mep, struct mte_probe *probe,
				u16 size)
{
	unsigned int data_len = size ? sizeof(struct tlv) + size : 0;
	struct y1731_loopback *lbm;
	struct mep_tlv *target;
	struct sk_buff *skb;

	skb = mte_y1731_alloc(mep, Y1731_LBM, sizeof(*target) + data_len);
	if (!skb)
		return NULL;
	lbm = (void *)skb->data;
	lbm->transaction = htonl(probe->transaction);
	target = (void *)(lbm + 1);
	put_mep_tlv(target, TLV_TARGET,
		    rcu_dereference(mep->config)->cc.remote_mep_id);
	if (size)
		*(struct tlv *)(target + 1) = (struct tlv){ TLV_DATA,
							    htons(size) };
	probe->token = probe->transaction;
	return skb;
}

static struct sk_buff *lmm_make(struct mte_mep *mep, struct mte_probe *probe)
{
	struct sk_buff *skb = mte_y1731_alloc(mep, Y1731_LMM, 0);

	probe->token = mte_mep_frames(mep).sent;
	if (skb)
		((struct y1731_loss *)skb->data)->tx_fcf = htonl(probe->token);
	return skb;
}

static struct sk_buff *dmm_make(struct mte_mep *mep, struct mte_probe *probe)
{
	struct sk_buff *skb = mte_y1731_alloc(mep, Y1731_DMM, 0);
	struct y1731_time now = time_now();

	probe->token = time_ns(now);
	if (skb)
		((struct y1731_delay *)skb->data)->tx_f = now;
	return skb;
}

static int probe_send(struct mte_mep *mep, struct nlattr **attrs)
{
	u8 test = mte_get_uint(attrs[MPLS_TE_A_PROBE_TEST], 0);
	struct mte_probe probe = {
		.pending = true,
		.transaction = mte_get_uint(attrs[MPLS_TE_A_PROBE_TRANSACTION],
					    0),
	};
	struct sk_buff *skb;

	if (test == MPLS_TE_TEST_LOOPBACK)
		skb = lbm_make(mep, &probe,
			       mte_get_uint(attrs[MPLS_TE_A_PROBE_SIZE], 0));
	else if (test == MPLS_TE_TEST_LOSS)
		skb = lmm_make(mep, &probe);
	else
		skb = dmm_make(mep, &probe);
	if (!skb)
		return -ENOMEM;
	probe.sent = ktime_get_ns();
	spin_lock(&mep->lock);
	mep->probes[test] = probe;
	spin_unlock(&mep->lock);
	mte_gach_send(mep, MTE_CHANNEL_Y1731, skb);
	return 0;
}

int mpls_te_nl_probe_send_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct mte_request req = mte_request_of(info);
	struct mte_object *object;
	int err;

	if (GENL_REQ_ATTR_CHECK(info, MPLS_TE_A_PROBE_MEP))
		return mte_refuse(info->extack, EINVAL, "the MEP is missing");
	mutex_lock(&req.tn->lock);
	object = mte_table_get(&req.tn->meps, &req, MPLS_TE_A_PROBE_MEP);
	rcu_read_lock();
	local_bh_disable();
	err = PTR_ERR_OR_ZERO(object) ?:
		      probe_send(container_of(object, struct mte_mep, object),
				 info->attrs);
	local_bh_enable();
	rcu_read_unlock();
	mutex_unlock(&req.tn->lock);
	return err;
}
