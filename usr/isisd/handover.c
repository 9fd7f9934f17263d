// SPDX-License-Identifier: GPL-2.0-or-later
/* RUNDIR/isisd.state, in which a checkpoint waits for the next isisd. */
#include <limits.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "isisd/shell.h"
#include "lib/log.h"

struct path {
	char s[PATH_MAX];
};

static struct path path_of(const struct isisd *isisd)
{
	struct path path;

	snprintf(path.s, sizeof(path.s), "%s/isisd.state",
		 isisd->daemon->rundir);
	return path;
}

void handover_leave(struct isisd *isisd)
{
	struct writer w = isis_save(isisd->isis);
	/* LSPs hold cleartext passwords. */
	mode_t mask = umask(0077);
	FILE *file = fopen(path_of(isisd).s, "we");
	bool written = file && fwrite(w.buf, w.len, 1, file) == 1;

	umask(mask);
	if (file && !fclose(file) && written) {
		isis_detach(isisd->isis);
	} else {
		log_warn("cannot write %s: %s", path_of(isisd).s,
			 strerror(errno));
		unlink(path_of(isisd).s);
	}
	free(w.buf);
}

/* By the wall clock, which unlike ours goes on through a reboot. */
static uint64_t age_of(const struct stat *file)
{
	struct timespec now;
	int64_t age;

	clock_gettime(CLOCK_REALTIME, &now);
	age = (now.tv_sec - file->st_mtim.tv_sec) * (int64_t)NSEC_PER_SEC +
	      now.tv_nsec - file->st_mtim.tv_nsec;
	return MAX(age, 0);
}

static int restore(struct isisd *isisd, FILE *file, struct error *err)
{
	struct stat about;
	void *data;
	size_t len;
	int ret;

	if (fstat(fileno(file), &about))
		return error_sys(err, "cannot read it");
	data = xzalloc(about.st_size + 1);
	len = fread(data, 1, about.st_size, file);
	/* Or our first LSPs would lack what we redistribute. */
	fib_audit(isisd->fib);
	ret = isis_restore(isisd->isis, reader_of(data, len), age_of(&about),
			   err);
	free(data);
	return ret;
}

void handover_take(struct isisd *isisd)
{
	FILE *file = fopen(path_of(isisd).s, "re");
	struct error err;

	if (!file)
		return;
	unlink(path_of(isisd).s);
	if (restore(isisd, file, &err))
		log_info("starting without %s: %s", path_of(isisd).s, err.text);
	else
		log_info("carrying on from the last isisd");
	fclose(file);
}
