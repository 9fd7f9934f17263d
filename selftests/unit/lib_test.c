// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of usr/lib that need no daemon and no module. */
#include <sys/stat.h>

#include "kselftest_harness.h"
#include "lib/attrs.h"
#include "lib/cursor.h"
#include "lib/file.h"
#include "lib/log.h"
#include "lib/output.h"
#include "lib/te.h"
#include "lib/ted.h"
#include "lib/units.h"
#include "logbook.h"

static struct error err;

TEST(cursors_agree_with_literal_bytes)
{
	static const uint8_t wire[] = { 1, 0, 5, 2, 3, 4, 'h', 'i' };
	uint8_t buf[sizeof(wire)];
	struct writer w = writer_of(buf, sizeof(buf));
	struct reader r = reader_of(wire, sizeof(wire)), value;
	struct length_field length;

	write_u8(&w, 1);
	length = write_length_open(&w, 2);
	write_u24(&w, 0x020304);
	write_bytes(&w, "hi", 2);
	write_length_close(&w, length);
	EXPECT_FALSE(w.failed);
	EXPECT_EQ(0, memcmp(wire, buf, sizeof(wire)));
	write_u8(&w, 0);
	EXPECT_TRUE(w.failed);

	EXPECT_EQ(1, read_u8(&r));
	value = read_sub(&r, read_u16(&r));
	EXPECT_EQ(0x020304, read_u24(&value));
	EXPECT_EQ(0, read_u32(&value));
	EXPECT_EQ(0, read_u8(&value));
	EXPECT_TRUE(value.failed);
	EXPECT_FALSE(r.failed);
}

TEST(a_value_too_wide_for_its_field_fails)
{
	uint8_t buf[4];
	struct writer w = writer_of(buf, sizeof(buf));

	write_u8(&w, 256);
	write_u8(&w, 1);
	EXPECT_TRUE(w.failed);
}

TEST(rates)
{
	static const char *const same[] = {
		"100M", "100m",	   "100Mbit",	"100 Mbit/s", "100Mbps",
		"0.1G", "100000k", "100000000", "100000000.0"
	};
	static const char *const bad[] = { "",	  "M",	       "1MB",	"1MBps",
					   "-1M", "1.5",       "1..5M", "1,5M",
					   "1e6", "20000000T", "1.M" };
	uint64_t bps;

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		EXPECT_EQ(0, rate_parse(same[i], &bps, &err));
		EXPECT_EQ(100000000, bps);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_NE(0, rate_parse(bad[i], &bps, &err));
	EXPECT_EQ(0, strcmp("2.5G", rate_text(2500000000).s));
	EXPECT_EQ(0, strcmp("1000.001k", rate_text(1000001).s));
}

TEST(durations_and_numbers)
{
	static const char *const times[] = { "0",   "7ns",  "3.33ms",
					     "90s", "5min", "2h" };
	uint64_t n;

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		EXPECT_EQ(0, duration_parse(times[i], &n, &err));
		EXPECT_EQ(0, strcmp(times[i], duration_text(n).s));
	}
	EXPECT_EQ(7200 * NSEC_PER_SEC, n);
	EXPECT_NE(0, duration_parse("5", &n, &err));
	EXPECT_EQ(0, number_parse("010", &n, &err));
	EXPECT_EQ(10, n);
	EXPECT_NE(0, number_parse("0x", &n, &err));
	EXPECT_EQ(-ERANGE, number_parse("18446744073709551616", &n, &err));
}

TEST(prefixes)
{
	struct prefix p;
	struct addr a;

	ASSERT_EQ(0, prefix_parse("10.128.0.0/9", &p, &err));
	addr_parse("10.255.0.1", &a, &err);
	EXPECT_TRUE(prefix_contains(&p, &a));
	addr_parse("10.127.0.1", &a, &err);
	EXPECT_FALSE(prefix_contains(&p, &a));
	addr_parse("a80::", &a, &err);
	EXPECT_FALSE(prefix_contains(&p, &a));
	ASSERT_EQ(0, prefix_parse("2001:DB8::1", &p, &err));
	EXPECT_EQ(0, strcmp("2001:db8::1/128", prefix_text(&p).s));
	EXPECT_NE(0, prefix_parse("10.0.0.0/33", &p, &err));
	EXPECT_NE(0, prefix_parse("10.0.0.0/", &p, &err));
}

TEST(a_log_message_stays_one_line_of_text)
{
	logbook_open();
	log_warn("%s is up", "a\033[m\nb");
	EXPECT_EQ(1, logbook_close("warning: a\\x1b[m\\x0ab is up\n"));
}

TEST(tables_align_and_stay_text)
{
	struct table table;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	table_open(&table, file, "NAME >N NOTE");
	table_cell(&table, "a\033[m");
	table_number(&table, 100);
	table_cell(&table, "");
	table_close(&table);
	fclose(file);
	EXPECT_EQ(0, strcmp("NAME       N  NOTE\na\\x1b[m  100  -\n", text));
	free(text);
}

static void round_trip(const struct schema *schema, const void *from, void *to)
{
	static uint32_t buf[NL_MESSAGE_MAX / sizeof(uint32_t)];
	struct nlmsghdr *msg = mnl_nlmsg_put_header(buf);

	attrs_put(msg, schema, ALL_FIELDS, from);
	attrs_get(mnl_nlmsg_get_payload(msg), mnl_nlmsg_get_payload_len(msg),
		  schema, to);
}

TEST(records_survive_netlink)
{
	struct te_group group = { .id = 7,
				  .members = TE_MEMBERS({ 1, 3 }, { 2 }) };
	struct te_nexthop nh = { TE_GIVEN(owner, 0), .out = TE_OUT(0, 16),
				 .packets = 1ULL << 40 };
	struct te_nexthop nh2 = {};
	struct te_group group2 = {};
	char text[256] = "";

	addr_parse("fe80::1", &nh.via, &err);
	round_trip(&te_nexthop_schema, &nh, &nh2);
	record_format(&te_nexthop_schema, ALL_FIELDS, &nh2, text, sizeof(text));
	EXPECT_STREQ("owner user out 0/16 via fe80::1 packets 1099511627776",
		     text);
	round_trip(&te_group_schema, &group, &group2);
	EXPECT_EQ(0, record_compare(&te_group_schema, ALL_FIELDS, &group,
				    &group2));
	group2.members.v[1].weight = 1;
	EXPECT_GT(0, record_compare(&te_group_schema, ALL_FIELDS, &group,
				    &group2));
}

static int ted_hears(struct ted *ted, const char *text)
{
	json_t *message = json_loads(text, 0, NULL);
	int ret = ted_apply(ted, message, &err);

	json_decref(message);
	return ret;
}

#define A_TO(to, more) "{\"from\": \"a\", \"to\": \"" to "\"" more "}"

TEST(ted_follows_a_stream_and_refuses_nonsense)
{
	struct ted ted = {};

	EXPECT_EQ(0, ted_hears(&ted, "[" A_TO("c", "") "," A_TO("b", "") "]"));
	EXPECT_EQ(0, ted_hears(&ted,
			       "{\"add\":" A_TO("b", ", \"metric\": 5") "}"));
	EXPECT_NE(0, ted_hears(&ted, "[" A_TO("d", "") ", 7]"));
	EXPECT_NE(0, ted_hears(&ted, "[" A_TO("d", ", \"level\": 256") "]"));
	EXPECT_NE(0, ted_hears(&ted, "{\"add\": {}}"));
	EXPECT_EQ(2, ted.count);
	EXPECT_EQ(5, ted_first_from(&ted, 0, "a")->metric);
	EXPECT_EQ(0, ted_hears(&ted, "{\"delete\":" A_TO("b", "") "}"));
	EXPECT_STREQ("c", ted_first(&ted)->to);
	EXPECT_EQ(0, ted_hears(&ted, "[]"));
	EXPECT_EQ(0, ted.count);
}

static int from_json(const struct schema *schema, const char *text)
{
	json_t *json = json_loads(text, 0, NULL);
	void *record = xzalloc(schema->size);
	int ret = record_from_json(schema, json, record, &err);

	json_decref(json);
	free(record);
	return ret;
}

/* Such numbers index tables, and may come from a socket or a damaged file. */
TEST(numbers_in_json_keep_to_their_range)
{
	const struct schema *port = te_port_kind.schema;
	const struct schema *reservation = te_reservation_kind.schema;

	EXPECT_EQ(0, from_json(reservation, "{\"setup\": 7}"));
	EXPECT_NE(0, from_json(reservation, "{\"setup\": 8}"));
	EXPECT_STREQ("setup: it is out of range", err.text);
	EXPECT_EQ(0, from_json(port, "{\"queues\": \"diffserv\"}"));
	EXPECT_NE(0, from_json(port, "{\"queues\": 9}"));
}

TEST(a_file_is_replaced_whole_and_privately)
{
	char dir[] = "/tmp/lib_test.XXXXXX";
	struct file_name name = file_in(must(mkdtemp(dir)), "state");
	struct file_data file = {};
	struct stat about;

	EXPECT_EQ(0, file_replace(name.s, "before", 6, &err));
	EXPECT_EQ(0, file_replace(name.s, "new", 3, &err));
	EXPECT_EQ(0, file_read(name.s, 3, &file, &err));
	EXPECT_EQ(3, file.len);
	EXPECT_EQ(0, memcmp("new", file.data, 3));
	EXPECT_EQ(0, stat(name.s, &about));
	EXPECT_EQ(0600, about.st_mode & 0777);
	free(file.data);

	/* A directory is in the way, and no draft is to stay behind. */
	EXPECT_EQ(0, unlink(name.s));
	EXPECT_EQ(0, mkdir(name.s, 0700));
	EXPECT_EQ(-EISDIR, file_replace(name.s, "new", 3, &err));
	EXPECT_EQ(0, rmdir(name.s));
	EXPECT_EQ(0, rmdir(dir));
}

TEST_HARNESS_MAIN
