/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers, rates and times as people write them. No floating point. */
#ifndef LIB_UNITS_H
#define LIB_UNITS_H

#include "lib/util.h"

#define NSEC_PER_USEC 1000ULL
#define NSEC_PER_MSEC 1000000ULL
#define NSEC_PER_SEC 1000000000ULL

struct unit_text {
	char s[32];
};

/* Decimal, or hexadecimal after 0x. A leading zero does not mean octal. */
int number_parse(const char *text, uint64_t *value, struct error *err);
struct unit_text number_text(uint64_t value);

/* Bits per second: 100M, 100m, 100Mbit, 100 Mbit/s, 100Mbps, 0.1G */
int rate_parse(const char *text, uint64_t *bps, struct error *err);
struct unit_text rate_text(uint64_t bps);

/* 150 or 150% */
int percent_parse(const char *text, uint64_t *percent, struct error *err);
struct unit_text percent_text(uint64_t percent);

/* Hundredths: 1.5 is 150 */
int factor_parse(const char *text, uint64_t *hundredths, struct error *err);
struct unit_text factor_text(uint64_t hundredths);

/* Nanoseconds: 3.33ms, 1s, 5 min. Only 0 may go without its unit. */
int duration_parse(const char *text, uint64_t *ns, struct error *err);
struct unit_text duration_text(uint64_t ns);

#endif
