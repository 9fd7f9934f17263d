// SPDX-License-Identifier: GPL-2.0-or-later
/* The labelled frames of other vendors' routers, from $TURNOUT_CORPUS. */

#include <glob.h>
#include <kselftest_harness.h>
#include <pcap/pcap.h>

#include "rig.h"

#define PPP_IP 0x0021
#define PPP_MPLS 0x0281
#define OUT 500000

/* The frames of all captures, in order, without their link headers. */
static VEC(struct frame *) frames;

static void keep(u_char *link, const struct pcap_pkthdr *header,
		 const u_char *data)
{
	size_t skip = *link == DLT_PPP ? 4 : ETH_HLEN;
	uint16_t type;

	if (header->caplen < skip || header->caplen != header->len)
		return;
	type = get16(data + skip - 2);
	if (*link == DLT_PPP)
		type = type == PPP_MPLS ? ETH_P_MPLS_UC :
		       type == PPP_IP	? ETH_P_IP :
					  0;
	*vec_push(&frames) = frame_new(type, data + skip, header->len - skip);
}

static bool load(void)
{
	char *pattern, why[PCAP_ERRBUF_SIZE];
	glob_t files;

	if (!getenv("TURNOUT_CORPUS"))
		return false;
	SYS(asprintf(&pattern, "%s/captures/mpls/*", getenv("TURNOUT_CORPUS")));
	CHECK(!glob(pattern, 0, NULL, &files));
	for (size_t i = 0; i < files.gl_pathc; i++) {
		pcap_t *file = pcap_open_offline(files.gl_pathv[i], why);
		u_char link;

		if (!file)
			fail("%s", why);
		link = pcap_datalink(file);
		if (link == DLT_EN10MB || link == DLT_PPP)
			CHECK(!pcap_loop(file, 0, keep, &link));
	}
	router_new(2);
	dev_set(rig->port[1].ifindex, IFLA_MTU, 9000);
	ADD(nexthop, .id = 1, VIA(1));
	return true;
}

/* Gives the top label a way out, if a router would switch it. */
static bool switched(const struct frame *frame, struct te_out_list out)
{
	uint32_t label;

	if (frame->type != ETH_P_MPLS_UC)
		return false;
	label = lse_at(frame, 0) >> 12;
	if (label < MPLS_TE_LABEL_MIN)
		return false;
	SET(label, .in = label, .out = out, .nexthop = 1,
	    .ttl = MPLS_TE_TTL_PIPE);
	return true;
}

static struct frame *beneath(const struct frame *frame)
{
	struct frame *rest = slice(frame, 4, frame->len - 4);

	if (frame->data[2] & 1)
		rest->type = rest->data[0] >> 4 == 4 ? ETH_P_IP :
			     rest->data[0] >> 4 == 6 ? ETH_P_IPV6 :
						       0;
	return rest;
}

TEST(swap_and_pop)
{
	int seen = 0;

	if (!load())
		SKIP(return, "TURNOUT_CORPUS is not set");
	vec_each(each, &frames) {
		const struct frame *in = *each;

		if (!switched(in, (struct te_out_list)TE_OUT(OUT)) ||
		    in->data[3] < 2)
			continue;
		FORWARDS(in, mpls(beneath(in), LX(OUT, in->data[2] >> 1 & 7,
						  in->data[3] - 1)));
		switched(in, (struct te_out_list){});
		if (beneath(in)->type)
			FORWARDS(in, beneath(in));
		else
			DROPS(in, BAD_PAYLOAD);
		seen++;
	}
	TH_LOG("%d frames", seen);
	EXPECT_GT(seen, 150);
}

TEST(explicit_null)
{
	int seen = 0;

	if (!load())
		SKIP(return, "TURNOUT_CORPUS is not set");
	route_add("0.0.0.0/0", rig->port[1].ifindex, rig->port[1].peer);
	vec_each(each, &frames) {
		const struct frame *in = *each, *out;

		if (in->type != ETH_P_MPLS_UC || lse_at(in, 0) >> 12 ||
		    beneath(in)->type != ETH_P_IP)
			continue;
		inject(0, in);
		out = await(1);
		EXPECT_EQ(0, checksum(slice(out, 0, 20)));
		expect_same(slice(beneath(in), 12, out->len - 12),
			    slice(out, 12, out->len - 12));
		seen++;
	}
	EXPECT_GT(seen, 0);
}

/* Where a capture has an expiring probe and its answer, we quote it alike. */
TEST(time_exceeded_matches_the_vendors)
{
	const size_t headers = 20 + 8;
	int seen = 0;

	if (!load())
		SKIP(return, "TURNOUT_CORPUS is not set");
	for (size_t i = 0; i + 1 < frames.n; i++) {
		const struct frame *probe = frames.v[i],
				   *theirs = frames.v[i + 1];
		const struct frame *ours;

		if (theirs->type != ETH_P_IP ||
		    theirs->data[9] != IPPROTO_ICMP ||
		    !switched(probe, (struct te_out_list){}) ||
		    probe->data[3] != 1)
			continue;
		inject(0, probe);
		ours = await(1);
		expect_same(slice(theirs, headers, theirs->len - headers),
			    slice(ours, headers, ours->len - headers));
		seen++;
	}
	EXPECT_GT(seen, 0);
}

TEST_HARNESS_MAIN
