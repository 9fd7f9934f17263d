// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/json.h"

#include "lib/text.h"

#define ESCAPED_MAX 1024

json_t *json_text(const char *text)
{
	json_t *string = json_string(text);
	char safe[ESCAPED_MAX];

	if (string)
		return string;
	text_escape(safe, sizeof(safe), text);
	return json_string(safe);
}

void json_put_text(json_t *to, const char *key, const char *text)
{
	if (text && *text)
		json_put(to, key, json_text(text));
}

void json_put_addr(json_t *to, const char *key, const struct addr *addr)
{
	if (addr->family)
		json_put_text(to, key, addr_text(addr).s);
}

void json_put_number(json_t *to, const char *key, uint64_t number)
{
	json_put(to, key, json_integer((json_int_t)number));
}

void json_put_flag(json_t *to, const char *key, bool flag)
{
	json_put(to, key, json_boolean(flag));
}

json_t *json_append_object(json_t *array)
{
	json_t *object = json_object();

	json_array_append_new(array, object);
	return object;
}

const char *json_get_string(const json_t *from, const char *key)
{
	return json_string_value(json_object_get(from, key));
}

const char *json_get_text(const json_t *from, const char *key)
{
	return json_get_string(from, key) ?: "";
}

uint64_t json_get_number(const json_t *from, const char *key)
{
	return json_integer_value(json_object_get(from, key));
}

bool json_get_flag(const json_t *from, const char *key)
{
	return json_is_true(json_object_get(from, key));
}
