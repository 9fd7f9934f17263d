// SPDX-License-Identifier: GPL-2.0-or-later
/* Traffic that goes on while the test changes the router under it. */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "rig.h"

#define BURST 16

struct flood {
	pthread_t thread;
	int tap;
	const struct frame *frame;
	void (*drain)(void);
	atomic_bool stop;
	atomic_ulong tried;
	uint64_t taken;
};

static void *pour(void *arg)
{
	struct flood *flood = arg;
	double until = now() + 10 * (deadline() - now());

	while (!flood->stop && now() < until) {
		for (int i = 0; i < BURST; i++)
			flood->taken += write(flood->tap, flood->frame->data,
					      flood->frame->len) > 0;
		if (flood->drain)
			flood->drain();
		flood->tried += BURST;
		/* Or every grace period would wait for the scheduler's tick. */
		usleep(100);
	}
	return NULL;
}

struct flood *flood_drained(unsigned int n, const struct frame *frame,
			    void (*drain)(void))
{
	struct flood *flood = xzalloc(sizeof(*flood));

	flood->drain = drain;
	flood->tap = rig->port[n].tap;
	flood->frame = ether(rig->port[n].mac, rig->port[n].peer_mac, frame);
	CHECK(!pthread_create(&flood->thread, NULL, pour, flood));
	flood_continue(flood);
	return flood;
}

struct flood *flood_start(unsigned int n, const struct frame *frame)
{
	return flood_drained(n, frame, NULL);
}

/* The first burst may have begun before the call. */
void flood_continue(struct flood *flood)
{
	unsigned long before = flood->tried;

	WAIT_FOR(flood->tried > before + BURST);
}

uint64_t flood_stop(struct flood *flood)
{
	flood->stop = true;
	pthread_join(flood->thread, NULL);
	return flood->taken;
}
