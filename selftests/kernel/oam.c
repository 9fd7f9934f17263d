// SPDX-License-Identifier: GPL-2.0-or-later
#include "oam.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define GAL 13

struct frame *frame_ccm(struct ccm_fields f)
{
	const char *meg_id = f.meg_id ?: "KRNETLSP00001";
	struct frame *pdu =
		resize(bytes((f.level ?: 7) << 5, 1,
			     f.rdi << 7 | (f.period ?: PERIOD_TEN_MINUTES), 70,
			     0, 0, 0, 0, 0, 0, 1, 32, 13),
		       75);

	put16(pdu->data + 8, f.mep_id ?: 2);
	memcpy(pdu->data + 13, meg_id, strlen(meg_id) + 1);
	put16(pdu->data + 58, f.tx_fcf >> 16);
	put16(pdu->data + 60, f.tx_fcf);
	return pdu;
}

struct frame *gach(uint32_t label, uint16_t channel,
		   const struct frame *message)
{
	return mpls(join(bytes(0x10, 0, channel >> 8, channel & 0xff), message),
		    LX(label, 7, 255), LX(GAL, 7, 1));
}

struct frame *message_of(const struct frame *frame, uint16_t channel)
{
	if (frame->type != ETH_P_MPLS_UC || frame->len < 12 ||
	    lse_at(frame, 1) >> 12 != GAL || get16(frame->data + 10) != channel)
		return NULL;
	return frame_new(0, frame->data + 12, frame->len - 12);
}

struct frame *numbered(uint32_t lse, uint32_t word, const struct frame *inner)
{
	uint32_t wire = htonl(word);

	return mpls(join(frame_new(0, &wire, sizeof(wire)), inner), lse);
}

void chip_resize(unsigned int entries)
{
	const char *module = getenv("TURNOUT_MODULE");
	char *path;

	if (access(CHIP, F_OK)) {
		CHECK(module);
		SYS(asprintf(&path, "%.*s_sim.ko",
			     (int)(strlen(module) - strlen(".ko")), module));
		SYS(syscall(SYS_finit_module, SYS(open(path, O_RDONLY)), "",
			    0));
	}
	file_write(CHIP, "%u", entries);
}

void chip_stall(unsigned int ms)
{
	file_write(CHIP, "stall %u", ms);
}

void chip_unload(void)
{
	CHECK(!syscall(SYS_delete_module, "mpls_te_sim", 0) || errno == ENOENT);
}
