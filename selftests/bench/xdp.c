// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The parts of "scripts/bench xdp" that load programs.
 *
 *	xdp run LABELS		nanoseconds in ours and in the minimal program
 *	xdp loop SOURCE SINK LABEL CPUS WINDOWS
 *				keeps frames going round from SOURCE, by way of
 *				a router, to SINK; plain IP if the label is 0.
 *				Prints the nanoseconds between two frames.
 */

#include <bpf/bpf.h>
#include <linux/if_packet.h>
#include <math.h>
#include <net/if.h>
#include <net/mpls_te_xdp.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "ebpf/trial.h"
#include "kernel/check.h"
#include "kernel/frame.h"
#include "trial.skel.h"

#define FRAME_BYTES 64
#define REPEATS 4000000
#define ROUNDS 9
/* For each CPU: what a driver handles in one poll. */
#define IN_FLIGHT 64
#define WINDOW_USEC 4000
/* A test run's frames seem to come from the loopback device. */
#define LOOPBACK 1
#define OUT_PORT 2
/* The gate is in use, as by default, for a port that no CPU can fill. */
#define PACE_1T 655
#define QUANTUM_1T 1000000

static const uint8_t router[ETH_ALEN] = { 2, 0, 0, 0, 0, 1 };

static struct frame *frame_for(uint32_t label)
{
	static const uint8_t peer[ETH_ALEN] = { 2, 0, 0, 0, 0, 2 };
	struct frame *packet =
		udp(.len = FRAME_BYTES - ETH_HLEN - (label ? 4 : 0));

	return ether(router, peer, label ? mpls(packet, L(label, 64)) : packet);
}

/* Only the two programs that are named. */
static struct trial *load(const char *first, const char *second)
{
	struct trial *t = must(trial__open());
	struct bpf_program *p = NULL;

	while ((p = bpf_object__next_program(t->obj, p)))
		bpf_program__set_autoload(
			p, !strcmp(bpf_program__name(p), first) ||
				   !strcmp(bpf_program__name(p), second));
	CHECK(!bpf_map__set_max_entries(t->maps.counters,
					libbpf_num_possible_cpus()));
	CHECK(!trial__load(t));
	return t;
}

/* The kernel's own figure is rounded down to a whole nanosecond. */
static double nanoseconds(const struct bpf_program *p,
			  const struct frame *frame)
{
	struct bpf_test_run_opts run = { sizeof(run), .data_in = frame->data,
					 .data_size_in = frame->len,
					 .repeat = REPEATS };
	clock_t began = clock();

	SYS(bpf_prog_test_run_opts(bpf_program__fd(p), &run));
	CHECK(run.retval == XDP_REDIRECT);
	return (double)(clock() - began) * 1e9 / CLOCKS_PER_SEC / REPEATS;
}

/* The gateway has our own address, so that the output is valid input. */
static void fill(struct trial *t, uint32_t labels)
{
	struct mte_xdp_tables *tables = &t->bss->tables;
	struct floor_entry entry = { 200, OUT_PORT };
	union mte_xdp_lladdr own = {};

	memcpy(own.bytes, router, ETH_ALEN);
	tables->ports[mte_xdp_port_slot(LOOPBACK, 0, 0)] =
		(struct mte_xdp_port){ mte_xdp_port_key(LOOPBACK, 0), own };
	tables->ports[OUT_PORT] = (struct mte_xdp_port){ .ifindex = OUT_PORT,
							 .mtu = 1500,
							 .quantum = QUANTUM_1T,
							 .overhead = ETH_HLEN,
							 .gate.pace = PACE_1T };
	tables->hops[1].actions[0] = (struct mte_xdp_action){ MTE_XDP_GATEWAY,
							      .port = OUT_PORT,
							      .lladdr = own };
	for (uint32_t i = 0, in = FIRST_LABEL; i < labels; i++, in++) {
		tables->labels[in] = mte_xdp_label(i + 1, 1, MTE_XDP_SWAP, 200);
		SYS(bpf_map_update_elem(bpf_map__fd(t->maps.floor_labels), &in,
					&entry, 0));
	}
	t->bss->labels_in_use = labels;
}

static void run(uint32_t labels)
{
	const struct frame *frame = frame_for(FIRST_LABEL);
	struct trial *t = load("ours", "minimal");
	double ours = INFINITY, minimal = INFINITY;

	fill(t, labels);
	for (int i = 0; i < ROUNDS; i++) {
		ours = fmin(ours, nanoseconds(t->progs.ours, frame));
		minimal = fmin(minimal, nanoseconds(t->progs.minimal, frame));
	}
	printf("%f %f\n", ours, minimal);
}

/* A veth's frames stay on the CPU that sends them. */
static void start_on(int cpu, int ifindex, const struct frame *frame)
{
	struct sockaddr_ll to = { AF_PACKET, .sll_ifindex = ifindex };
	int fd = SYS(socket(AF_PACKET, SOCK_RAW, 0)), on = 1;
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	SYS(sched_setaffinity(0, sizeof(one), &one));
	SYS(setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof(on)));
	for (int i = 0; i < IN_FLIGHT; i++)
		SYS(sendto(fd, frame->data, frame->len, 0,
			   (struct sockaddr *)&to, sizeof(to)));
}

static uint64_t frames_so_far(const struct trial *t)
{
	uint64_t sum = 0;

	for (int cpu = 0; cpu < MAX_CPUS; cpu++)
		sum += mte_xdp_load(t->bss->laps[cpu].frames);
	return sum;
}

/* The best window is one in which nothing else wanted the CPUs. */
static void loop(const char *source, const char *sink, uint32_t label, int cpus,
		 int windows)
{
	const struct frame *frame = frame_for(label);
	struct trial *t = load("reflector", "");
	double best = 0;
	cpu_set_t allowed;

	t->bss->target = if_nametoindex(source);
	memcpy(&t->bss->head, frame->data, sizeof(t->bss->head));
	/* It leaves with this process, and that ends the traffic. */
	CHECK(bpf_program__attach_xdp(t->progs.reflector,
				      (int)if_nametoindex(sink)));
	SYS(sched_getaffinity(0, sizeof(allowed), &allowed));
	for (int cpu = 0; cpus && cpu < MAX_CPUS; cpu++) {
		if (CPU_ISSET(cpu, &allowed)) {
			start_on(cpu, (int)t->bss->target, frame);
			cpus--;
		}
	}
	SYS(sched_setaffinity(0, sizeof(allowed), &allowed));
	while (windows--) {
		double began = now();
		uint64_t frames = frames_so_far(t);

		usleep(WINDOW_USEC);
		frames = frames_so_far(t) - frames;
		best = fmax(best, (double)frames / (now() - began));
	}
	if (!best)
		fail("the router forwards nothing");
	printf("%f\n", 1e9 / best);
}

static int number(const char *word)
{
	return (int)strtol(word, NULL, 0);
}

int main(int argc, char **argv)
{
	if (argc == 3 && !strcmp(argv[1], "run"))
		run(number(argv[2]));
	else if (argc == 7 && !strcmp(argv[1], "loop"))
		loop(argv[2], argv[3], number(argv[4]), number(argv[5]),
		     number(argv[6]));
	else
		fail("usage: xdp run|loop ...");
	return 0;
}
