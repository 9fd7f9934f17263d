/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frames of OAM and protection, and the simulated switch. */
#ifndef KERNEL_OAM_H
#define KERNEL_OAM_H

#include "lib/units.h"
#include "rig.h"

#define CHANNEL_PSC 0x0024
#define CHANNEL_Y1731 0x8902

/* The slowest MEP sends one CCM at once, and then leaves a test in peace. */
#define TEN_MINUTES (600 * NSEC_PER_SEC)
#define PERIOD_TEN_MINUTES 7

/* In a MEP. */
#define QUIET_MEP                                                   \
	.meg_id = "KRNETLSP00001", .mep_id = 1, .remote_mep_id = 2, \
	.interval = TEN_MINUTES

/* What is left out suits a QUIET_MEP. */
struct ccm_fields {
	const char *meg_id;
	uint16_t mep_id;
	uint8_t period, level;
	bool rdi;
	uint32_t tx_fcf;
};

#define ccm(...) frame_ccm((struct ccm_fields){ __VA_ARGS__ })
struct frame *frame_ccm(struct ccm_fields fields);
/* A message on the associated channel of an LSP, as we send it. */
struct frame *gach(uint32_t label, uint16_t channel,
		   const struct frame *message);
/* The message of such a frame, if it is on that channel; else NULL. */
struct frame *message_of(const struct frame *frame, uint16_t channel);

#define WORD_LABELLED 0x08000000
#define WORD_EXTRA 0x04000000
#define NUMBER 0x03ffffff

/* A packet on a numbered path. */
struct frame *numbered(uint32_t lse, uint32_t word, const struct frame *inner);

/* It reads as "USED of ENTRIES, FRAMES sent". */
#define CHIP "/proc/thread-self/net/mpls_te_sim"

/* Gives the current router a switch of so many entries, or none. */
void chip_resize(unsigned int entries);
/* Once it is loaded: holds up this CPU, interrupts and all. */
void chip_stall(unsigned int ms);
void chip_unload(void);

/* In a test file that uses one: it would keep mpls_te from being unloaded. */
#define USES_CHIP                                                \
	static void __attribute__((destructor)) chip_leave(void) \
	{                                                        \
		chip_unload();                                   \
	}

#endif
