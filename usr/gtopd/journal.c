// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The module does not know a trunk's name or its other hops, so the records are
 * kept in RUNDIR/gtopd.lsps/, each under its handle. Like the module's objects,
 * they outlast the daemon and not the boot.
 */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gtopd/gtopd.h"
#include "lib/log.h"

#define INCARNATION "incarnation"
#define DRAFT "draft"

static int write_file(int dir, const char *name, const void *data, size_t len,
		      struct error *err)
{
	int fd = openat(dir, DRAFT, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC,
			0600);
	bool written = fd >= 0 && write(fd, data, len) == (ssize_t)len;

	if ((fd >= 0 && close(fd)) || !written ||
	    renameat(dir, DRAFT, dir, name))
		return error_sys(err, "cannot write to the run directory");
	return 0;
}

static size_t read_file(int dir, const char *name, void *buf, size_t size)
{
	int fd = openat(dir, name, O_RDONLY | O_CLOEXEC);
	ssize_t len = fd < 0 ? 0 : read(fd, buf, size);

	if (fd >= 0)
		close(fd);
	return len < 0 ? 0 : len;
}

static int reincarnate(struct gtopd *g, struct error *err)
{
	arc4random_buf(&g->incarnation, sizeof(g->incarnation));
	g->incarnation = g->incarnation >> 12 | 1;
	return write_file(g->journal, INCARNATION, &g->incarnation,
			  sizeof(g->incarnation), err);
}

int journal_open(struct gtopd *g, struct error *err)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/gtopd.lsps", g->daemon->rundir);
	mkdir(path, 0700);
	g->journal = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (g->journal < 0)
		return error_sys(err, "cannot open %s", path);
	if (read_file(g->journal, INCARNATION, &g->incarnation,
		      sizeof(g->incarnation)) == sizeof(g->incarnation))
		return 0;
	return reincarnate(g, err);
}

static int recall(struct gtopd *g, const char *name, bool services,
		  struct error *err)
{
	uint8_t buf[PCEP_MAX_LEN];
	struct gtop_lsp lsp;
	uint64_t handle;
	size_t len;

	if (number_parse(name, &handle, err))
		return 0;
	len = read_file(g->journal, name, buf, sizeof(buf));
	if (gtop_record_read(&gtop_lsp_schema, reader_of(buf, len), &lsp, err))
		return -err->code;
	if (services == !!lsp.trunk)
		return holding_recall(&g->agent, &lsp, handle, err);
	gtop_lsp_release(&lsp);
	return 0;
}

/* A record that is lost must not look to the broker as if it was released. */
void journal_recall(struct gtopd *g)
{
	struct dirent **files = NULL;
	int count = scandirat(g->journal, ".", &files, NULL, NULL);
	struct error err;

	for (int i = 0; i < 2 * count; i++) {
		const char *name = files[i % count]->d_name;

		if (!recall(g, name, i >= count, &err))
			continue;
		log_warn("dropping the LSP in gtopd.lsps/%s: %s", name,
			 err.text);
		if (reincarnate(g, &err))
			log_warn("%s", err.text);
		unlinkat(g->journal, name, 0);
	}
	while (count-- > 0)
		free(files[count]);
	free(files);
}

int journal_keep(void *gtopd, const struct holding *h, struct error *err)
{
	uint8_t buf[PCEP_MAX_LEN];
	struct writer w = writer_of(buf, sizeof(buf));

	gtop_record_write(&w, &gtop_lsp_schema, &h->lsp);
	return write_file(((struct gtopd *)gtopd)->journal,
			  number_text(h->handle).s, buf, w.len, err);
}

void journal_forget(void *gtopd, const struct holding *h)
{
	unlinkat(((struct gtopd *)gtopd)->journal, number_text(h->handle).s, 0);
}
