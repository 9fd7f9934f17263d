// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The module does not know a trunk's name or its other hops, so the records are
 * kept in RUNDIR/gtopd.lsps/, each under its handle. Like the module's objects,
 * they outlast the daemon and not the boot.
 */
#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gtopd/shell.h"
#include "lib/file.h"
#include "lib/log.h"

#define INCARNATION "incarnation"
#define MAX_FILE (1 << 20)

static struct file_name name_of(const struct gtopd *g, const char *name)
{
	return file_in(g->daemon->rundir, "gtopd.lsps/%s", name);
}

static int reincarnate(struct gtopd *g, struct error *err)
{
	arc4random_buf(&g->incarnation, sizeof(g->incarnation));
	g->incarnation = g->incarnation >> 12 | 1;
	return file_replace(name_of(g, INCARNATION).s, &g->incarnation,
			    sizeof(g->incarnation), err);
}

int gtop_store_open(struct gtopd *g, struct error *err)
{
	struct file_data file = {};
	bool known;

	if (mkdir(name_of(g, "").s, 0700) && errno != EEXIST)
		return error_sys(err, "cannot create %s", name_of(g, "").s);
	known = !file_read(name_of(g, INCARNATION).s, MAX_FILE, &file, err) &&
		file.len == sizeof(g->incarnation);
	if (known)
		memcpy(&g->incarnation, file.data, file.len);
	free(file.data);
	return known ? 0 : reincarnate(g, err);
}

static int read_lsp(const char *path, struct gtop_lsp *lsp, struct error *err)
{
	struct file_data file = {};
	int ret = file_read(path, MAX_FILE, &file, err) ?:
			  gtop_record_read(&gtop_lsp_schema,
					   reader_of(file.data, file.len), lsp,
					   err);

	free(file.data);
	return ret;
}

static int recall(struct gtopd *g, const char *name, bool services,
		  struct error *err)
{
	struct gtop_lsp lsp;
	uint64_t handle;

	if (number_parse(name, &handle, err))
		return 0;
	if (read_lsp(name_of(g, name).s, &lsp, err))
		return -err->code;
	if (services == !!lsp.trunk)
		return holding_recall(&g->agent, &lsp, handle, err);
	gtop_lsp_release(&lsp);
	return 0;
}

/* A record that is lost must not look to the broker as if it was released. */
void gtop_store_recall(struct gtopd *g)
{
	struct dirent **files = NULL;
	int count = scandir(name_of(g, "").s, &files, NULL, NULL);
	struct error err;

	for (int i = 0; i < 2 * count; i++) {
		const char *name = files[i % count]->d_name;

		if (!recall(g, name, i >= count, &err))
			continue;
		log_warn("dropping the LSP in gtopd.lsps/%s: %s", name,
			 err.text);
		if (reincarnate(g, &err))
			log_warn("%s", err.text);
		unlink(name_of(g, name).s);
	}
	while (count-- > 0)
		free(files[count]);
	free(files);
}

int gtop_store_keep(void *gtopd, const struct holding *h, struct error *err)
{
	uint8_t buf[PCEP_MAX_LEN];
	struct writer w = writer_of(buf, sizeof(buf));

	gtop_record_write(&w, &gtop_lsp_schema, &h->lsp);
	return file_replace(name_of(gtopd, number_text(h->handle).s).s, buf,
			    w.len, err);
}

void gtop_store_forget(void *gtopd, const struct holding *h)
{
	unlink(name_of(gtopd, number_text(h->handle).s).s);
}
