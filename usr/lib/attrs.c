// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/attrs.h"

#include <string.h>

#include "lib/addr.h"

/* libmnl's own leaves the padding uninitialised. */
static bool put(struct nlmsghdr *msg, uint16_t type, const void *data,
		size_t len)
{
	struct nlattr *attr = (struct nlattr *)((char *)msg + msg->nlmsg_len);
	size_t space = MNL_ALIGN(sizeof(*attr) + len);

	if (len > NL_MESSAGE_MAX || msg->nlmsg_len + space > NL_MESSAGE_MAX)
		return false;
	memset((char *)attr + space - MNL_ALIGNTO, 0, MNL_ALIGNTO);
	attr->nla_type = type;
	attr->nla_len = sizeof(*attr) + len;
	if (len)
		memcpy(attr + 1, data, len);
	msg->nlmsg_len += space;
	return true;
}

static bool put_value(struct nlmsghdr *msg, const struct field *f,
		      const void *value)
{
	const struct addr *addr = value;
	const struct blob *blob = value;
	struct nlattr *nest;

	switch (f->type->repr) {
	case REPR_BOOL:
		return !*(const bool *)value || put(msg, f->attr, NULL, 0);
	case REPR_STRING:
		return put(msg, f->attr, value, strlen(value) + 1);
	case REPR_ADDR:
		return put(msg,
			   f->attr6 && addr->family == AF_INET6 ? f->attr6 :
								  f->attr,
			   addr->bytes, addr_size(addr));
	case REPR_BLOB:
		return put(msg, f->attr, blob->data, blob->len);
	case REPR_RECORD:
		nest = mnl_attr_nest_start_check(msg, NL_MESSAGE_MAX, f->attr);
		if (!nest || !attrs_put(msg, f->schema, ALL_FIELDS, value))
			return false;
		mnl_attr_nest_end(msg, nest);
		return true;
	default:
		return put(msg, f->attr, value, f->size);
	}
}

bool attrs_put(struct nlmsghdr *msg, const struct schema *s, uint64_t mask,
	       const void *record)
{
	const struct field *f;

	schema_each(f, i, s, mask) {
		size_t count = field_count(f, record);

		if (f->shape != SHAPE_ONE && count > f->limit)
			return false;
		for (size_t j = 0; j < count; j++)
			if (!put_value(msg, f, field_value(f, record, j)))
				return false;
	}
	return true;
}

static void get_value(const struct nlattr *attr, const struct field *f,
		      void *record)
{
	size_t len = attr->nla_len - sizeof(*attr);
	enum repr repr = f->type->repr;
	const void *data = attr + 1;
	struct error full;
	void *value;

	if ((repr == REPR_UINT || repr == REPR_BYTES) && len != f->size)
		return;
	value = field_append(f, record, &full);
	if (!value)
		return;
	if (repr == REPR_BOOL)
		*(bool *)value = true;
	else if (repr == REPR_ADDR)
		*(struct addr *)value = addr_from_bytes(data, len);
	else if (repr == REPR_BLOB)
		*(struct blob *)value = (struct blob){ data, len };
	else if (repr == REPR_RECORD)
		attrs_get(data, len, f->schema, value);
	else if (repr == REPR_STRING)
		memcpy(value, data, len < f->size ? len : f->size - 1);
	else
		memcpy(value, data, f->size);
}

void attrs_get(const void *attrs, size_t len, const struct schema *s,
	       void *record)
{
	nl_each_attr(attr, attrs, len) {
		uint16_t type = attr->nla_type & NLA_TYPE_MASK;

		for (size_t i = 0; type && i < s->n_fields; i++) {
			const struct field *f = &s->fields[i];

			if (f->attr == type || f->attr6 == type) {
				get_value(attr, f, record);
				break;
			}
		}
	}
}

static const char digits[] = "0123456789abcdef";

json_t *attrs_to_json(const struct schema *s, const void *record)
{
	uint32_t buf[NL_MESSAGE_MAX / sizeof(uint32_t)];
	struct nlmsghdr *msg = mnl_nlmsg_put_header(buf);
	const uint8_t *attrs = mnl_nlmsg_get_payload(msg);
	char text[2 * NL_MESSAGE_MAX];
	size_t len;

	attrs_put(msg, s, ALL_FIELDS, record);
	len = 2 * mnl_nlmsg_get_payload_len(msg);
	for (size_t i = 0; i < len; i++)
		text[i] = digits[attrs[i / 2] >> (i % 2 ? 0 : 4) & 0xf];
	return json_stringn(text, len);
}

void attrs_from_json(const json_t *text, const struct schema *s, void *record)
{
	const char *at = json_string_value(text) ?: "";
	size_t len = strspn(at, digits) / 2;
	uint32_t buf[NL_MESSAGE_MAX / sizeof(uint32_t)];
	uint8_t *attrs = (uint8_t *)buf;

	if (len < sizeof(struct nlattr) || len > sizeof(buf))
		return;
	for (size_t i = 0; i < len; i++, at += 2)
		attrs[i] = (strchr(digits, at[0]) - digits) << 4 |
			   (strchr(digits, at[1]) - digits);
	attrs_get(attrs, len, s, record);
}
