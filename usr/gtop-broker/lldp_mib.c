// SPDX-License-Identifier: GPL-2.0-or-later
#include "gtop-broker/lldp_mib.h"

#include <stdlib.h>

#include "lib/text.h"

/* IEEE 802.1AB: the subtypes that are not text. An address follows the MAC. */
#define CHASSIS_MAC 4
#define PORT_MAC 3

enum local_object {
	LOCAL_CHASSIS_TYPE = 1,
	LOCAL_CHASSIS,
	LOCAL_NAME,
	LOCAL_PORT_TABLE = 7
};

enum port_column {
	PORT_ID_TYPE = 2,
	PORT_ID,
	PORT_DESCRIPTION
};

enum remote_column {
	REMOTE_CHASSIS_TYPE = 4,
	REMOTE_CHASSIS,
	REMOTE_PORT_TYPE,
	REMOTE_PORT,
	REMOTE_DESCRIPTION,
	REMOTE_NAME
};

static void read_text(char text[GTOP_TEXT_SIZE], struct reader bytes)
{
	memset(text, 0, GTOP_TEXT_SIZE);
	for (int i = 0; i < GTOP_TEXT_SIZE - 1 && bytes.left; i++) {
		text[i] = (char)read_u8(&bytes);
		if (!text[i])
			break;
	}
}

/* As lldpd spells it, since that is how G-TOP nodes report the same ID. */
static void read_id(char text[GTOP_TEXT_SIZE], struct reader bytes, int type,
		    int mac)
{
	if (type != mac && type != mac + 1) {
		read_text(text, bytes);
		return;
	}
	memset(text, 0, GTOP_TEXT_SIZE);
	if (type != mac && read_u8(&bytes)) {
		struct addr addr = addr_from_bytes(bytes.pos, bytes.left);

		text_copy(text, GTOP_TEXT_SIZE, addr_text(&addr).s);
	}
	while (type == mac && bytes.left)
		text_append(text, GTOP_TEXT_SIZE, "%s%02x", *text ? ":" : "",
			    read_u8(&bytes));
}

static struct gtop_port *find_port(struct mib_reading *r, uint32_t number)
{
	vec_each(port, &r->inventory.ports)
		if (port->index == number)
			return port;
	return NULL;
}

/* A port goes by its description, if that is short and its own. */
static void name_port(struct mib_reading *r, struct gtop_port *port,
		      struct reader bytes)
{
	char text[GTOP_TEXT_SIZE];

	read_text(text, bytes);
	vec_each(other, &r->inventory.ports)
		if (!strcmp(other->name, text))
			return;
	if (*text && *text != '#' && strlen(text) < IFNAMSIZ)
		memcpy(port->name, text, IFNAMSIZ);
}

static void take_port(struct mib_reading *r, const struct mib_variable *v)
{
	uint32_t column = v->index[2], number = v->index[3];
	struct gtop_port *port = find_port(r, number);
	uint8_t *type;

	if (!port && (!number || r->inventory.ports.n == GTOP_MAX_PORTS))
		return;
	if (!port) {
		port = vec_push(&r->inventory.ports);
		*port = (struct gtop_port){ .index = number, .up = true };
		text_append(port->name, IFNAMSIZ, "#%u", number);
		vec_push(&r->ports)->interface = number;
	}
	type = &r->ports.v[port - r->inventory.ports.v].id_type;
	if (column == PORT_ID_TYPE)
		*type = v->number;
	else if (column == PORT_ID)
		read_id(port->lldp_id, v->bytes, *type, PORT_MAC);
	else if (column == PORT_DESCRIPTION)
		name_port(r, port, v->bytes);
}

static void take_local(struct mib_reading *r, const struct mib_variable *v)
{
	struct gtop_node *node = &r->inventory.node;

	if (v->index[0] == LOCAL_CHASSIS_TYPE)
		r->chassis_type = v->number;
	else if (v->index[0] == LOCAL_CHASSIS)
		read_id(node->chassis, v->bytes, r->chassis_type, CHASSIS_MAC);
	else if (v->index[0] == LOCAL_NAME)
		read_text(node->name, v->bytes);
	else if (v->index[0] == LOCAL_PORT_TABLE)
		take_port(r, v);
}

/* A row's index is a time mark, the local port and a number. */
static struct mib_row *row_of(struct mib_reading *r,
			      const struct mib_variable *v)
{
	const struct gtop_port *port = find_port(r, v->index[2]);

	vec_each(row, &r->rows)
		if (row->port == v->index[2] && row->index == v->index[3])
			return row;
	if (!port || r->rows.n == GTOP_MAX_NEIGHBOURS)
		return NULL;
	memcpy(vec_push(&r->inventory.neighbours)->port, port->name, IFNAMSIZ);
	*vec_push(&r->rows) = (struct mib_row){ v->index[2], v->index[3] };
	return &r->rows.v[r->rows.n - 1];
}

static void take_remote(struct mib_reading *r, const struct mib_variable *v)
{
	struct mib_row *row = row_of(r, v);
	struct gtop_neighbour *n;

	if (!row)
		return;
	n = &r->inventory.neighbours.v[row - r->rows.v];
	if (v->index[0] == REMOTE_CHASSIS_TYPE)
		row->chassis_type = v->number;
	else if (v->index[0] == REMOTE_CHASSIS)
		read_id(n->chassis, v->bytes, row->chassis_type, CHASSIS_MAC);
	else if (v->index[0] == REMOTE_PORT_TYPE)
		row->port_type = v->number;
	else if (v->index[0] == REMOTE_PORT)
		read_id(n->port_id, v->bytes, row->port_type, PORT_MAC);
	else if (v->index[0] == REMOTE_DESCRIPTION)
		read_text(n->description, v->bytes);
	else if (v->index[0] == REMOTE_NAME)
		read_text(n->name, v->bytes);
}

/* LLDP's number for a port need not be its ifIndex; a name is better proof. */
static void take_name(struct mib_reading *r, const struct mib_variable *v)
{
	char name[GTOP_TEXT_SIZE];

	read_text(name, v->bytes);
	vec_each(port, &r->inventory.ports)
		if (*name &&
		    (!strcmp(port->lldp_id, name) || !strcmp(port->name, name)))
			r->ports.v[port - r->inventory.ports.v].interface =
				v->index[0];
}

static void take_speed(struct mib_reading *r, const struct mib_variable *v)
{
	if (v->number > MPLS_TE_MAX_RATE / 1000000)
		return;
	for (size_t i = 0; i < r->ports.n; i++) {
		struct gtop_port *port = &r->inventory.ports.v[i];

		if (r->ports.v[i].interface != v->index[0])
			continue;
		port->capacity = v->number * 1000000;
		port->available = port->capacity;
	}
}

void mib_take(struct mib_reading *r, const struct mib_variable *v)
{
	if (v->tree == MIB_LOCAL)
		take_local(r, v);
	else if (v->tree == MIB_REMOTE)
		take_remote(r, v);
	else if (v->tree == MIB_NAMES)
		take_name(r, v);
	else
		take_speed(r, v);
}

void mib_release(struct mib_reading *r)
{
	record_release(&gtop_inventory_schema, &r->inventory);
	free(r->rows.v);
	free(r->ports.v);
	*r = (struct mib_reading){};
}
