/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The section "broker" of turnout.yaml. */
#ifndef BROKER_CONF_H
#define BROKER_CONF_H

#include "lib/gtop.h"
#include "lib/pcep_link.h"

#define BROKER_MAX_NODES 16384
#define BROKER_MAX_SNMP 4096
#define BROKER_MAX_TOKENS 64
#define TOKEN_SIZE 129

/* Where a router ID may come from. */
struct pin_conf {
	struct addr id, address;
	char password[PCEP_PASSWORD_SIZE];
};

struct device_conf {
	struct addr address, router_id;
	uint16_t port;
	char community[64];
};

enum access {
	ACCESS_READ_ONLY,
	ACCESS_ADMINISTRATOR
};

struct token_conf {
	char name[32];
	char token[TOKEN_SIZE];
	uint8_t role;
};

struct web_conf {
	struct addr listen; /* none without the section */
	uint16_t port;
	VEC(struct { char name[256]; }) hosts;
	VEC(struct token_conf) tokens;
	struct tls_conf tls;
};

struct broker_section {
	struct addr listen;
	uint16_t port;
	VEC(struct prefix) allow;
	uint32_t max_sessions;
	uint64_t keepalive, min_keepalive;
	char password[PCEP_PASSWORD_SIZE];
	struct tls_conf tls;
	VEC(struct pin_conf) nodes;
	char database[256];
	uint64_t interval, wait_to_restore, reprotect_after;
	bool isis;
	VEC(struct device_conf) snmp;
	uint64_t snmp_interval;
	struct web_conf web;
};

struct broker_conf {
	struct router_conf router;
	struct broker_section broker;
};

extern const struct schema broker_schema;
extern const char *const access_names[];

bool broker_allows(const struct broker_section *conf, const struct addr *addr);

#endif
