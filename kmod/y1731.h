/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PDUs of ITU-T Y.1731, as G.8113.1 puts them on the associated channel. */
#ifndef _MPLS_TE_Y1731_H
#define _MPLS_TE_Y1731_H

#include "mep.h"

enum y1731_opcode {
	Y1731_CCM = 1,
	Y1731_LBR = 2,
	Y1731_LBM = 3,
	Y1731_LMR = 42,
	Y1731_LMM = 43,
	Y1731_DMR = 46,
	Y1731_DMM = 47,
};

#define Y1731_LEVEL_SHIFT 5
#define Y1731_END_TLV_LEN 1

struct y1731_header {
	u8 level_version;
	u8 opcode;
	u8 flags;
	u8 tlv_offset;
} __packed;

#define Y1731_RDI 0x80
#define Y1731_PERIOD 0x07
#define Y1731_MEP_ID 0x1fff

struct y1731_ccm {
	struct y1731_header header;
	__be32 sequence;
	__be16 mep_id;
	u8 meg_id[MPLS_TE_MEG_ID_LEN];
	__be32 tx_fcf, rx_fcb, tx_fcb;
	__be32 reserved;
} __packed;

struct y1731_loopback {
	struct y1731_header header;
	__be32 transaction;
} __packed;

struct y1731_loss {
	struct y1731_header header;
	__be32 tx_fcf, rx_fcf, tx_fcb;
} __packed;

struct y1731_time {
	__be32 seconds, nanoseconds;
} __packed;

struct y1731_delay {
	struct y1731_header header;
	struct y1731_time tx_f, rx_f, tx_b, rx_b;
} __packed;

static inline u8 y1731_level(const struct y1731_header *header)
{
	return header->level_version >> Y1731_LEVEL_SHIFT;
}

/* Under RCU, with bottom halves off. A receiver says if it took the PDU. */
struct sk_buff *mte_y1731_alloc(struct mte_mep *mep, u8 opcode,
				unsigned int tlvs_len);
bool mte_y1731_receive(struct mte_mep *mep, const u8 *data, unsigned int len);

typedef bool mte_pdu_fn(struct mte_mep *mep, const void *pdu, unsigned int len);
mte_pdu_fn mte_ccm_receive, mte_lbm_receive, mte_lbr_receive, mte_lmm_receive,
	mte_lmr_receive, mte_dmm_receive, mte_dmr_receive;

#endif
