// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/te.h"

#include <linux/genetlink.h>
#include <stdlib.h>
#include <string.h>

#include "lib/attrs.h"
#include "lib/module.h"
#include "lib/text.h"

struct group {
	char name[GENL_NAMSIZ];
	uint32_t id;
};

struct te {
	struct nl *nl;
	uint16_t family;
	bool knows[MPLS_TE_CMD_MAX + 1];
	VEC(struct group) groups;
};

/* Where the objects of a reply, dump or event go. */
struct sink {
	const struct schema *schema;
	te_object_fn *object;
	te_event_fn *event;
	void *arg;
};

static struct nlmsghdr *begin(struct nl *nl, uint16_t family, uint8_t cmd)
{
	struct nlmsghdr *msg = nl_begin(nl, family, 0);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(msg,
							       sizeof(*header));

	header->cmd = cmd;
	header->version = MPLS_TE_FAMILY_VERSION;
	return msg;
}

static void learn_group(struct te *te, const struct nlattr *nest)
{
	const struct nlattr *attrs[CTRL_ATTR_MCAST_GRP_MAX + 1];
	struct group *group = vec_push(&te->groups);

	nl_index_nest(nest, attrs, CTRL_ATTR_MCAST_GRP_MAX);
	group->id = mnl_attr_get_u32(attrs[CTRL_ATTR_MCAST_GRP_ID]);
	text_copy(group->name, sizeof(group->name),
		  mnl_attr_get_str(attrs[CTRL_ATTR_MCAST_GRP_NAME]));
}

static void learn_command(struct te *te, const struct nlattr *nest)
{
	const struct nlattr *attrs[CTRL_ATTR_OP_MAX + 1];
	uint32_t cmd;

	nl_index_nest(nest, attrs, CTRL_ATTR_OP_MAX);
	cmd = mnl_attr_get_u32(attrs[CTRL_ATTR_OP_ID]);
	if (cmd <= MPLS_TE_CMD_MAX)
		te->knows[cmd] = true;
}

static void learn_each(struct te *te, const struct nlattr *list,
		       void (*learn)(struct te *te, const struct nlattr *nest))
{
	if (!list)
		return;
	nl_each_attr(nest, mnl_attr_get_payload(list),
		     mnl_attr_get_payload_len(list))
		learn(te, nest);
}

static void learn_family(const struct nlmsghdr *msg, void *arg)
{
	const struct nlattr *attrs[CTRL_ATTR_MAX + 1];
	struct te *te = arg;

	nl_index_message(msg, GENL_HDRLEN, attrs, CTRL_ATTR_MAX);
	te->family = mnl_attr_get_u16(attrs[CTRL_ATTR_FAMILY_ID]);
	learn_each(te, attrs[CTRL_ATTR_OPS], learn_command);
	learn_each(te, attrs[CTRL_ATTR_MCAST_GROUPS], learn_group);
}

struct te *te_open(struct error *err)
{
	struct nl *nl = nl_open(NETLINK_GENERIC, err);
	struct te *te;

	if (!nl)
		return NULL;
	te = xzalloc(sizeof(*te));
	te->nl = nl;
	nl_explain_unknown(nl, MODULE_TOO_OLD);
	mnl_attr_put_strz(begin(nl, GENL_ID_CTRL, CTRL_CMD_GETFAMILY),
			  CTRL_ATTR_FAMILY_NAME, MPLS_TE_FAMILY_NAME);
	if (!nl_call(nl, learn_family, te, err))
		return te;
	if (err->code == ENOENT)
		module_explain_absence(err);
	te_close(te);
	return NULL;
}

void te_close(struct te *te)
{
	if (!te)
		return;
	nl_close(te->nl);
	free(te->groups.v);
	free(te);
}

struct nl *te_nl(struct te *te)
{
	return te->nl;
}

static int build(struct te *te, unsigned int cmd, uint64_t fields,
		 const void *request, struct error *err)
{
	struct nlmsghdr *msg = begin(te->nl, te->family, cmd);

	/* Only now, as an upgrade leaves the old module loaded for all it can do. */
	if (!te->knows[cmd])
		return error_set(err, EOPNOTSUPP,
				 "no command '%s': " MODULE_TOO_OLD,
				 te_commands[cmd].name);
	if (request &&
	    !attrs_put(msg, te_commands[cmd].schema, fields, request))
		return error_set(err, EMSGSIZE, "the request is too large");
	return 0;
}

static void deliver(const struct nlmsghdr *msg, void *arg)
{
	const struct genlmsghdr *header = mnl_nlmsg_get_payload(msg);
	const struct sink *sink = arg;
	const struct schema *schema = sink->schema;
	union te_object object;

	if (!schema && header->cmd <= MPLS_TE_CMD_MAX)
		schema = te_commands[header->cmd].schema;
	if (!schema)
		return;
	memset(&object, 0, schema->size);
	attrs_get(header + 1, mnl_nlmsg_get_payload_len(msg) - GENL_HDRLEN,
		  schema, &object);
	if (sink->event)
		sink->event(header->cmd, &object, sink->arg);
	else
		sink->object(&object, sink->arg);
}

/* A struct, or a vector of them, to be filled. */
struct target {
	void *to;
	size_t size;
};

static void copy_object(const void *object, void *arg)
{
	const struct target *target = arg;

	memcpy(target->to, object, target->size);
}

static void append_object(const void *object, void *arg)
{
	const struct target *target = arg;

	memcpy(vec_grow(target->to, target->size), object, target->size);
}

int te_call(struct te *te, unsigned int cmd, const void *request, void *reply,
	    struct error *err)
{
	const struct te_command *c = &te_commands[cmd];
	struct target target = { reply, c->schema->size };
	struct sink sink = { c->schema, copy_object, .arg = &target };

	return build(te, cmd, c->request, request, err) ?:
		       nl_call(te->nl, reply ? deliver : NULL, &sink, err);
}

int te_queue(struct te *te, unsigned int cmd, const void *request, size_t tag,
	     struct error *err)
{
	int ret = build(te, cmd, te_commands[cmd].request, request, err);

	if (!ret)
		nl_queue(te->nl, tag);
	return ret;
}

int te_walk(struct te *te, unsigned int cmd, const void *filter,
	    te_object_fn *each, void *arg, struct error *err)
{
	const struct te_command *c = &te_commands[cmd];
	struct sink sink = { c->schema, each, .arg = arg };

	return build(te, cmd, c->filter, filter, err) ?:
		       nl_dump(te->nl, deliver, &sink, err);
}

int te_dump(struct te *te, unsigned int cmd, const void *filter, void *vec,
	    struct error *err)
{
	const struct te_command *c = &te_commands[cmd];
	struct target target = { vec, c->schema->size };
	struct sink sink = { c->schema, append_object, .arg = &target };

	return build(te, cmd, c->filter, filter, err) ?:
		       nl_collect(te->nl, deliver, &sink, vec, err);
}

int te_subscribe(struct te *te, const char *name, struct error *err)
{
	vec_each(group, &te->groups)
		if (!strcmp(group->name, name))
			return nl_subscribe(te->nl, group->id, err);
	return error_set(err, ENOENT, "no events called '%s': " MODULE_TOO_OLD,
			 name);
}

int te_read_events(struct te *te, te_event_fn *each, void *arg,
		   struct error *err)
{
	struct sink sink = { .event = each, .arg = arg };

	return nl_read_events(te->nl, deliver, &sink, err);
}

bool te_answers(struct te *te)
{
	struct te_summary summary = {};
	struct error err;

	return !te_summary_get(te, &summary, &summary, &err);
}

bool te_announced(const struct nlmsghdr *msg)
{
	const struct genlmsghdr *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[CTRL_ATTR_FAMILY_NAME + 1];

	nl_index_message(msg, GENL_HDRLEN, attrs, CTRL_ATTR_FAMILY_NAME);
	return header->cmd == CTRL_CMD_NEWFAMILY &&
	       attrs[CTRL_ATTR_FAMILY_NAME] &&
	       !strcmp(mnl_attr_get_str(attrs[CTRL_ATTR_FAMILY_NAME]),
		       MPLS_TE_FAMILY_NAME);
}
