/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an operator says of flows: the section "admission", and words to tectl. */
#ifndef LSRD_FLOW_CONF_H
#define LSRD_FLOW_CONF_H

#include <net/if.h>

#include "lib/admit.h"

#define FLOWS_MAX_PROFILES 1024
#define FLOWS_MAX (MPLS_TE_MAX_FILTERS - FLOWS_MAX_PROFILES)
/* The flows of a profile are called PROFILE/NUMBER. */
#define FLOW_MAX_PROFILE_NAME 20

/* One flow, or a profile from which packets make flows. A plain value. */
struct flow_conf {
	char name[MPLS_TE_MAX_NAME + 1];
	unsigned int line;
	struct prefix destination, source;
	uint8_t protocol, dscp;
	uint16_t sport, dport;
	char interface[IFNAMSIZ];
	uint8_t class;
	uint64_t rate, peak;
	struct addr to;
	uint64_t idle;
	struct {
		bool dscp, class;
	} has;
};

enum flow_refusal {
	REFUSAL_DROP,
	REFUSAL_BEST_EFFORT
};

struct admission_conf {
	struct admit_rules rules;
	uint8_t refused; /* enum flow_refusal */
	uint8_t signalling; /* enum sig_protocol */
	bool has_signalling;
	uint64_t idle, retry;
	uint32_t max_flows;
	VEC(struct flow_conf) profiles; /* sorted by name */
};

extern const struct schema flow_schema, admission_schema;
/* From "destination" to "interface" */
#define FLOW_MATCH_FIELDS (FIELD_BIT(8) - FIELD_BIT(1))

/* Fills in the defaults, and refuses contradictions. */
int flow_conf_finish(struct flow_conf *conf, struct error *err);
/* For a file that has no such section. */
void admission_conf_preset(struct admission_conf *conf);
/* Whether the module could not tell their packets apart. */
bool flow_matches_alike(const struct flow_conf *a, const struct flow_conf *b);
/* The same class, rates and egress. */
bool flow_asks_alike(const struct flow_conf *a, const struct flow_conf *b);
/* Whether the profile would still make a flow of this match. */
bool flow_is_within(const struct flow_conf *flow,
		    const struct flow_conf *profile);

#endif
