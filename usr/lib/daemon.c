// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/daemon.h"

#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/conf.h"
#include "lib/ctl.h"
#include "lib/file.h"
#include "lib/log.h"
#include "lib/output.h"
#include "lib/router.h"
#include "lib/text.h"
#include "lib/units.h"
#include "turnout_version.h"

#define EXIT_USAGE 2
#define KEEP_GOING (-1)

struct shell {
	struct daemon d;
	bool check_only;
	uint64_t started;
	unsigned int reloads;
	struct error reload_error; /* of the last one */
	struct stat read; /* the file, when it was last taken */
};

static void usage(FILE *to, const char *name)
{
	fprintf(to,
		"Usage: %s [-c FILE] [-r RUNDIR] [-n] [-v]\n"
		"  -c FILE    the configuration (" ROUTER_CONF_PATH ")\n"
		"  -r RUNDIR  where the lock and socket go (" ROUTER_RUNDIR
		")\n"
		"  -n         only check the configuration\n"
		"  -v         log more; with -n, print it as understood\n"
		"  --version\n"
		"Runs in the foreground. SIGHUP reloads the configuration, SIGTERM stops,\n"
		"and SIGUSR1 stops for a successor to carry on.\n",
		name);
}

/* Returns an exit status, or KEEP_GOING. */
static int parse_options(struct shell *sh, int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{},
	};
	const char *name = sh->d.ops->name;
	int option;

	while ((option = getopt_long(argc, argv, "c:r:nvhV", options, NULL)) !=
	       -1) {
		switch (option) {
		case 'c':
			sh->d.conf_path = optarg;
			break;
		case 'r':
			sh->d.rundir = optarg;
			break;
		case 'n':
			sh->check_only = true;
			break;
		case 'v':
			log_level = LOG_DEBUG;
			break;
		case 'V':
			printf("%s (Turnout) %s\n", name, TURNOUT_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			usage(stdout, name);
			return EXIT_SUCCESS;
		default:
			usage(stderr, name);
			return EXIT_USAGE;
		}
	}
	if (optind == argc)
		return KEEP_GOING;
	usage(stderr, name);
	return EXIT_USAGE;
}

static bool file_changed(const struct shell *sh)
{
	struct stat now;

	return stat(sh->d.conf_path, &now) || now.st_ino != sh->read.st_ino ||
	       now.st_size != sh->read.st_size ||
	       now.st_mtim.tv_sec != sh->read.st_mtim.tv_sec ||
	       now.st_mtim.tv_nsec != sh->read.st_mtim.tv_nsec;
}

static void *load(struct daemon *d, struct error *err)
{
	return conf_load(d->conf_path, d->ops->schema, router_sections, err);
}

/* Takes over the configuration. */
static int adopt(struct daemon *d, void *conf, struct error *err)
{
	int ret;

	ticker_wake(&d->ticker);
	ret = d->ops->apply(d, conf, err);
	conf_free(d->ops->schema, ret ? conf : d->conf);
	if (!ret)
		d->conf = conf;
	return ret && err->line ? conf_locate(err, d->conf_path) : ret;
}

/* For systemd's Type=notify. The protocol is one datagram, so no library is linked. */
static void notify_ready(void)
{
	static const char ready[] = "READY=1";
	const char *path = getenv("NOTIFY_SOCKET");
	struct sockaddr_un to = { AF_UNIX };
	int fd;

	if (!path || !text_copy(to.sun_path, sizeof(to.sun_path), path))
		return;
	if (*path == '@')
		*to.sun_path = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 ||
	    sendto(fd, ready, strlen(ready), 0, (struct sockaddr *)&to,
		   offsetof(struct sockaddr_un, sun_path) + strlen(path)) < 0)
		log_warn("cannot tell the service manager: %s",
			 strerror(errno));
	close(fd);
}

static int reload(struct shell *sh)
{
	struct error *err = &sh->reload_error;
	struct stat file = {};
	void *conf;

	stat(sh->d.conf_path, &file);
	conf = load(&sh->d, err);
	if (!conf || adopt(&sh->d, conf, err)) {
		log_error("%s", err->text);
		log_warn(
			"reload failed; the previous configuration stays in force");
		return -err->code;
	}
	err->code = 0;
	sh->read = file;
	sh->reloads++;
	log_info("reloaded %s", sh->d.conf_path);
	return 0;
}

static json_t *status(const struct shell *sh)
{
	const struct error *failure = &sh->reload_error;
	json_t *result = json_pack(
		"{ss ss si sI so si}", "daemon", sh->d.ops->name, "version",
		TURNOUT_VERSION, "pid", getpid(), "uptime",
		(json_int_t)((loop_now() - sh->started) / NSEC_PER_SEC), "file",
		json_text(sh->d.conf_path), "reloads", sh->reloads);

	json_object_update_new(result, record_json(&router_schema, sh->d.conf));
	json_put_flag(result, "file-changed", file_changed(sh));
	if (failure->code)
		json_put(result, "reload-error", json_text(failure->text));
	return result;
}

static json_t *on_request(const char *name, const json_t *request, void *arg,
			  struct error *err)
{
	struct shell *sh = arg;
	const struct daemon_command *command = sh->d.ops->commands;

	if (!strcmp(name, "status"))
		return status(sh);
	if (!strcmp(name, "reload")) {
		if (!reload(sh))
			return json_true();
		*err = sh->reload_error;
		return NULL;
	}
	ticker_wake(&sh->d.ticker);
	for (; command && command->name; command++)
		if (!strcmp(name, command->name))
			return command->run(&sh->d, request, err);
	error_set(err, EINVAL, "%s has no command '%.64s'", sh->d.ops->name,
		  name);
	return NULL;
}

static void on_signal(evutil_socket_t number, short what, void *arg)
{
	struct shell *sh = arg;

	if (number == SIGHUP) {
		reload(sh);
		return;
	}
	sh->d.detaching |= number == SIGUSR1;
	event_base_loopbreak(sh->d.base);
}

json_t *daemon_detach(struct daemon *d, const json_t *request,
		      struct error *err)
{
	static const struct timeval time_to_answer = { .tv_usec = 100000 };

	d->detaching = true;
	event_base_loopexit(d->base, &time_to_answer);
	return json_true();
}

uint64_t daemon_raise_file_limit(void)
{
	struct rlimit files = {};

	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	return files.rlim_max;
}

/* The kernel drops the lock however we die, so it is never stale. */
static int take_lock(const struct daemon *d, struct error *err)
{
	struct file_name path = file_in(d->rundir, "%s.lock", d->ops->name);
	int fd;

	if (mkdir(d->rundir, 0755) && errno != EEXIST)
		return error_sys(err, "cannot create %s", d->rundir);
	fd = open(path.s, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (fd < 0)
		return error_sys(err, "cannot open %s", path.s);
	if (!flock(fd, LOCK_EX | LOCK_NB))
		return fd;
	close(fd);
	return error_set(err, EBUSY, "another %s is running in %s",
			 d->ops->name, d->rundir);
}

static int serve(struct shell *sh, struct error *err)
{
	struct daemon *d = &sh->d;
	struct ctl *ctl;
	void *conf = load(d, err);
	int ret;

	if (!conf)
		return -err->code;
	ticker_open(&d->ticker, d->base);
	/* Clients that come early wait until the configuration is in force. */
	ctl = ctl_listen(d->base, d->rundir, d->ops->name, on_request, sh, err);
	d->ctl = ctl;
	ret = ctl ? d->ops->start(d, err) : -err->code;
	if (ret)
		conf_free(d->ops->schema, conf);
	else
		ret = adopt(d, conf, err);
	if (!ret) {
		log_info("started with %s", d->conf_path);
		notify_ready();
		event_base_dispatch(d->base);
		log_info("stopped");
	}
	ticker_wake(&d->ticker);
	if (ctl)
		d->ops->stop(d);
	ctl_close(ctl);
	ticker_close(&d->ticker);
	return ret;
}

/* By default libevent reads a clock that moves only every few milliseconds. */
static struct event_base *precise_base(void)
{
	struct event_config *config = must(event_config_new());
	struct event_base *base;

	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
	base = must(event_base_new_with_config(config));
	event_config_free(config);
	return base;
}

static int run(struct shell *sh, struct error *err)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGTERM, SIGUSR1 };
	struct event *handlers[ARRAY_SIZE(signals)];
	int lock = take_lock(&sh->d, err), ret;

	if (lock < 0)
		return lock;
	sh->started = loop_now();
	stat(sh->d.conf_path, &sh->read);
	sh->d.base = precise_base();
	signal(SIGPIPE, SIG_IGN);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		handlers[i] = must(
			evsignal_new(sh->d.base, signals[i], on_signal, sh));
		evsignal_add(handlers[i], NULL);
	}
	ret = serve(sh, err);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		event_free(handlers[i]);
	/* A TLS stream that was just closed goes with its last callback. */
	event_base_loop(sh->d.base, EVLOOP_NONBLOCK);
	event_base_free(sh->d.base);
	close(lock);
	return ret;
}

int daemon_main(const struct daemon_ops *ops, int argc, char **argv)
{
	struct shell sh = {
		.d = { ops, .conf_path = ROUTER_CONF_PATH,
		       .rundir = ROUTER_RUNDIR },
	};
	int ret = parse_options(&sh, argc, argv);
	struct error err;

	if (ret != KEEP_GOING)
		return ret;
	if (sh.check_only) {
		sh.d.conf = load(&sh.d, &err);
		ret = !sh.d.conf;
	} else {
		ret = run(&sh, &err);
	}
	if (ret)
		log_error("%s", err.text);
	else if (sh.check_only && log_level == LOG_DEBUG)
		json_print_line(stdout, record_json(ops->schema, sh.d.conf));
	conf_free(ops->schema, sh.d.conf);
	return ret ? EXIT_FAILURE : EXIT_SUCCESS;
}
