/* SPDX-License-Identifier: GPL-2.0-or-later */
/* isisd's part of turnout.yaml. Times are in nanoseconds. */
#ifndef ISISD_CONF_H
#define ISISD_CONF_H

#include "isisd/auth.h"
#include "lib/router.h"

#define ISIS_MAX_INTERFACES 1024
#define ISIS_MAX_PATHS 16

/* Where a prefix comes from. Policies can name those before the summary. */
enum source {
	SOURCE_CONNECTED,
	SOURCE_STATIC,
	SOURCE_KERNEL,
	SOURCE_RIP,
	SOURCE_OSPF,
	SOURCE_BGP,
	SOURCE_LEVEL_1,
	SOURCE_LEVEL_2,
	SOURCE_SUMMARY,
	SOURCE_DEFAULT,
	SOURCE_INTERFACE,
};

#define SOURCE_BIT(source) (1U << (source))
#define KERNEL_SOURCES (SOURCE_BIT(SOURCE_LEVEL_1) - SOURCE_BIT(SOURCE_STATIC))

/* The paper's modes 1 to 5. */
enum metric_style {
	STYLE_NARROW,
	STYLE_NARROW_TRANSITION,
	STYLE_WIDE_TRANSITION,
	STYLE_TRANSITION,
	STYLE_WIDE,
};

enum network {
	NETWORK_BROADCAST,
	NETWORK_P2P
};

enum padding {
	PADDING_ALWAYS,
	PADDING_UNTIL_UP,
	PADDING_NEVER
};

enum action {
	ACTION_ACCEPT,
	ACTION_REJECT
};

struct net {
	uint64_t system;
	struct isis_area area;
};

struct source_list {
	size_t n;
	uint8_t v[SOURCE_SUMMARY];
};

/* RFC 8405 */
struct backoff_conf {
	uint64_t initial, short_wait, long_wait, learn, holddown;
};

struct rule {
	struct prefix prefix;
	uint8_t min_length, max_length;
	struct source_list sources;
	uint32_t tag;
	uint8_t into; /* levels */
	uint8_t action;
	uint32_t metric;
	struct {
		bool max_length, metric;
	} has;
};

struct policy {
	struct rule *v;
	size_t n;
};

struct summary_conf {
	struct prefix prefix;
	uint8_t into;
	uint32_t metric; /* 0 for the least of those that it stands for */
};

struct interface_conf {
	char name[IFNAMSIZ];
	unsigned int line;
	uint8_t network, levels, priority, padding;
	bool passive, ldp_sync;
	uint32_t metric;
	uint64_t hello_interval, csnp_interval, retransmit_interval;
	uint16_t hello_multiplier;
	uint64_t lsp_interval;
	uint16_t lsp_burst;
	uint64_t delay;
	struct isis_keys keys;
};

struct isis_conf {
	struct {
		size_t n;
		struct net v[ISIS_MAX_AREAS];
	} nets;
	char hostname[TLV_MAX_LEN + 1];
	uint8_t levels; /* none if the file has no such section */
	uint8_t style;
	bool ipv6, overload, set_attached, default_route, lfa;
	uint64_t overload_on_startup;
	uint64_t lsp_lifetime, lsp_refresh;
	uint16_t lsp_mtu;
	uint32_t max_lsps;
	struct backoff_conf spf_delay, lsp_delay;
	struct isis_keys keys[LEVELS];
	bool sign_snps;
	uint8_t max_paths, route_protocol;
	uint32_t route_metric;
	uint64_t sweep_delay;
	struct source_list redistribute;
	struct policy import, export;
	VEC(struct summary_conf) summaries;
	bool te;
	uint8_t congestion_color, te_threshold;
	uint64_t te_interval;
	VEC(struct interface_conf) interfaces; /* sorted by name */
	struct {
		bool spf_delay, lsp_delay;
	} has;
};

struct isisd_conf {
	struct router_conf router;
	struct isis_conf isis;
};

extern const struct schema isisd_schema, import_schema, export_schema;
extern const char *const source_names[];
/* "1", "2" or "1-2", as a set of LEVEL_BIT() */
extern const struct type type_levels;

static inline bool style_sends(enum metric_style style, bool wide)
{
	if (style == STYLE_TRANSITION)
		return true;
	return wide == (style >= STYLE_WIDE_TRANSITION);
}

static inline bool style_accepts(enum metric_style style, bool wide)
{
	return style != (wide ? STYLE_NARROW : STYLE_WIDE);
}

/* policy.c */

struct candidate {
	const struct prefix *prefix;
	enum source source;
	uint32_t tag;
	uint8_t into;
};

bool source_listed(const struct source_list *list, enum source source);
/* The first rule that matches, or NULL. */
const struct rule *policy_match(const struct policy *policy,
				const struct candidate *candidate);

#endif
