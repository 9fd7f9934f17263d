// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The file of records, each after its length. It need not outlast the kernel, so
 * nothing is synced; and it begins with the boot ID, so that it does not.
 */
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/log.h"
#include "rsvpd/shell.h"

#define SLACK (1 << 20) /* bytes of dead records that are not worth a rewrite */
#define RETRY_TIME (10 * NSEC_PER_SEC)
#define MAX_RECORD (3 * RSVP_MAX_STORED)

struct file_name {
	char s[PATH_MAX];
};

/* Records hold only for this boot and this router ID. */
struct preamble {
	char boot_id[40];
	uint32_t router_id;
};

static struct file_name name_of(const struct rsvpd *rsvpd, const char *suffix)
{
	struct file_name name;

	snprintf(name.s, sizeof(name.s), "%s/rsvpd.state%s",
		 rsvpd->daemon->rundir, suffix);
	return name;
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
void rsvp_journal_replay(struct rsvpd *rsvpd)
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

static void stop_writing(struct rsvp_journal *journal)
{
	if (journal->file)
		fclose(journal->file);
	journal->file = NULL;
	journal->dirty = false;
}

/* No file is better than one that lacks the latest changes. */
static void give_up(struct rsvpd *rsvpd)
{
	log_warn("cannot write %s, so a restart would lose the LSPs: %s",
		 name_of(rsvpd, "").s, strerror(errno));
	stop_writing(&rsvpd->journal);
	unlink(name_of(rsvpd, "").s);
	unlink(name_of(rsvpd, ".new").s);
	alarm_set(&rsvpd->journal.rewrite, RETRY_TIME);
}

void rsvp_journal_save(struct rsvp *rsvp, struct blob record)
{
	struct rsvp_journal *journal = &rsvpd_of(rsvp)->journal;
	uint32_t len = record.len;

	if (!journal->file)
		return;
	fwrite(&len, sizeof(len), 1, journal->file);
	fwrite(record.data, len, 1, journal->file);
	journal->size += sizeof(len) + len;
	journal->dirty = true;
	alarm_within(&journal->flush, 0);
	if (journal->size > 4 * journal->compact_size + SLACK)
		alarm_within(&journal->rewrite, 0);
}

void rsvp_journal_flush(void *arg)
{
	struct rsvpd *rsvpd = arg;
	struct rsvp_journal *journal = &rsvpd->journal;

	if (journal->dirty && (fflush(journal->file) || ferror(journal->file)))
		give_up(rsvpd);
	journal->dirty = false;
}

void rsvp_journal_rewrite(void *arg)
{
	struct rsvpd *rsvpd = arg;
	struct rsvp_journal *journal = &rsvpd->journal;
	struct preamble preamble = preamble_of(rsvpd);

	stop_writing(journal);
	journal->size = 0;
	journal->file = fopen(name_of(rsvpd, ".new").s, "we");
	if (journal->file) {
		fwrite(&preamble, sizeof(preamble), 1, journal->file);
		rsvp_save_all(rsvpd->rsvp);
	}
	journal->compact_size = journal->size;
	alarm_cancel(&journal->rewrite);
	if (!journal->file || fflush(journal->file) || ferror(journal->file) ||
	    rename(name_of(rsvpd, ".new").s, name_of(rsvpd, "").s))
		give_up(rsvpd);
}

void rsvp_journal_init(struct rsvpd *rsvpd)
{
	struct agenda *agenda = daemon_agenda(rsvpd->daemon);

	alarm_init(&rsvpd->journal.flush, agenda, rsvp_journal_flush, rsvpd);
	alarm_init(&rsvpd->journal.rewrite, agenda, rsvp_journal_rewrite,
		   rsvpd);
}

void rsvp_journal_close(struct rsvpd *rsvpd)
{
	if (rsvpd->journal.file && !rsvpd->daemon->detaching)
		unlink(name_of(rsvpd, "").s);
	stop_writing(&rsvpd->journal);
	alarm_cancel(&rsvpd->journal.flush);
	alarm_cancel(&rsvpd->journal.rewrite);
}
