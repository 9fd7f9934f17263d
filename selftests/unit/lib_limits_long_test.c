// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits of the library that no small file or network reaches. */
#include <sys/mman.h>
#include <sys/socket.h>

#include "kselftest_harness.h"
#include "lib/conf.h"
#include "lib/ctl.h"
#include "lib/pcep_link.h"
#include "logbook.h"

struct row {
	VEC(uint8_t) cells;
};

struct sheet {
	VEC(struct row) rows;
};

static const struct field row_fields[] = {
	{ FIELD_LIST("cells", struct row, cells, uint, SHAPE_VEC, SIZE_MAX) },
};

static const struct schema row_schema = { SCHEMA("row", struct row,
						 row_fields) };

static const struct field sheet_fields[] = {
	{ FIELD_LIST("rows", struct sheet, rows, record, SHAPE_VEC, SIZE_MAX),
	  .schema = &row_schema },
};

static const struct schema sheet_schema = { SCHEMA("sheet", struct sheet,
						   sheet_fields) };

/* 2,000 rows, which with their cells are 10,000 values each, and then "more". */
static struct sheet *load_sheet(const char *more, struct error *err)
{
	int fd = memfd_create("sheet", 0);
	struct sheet *sheet;
	char path[32];

	dprintf(fd, "rows: [&row {cells: [");
	for (int cell = 0; cell < 9999; cell++)
		dprintf(fd, "1,");
	dprintf(fd, "]},");
	for (int row = 1; row < 2000; row++)
		dprintf(fd, "*row,");
	dprintf(fd, "%s]\n", more);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	sheet = conf_load(path, &sheet_schema, NULL, err);
	close(fd);
	return sheet;
}

TEST(values_of_a_file_count_each_use_of_an_alias)
{
	struct error err;
	struct sheet *sheet = load_sheet("", &err);

	ASSERT_NE(NULL, sheet);
	EXPECT_EQ(9999, sheet->rows.v[1999].cells.n);
	conf_free(&sheet_schema, sheet);
	EXPECT_EQ(NULL, load_sheet("{}", &err));
	EXPECT_NE(NULL, strstr(err.text, "at most 20000000 values"));
}

static json_t *agree(const char *command, const json_t *request, void *arg,
		     struct error *err)
{
	return json_true();
}

static int subscribe(struct event_base *base, const char *home,
		     const char *topic)
{
	struct error err;
	int fd = ctl_connect(home, "test", 0, &err);

	dprintf(fd, "{\"command\": \"%s\", \"subscribe\": true}\n", topic);
	for (int turn = 0; turn < 10; turn++)
		event_base_loop(base, EVLOOP_NONBLOCK);
	return fd;
}

TEST(unread_events_of_a_subscriber)
{
	/* With its envelope, an event is 1 MiB. */
	const size_t len = (1 << 20) - strlen("{\"event\":\"\"}\n");
	char home[] = "/tmp/ctl-XXXXXX", *text = memset(xzalloc(len), 'x', len);
	struct event_base *base = event_base_new();
	json_t *event = json_stringn(text, len);
	struct error err;
	struct ctl *ctl = ctl_listen(base, mkdtemp(home), "test", agree, NULL,
				     &err);
	int slow = subscribe(base, home, "slow");
	int other = subscribe(base, home, "other");

	/* The last of these finds 256 MiB unread. */
	for (int n = 0; n <= 256; n++)
		ctl_publish(ctl, "slow", json_incref(event));
	EXPECT_TRUE(ctl_subscribed(ctl, "slow"));
	logbook_open();
	ctl_publish(ctl, "slow", event);
	EXPECT_EQ(1, logbook_close("subscriber to slow is 256 MiB behind"));
	EXPECT_FALSE(ctl_subscribed(ctl, "slow"));
	EXPECT_TRUE(ctl_subscribed(ctl, "other"));
	ctl_close(ctl);
	event_base_loop(base, EVLOOP_NONBLOCK);
	event_base_free(base);
	close(slow);
	close(other);
	rmdir(home);
	free(text);
}

TEST(unread_output_for_a_pcep_peer)
{
	static const uint8_t message[32 << 10];
	struct event_base *base = event_base_new();
	struct ticker ticker = {};
	struct pcep_link link = { .ticker = &ticker };
	int ends[2];

	ticker_open(&ticker, base);
	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends));
	pcep_link_accept(&link, ends[0], &(struct pcep_policy){});
	/* The last of these finds 64 MiB unread. */
	for (int n = 0; n <= 2048; n++)
		pcep_send_bytes(&link.session, message, sizeof(message));
	EXPECT_STREQ("", link.session.why);
	pcep_send_bytes(&link.session, message, sizeof(message));
	EXPECT_STREQ("the peer does not read", link.session.why);
	pcep_link_close(&link);
	ticker_close(&ticker);
	event_base_loop(base, EVLOOP_NONBLOCK);
	event_base_free(base);
	close(ends[1]);
}

TEST_HARNESS_MAIN
