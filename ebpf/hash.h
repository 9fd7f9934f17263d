/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The flow hash of kmod/hash.c, bit for bit: a flow must keep its path when
 * some of its packets go through the module. The mixing is Bob Jenkins's
 * lookup3, as the kernel's jhash has it.
 */
#ifndef EBPF_HASH_H
#define EBPF_HASH_H

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "packet.h"

#define MAX_HASHED_LABELS 8
#define FIRST_UNRESERVED_LABEL 16
#define IP_FRAGMENT_MASK 0x3fff
#define JHASH_START 0xdeadbeef

static __always_inline __u32 rol32(__u32 word, __u32 by)
{
	return word << (by & 31) | word >> (-by & 31);
}

/* Global, so that the verifier reads it once. */
__noinline __u32 jhash_final(__u32 a, __u32 b, __u32 c)
{
	c = (c ^ b) - rol32(b, 14);
	a = (a ^ c) - rol32(c, 11);
	b = (b ^ a) - rol32(a, 25);
	c = (c ^ b) - rol32(b, 16);
	a = (a ^ c) - rol32(c, 4);
	b = (b ^ a) - rol32(a, 14);
	return (c ^ b) - rol32(b, 24);
}

/* Of @n words; those beyond are 0. */
static __always_inline __u32 jhash_words(__u32 n, __u32 a, __u32 b, __u32 c,
					 __u32 seed)
{
	seed += JHASH_START + 4 * n;
	return jhash_final(a + seed, b + seed, c + seed);
}

static __always_inline void jhash_stir(__u32 *x, __u32 *y, __u32 z, __u32 by)
{
	*x = (*x - *y) ^ rol32(*y, by);
	*y += z;
}

static __always_inline __u32 jhash_address(const struct in6_addr *address,
					   __u32 seed)
{
	const __u32 *words = address->in6_u.u6_addr32;
	__u32 start = seed + JHASH_START + sizeof(*address);
	__u32 a = start + words[0], b = start + words[1], c = start + words[2];

	jhash_stir(&a, &c, b, 4);
	jhash_stir(&b, &a, c, 6);
	jhash_stir(&c, &b, a, 8);
	jhash_stir(&a, &c, b, 16);
	jhash_stir(&b, &a, c, 19);
	jhash_stir(&c, &b, a, 4);
	return jhash_final(a + __le32_to_cpu(words[3]), b, c);
}

static __always_inline __u32 ports(const __u32 *both, const void *end,
				   __u8 protocol)
{
	switch (protocol) {
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
	case IPPROTO_ESP:
		/* The verifier must see the same pointer checked and read. */
		barrier_var(both);
		return (void *)(both + 1) <= end ? *both : 0;
	default:
		return 0;
	}
}

static __always_inline bool checksum_is_good(const struct iphdr *iph)
{
	const __u32 *words = (const void *)iph;
	__u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

	sum = (sum & 0xffffffff) + (sum >> 32);
	sum = (sum & 0xffff) + (sum >> 16);
	sum = (sum & 0xffff) + (sum >> 16);
	return sum == 0xffff;
}

static __always_inline __u32 hash4(const struct iphdr *iph, const void *end,
				   __u32 hash)
{
	__u32 both = 0;

	if ((void *)(iph + 1) > end || iph->ihl < 5 ||
	    bpf_ntohs(iph->tot_len) > end - (void *)iph ||
	    (iph->ihl == 5 && !checksum_is_good(iph)))
		return hash;
	if (!(iph->frag_off & bpf_htons(IP_FRAGMENT_MASK)))
		both = ports((const __u32 *)iph + iph->ihl, end, iph->protocol);
	return jhash_words(3, iph->saddr, iph->daddr, both,
			   hash + iph->protocol);
}

static __always_inline bool hash6(const struct ipv6hdr *ip6h, const void *end,
				  __u32 *hash)
{
	const void *payload = ip6h + 1;

	if (payload > end || bpf_ntohs(ip6h->payload_len) > end - payload)
		return true;
	*hash = jhash_address(&ip6h->daddr, jhash_address(&ip6h->saddr, *hash));
	switch (ip6h->nexthdr) {
	case IPPROTO_HOPOPTS:
	case IPPROTO_ROUTING:
	case IPPROTO_FRAGMENT:
	case IPPROTO_AH:
	case IPPROTO_NONE:
	case IPPROTO_DSTOPTS:
		return false;
	}
	*hash = jhash_words(2, ports(payload, end, ip6h->nexthdr),
			    ip6h->nexthdr, 0, *hash);
	return true;
}

static __always_inline bool hash_payload(const __u8 *first, const void *end,
					 __u32 *hash)
{
	if ((void *)(first + 1) > end)
		return true;
	if (*first >> 4 == 6)
		return hash6((const void *)first, end, hash);
	if (*first >> 4 == 4)
		*hash = hash4((const void *)first, end, *hash);
	return true;
}

/* Returns false if the module would hash more of the packet than this did. */
static __always_inline bool flow_hash(const __be32 *stack, const void *end,
				      __u32 seed, __u32 *hash)
{
	bool entropy = false;
	__u32 lse, i;

	*hash = seed;
	for (i = 0; i < MAX_HASHED_LABELS; i++) {
		if ((void *)(stack + 1) > end)
			return true;
		lse = bpf_ntohl(*stack++);
		if (entropy) {
			*hash = jhash_words(1, lse_label(lse), 0, 0, seed);
			return true;
		}
		entropy = lse_label(lse) == MPLS_LABEL_ENTROPY;
		if (lse_label(lse) >= FIRST_UNRESERVED_LABEL)
			*hash = jhash_words(1, lse_label(lse), 0, 0, *hash);
		if (lse_bottom(lse))
			return hash_payload((const void *)stack, end, hash);
	}
	return false;
}

#endif
