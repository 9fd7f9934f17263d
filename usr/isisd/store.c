// SPDX-License-Identifier: GPL-2.0-or-later
/* RUNDIR/isisd.state, in which a checkpoint waits for the next isisd. */
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "isisd/shell.h"
#include "lib/file.h"
#include "lib/log.h"

static struct file_name name_of(const struct isisd *isisd)
{
	return file_in(isisd->daemon->rundir, "isisd.state");
}

void isis_store_leave(struct isisd *isisd)
{
	struct writer w = isis_save(isisd->isis);
	struct error err;

	if (file_replace(name_of(isisd).s, w.buf, w.len, &err))
		log_warn("%s", err.text);
	else
		isis_detach(isisd->isis);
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

static int restore(struct isisd *isisd, const char *path,
		   const struct stat *about, struct error *err)
{
	struct file_data file = {};
	int ret = file_read(path, SIZE_MAX, &file, err);

	/* First, so that a checkpoint which is the death of us is not tried twice. */
	unlink(path);
	if (!ret) {
		/* Or our first LSPs would lack what we redistribute. */
		fib_audit(isisd->fib);
		ret = isis_restore(isisd->isis, reader_of(file.data, file.len),
				   age_of(about), err);
	}
	free(file.data);
	return ret;
}

void isis_store_take(struct isisd *isisd)
{
	struct file_name name = name_of(isisd);
	struct stat about;
	struct error err;

	if (stat(name.s, &about))
		return;
	if (restore(isisd, name.s, &about, &err))
		log_info("starting without %s: %s", name.s, err.text);
	else
		log_info("carrying on from the last isisd");
}
