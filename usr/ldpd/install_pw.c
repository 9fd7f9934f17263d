// SPDX-License-Identifier: GPL-2.0-or-later
/* A signalled pseudowire as the module's: its device, and its incoming label. */
#include <linux/if_ether.h>
#include <stdlib.h>

#include "ldpd/dataplane.h"
#include "lib/text.h"

struct installed_pw {
	struct te_pseudowire sent;
	uint32_t in;
	unsigned int generation, events;
	struct error fault;
};

static struct installed_pw *installed_of(struct pw *pw)
{
	struct installed_pw *now = pw->installed;

	if (!now) {
		now = xzalloc(sizeof(*now));
		now->in = NO_LABEL;
		pw->installed = now;
	}
	return now;
}

void pw_adopt(struct pw *pw, const struct te_pseudowire *found, uint32_t in)
{
	installed_of(pw)->sent.id = found->id;
	installed_of(pw)->in = in;
}

static void remove_pw(struct data_plane *dp, struct pw *pw)
{
	const struct installed_pw *now = installed_of(pw);

	if (now->in != NO_LABEL)
		dataplane_queue(dp, MPLS_TE_CMD_LABEL_DEL,
				&(struct te_label){ now->in, OURS });
	if (now->sent.id)
		dataplane_queue(dp, MPLS_TE_CMD_PSEUDOWIRE_DEL,
				&(struct te_pseudowire){ now->sent.id, OURS });
	free(pw->installed);
	pw->installed = NULL;
}

static uint32_t nexthop_of(const struct transport *transport)
{
	const struct installed *lsp = transport->lsp ?
					      transport->lsp->installed :
					      NULL;

	return lsp ? lsp->head : transport->nexthop;
}

static struct te_pseudowire describe(const struct pw *pw,
				     const struct transport *transport,
				     const struct device *attachment)
{
	uint32_t nexthop = transport ? nexthop_of(transport) : 0;
	struct te_pseudowire wire = {
		OURS,
		.out = nexthop ? pw->remote.label : 0,
		.nexthop = nexthop,
		.control_word = pw->local.fec.pw.control_word,
		.attachment = attachment ? attachment->link.ifindex : 0,
		.vlan = pw->conf.vlan,
		/* Given, it would have to fit a transport that may well be 1,500 too. */
		.mtu = pw->conf.mtu == ETH_DATA_LEN ? 0 : pw->conf.mtu,
		.remote_fault = pw->remote.status,
	};

	text_copy(wire.name, sizeof(wire.name), pw->conf.name);
	return wire;
}

/* What the signalling does not know already. */
static void read_status(struct data_plane *dp, struct installed_pw *now)
{
	struct te_pseudowire wire = { now->sent.id };
	struct error *fault = &now->fault;

	if (te_pseudowire_get(dp->module.te, &wire, &wire, fault))
		return;
	if (wire.status == MPLS_TE_STATUS_DEVICE_DOWN)
		error_set(fault, ENETDOWN, "the device is set down");
	else if (wire.status == MPLS_TE_STATUS_ATTACHMENT_DOWN)
		error_set(fault, ENETDOWN, "the attachment circuit is down");
	else if (wire.status == MPLS_TE_STATUS_TRANSPORT_DOWN)
		error_set(fault, ENOLINK, "the transport LSP is down");
	else if (wire.status == MPLS_TE_STATUS_MTU)
		error_set(fault, EMSGSIZE,
			  "the transport LSP has room for an MTU of only %u",
			  wire.path_mtu);
	else if (now->sent.out && wire.status != MPLS_TE_STATUS_UP &&
		 wire.status != MPLS_TE_STATUS_REMOTE_FAULT)
		error_set(fault, ENOLINK, "the module says %s",
			  te_status_names[wire.status]);
}

static int write_pw(struct data_plane *dp, struct installed_pw *now,
		    struct te_pseudowire wire, uint32_t in)
{
	struct te_pseudowire made;

	if (wire.id ?
		    te_pseudowire_set(dp->module.te, &wire, &now->fault) :
		    te_pseudowire_add(dp->module.te, &wire, &made, &now->fault))
		return -now->fault.code;
	wire.id = wire.id ?: made.id;
	now->sent = wire;
	now->in = in;
	now->generation = dp->generation;
	return in == NO_LABEL ?
		       0 :
		       te_label_set(dp->module.te,
				    &(struct te_label){ in, OURS,
							.pseudowire = wire.id },
				    &now->fault);
}

int dataplane_program_pw(struct pw *pw, const struct transport *transport,
			 struct error *err)
{
	const struct device *attachment = ldp_device(pw->ldp,
						     pw->conf.attachment);
	struct te_pseudowire wire = describe(pw, transport, attachment);
	struct data_plane *dp = ldpd_of(pw->ldp)->dataplane;
	struct installed_pw *now;
	bool changed;

	if (!dp)
		return 0;
	if (!pw->wanted) {
		remove_pw(dp, pw);
		return 0;
	}
	now = installed_of(pw);
	wire.id = now->sent.id;
	changed = now->generation != dp->generation ||
		  now->in != pw->local.label ||
		  record_compare(&te_pseudowire_schema, ALL_FIELDS, &wire,
				 &now->sent);
	if (changed || now->events != dp->pw_events) {
		now->fault.code = 0;
		now->events = dp->pw_events;
		if (!changed || !write_pw(dp, now, wire, pw->local.label))
			read_status(dp, now);
	}
	if (*pw->conf.attachment && !attachment)
		return error_set(err, ENETDOWN,
				 "there is no device %s to attach",
				 pw->conf.attachment);
	*err = now->fault;
	return -err->code;
}
