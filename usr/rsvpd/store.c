// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The file of records, each after its length. It need not outlast the kernel, so
 * nothing is synced; and it begins with the boot ID, so that it does not.
 */
#include <stdio.h>
#include <unistd.h>

#include "lib/file.h"
#include "lib/log.h"
#include "rsvpd/shell.h"

#define SLACK (1 << 20) /* bytes of dead records that are not worth a rewrite */
#define RETRY_TIME (10 * NSEC_PER_SEC)
#define MAX_RECORD (3 * RSVP_MAX_STORED)

/* Records hold only for this boot and this router ID. */
struct preamble {
	char boot_id[40];
	uint32_t router_id;
};

static struct file_name name_of(const struct rsvpd *rsvpd, const char *suffix)
{
	return file_in(rsvpd->daemon->rundir, "rsvpd.state%s", suffix);
}

static struct preamble preamble_of(const struct rsvpd *rsvpd)
{
	FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
	struct preamble preamble = { .router_id = rsvpd->rsvp->id };

	if (!file)
		return preamble;
	if (!fgets(preamble.boot_id, sizeof(preamble.boot_id), file))
		*preamble.boot_id = '\0';
	fclose(file);
	return preamble;
}

/* A record that was cut short was never acted on. */
void rsvp_store_replay(struct rsvpd *rsvpd)
{
	struct preamble ours = preamble_of(rsvpd), found;
	FILE *file = fopen(name_of(rsvpd, "").s, "re");
	uint8_t record[MAX_RECORD];
	size_t bad = 0;
	uint32_t len;

	if (!file)
		return;
	if (fread(&found, sizeof(found), 1, file) &&
	    !memcmp(&found, &ours, sizeof(ours)))
		while (fread(&len, sizeof(len), 1, file) &&
		       len <= sizeof(record) && fread(record, len, 1, file))
			bad += !rsvp_restore(rsvpd->rsvp,
					     (struct blob){ record, len });
	fclose(file);
	if (bad)
		log_warn("%zu records of %s are of no use", bad,
			 name_of(rsvpd, "").s);
	if (rsvpd->rsvp->n_lsps)
		log_info("carrying on with %zu LSPs", rsvpd->rsvp->n_lsps);
}

static void stop_writing(struct rsvp_store *store)
{
	if (store->file)
		fclose(store->file);
	store->file = NULL;
	store->dirty = false;
}

/* No file is better than one that lacks the latest changes. */
static void give_up(struct rsvpd *rsvpd)
{
	log_warn("cannot write %s, so a restart would lose the LSPs: %s",
		 name_of(rsvpd, "").s, strerror(errno));
	stop_writing(&rsvpd->store);
	unlink(name_of(rsvpd, "").s);
	unlink(name_of(rsvpd, ".new").s);
	alarm_set(&rsvpd->store.rewrite, RETRY_TIME);
}

void rsvp_store_save(struct rsvp *rsvp, struct blob record)
{
	struct rsvp_store *store = &rsvpd_of(rsvp)->store;
	uint32_t len = record.len;

	if (!store->file)
		return;
	fwrite(&len, sizeof(len), 1, store->file);
	fwrite(record.data, len, 1, store->file);
	store->size += sizeof(len) + len;
	store->dirty = true;
	alarm_within(&store->flush, 0);
	if (store->size > 4 * store->compact_size + SLACK)
		alarm_within(&store->rewrite, 0);
}

void rsvp_store_flush(void *arg)
{
	struct rsvpd *rsvpd = arg;
	struct rsvp_store *store = &rsvpd->store;

	if (store->dirty && (fflush(store->file) || ferror(store->file)))
		give_up(rsvpd);
	store->dirty = false;
}

void rsvp_store_rewrite(void *arg)
{
	struct rsvpd *rsvpd = arg;
	struct rsvp_store *store = &rsvpd->store;
	struct preamble preamble = preamble_of(rsvpd);

	stop_writing(store);
	store->size = 0;
	store->file = fopen(name_of(rsvpd, ".new").s, "we");
	if (store->file) {
		fwrite(&preamble, sizeof(preamble), 1, store->file);
		rsvp_save_all(rsvpd->rsvp);
	}
	store->compact_size = store->size;
	alarm_cancel(&store->rewrite);
	if (!store->file || fflush(store->file) || ferror(store->file) ||
	    rename(name_of(rsvpd, ".new").s, name_of(rsvpd, "").s))
		give_up(rsvpd);
}

void rsvp_store_init(struct rsvpd *rsvpd)
{
	struct agenda *agenda = daemon_agenda(rsvpd->daemon);

	alarm_init(&rsvpd->store.flush, agenda, rsvp_store_flush, rsvpd);
	alarm_init(&rsvpd->store.rewrite, agenda, rsvp_store_rewrite, rsvpd);
}

void rsvp_store_close(struct rsvpd *rsvpd)
{
	if (rsvpd->store.file && !rsvpd->daemon->detaching)
		unlink(name_of(rsvpd, "").s);
	stop_writing(&rsvpd->store);
	alarm_cancel(&rsvpd->store.flush);
	alarm_cancel(&rsvpd->store.rewrite);
}
