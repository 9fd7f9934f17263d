/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Inside the PCEP codec: the tables by which it reads, writes and describes. */
#ifndef LIB_PCEP_LAYOUT_H
#define LIB_PCEP_LAYOUT_H

#include "lib/pcep.h"

enum pcep_form {
	PCEP_UNUSED,
	PCEP_NUMBER,
	PCEP_FLAG,
	PCEP_REAL,
	PCEP_ADDRESS,
	PCEP_STRING, /* the rest of a TLV */
};

/* A list of these ends with a width of 0. None straddles a 32-bit word. */
struct pcep_bits {
	uint8_t width;
	uint8_t form;
	const char *name;
	size_t offset; /* in struct pcep_object */
};

enum pcep_tail {
	PCEP_TAIL_TLVS,
	PCEP_TAIL_HOPS,
	PCEP_TAIL_BYTES
};

struct pcep_layout {
	uint8_t class;
	uint8_t type; /* 0 for any */
	const char *name;
	const struct pcep_bits *bits;
	uint8_t tail;
};

struct pcep_tlv_layout {
	uint16_t type;
	size_t has;
	const struct pcep_bits *bits;
};

/* Ends with an empty row. */
extern const struct pcep_tlv_layout pcep_tlv_layouts[];

/* NULL if the pair is unknown. A type of 0 finds the class's first. */
const struct pcep_layout *pcep_layout(uint8_t class, uint8_t type);

#define PCEP_AT(type, object, offset) ((type *)((char *)(object) + (offset)))

#endif
