// SPDX-License-Identifier: GPL-2.0-or-later
/* What "tectl show rsvp" prints. */
#include <sys/param.h>

#include "lib/json.h"
#include "rsvpd/lsp.h"

static const char *const role_names[] = { "ingress", "transit", "egress" };

static void put_addr(json_t *to, const char *key, uint32_t addr)
{
	if (addr)
		json_put_text(to, key, rsvp_addr_text(addr).s);
}

static void put_label(json_t *to, const char *key, uint32_t label)
{
	if (label != RSVP_NO_LABEL)
		json_put_number(to, key, label);
}

static void put_interface(json_t *to, const char *key, struct rsvp *rsvp,
			  uint32_t ifindex)
{
	const struct rsvp_interface *iface = rsvp_interface(rsvp, ifindex);

	if (iface)
		json_put_text(to, key, iface->name);
}

static const char *protection_of(const struct rsvp_lsp *lsp)
{
	static const char *const kinds[] = { "node", "link", "none" };

	if (!lsp->facts.wants_protection || lsp->facts.role == ROLE_TAIL)
		return "";
	return lsp->facts.repaired ? "in-use" : kinds[rsvp_guard_ready(lsp)];
}

static void put_hops(json_t *row, const struct rsvp_lsp *lsp)
{
	const struct rsvp_neighbor *previous = lsp->up.path.from;
	const struct rsvp_neighbor *next = lsp->path_out.to;

	if (previous) {
		put_addr(row, "previous-hop", previous->addr);
		put_interface(row, "in-interface", lsp->rsvp,
			      previous->ifindex);
	}
	if (lsp->backup)
		put_addr(row, "repaired-by", lsp->backup->path.from->addr);
	if (next) {
		put_addr(row, "next-hop", next->addr);
		put_interface(row, "out-interface", lsp->rsvp, next->ifindex);
	}
	put_label(row, "in-label", lsp->facts.in);
	put_label(row, "out-label", lsp->facts.out);
}

/* The tail learns the MTU from the ADSPEC, and the others from its FLOWSPEC. */
static void put_traffic(json_t *row, const struct rsvp_lsp *lsp,
			const struct rsvp_path *path)
{
	struct blob record = path->msg.record;
	uint32_t mtu = path->adspec.mtu;
	struct rsvp_spec spec;
	struct rsvp_msg resv;

	if (lsp->resv) {
		rsvp_stored_read(lsp->resv, &resv);
		rsvp_spec_read(resv.flows[0].spec, &spec);
		record = resv.flows[0].record;
		mtu = spec.bucket.max_packet;
	}
	json_put_number(row, "bandwidth",
			lsp->facts.bandwidth ?: rsvp_demand(lsp, path, NULL));
	if (mtu && mtu <= UINT16_MAX)
		json_put_number(row, "mtu", mtu);
	json_put(row, "recorded", rsvp_record_json(record));
}

static void describe_lsp(json_t *row, const struct rsvp_lsp *lsp)
{
	const struct rsvp_facts *facts = &lsp->facts;
	struct rsvp_path path;

	rsvp_path_of(lsp, &path);
	put_addr(row, "to", lsp->key.session.to);
	put_addr(row, "from", lsp->key.sender.addr);
	json_put_number(row, "tunnel-id", lsp->key.session.tunnel & UINT16_MAX);
	put_addr(row, "extended-id", lsp->key.session.extended);
	json_put_number(row, "lsp-id", lsp->key.sender.id);
	json_put_text(row, "name", path.attribute.name);
	json_put_text(row, "role", role_names[facts->role]);
	json_put_text(row, "state", rsvp_resv_ready(lsp) ? "up" : "pending");
	json_put_text(row, "style",
		      facts->shared ? "shared-explicit" : "fixed-filter");
	json_put_number(row, "setup", path.attribute.setup);
	json_put_number(row, "hold", path.attribute.hold);
	json_put_text(row, "protection", protection_of(lsp));
	json_put_flag(row, "plain", lsp->key.plain);
	json_put_flag(row, "bypass", facts->serves.merge);
	json_put_flag(row, "confirmed", facts->confirmed);
	json_put_number(row, "seconds",
			(lsp->rsvp->agenda->now - lsp->born) / NSEC_PER_SEC);
	put_hops(row, lsp);
	put_traffic(row, lsp, &path);
}

json_t *rsvp_show_sessions(struct rsvp *rsvp, const json_t *from)
{
	uint32_t words[sizeof(struct rsvp_lsp_key) / sizeof(uint32_t)];
	json_t *rows = json_array(), *next = NULL;
	struct rsvp_lsp_key key;
	struct rsvp_lsp *lsp;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = json_integer_value(json_array_get(from, i));
	memcpy(&key, words, sizeof(key));
	for (lsp = rsvp_lsp_from(rsvp, &key);
	     lsp && json_array_size(rows) < RSVP_PAGE_SIZE;
	     lsp = RB_NEXT(rsvp_lsps, NULL, lsp))
		describe_lsp(json_append_object(rows), lsp);
	if (lsp) {
		next = json_array();
		memcpy(words, &lsp->key, sizeof(words));
		for (size_t i = 0; i < ARRAY_SIZE(words); i++)
			json_array_append_new(next, json_integer(words[i]));
	}
	return json_pack("{so so*}", "rows", rows, "next", next);
}

json_t *rsvp_show_neighbors(struct rsvp *rsvp)
{
	static const char *const hellos[] = { "none", "up", "restarting" };
	static const char *const abilities[] = { "unknown", "yes", "no" };
	json_t *rows = json_array();
	struct rsvp_neighbor *n;

	neighbor_each(n, rsvp) {
		json_t *row = json_append_object(rows);

		put_addr(row, "address", n->addr);
		put_interface(row, "interface", rsvp, n->ifindex);
		json_put_text(row, "hello", hellos[n->hello.state]);
		json_put_number(row, "losses", n->hello.losses);
		json_put_text(row, "refresh-reduction",
			      abilities[n->reduction]);
		json_put_flag(row, "authenticated", n->integrity.synchronised);
		json_put_number(row, "lsps-from", n->paths);
		json_put_number(row, "unacknowledged", n->n_unacked);
		json_put_number(row, "retransmissions", n->retransmissions);
		if (n->heard)
			json_put_number(row, "idle",
					(rsvp->agenda->now - n->heard) /
						NSEC_PER_SEC);
	}
	return rows;
}

static const char *state_of(const struct rsvp_interface *iface)
{
	if (!iface->device.link.ifindex)
		return "absent";
	if (!iface->device.port)
		return "no-port";
	return iface->up ? "up" : "down";
}

json_t *rsvp_show_interfaces(struct rsvp *rsvp)
{
	json_t *rows = json_array();

	vec_each(iface, &rsvp->interfaces) {
		json_t *row = json_append_object(rows);
		uint64_t lsps = 0;

		rsvp_lsp_each(lsp, rsvp)
			lsps += lsp->facts.ifindex && !lsp->facts.repaired &&
				lsp->facts.ifindex ==
					iface->device.link.ifindex;
		json_put_text(row, "interface", iface->name);
		json_put_text(row, "state", state_of(iface));
		json_put_number(row, "mtu", iface->device.link.mtu);
		json_put_number(row, "neighbors", iface->neighbors);
		json_put_number(row, "lsps-out", lsps);
		json_put_flag(row, "integrity", iface->keys->n);
		json_put_number(row, "received", iface->received);
		json_put_number(row, "sent", iface->sent);
		json_put_number(row, "dropped", iface->dropped);
		json_put_number(row, "authentication-failures",
				iface->unauthentic);
		json_put_text(row, "last-drop", iface->last_drop);
	}
	return rows;
}

json_t *rsvp_show_bypasses(struct rsvp *rsvp)
{
	json_t *rows = json_array();
	struct rsvp_bypass *bypass;

	RB_FOREACH(bypass, rsvp_bypasses, &rsvp->bypasses) {
		json_t *row = json_append_object(rows);

		put_interface(row, "interface", rsvp, bypass->key.ifindex);
		json_put_text(row, "protects",
			      bypass->key.avoid ? "node" : "link");
		put_addr(row, "avoids", bypass->key.avoid ?: bypass->key.next);
		put_addr(row, "merge-point", bypass->key.merge);
		json_put_text(row, "state",
			      bypass->exit.port ? "up" :
			      bypass->lsp	? "pending" :
						  "down");
		json_put_number(row, "lsps", bypass->users);
		put_addr(row, "next-hop", bypass->exit.via);
		if (bypass->exit.port)
			json_put_number(row, "label", bypass->exit.label);
		json_put_text(row, "reason", bypass->trouble);
	}
	return rows;
}

json_t *rsvp_show_summary(struct rsvp *rsvp)
{
	uint64_t roles[ARRAY_SIZE(role_names)] = {}, up = 0, guarded = 0;
	json_t *rows = json_array(), *row = json_append_object(rows);
	uint64_t repaired = 0;

	rsvp_lsp_each(lsp, rsvp) {
		roles[lsp->facts.role]++;
		up += rsvp_resv_ready(lsp);
		guarded += rsvp_guard_ready(lsp) != GUARD_KINDS;
		repaired += lsp->facts.repaired;
	}
	for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
		json_put_number(row, role_names[i], roles[i]);
	json_put_number(row, "up", up);
	json_put_number(row, "protected", guarded);
	json_put_number(row, "repaired", repaired);
	json_put_number(row, "labels", rsvp->labels.used);
	return rows;
}
