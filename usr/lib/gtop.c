// SPDX-License-Identifier: GPL-2.0-or-later
/* Records as TLVs, and messages of records. */
#include "lib/gtop.h"

#include "lib/text.h"

static int read_fields(const struct schema *schema, struct reader tlvs,
		       void *record, struct error *err);

static int read_number(const struct field *f, struct reader r, void *value,
		       struct error *err)
{
	uint64_t most = f->max ?: INT64_MAX, number;

	if (r.left != f->size)
		return error_set(err, EBADMSG, "its length is wrong");
	number = read_uint(&r, f->size);
	if (f->type->repr == REPR_BOOL)
		most = true;
	for (size_t i = 0; f->names && f->names[i]; i++)
		most = i;
	if (number < f->min || number > most)
		return error_set(err, EBADMSG, "%s is out of range",
				 number_text(number).s);
	uint_store(value, f->size, number);
	return 0;
}

static int read_value(const struct field *f, struct reader r, void *value,
		      struct error *err)
{
	struct addr *addr = value;

	switch (f->type->repr) {
	case REPR_RECORD:
		return read_fields(f->schema, r, value, err);
	case REPR_STRING:
		if (r.left >= f->size || memchr(r.pos, 0, r.left))
			return error_set(err, EBADMSG,
					 "not text of up to %zu bytes",
					 f->size - 1);
		memcpy(value, r.pos, r.left);
		return 0;
	case REPR_ADDR:
		*addr = addr_from_bytes(r.pos, r.left);
		if (!addr->family ||
		    (f->type == &type_ipv4 && addr->family != AF_INET))
			return error_set(err, EBADMSG, "not an address");
		return 0;
	default:
		return read_number(f, r, value, err);
	}
}

/* A field's TLV type is its place in the schema, from 1. */
static int read_fields(const struct schema *schema, struct reader tlvs,
		       void *record, struct error *err)
{
	const struct field *f;
	uint64_t seen = 0;

	while (tlvs.left) {
		size_t index = (size_t)read_u16(&tlvs) - 1;
		size_t len = read_u16(&tlvs);
		struct reader r = read_sub(&tlvs, len);
		void *value;

		read_span(&tlvs, -len % 4);
		if (tlvs.failed)
			return error_set(err, EBADMSG, "a TLV is cut short");
		f = schema_field(schema, index);
		if (!f || index >= sizeof(seen) * 8)
			continue;
		if (f->shape == SHAPE_ONE && seen & FIELD_BIT(index))
			return error_set(err, EBADMSG, "'%s' comes twice",
					 f->name);
		seen |= FIELD_BIT(index);
		value = field_append(f, record, err);
		if (!value || read_value(f, r, value, err))
			return error_wrap(err, "%s", f->name);
	}
	schema_each(f, i, schema, ~seen)
		if (f->required)
			return error_set(err, EBADMSG, "'%s' is missing",
					 f->name);
	return 0;
}

int gtop_record_read(const struct schema *schema, struct reader tlvs,
		     void *record, struct error *err)
{
	memset(record, 0, schema->size);
	if (!read_fields(schema, tlvs, record, err))
		return 0;
	record_release(schema, record);
	memset(record, 0, schema->size);
	return error_wrap(err, "a malformed %s record", schema->name);
}

static void write_value(struct writer *w, const struct field *f,
			const void *value)
{
	const struct addr *addr = value;

	if (f->type->repr == REPR_RECORD)
		gtop_record_write(w, f->schema, value);
	else if (f->type->repr == REPR_STRING)
		write_bytes(w, value, strlen(value));
	else if (f->type->repr == REPR_ADDR)
		write_bytes(w, addr->bytes, addr_size(addr));
	else
		write_uint(w, f->size, uint_load(value, f->size));
}

void gtop_record_write(struct writer *w, const struct schema *schema,
		       const void *record)
{
	static const uint8_t padding[3];
	const struct field *f;

	schema_each(f, i, schema, ALL_FIELDS) {
		for (size_t j = 0, n = field_count(f, record); j < n; j++) {
			struct length_field length;

			write_u16(w, i + 1);
			length = write_length_open(w, 2);
			write_value(w, f, field_value(f, record, j));
			write_length_close(w, length);
			write_bytes(w, padding, -w->len % 4);
		}
	}
}

int gtop_record_find(const struct pcep_msg *msg, enum gtop_type type,
		     void *record, struct error *err)
{
	vec_each(o, &msg->objects)
		if (o->class == PCEP_GTOP_RECORD && o->type == type)
			return gtop_record_read(gtop_schema(type), o->list,
						record, err);
	return error_set(err, ENOENT, "the %s record is missing",
			 gtop_schema(type)->name);
}

const struct pcep_object *gtop_header(const struct pcep_msg *msg)
{
	const struct pcep_object *first = pcep_find(msg->objects, PCEP_GTOP);

	return msg->type == PCEP_MSG_GTOP && first == msg->objects.v ? first :
								       NULL;
}

static void write_head(struct writer *w, const struct pcep_object *header)
{
	pcep_begin(w, PCEP_MSG_GTOP);
	pcep_put(w, header);
}

void gtop_begin(struct gtop_sender *out, struct pcep_session *s,
		enum gtop_kind kind, uint32_t transaction)
{
	out->session = s;
	out->header = (struct pcep_object){ PCEP_GTOP,
					    .gtop = { kind, transaction } };
	out->w = writer_of(out->buf, sizeof(out->buf));
	write_head(&out->w, &out->header);
}

/* The flags are known only now, so the head is written a second time. */
static void flush(struct gtop_sender *out, bool more)
{
	struct writer head = writer_of(out->buf, sizeof(out->buf));

	out->header.gtop.more = more;
	write_head(&head, &out->header);
	pcep_end(&out->w);
	pcep_send_bytes(out->session, out->buf, out->w.len);
	out->w = head;
}

void gtop_put(struct gtop_sender *out, enum gtop_type type, const void *record)
{
	/* The longest record, an LSP of the most hops, is two thirds of this. */
	uint8_t buf[PCEP_MAX_LEN - 32];
	struct writer body = writer_of(buf, sizeof(buf));

	gtop_record_write(&body, gtop_schema(type), record);
	if (PCEP_HEADER_LEN + body.len > out->w.size - out->w.len)
		flush(out, true);
	pcep_put(&out->w,
		 &(struct pcep_object){ PCEP_GTOP_RECORD, type,
					.list = reader_of(buf, body.len) });
}

void gtop_finish(struct gtop_sender *out)
{
	flush(out, false);
}

void gtop_send(struct pcep_session *s, enum gtop_kind kind,
	       uint32_t transaction, enum gtop_type type, const void *record)
{
	struct gtop_sender out;

	gtop_begin(&out, s, kind, transaction);
	if (record)
		gtop_put(&out, type, record);
	gtop_finish(&out);
}

void gtop_acknowledge(struct pcep_session *s, const struct pcep_object *header,
		      const struct error *why)
{
	struct gtop_result result = { header->gtop.kind, why };

	if (why)
		text_copy(result.reason, sizeof(result.reason), why->text);
	gtop_send(s, GTOP_ACK, header->gtop.transaction, GTOP_RESULT, &result);
}
