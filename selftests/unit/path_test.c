// SPDX-License-Identifier: GPL-2.0-or-later
/* Path computation on drawn networks: traps, credits, and why there is none. */
#include "kselftest_harness.h"
#include "lib/cli.h"
#include "lib/path.h"
#include "lib/text.h"
#include "sim/telinks.h"

#define M 1000000ULL

/*
 *  r0 --1-- r1 --1-- r2 --1-- r3     The cheapest path leaves no second one.
 *   \________\__3___/        /
 *             \______3______/
 */
FIXTURE(trap)
{
	struct ted ted;
	struct path_constraints c;
	struct path_request request;
	struct path path, backup;
	char answer[1024];
};

static const unsigned int links[][3] = {
	{ 0, 1, 1 }, { 1, 2, 1 }, { 2, 3, 1 }, { 0, 2, 3 }, { 1, 3, 3 },
};

static struct ted_link end_of(unsigned int link, unsigned int end)
{
	return sim_ted_link(link, end, links[link][end], links[link][!end],
			    links[link][2], 100 * M);
}

#define CHANGE(link, end, ...)                         \
	do {                                           \
		struct ted_link l = end_of(link, end); \
		__VA_ARGS__;                           \
		sim_ted_set(&self->ted, &l);           \
	} while (0)

FIXTURE_SETUP(trap)
{
	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(links); i++)
		CHANGE(i / 2, i % 2, );
	self->request = (struct path_request){ sim_router_id(0), &self->c };
}

FIXTURE_TEARDOWN(trap)
{
	ted_free(&self->ted);
}

static void say_path(char *buf, size_t size, const struct path *path)
{
	vec_each(hop, &path->hops)
		text_append(buf, size, "%u", hop->router.bytes[3]);
}

/* Gives the numbers of the routers, or the error. */
static const char *ask(FIXTURE_DATA(trap) * self, const char *words)
{
	struct graph *graph = graph_build(&self->ted);
	char line[256] = "to 10.255.0.3 ", *argv[32];
	struct cli cli = { .words = argv };
	bool pair;
	int ret;

	text_append(line, sizeof(line), "%s", words);
	for (char *w = strtok(line, " "); w; w = strtok(NULL, " "))
		argv[cli.n_words++] = w;
	self->c = (struct path_constraints){};
	ret = cli_fields(&cli, &path_constraints_schema, ALL_FIELDS, &self->c) ?:
		      path_constraints_finish(&self->c, &cli.err);
	pair = self->c.disjoint && !self->request.apart_from;
	if (!ret && pair)
		ret = path_compute_pair(graph, &self->request, &self->path,
					&self->backup, &cli.err);
	else if (!ret)
		ret = path_compute(graph, &self->request, &self->path,
				   &cli.err);
	graph_free(graph);
	text_copy(self->answer, sizeof(self->answer), ret ? cli.err.text : "");
	if (!ret)
		say_path(self->answer, sizeof(self->answer), &self->path);
	if (!ret && pair) {
		text_append(self->answer, sizeof(self->answer), " ");
		say_path(self->answer, sizeof(self->answer), &self->backup);
	}
	return self->answer;
}

#define ANSWER(words, text) EXPECT_STREQ(text, ask(self, words))
#define NO_PATH(words, why) ANSWER(words, "no path from r0 to r3: " why)

TEST_F(trap, only_a_joint_search_finds_the_pair)
{
	struct path cheapest;

	ANSWER("disjoint link", "13 23");
	ANSWER("disjoint node", "13 23");
	ANSWER("", "123");
	cheapest = self->path;
	self->request.apart_from = &cheapest;
	NO_PATH("disjoint node",
		"disjoint: r1 is on the other path; or disjoint: r2 is on the other path, and disjoint: r2 > r3 (172.16.0.8) is on the other path");
}

TEST_F(trap, bandwidth_names_the_cut)
{
	CHANGE(2, 0, l.unreserved.v[4] = 20 * M);
	CHANGE(4, 0, l.unreserved.v[4] = 10 * M);
	ANSWER("bandwidth 30M setup 3", "123");
	NO_PATH("bandwidth 30M",
		"bandwidth: r1 > r3 (172.16.0.16) has 10M of 30M at priority 4; or bandwidth: r2 > r3 (172.16.0.8) has 20M of 30M at priority 4");
}

TEST_F(trap, what_a_path_holds_is_its_own_to_use)
{
	struct path held;

	ANSWER("", "123");
	held = self->path;
	CHANGE(0, 0, l.unreserved.v[4] = 40 * M);
	self->request.credits[0] = (struct path_credit){ &held, 60 * M, 4 };
	ANSWER("bandwidth 100M", "123");
	self->request.credits[0].hold = 5;
	ANSWER("bandwidth 100M", "23");
}

TEST_F(trap, each_constraint_is_named)
{
	CHANGE(2, 0, l.colors = 4, l.congested = true, l.srlgs.n = 1);
	NO_PATH("exclude 10.255.0.1 exclude-colors 2",
		"exclude: r1 is excluded; or exclude-colors: r2 > r3 (172.16.0.8) has colour 2");
	NO_PATH("exclude 172.16.0.17 avoid-congested",
		"exclude: r1 > r3 (172.16.0.16) is excluded; or avoid-congested: r2 > r3 (172.16.0.8) is congested");
	NO_PATH("hops 10.255.0.2/10.255.0.3 exclude-srlgs 0",
		"exclude-srlgs: r2 > r3 (172.16.0.8) is in SRLG 0");
	NO_PATH("max-hops 1", "max-hops: the shortest path has 2 hops, not 1");
	NO_PATH("max-hops 2 max-metric 3",
		"max-metric: the cheapest path within max-hops costs 4, not 3");
	NO_PATH("hops 10.255.0.3",
		"hops: 10.255.0.3 is not next to r0; write loose=10.255.0.3 to allow routers between");
	ANSWER("exclude 10.255.0.3",
	       "exclude: 10.255.0.3 is an end of the path");
}

TEST_F(trap, a_shared_risk_is_named)
{
	CHANGE(0, 0, l.srlgs.n = 1, l.srlgs.v[0] = 7);
	CHANGE(3, 1, l.srlgs.n = 1, l.srlgs.v[0] = 7);
	ANSWER("disjoint node", "13 23");
	ANSWER("disjoint srlg",
	       "no srlg-disjoint pair from r0 to r3: disjoint: every path crosses SRLG 7, as on r0 > r1 (172.16.0.0)");
}

TEST_F(trap, a_link_needs_both_its_ends)
{
	struct ted_link back = end_of(1, 1);
	struct graph *graph;
	struct error err;

	ANSWER("", "123");
	ted_del(&self->ted, &back);
	graph = graph_build(&self->ted);
	EXPECT_EQ(-ENOLINK,
		  path_verify(graph, &self->request, &self->path, &err));
	EXPECT_STREQ("the link 10.255.0.1 > 10.255.0.2 (172.16.0.4) has gone",
		     err.text);
	graph_free(graph);
	ANSWER("exclude 10.255.0.1", "23");
}

TEST_F(trap, a_link_in_both_levels_is_one_link)
{
	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(links); i++)
		CHANGE(i / 2, i % 2, l.level = 1);
	EXPECT_NE(NULL, strstr(ask(self, "disjoint link exclude 172.16.0.12"),
			       "every path crosses r0 > r1"));
}

TEST_F(trap, a_path_survives_json_and_two_reversals)
{
	struct path copy = {};
	struct error err;
	json_t *json;

	ANSWER("", "123");
	json = path_json(&self->path);
	ASSERT_EQ(0, record_from_json(&path_value_schema, json, &copy, &err));
	json_decref(json);
	path_reverse(&copy, &copy);
	EXPECT_STREQ("10.255.0.3 > 10.255.0.2 > 10.255.0.1 > 10.255.0.0",
		     path_text(&copy).s);
	path_reverse(&copy, &copy);
	EXPECT_TRUE(path_equal(&copy, &self->path));
}

TEST(no_path_is_longer_than_the_limit)
{
	struct path_constraints c = { .to = sim_router_id(PATH_MAX_HOPS) };
	struct path_request request = { sim_router_id(0), &c };
	struct path path, backup;
	struct ted ted = {};
	struct graph *graph;
	struct error err;

	for (unsigned int i = 0; i < 600; i++)
		sim_ted_join(&ted, i, i, (i + 1) % 600, UINT32_MAX, M);
	graph = graph_build(&ted);
	ASSERT_EQ(0, path_compute(graph, &request, &path, &err));
	EXPECT_EQ((uint64_t)PATH_MAX_HOPS * UINT32_MAX, path.cost);
	EXPECT_EQ(-ENETUNREACH,
		  path_compute_pair(graph, &request, &path, &backup, &err));
	c.to = sim_router_id(PATH_MAX_HOPS + 1);
	EXPECT_EQ(-ENETUNREACH, path_compute(graph, &request, &path, &err));
	graph_free(graph);
	ted_free(&ted);
}

TEST_HARNESS_MAIN
