// SPDX-License-Identifier: GPL-2.0-or-later
/* What all PDUs of Y.1731 have in common. */

#include "gach.h"
#include "y1731.h"

static const struct {
	u8 size;
	mte_pdu_fn *receive;
} pdus[] = {
	[Y1731_CCM] = { sizeof(struct y1731_ccm), mte_ccm_receive },
	[Y1731_LBM] = { sizeof(struct y1731_loopback), mte_lbm_receive },
	[Y1731_LBR] = { sizeof(struct y1731_loopback), mte_lbr_receive },
	[Y1731_LMM] = { sizeof(struct y1731_loss), mte_lmm_receive },
	[Y1731_LMR] = { sizeof(struct y1731_loss), mte_lmr_receive },
	[Y1731_DMM] = { sizeof(struct y1731_delay), mte_dmm_receive },
	[Y1731_DMR] = { sizeof(struct y1731_delay), mte_dmr_receive },
};

/* A PDU with its header, and zeros for the rest, which ends with the End TLV. */
struct sk_buff *mte_y1731_alloc(struct mte_mep *mep, u8 opcode,
				unsigned int tlvs_len)
{
	unsigned int size = pdus[opcode].size;
	struct y1731_header *header;
	struct sk_buff *skb;

	skb = mte_gach_alloc(mep, size + tlvs_len + Y1731_END_TLV_LEN);
	if (!skb)
		return NULL;
	header = (void *)skb->data;
	header->level_version = rcu_dereference(mep->config)->cc.level
				<< Y1731_LEVEL_SHIFT;
	header->opcode = opcode;
	header->tlv_offset = size - sizeof(*header);
	return skb;
}

/* A later version may have more fields, and is read as this one (clause 11). */
bool mte_y1731_receive(struct mte_mep *mep, const u8 *data, unsigned int len)
{
	const struct y1731_header *header = (const void *)data;
	unsigned int fixed;

	if (len < sizeof(*header) || header->opcode >= ARRAY_SIZE(pdus) ||
	    !pdus[header->opcode].receive)
		return false;
	fixed = sizeof(*header) + header->tlv_offset;
	if (fixed < pdus[header->opcode].size || fixed > len)
		return false;
	/* A CCM at the wrong level is a defect, which its receiver raises. */
	if (header->opcode != Y1731_CCM &&
	    y1731_level(header) != rcu_dereference(mep->config)->cc.level)
		return false;
	return pdus[header->opcode].receive(mep, data, len);
}
