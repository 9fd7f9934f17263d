// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Admission of flows that enter the network here: Decision A of Lim and Chae,
 * "The Dynamic Flow Admission Control for Providing DiffServ Efficiently in
 * MPLS Networks". Transit counts as measured, our own flows as committed.
 */

#include "port.h"
#include "rate.h"
#include "table.h"

/**
 * struct mte_flow - an admitted flow; under the namespace's lock
 * @object: keyed by ID
 * @port: by which it leaves
 * @node: in the port's account
 * @rate: committed, in bits per second
 * @class: EF or an AF class
 * @name: the owner's name for it
 */
struct mte_flow {
	struct mte_object object;
	struct mte_port *port;
	struct list_head node;
	u64 rate;
	u8 class;
	struct mte_name name;
};

#define to_flow(o) container_of(o, struct mte_flow, object)

static void book(struct mte_flow *flow, bool admitted)
{
	struct mte_account *a = &flow->port->account;
	u64 *sum = flow->class == MPLS_TE_CLASS_EF ? &a->committed_ef :
						     &a->committed_af;

	*sum += admitted ? flow->rate : -flow->rate;
}

static int parse(struct mte_request *req, struct mte_flow *flow)
{
	flow->port = mte_port_named(req, MPLS_TE_A_FLOW_PORT);
	if (IS_ERR(flow->port))
		return PTR_ERR(flow->port);
	flow->rate = mte_get_uint(req->attrs[MPLS_TE_A_FLOW_RATE], 0);
	flow->class = mte_get_uint(req->attrs[MPLS_TE_A_FLOW_CLASS], 0);
	mte_name_parse(&flow->name, req->attrs[MPLS_TE_A_FLOW_NAME]);
	if (flow->rate &&
	    (flow->class == MPLS_TE_CLASS_EF || mte_class_is_af(flow->class)))
		return 0;
	return mte_refuse(
		req->extack, EINVAL,
		"a flow needs a rate, and the class ef or af1 to af4");
}

static int decide(struct mte_request *req, const struct mte_flow *flow)
{
	const struct mte_account *a = &flow->port->account;
	u64 transit = mte_port_rate(a, true), local = a->committed_ef;

	/* EF runs above its committed rate, at AF's cost: allow for more. */
	if (a->congested)
		local = mte_percent(local,
				    mte_port_setting(flow->port,
						     MPLS_TE_A_PORT_ALPHA));
	local += a->committed_af;
	if (transit + local + flow->rate < a->capacity)
		return 0;
	return mte_refuse(
		req->extack, ENOSPC,
		"transit %lluk + local %lluk + new %lluk >= capacity %lluk",
		div_u64(transit, 1000), div_u64(local, 1000),
		div_u64(flow->rate, 1000), div_u64(a->capacity, 1000));
}

static int admit(struct mte_request *req, const struct mte_flow *flow)
{
	struct mte_flow *old = req->old ? to_flow(req->old) : NULL;
	int err;

	if (!old)
		return decide(req, flow);
	if (flow->port == old->port && flow->class == old->class &&
	    flow->rate <= old->rate)
		return 0;
	book(old, false);
	err = decide(req, flow);
	book(old, true);
	return err;
}

static void flow_free(struct mte_flow *flow)
{
	book(flow, false);
	list_del(&flow->node);
	kfree(flow);
}

static struct mte_object *flow_write(struct mte_request *req)
{
	struct mte_flow *flow = kzalloc(sizeof(*flow), GFP_KERNEL_ACCOUNT);
	int err;

	if (!flow)
		return ERR_PTR(-ENOMEM);
	flow->object = req->object;
	err = parse(req, flow) ?: admit(req, flow);
	if (!err && !req->old)
		err = mte_table_insert(&req->tn->flows, req, &flow->object);
	if (err) {
		kfree(flow);
		return ERR_PTR(err);
	}
	if (req->old) {
		mte_table_replace(&req->tn->flows, &flow->object);
		flow_free(to_flow(req->old));
	}
	list_add_tail(&flow->node, &flow->port->account.flows);
	book(flow, true);
	return &flow->object;
}

static void flow_remove(struct mte_net *tn, struct mte_object *object)
{
	mte_table_erase(&tn->flows, object);
	flow_free(to_flow(object));
}

static int flow_fill(struct sk_buff *skb, struct mte_net *tn,
		     struct mte_object *object)
{
	const struct mte_flow *flow = to_flow(object);

	return mte_put_name(skb, MPLS_TE_A_FLOW_NAME, &flow->name) ||
	       nla_put_u32(skb, MPLS_TE_A_FLOW_PORT, flow->port->object.key) ||
	       nla_put_u8(skb, MPLS_TE_A_FLOW_CLASS, flow->class) ||
	       mte_put_u64(skb, MPLS_TE_A_FLOW_RATE, flow->rate);
}

MTE_TABLE_NEXT(flow, flows)

static const struct mte_kind mte_flow_kind = {
	.name = "flow",
	MTE_KIND(FLOW, ID),
	.picks_key = true,
	.next = flow_next,
	.write = flow_write,
	.remove = flow_remove,
	.fill = flow_fill,
};

MTE_HANDLERS(flow)

void mte_flows_remove(struct mte_port *port)
{
	struct mte_flow *flow, *next;

	list_for_each_entry_safe(flow, next, &port->account.flows, node) {
		mte_object_remove(port->tn, &mte_flow_kind, &flow->object);
		cond_resched();
	}
}
