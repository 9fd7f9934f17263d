// SPDX-License-Identifier: GPL-2.0-or-later
/* Who may change what, and who pays for it. */

#include <kselftest_harness.h>
#include <sched.h>
#include <sys/stat.h>

#include "rig.h"

#define NOBODY 65534
#define CGROUPS "/sys/fs/cgroup"

static bool has_suffix(const char *text, const char *suffix)
{
	const char *last = strrchr(text, '-');

	return last && !strcmp(last, suffix);
}

/* Every command of the spec that is neither a question nor an event. */
static void expect_read_only(void)
{
	int commands = 0;

	for (unsigned int cmd = 1; cmd <= MPLS_TE_CMD_MAX; cmd++) {
		const char *name = te_commands[cmd].name;

		if (has_suffix(name, "-get") || has_suffix(name, "-ntf"))
			continue;
		HERE(refused(EPERM, "CAP_NET_ADMIN", cmd, NULL));
		commands++;
	}
	CHECK(commands > 30 && GET(summary).labels == 1);
}

static void reopen(void)
{
	struct error err;

	rig->te = te_open(&err);
	CHECK(rig->te);
}

TEST(changes_need_cap_net_admin_over_the_namespace)
{
	struct error err;

	router_new(0);
	ADD(label, .in = 100);
	SYS(setuid(NOBODY));
	reopen();
	expect_read_only();
	EXPECT_EQ(-EPERM, te_subscribe(rig->te, MPLS_TE_MCGRP_PACKETS, &err));
	EXPECT_EQ(-EPERM, te_subscribe(rig->te, MPLS_TE_MCGRP_REPORTS, &err));
	EXPECT_EQ(0, te_subscribe(te_open(&err), MPLS_TE_MCGRP_CONFIG, &err));

	SYS(unshare(CLONE_NEWUSER));
	reopen();
	expect_read_only();
}

TEST(a_user_namespace_reaches_nothing_outside)
{
	struct te *outside, *events;
	uint32_t device;
	int netns;

	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	outside = rig->te;
	netns = rig->netns;
	device = rig->port[1].ifindex;
	events = listener(MPLS_TE_MCGRP_CONFIG);

	SYS(setuid(NOBODY));
	SYS(unshare(CLONE_NEWUSER | CLONE_NEWNET));
	reopen();
	EXPECT_EQ(0, GET(summary).labels);
	REFUSED(ENODEV, "", port, add, .ifindex = device);
	REFUSED(ENODEV, "", label, add, .in = 100, .device = device);
	REFUSED(ENOENT, "", label, add, .in = 100, .nexthop = 1);
	REFUSED(ENODEV, "", pseudowire, add, .name = "pw0",
		.attachment = device);
	HERE(refused(EPERM, "CAP_SYS_ADMIN", MPLS_TE_CMD_FASTPATH_SET, NULL));
	ADD(label, .in = 100);
	DEL(label, .in = 100);
	EXPECT_EQ(-1, setns(netns, CLONE_NEWNET));

	/* Nor does a socket that root opened outside lend its rights. */
	rig->te = outside;
	expect_read_only();
	expect_no_event(events);
	FORWARDS(mpls(udp(), L(100, 9)), mpls(udp(), L(200, 8)));
}

static long charged(void)
{
	return strtol(file_read(CGROUPS "/mpls_te/memory.current"), NULL, 10);
}

TEST(memory_is_charged_to_the_caller)
{
	const int labels = 500, leaf = 8192;
	long before, grown;

	router_new(0);
	add_labels(16, labels, 1);
	file_write(CGROUPS "/cgroup.subtree_control", "+memory");
	SYS(mkdir(CGROUPS "/mpls_te", 0700));
	file_write(CGROUPS "/mpls_te/cgroup.procs", "0");
	before = charged();
	add_labels(1024, labels, 1024);
	grown = charged() - before;
	file_write(CGROUPS "/cgroup.procs", "0");
	SYS(rmdir(CGROUPS "/mpls_te"));
	EXPECT_GT(grown, labels * leaf * 3 / 4);
}

TEST_HARNESS_MAIN
