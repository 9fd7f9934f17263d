/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making and reading JSON values. */
#ifndef LIB_JSON_H
#define LIB_JSON_H

#include <jansson.h>

#include "lib/addr.h"

/* A JSON string from any bytes: what is not UTF-8 is escaped as in logs. */
json_t *json_text(const char *text);

/* Members of an object. A value is taken over; an empty text or address is left out. */
#define json_put json_object_set_new
void json_put_text(json_t *to, const char *key, const char *text);
void json_put_addr(json_t *to, const char *key, const struct addr *addr);
void json_put_number(json_t *to, const char *key, uint64_t number);
void json_put_flag(json_t *to, const char *key, bool flag);
/* Appends an empty object, and returns it. */
json_t *json_append_object(json_t *array);

/* A member that is missing, or of another type, reads as NULL, "", 0 or false. */
const char *json_get_string(const json_t *from, const char *key);
const char *json_get_text(const json_t *from, const char *key);
uint64_t json_get_number(const json_t *from, const char *key);
bool json_get_flag(const json_t *from, const char *key);

#endif
