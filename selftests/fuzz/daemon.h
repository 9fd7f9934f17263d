/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Runs a whole daemon in the fuzzer's process, with its own sockets, in virtual
 * time. Include the daemon's main.c after this.
 */
#ifndef FUZZ_DAEMON_H
#define FUZZ_DAEMON_H

#include <signal.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <time.h>

#include "fuzz/file.h"
#include "fuzz/rundir.h"
#include "lib/conf.h"
#include "lib/ctl.h"
#include "lib/daemon.h"
#include "lib/log.h"
#include "lib/pcep.h"
#include "lib/units.h"

static struct daemon tested;
static uint64_t virtual_now = 1000 * NSEC_PER_SEC;

/* Takes the place of libc's, for libevent too. libFuzzer goes by the wall clock. */
int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
	if (clock_id != CLOCK_MONOTONIC && clock_id != CLOCK_MONOTONIC_COARSE)
		return syscall(SYS_clock_gettime, clock_id, tp);
	tp->tv_sec = virtual_now / NSEC_PER_SEC;
	tp->tv_nsec = virtual_now % NSEC_PER_SEC;
	return 0;
}

/* Moves the clock, and returns when nothing is left to do. */
static inline void pass(uint64_t time)
{
	virtual_now += time;
	event_base_loop(tested.base, EVLOOP_NONBLOCK);
}

/* A step: from a millisecond to a quarter of an hour. */
static inline void idle(struct reader r)
{
	pass(NSEC_PER_MSEC << read_u8(&r) % 21);
}

/* main() gets another name, and only hands over the daemon's functions. */
#define main daemon_entry
#define daemon_main(its_ops, ...) (tested.ops = (its_ops), 0)
int daemon_entry(int argc, char **argv);

static inline json_t *dispatch(const char *name, const json_t *request,
			       void *arg, struct error *err)
{
	ticker_wake(&tested.ticker);
	for (const struct daemon_command *c = tested.ops->commands; c->name;
	     c++)
		if (!strcmp(name, c->name))
			return c->run(&tested, request, err);
	error_set(err, EINVAL, "there is no such command");
	return NULL;
}

/* Once. Returns the configuration that the text holds. */
static inline void *daemon_prepare(const char *text)
{
	struct error err;

	log_level = LOG_ERR;
	signal(SIGPIPE, SIG_IGN);
	daemon_entry(0, NULL);
	tested.base = must(event_base_new());
	ticker_open(&tested.ticker, tested.base);
	tested.rundir = rundir();
	tested.ctl = must(ctl_listen(tested.base, rundir(), tested.ops->name,
				     dispatch, NULL, &err));
	return must(conf_load(file_of(reader_of(text, strlen(text))),
			      tested.ops->schema, NULL, &err));
}

static inline void daemon_stop(void)
{
	ticker_wake(&tested.ticker);
	tested.ops->stop(&tested);
	tested.conf = NULL;
	pass(0);
}

/* It may refuse to, because of what it has stored. */
static inline bool daemon_start(void *conf)
{
	struct error err;

	ticker_wake(&tested.ticker);
	assert(!tested.ops->start(&tested, &err));
	if (tested.ops->apply(&tested, conf, &err))
		daemon_stop();
	else
		tested.conf = conf;
	return tested.conf;
}

/* Sends to RUNDIR/NAME.sock, and hangs up. Returns the start of any answer. */
static inline const char *ask(const char *name, struct reader request,
			      const char *ending)
{
	static char answer[16];
	struct error err;
	int fd = ctl_connect(rundir(), name, SOCK_NONBLOCK, &err);

	assert(fd >= 0);
	send(fd, request.pos, request.left, 0);
	send(fd, ending, strlen(ending), 0);
	pass(0);
	memset(answer, 0, sizeof(answer));
	recv(fd, answer, sizeof(answer) - 1, 0);
	close(fd);
	pass(0);
	return answer;
}

/* A step: a line for the control socket, whose answer may be put off. */
static inline void from_operator(struct reader line)
{
	const char *answer = ask(tested.ops->name, line, "\n");

	assert(!*answer || strstr(answer, "{\"result\":") ||
	       strstr(answer, "{\"error\":"));
}

/* The length field is mended, since a fuzzer hardly ever gets it right. */
static inline void send_pcep(int fd, struct reader message)
{
	uint8_t buf[PCEP_MAX_LEN];
	struct writer w = writer_of(buf, sizeof(buf));

	write_bytes(&w, message.pos, message.left);
	pcep_end(&w);
	send(fd, buf, w.len, MSG_DONTWAIT);
	pass(0);
}

static inline void say_pcep(int fd, uint8_t type, struct pcep_objects objects)
{
	uint8_t buf[256];
	struct writer w = writer_of(buf, sizeof(buf));

	pcep_encode(&w, type, objects);
	send_pcep(fd, reader_of(buf, w.len));
}

/* As a stateful PCE or PCC, less what the bits of "lacks" take away. */
static inline void open_pcep(int fd, uint8_t lacks)
{
	say_pcep(fd, PCEP_MSG_OPEN,
		 PCEP_OBJECTS({ PCEP_OPEN, .open.version = PCEP_VERSION,
				.tlvs = { .has.stateful = !(lacks & 1),
					  .update = !(lacks & 2),
					  .instantiate = !(lacks & 4) } }));
	if (!(lacks & 8))
		say_pcep(fd, PCEP_MSG_KEEPALIVE, (struct pcep_objects){});
}

#endif
