// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * streams MILLISECONDS FROM TO COMMAND ADDRESS...
 *
 * Sends 10,000 numbered datagrams a second to each address, from one namespace to
 * another, and runs the command a tenth of a second in. Prints for each address
 * the milliseconds' worth that never came, and how many came twice. With
 * ADDRESS+COUNT, a stream goes to so many IPv4 addresses in turn.
 */
#include <err.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/loop.h"
#include "lib/socket.h"
#include "lib/units.h"

#define PER_MS 10
#define BEFORE (100 * PER_MS)
#define AFTER (50 * PER_MS)
#define MAX_STREAMS 4
#define PORT 9000
#define PAYLOAD 18 /* makes a frame of 60 bytes */

struct stream {
	int in, out;
	union endpoint to;
	uint8_t *seen;
	uint32_t spread;
};

static int socket_in(const char *netns, const struct addr *local, uint16_t port)
{
	struct error why;
	char path[128];
	int fd;

	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || setns(fd, CLONE_NEWNET))
		err(1, "%s", path);
	close(fd);
	fd = socket_open(SOCK_DGRAM, local, port, &why);
	if (fd < 0)
		errx(1, "%s", why.text);
	return fd;
}

static void start(const char *command)
{
	if (!vfork()) {
		execl("/bin/bash", "bash", "-ec", command, NULL);
		_exit(1);
	}
}

static void step(struct stream *s, uint32_t number, uint32_t count)
{
	const uint32_t payload[5] = { number };
	union endpoint to = s->to;

	if (s->spread)
		to.v4.sin_addr.s_addr = htonl(ntohl(to.v4.sin_addr.s_addr) +
					      number % s->spread);
	if (number < count)
		sendto(s->out, payload, PAYLOAD, MSG_DONTWAIT, &to.any,
		       sizeof(to));
	while (recv(s->in, &number, sizeof(number), MSG_DONTWAIT) ==
	       sizeof(number))
		if (number < count)
			s->seen[number]++;
}

int main(int argc, char **argv)
{
	struct stream streams[MAX_STREAMS];
	int n = argc - 5, status;
	struct error why;
	uint64_t began;
	uint32_t count;

	if (n < 1 || n > MAX_STREAMS)
		errx(2, "expected MILLISECONDS FROM TO COMMAND ADDRESS...");
	count = strtoul(argv[1], NULL, 10) * PER_MS;
	for (int i = 0; i < n; i++) {
		char *spread = argv[5 + i];
		struct addr to;

		if (addr_parse(strsep(&spread, "+"), &to, &why))
			errx(2, "%s", why.text);
		streams[i] = (struct stream){
			socket_in(argv[3], &(struct addr){ AF_INET }, PORT + i),
			socket_in(argv[2], &(struct addr){ AF_INET }, 0),
			endpoint_of(&to, PORT + i), xzalloc(count),
			spread ? strtoul(spread, NULL, 10) : 0
		};
	}
	/* The daemons share the CPU, and must not hold back what they are to lose. */
	sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
			   &(struct sched_param){ 1 });
	began = loop_now();
	for (uint32_t number = 0; number < count + AFTER; number++) {
		uint64_t due = began + number * NSEC_PER_MSEC / PER_MS;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
				&(struct timespec){ due / NSEC_PER_SEC,
						    due % NSEC_PER_SEC },
				NULL);
		if (number == BEFORE)
			start(argv[4]);
		for (int i = 0; i < n; i++)
			step(&streams[i], number, count);
	}
	if (wait(&status) < 0 || status)
		errx(1, "the command failed");
	for (int i = 0; i < n; i++) {
		unsigned int lost = 0, twice = 0;

		for (uint32_t number = 0; number < count; number++) {
			lost += !streams[i].seen[number];
			twice += streams[i].seen[number] > 1;
		}
		if (!streams[i].seen[0] || !streams[i].seen[count - 1])
			errx(1, "%s was not reached before and after",
			     argv[5 + i]);
		printf("%f %u\n", (double)lost / PER_MS, twice);
	}
	return 0;
}
