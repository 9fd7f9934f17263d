// SPDX-License-Identifier: GPL-2.0-or-later
/* Netlink messages that the spec does not allow. */

#include <kselftest_harness.h>
#include <linux/genetlink.h>

#include "rig.h"

static uint16_t family;

static struct nlmsghdr *begin_for(uint16_t type, uint8_t cmd)
{
	struct nlmsghdr *msg = nl_begin(te_nl(rig->te), type, 0);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(msg,
							       sizeof(*header));

	header->cmd = cmd;
	return msg;
}

static void learn_family(const struct nlmsghdr *msg, void *unused)
{
	const struct nlattr *attrs[CTRL_ATTR_FAMILY_ID + 1];

	nl_index_message(msg, GENL_HDRLEN, attrs, CTRL_ATTR_FAMILY_ID);
	family = mnl_attr_get_u16(attrs[CTRL_ATTR_FAMILY_ID]);
}

static void router(void)
{
	struct error err;

	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	mnl_attr_put_strz(begin_for(GENL_ID_CTRL, CTRL_CMD_GETFAMILY),
			  CTRL_ATTR_FAMILY_NAME, MPLS_TE_FAMILY_NAME);
	CHECK(!nl_call(te_nl(rig->te), learn_family, NULL, &err));
}

/* Every kind but the range begins with its key and its owner. */
static struct nlmsghdr *begin(uint8_t cmd, uint32_t key)
{
	struct nlmsghdr *msg = begin_for(family, cmd);

	mnl_attr_put_u32(msg, MPLS_TE_A_LABEL_IN, key);
	mnl_attr_put_u8(msg, MPLS_TE_A_LABEL_OWNER, MPLS_TE_OWNER_USER);
	return msg;
}

static struct nlmsghdr *label(void)
{
	return begin(MPLS_TE_CMD_LABEL_SET, 100);
}

#define ENDS(code, text) HERE(ends(code, text))
static void ends(int code, const char *text)
{
	struct error err = {};

	if (-nl_call(te_nl(rig->te), NULL, NULL, &err) != code ||
	    !strstr(err.text, text))
		fail("wanted %d '%s', got %d '%s'", code, text, err.code,
		     err.text);
}

TEST(attributes_are_checked_strictly)
{
	router();
	mnl_attr_put_u32(label(), 200, 1);
	ENDS(EINVAL, "Unknown attribute");
	mnl_attr_put_u32(label(), 0, 1);
	ENDS(EINVAL, "attribute");
	mnl_attr_put_u64(label(), MPLS_TE_A_LABEL_PACKETS, 1);
	ENDS(EINVAL, "attribute");
	mnl_attr_put_u16(label(), MPLS_TE_A_LABEL_NEXTHOP, 1);
	ENDS(EINVAL, "length");
	mnl_attr_put_u64(label(), MPLS_TE_A_LABEL_NEXTHOP, 1);
	ENDS(EINVAL, "length");
	mnl_attr_put_u8(label(), MPLS_TE_A_LABEL_TTL, 2);
	ENDS(ERANGE, "out of range");
	mnl_attr_put_u8(label(), MPLS_TE_A_LABEL_OWNER, MPLS_TE_OWNER_MAX + 1);
	ENDS(ERANGE, "out of range");
	mnl_attr_put_u32(label(), MPLS_TE_A_LABEL_OUT, MPLS_TE_LABEL_MAX + 1);
	ENDS(ERANGE, "out of range");
	mnl_nlmsg_put_extra_header(label(), 4);
	ENDS(EINVAL, "leftover");
	mnl_attr_put(begin(MPLS_TE_CMD_NEXTHOP_SET, 1), MPLS_TE_A_NEXTHOP_VIA6,
		     4, "abcd");
	ENDS(ERANGE, "");
	EXPECT_EQ(0, GET(summary).labels);
	label();
	ENDS(0, "");
}

TEST(headers_are_checked_strictly)
{
	struct error err;

	router();
	begin_for(family, 0);
	ENDS(EOPNOTSUPP, "");
	begin(MPLS_TE_CMD_LABEL_NTF, 100);
	ENDS(EOPNOTSUPP, "");
	nl_begin(te_nl(rig->te), family, 0);
	ENDS(EINVAL, "");
	((struct genlmsghdr *)mnl_nlmsg_get_payload(label()))->reserved = 1;
	ENDS(EINVAL, "");
	mnl_attr_put_u32(begin_for(family, MPLS_TE_CMD_LABEL_ADD),
			 MPLS_TE_A_LABEL_IN, 100);
	ENDS(EINVAL, "owner is missing");
	mnl_attr_put_u32(begin_for(family, MPLS_TE_CMD_LABEL_GET), 200, 1);
	EXPECT_EQ(-EINVAL, nl_dump(te_nl(rig->te), NULL, NULL, &err));
}

static void put_member(struct nlmsghdr *msg, uint16_t type, uint16_t weight)
{
	struct nlattr *nest = mnl_attr_nest_start(msg, MPLS_TE_A_GROUP_MEMBERS);

	if (type)
		mnl_attr_put_u32(msg, type, 1);
	mnl_attr_put_u16(msg, MPLS_TE_A_MEMBER_WEIGHT, weight);
	mnl_attr_nest_end(msg, nest);
}

static struct nlmsghdr *group(int members)
{
	struct nlmsghdr *msg = begin(MPLS_TE_CMD_GROUP_SET, 2);

	while (members--)
		put_member(msg, MPLS_TE_A_MEMBER_NEXTHOP, UINT16_MAX);
	return msg;
}

static struct nlmsghdr *swap(int labels)
{
	struct nlmsghdr *msg = label();

	mnl_attr_put_u32(msg, MPLS_TE_A_LABEL_NEXTHOP, 1);
	while (labels--)
		mnl_attr_put_u32(msg, MPLS_TE_A_LABEL_OUT, 200);
	return msg;
}

TEST(lists_and_nests)
{
	router();
	swap(MPLS_TE_MAX_OUT + 1);
	ENDS(E2BIG, "at most 16 labels");
	group(MPLS_TE_MAX_MEMBERS + 1);
	ENDS(E2BIG, "1 to 64 members");
	put_member(group(1), 0, 1);
	ENDS(EINVAL, "needs a next hop");
	put_member(group(1), 200, 1);
	ENDS(EINVAL, "Unknown attribute");
	put_member(group(1), MPLS_TE_A_MEMBER_NEXTHOP, 0);
	ENDS(ERANGE, "out of range");
	EXPECT_EQ(0, GET(nexthop, .id = 1).users);

	group(MPLS_TE_MAX_MEMBERS);
	ENDS(0, "");
	EXPECT_EQ(MPLS_TE_MAX_MEMBERS, GET(group, .id = 2).members.n);
}

static struct nlmsghdr *chained(void)
{
	struct nlmsghdr *msg = begin(MPLS_TE_CMD_NEXTHOP_SET, 2 + random() % 4);

	mnl_attr_put_u32(msg, MPLS_TE_A_NEXTHOP_OUT, 200);
	mnl_attr_put_u32(msg, MPLS_TE_A_NEXTHOP_NEXT, 1 + random() % 5);
	return msg;
}

static void damage(struct nlmsghdr *msg)
{
	uint8_t *payload = mnl_nlmsg_get_payload(msg);
	size_t len = mnl_nlmsg_get_payload_len(msg);

	for (int n = random() % 3; n; n--)
		payload[random() % len] = random() % 2 ? random() % 32 :
							 random();
	if (random() % 8 == 0)
		msg->nlmsg_len -= 4 * (random() % (len / 4));
}

/* Deletes what nothing points at. */
static void sweep(const struct te_kind *kind)
{
	struct vec all = {};
	struct error err;

	CHECK(!te_dump(rig->te, kind->get, NULL, &all, &err));
	for (size_t i = 0; i < all.n; i++)
		te_call(rig->te, kind->del,
			(char *)all.v + i * kind->schema->size, NULL, &err);
}

/* A reference that leaked would keep its object from being deleted. */
TEST(random_damage)
{
	int accepted = 0;
	struct error err;

	router();
	for (int i = 0; i < 3000; i++) {
		damage(i % 3 == 0 ? swap(2) :
		       i % 3 == 1 ? group(2) :
				    chained());
		accepted += !nl_call(te_nl(rig->te), NULL, NULL, &err);
	}
	EXPECT_GT(accepted, 100);
	sweep(&te_label_kind);
	for (int depth = 0; depth < MPLS_TE_MAX_DEPTH; depth++) {
		sweep(&te_group_kind);
		sweep(&te_nexthop_kind);
	}
	EXPECT_EQ(0, GET(summary).labels);
	EXPECT_EQ(0, GET(summary).nexthops);
}

TEST_HARNESS_MAIN
