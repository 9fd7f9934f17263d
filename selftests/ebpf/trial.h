/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What trial.bpf.c shares with bench/xdp.c. */
#ifndef EBPF_TRIAL_H
#define EBPF_TRIAL_H

#include <linux/types.h>

#define FIRST_LABEL 16
/* A prime, so that every label has its turn. */
#define LABEL_STRIDE 38183

struct floor_entry {
	__u32 out;
	__u32 ifindex;
	__u32 addresses[3];
};

/* All of a frame that a router may change. */
struct head {
	__u64 words[5];
};

#define MAX_CPUS 256
#define MOST_FRAMES 1000000000

/* One CPU's count, alone in its cache line. */
struct lap {
	__u64 frames;
	__u64 padding[15];
};

#endif
