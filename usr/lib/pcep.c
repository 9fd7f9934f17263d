// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages and objects, to and from the wire. */
#include "lib/pcep_layout.h"

#define VERSION_SHIFT 5
#define TYPE_SHIFT 4
#define FLAG_PROCESS 0x02
#define FLAG_IGNORED 0x01
#define WORD_BITS 32

#define MALFORMED(...) error_set(err, EBADMSG, __VA_ARGS__)

static uint32_t mask_of(unsigned int width)
{
	return (1ULL << width) - 1;
}

static void read_string(struct reader *r, char *text)
{
	size_t len = r->left < PCEP_NAME_SIZE ? r->left : PCEP_NAME_SIZE - 1;

	read_bytes(r, text, len);
	text[len] = '\0';
}

static void read_bits(struct reader *r, const struct pcep_bits *bits,
		      struct pcep_object *o)
{
	unsigned int left = 0;
	uint32_t word = 0, value;
	uint8_t bytes[16];

	for (; bits->width; bits++) {
		void *member = PCEP_AT(void, o, bits->offset);

		if (bits->form == PCEP_STRING) {
			read_string(r, member);
			continue;
		}
		if (bits->form == PCEP_ADDRESS) {
			read_bytes(r, bytes, bits->width / 8);
			*(struct addr *)member =
				addr_from_bytes(bytes, bits->width / 8);
			continue;
		}
		if (!left) {
			word = read_u32(r);
			left = WORD_BITS;
		}
		left -= bits->width;
		value = word >> left & mask_of(bits->width);
		if (bits->form == PCEP_FLAG)
			*(bool *)member = value;
		else if (bits->form != PCEP_UNUSED)
			memcpy(member, &value, sizeof(value));
	}
}

static void write_bits(struct writer *w, const struct pcep_bits *bits,
		       const struct pcep_object *o)
{
	unsigned int filled = 0;
	uint64_t word = 0;

	for (; bits->width; bits++) {
		const void *member = PCEP_AT(const void, o, bits->offset);
		uint32_t value = 0;

		if (bits->form == PCEP_STRING) {
			write_bytes(w, member, strlen(member));
			continue;
		}
		if (bits->form == PCEP_ADDRESS) {
			write_bytes(w, ((const struct addr *)member)->bytes,
				    bits->width / 8);
			continue;
		}
		if (bits->form == PCEP_FLAG)
			value = *(const bool *)member;
		else if (bits->form != PCEP_UNUSED)
			memcpy(&value, member, sizeof(value));
		word = word << bits->width | (value & mask_of(bits->width));
		filled += bits->width;
		if (filled % WORD_BITS == 0)
			write_u32(w, (uint32_t)word);
	}
}

/* Unknown TLVs are passed over, and of two alike the first counts. */
static bool read_tlvs(struct reader r, struct pcep_object *o)
{
	while (r.left) {
		const struct pcep_tlv_layout *tlv = pcep_tlv_layouts;
		uint16_t type = read_u16(&r);
		size_t len = read_u16(&r);
		struct reader value = read_sub(&r, len);

		read_span(&r, -len % 4);
		while (tlv->type && tlv->type != type)
			tlv++;
		if (!tlv->type || r.failed || *PCEP_AT(bool, o, tlv->has))
			continue;
		*PCEP_AT(bool, o, tlv->has) = true;
		read_bits(&value, tlv->bits, o);
		if (value.failed)
			return false;
	}
	return !r.failed;
}

static void write_tlvs(struct writer *w, const struct pcep_object *o)
{
	static const uint8_t padding[3];

	for (const struct pcep_tlv_layout *t = pcep_tlv_layouts; t->type; t++) {
		struct length_field length;

		if (!*PCEP_AT(const bool, o, t->has))
			continue;
		write_u16(w, t->type);
		length = write_length_open(w, 2);
		write_bits(w, t->bits, o);
		write_length_close(w, length);
		write_bytes(w, padding, -w->len % 4);
	}
}

static bool read_body(struct reader body, const struct pcep_layout *layout,
		      struct pcep_object *o)
{
	struct pcep_hop hop;

	read_bits(&body, layout->bits, o);
	if (layout->tail == PCEP_TAIL_TLVS)
		return read_tlvs(body, o);
	o->list = body;
	while (layout->tail == PCEP_TAIL_HOPS && pcep_hop_read(&body, &hop))
		;
	return !body.failed;
}

static int read_object(struct reader *r, struct pcep_object *o,
		       struct error *err)
{
	const struct pcep_layout *layout;
	struct reader body;
	uint8_t flags;
	size_t len;

	o->class = read_u8(r);
	flags = read_u8(r);
	len = read_u16(r);
	if (len < PCEP_HEADER_LEN || len % 4 || len - PCEP_HEADER_LEN > r->left)
		return MALFORMED("an object of class %u has a length of %zu",
				 o->class, len);
	body = read_sub(r, len - PCEP_HEADER_LEN);
	o->type = flags >> TYPE_SHIFT;
	o->process = flags & FLAG_PROCESS;
	o->ignored = flags & FLAG_IGNORED;
	layout = o->type ? pcep_layout(o->class, o->type) : NULL;
	if (!layout) {
		o->unknown = pcep_layout(o->class, 0) ? PCEP_ERR_UNKNOWN_TYPE :
							PCEP_ERR_UNKNOWN_CLASS;
		o->list = body;
	} else if (!read_body(body, layout, o)) {
		return MALFORMED("a malformed %s object", layout->name);
	}
	return 0;
}

size_t pcep_measure(struct reader data)
{
	size_t len = read_u32(&data) & UINT16_MAX;

	if (data.failed)
		return 0;
	return len < PCEP_HEADER_LEN ? PCEP_HEADER_LEN : len;
}

int pcep_decode(struct reader data, struct pcep_msg *msg, struct error *err)
{
	size_t size = data.left;
	unsigned int version = read_u8(&data) >> VERSION_SHIFT;

	*msg = (struct pcep_msg){ read_u8(&data) };
	if (read_u16(&data) != size || data.failed)
		return MALFORMED("the message's length is wrong");
	if (version != PCEP_VERSION)
		return MALFORMED("version %u is not spoken", version);
	while (data.left && pcep_type_name(msg->type))
		if (read_object(&data, vec_push(&msg->objects), err))
			return -EBADMSG;
	return 0;
}

void pcep_begin(struct writer *w, uint8_t type)
{
	write_u8(w, PCEP_VERSION << VERSION_SHIFT);
	write_u8(w, type);
	write_u16(w, 0);
}

void pcep_put(struct writer *w, const struct pcep_object *o)
{
	uint8_t type = o->unknown ? o->type : o->type ?: 1;
	size_t start = w->len;

	write_u8(w, o->class);
	write_u8(w, type << TYPE_SHIFT | (o->process ? FLAG_PROCESS : 0) |
			    (o->ignored ? FLAG_IGNORED : 0));
	write_u16(w, 0);
	if (!o->unknown)
		write_bits(w, pcep_layout(o->class, type)->bits, o);
	write_bytes(w, o->list.pos, o->list.left);
	write_tlvs(w, o);
	write_uint_at(w, start + 2, 2, w->len - start);
}

void pcep_end(struct writer *w)
{
	write_uint_at(w, 2, 2, w->len);
}

void pcep_encode(struct writer *w, uint8_t type, struct pcep_objects objects)
{
	pcep_begin(w, type);
	vec_each(object, &objects)
		pcep_put(w, object);
	pcep_end(w);
}

const struct pcep_object *pcep_find(struct pcep_objects objects, uint8_t class)
{
	vec_each(object, &objects)
		if (object->class == class && !object->unknown)
			return object;
	return NULL;
}

static struct pcep_objects take(struct pcep_objects *rest, size_t n)
{
	struct pcep_objects run = { rest->v, n };

	if (n) {
		rest->v += n;
		rest->n -= n;
	}
	return run;
}

struct pcep_objects pcep_take(struct pcep_objects *rest, uint8_t class)
{
	size_t n = !!rest->n;

	while (n < rest->n && rest->v[n].class != class)
		n++;
	return take(rest, n);
}

struct pcep_objects pcep_take_lsp(struct pcep_objects *rest)
{
	size_t n = !!rest->n;

	if (rest->n > 1 && rest->v[0].class == PCEP_SRP &&
	    rest->v[1].class == PCEP_LSP)
		n++;
	while (n < rest->n && rest->v[n].class != PCEP_SRP &&
	       rest->v[n].class != PCEP_LSP)
		n++;
	return take(rest, n);
}
