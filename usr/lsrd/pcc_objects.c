// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/text.h"
#include "lsrd/pcc.h"

#define HOST_BITS 32

void pcc_begin(struct pcc_message *m, uint8_t type)
{
	m->w = writer_of(m->buf, sizeof(m->buf));
	pcep_begin(&m->w, type);
}

void pcc_finish(struct pcc *pcc, struct pcc_message *m)
{
	pcep_end(&m->w);
	pcep_send_bytes(pcc->session, m->buf, m->w.len);
}

static void put_list(struct pcc_message *m, uint8_t class, bool mandatory,
		     const struct writer *list)
{
	pcep_put(&m->w, &(struct pcep_object){
				class, .process = mandatory,
				.list = reader_of(list->buf, list->len) });
}

void pcc_put_route(struct pcc_message *m, uint8_t class,
		   const struct sig_route *route)
{
	uint8_t buf[PCEP_ROUTE_SIZE];
	struct writer list = writer_of(buf, sizeof(buf));

	vec_each(step, route)
		pcep_hop_write(&list,
			       &(struct pcep_hop){
				       PCEP_HOP_IPV4,
				       step->loose && class == PCEP_ERO,
				       addr_from_u32(step->addr), step->len });
	put_list(m, class, false, &list);
}

void pcc_put_held(struct pcc_message *m, const struct tunnel_lsp *lsp)
{
	pcep_put(&m->w, &(struct pcep_object){
				PCEP_BANDWIDTH, PCEP_BANDWIDTH_HELD,
				.bandwidth = pcep_bytes(lsp->exit.bandwidth) });
}

static void put_metric(struct pcc_message *m, bool mandatory, uint32_t type,
		       uint32_t bound)
{
	pcep_put(&m->w,
		 &(struct pcep_object){ PCEP_METRIC, .process = mandatory,
					.metric = { type, .bound = bound,
						    .value = (float)bound } });
}

static void put_address(struct writer *list, const struct addr *addr,
			bool loose)
{
	struct pcep_hop hop = pcep_hop_of(addr, loose);

	pcep_hop_write(list, &hop);
}

/* Only the TE database can tell a router's ID from an interface's address. */
static void put_excluded(struct writer *list, const struct tunnel *t,
			 const struct addr *addr)
{
	const struct graph_address *at =
		graph_find(topology_graph(t->set->topology), addr);
	struct pcep_hop hop = pcep_hop_of(addr, false);

	if (at && at->arc == GRAPH_NONE)
		hop.attribute = PCEP_EXCLUDE_NODE;
	pcep_hop_write(list, &hop);
}

/* The links that have just refused it are excluded too. */
static void put_exclusions(struct pcc_message *m, const struct tunnel *t,
			   bool mandatory)
{
	const struct path_constraints *c = &t->conf.path;
	size_t room = PATH_MAX_EXCLUDED - c->exclude.n;
	uint8_t buf[PCEP_ROUTE_SIZE];
	struct writer list = writer_of(buf, sizeof(buf));

	vec_each(addr, &c->exclude)
		put_excluded(&list, t, addr);
	vec_each(srlg, &c->exclude_srlgs)
		pcep_hop_write(&list, &(struct pcep_hop){ PCEP_HOP_SRLG,
							  .number = *srlg });
	mandatory = mandatory && list.len;
	vec_each(a, &t->avoided)
		if (a->until > t->set->agenda->now && a->hop.family && room &&
		    room--)
			put_address(&list, &a->hop, false);
	if (list.len)
		put_list(m, PCEP_XRO, mandatory, &list);
}

void pcc_put_constraints(struct pcc_message *m, const struct tunnel *t,
			 bool mandatory)
{
	const struct path_constraints *c = &t->conf.path;
	uint32_t metric = c->metric == GRAPH_METRIC_IGP ? PCEP_METRIC_IGP :
							  PCEP_METRIC_TE;
	uint8_t buf[PCEP_ROUTE_SIZE];
	struct writer list = writer_of(buf, sizeof(buf));
	struct sig_terms terms;

	tunnel_terms(t, t->legs, &terms);
	pcep_put(&m->w, &(struct pcep_object){
				PCEP_LSPA, .process = mandatory,
				.lspa = { terms.exclude_any, terms.include_any,
					  terms.include_all, terms.setup,
					  terms.hold } });
	pcep_put(&m->w, &(struct pcep_object){
				PCEP_BANDWIDTH, .process = mandatory,
				.bandwidth = pcep_bytes(terms.bandwidth) });
	put_metric(m, false, metric, 0);
	if (c->max_metric)
		put_metric(m, mandatory, metric, c->max_metric);
	if (c->max_hops)
		put_metric(m, mandatory, PCEP_METRIC_HOPS, c->max_hops);
	vec_each(hop, &c->hops)
		put_address(&list, &hop->addr, hop->loose);
	if (list.len)
		put_list(m, PCEP_IRO, mandatory, &list);
	put_exclusions(m, t, mandatory);
}

/* The signallers know no unnumbered interfaces, so such a hop is its router. */
int pcc_read_route(const struct pcep_object *ero, struct sig_route *route,
		   struct error *err)
{
	struct reader list = ero->list;
	struct pcep_hop hop;

	route->n = 0;
	while (pcep_hop_read(&list, &hop)) {
		if (hop.type == PCEP_HOP_UNNUMBERED)
			hop.length = HOST_BITS;
		if (hop.addr.family != AF_INET || hop.length > HOST_BITS)
			return error_set(
				err, EINVAL,
				"the PCE's path has a hop that is not IPv4");
		if (route->n == SIG_MAX_STEPS - 1)
			return error_set(err, E2BIG,
					 "the PCE's path has too many hops");
		route->v[route->n++] = (struct sig_step){ addr_u32(&hop.addr),
							  hop.length,
							  hop.loose };
	}
	return 0;
}

void pcc_read_attributes(struct pcep_objects objects, struct tunnel_conf *conf)
{
	const struct pcep_object *bandwidth = pcep_find(objects,
							PCEP_BANDWIDTH);
	const struct pcep_object *lspa = pcep_find(objects, PCEP_LSPA);

	if (bandwidth)
		conf->path.bandwidth = pcep_rate(bandwidth->bandwidth);
	if (!lspa)
		return;
	conf->path.exclude_colors = path_colors_of(lspa->lspa.exclude);
	conf->path.include_any = path_colors_of(lspa->lspa.include_any);
	conf->path.include_all = path_colors_of(lspa->lspa.include_all);
	conf->path.setup = lspa->lspa.setup;
	conf->hold = lspa->lspa.hold;
	conf->path.has.setup = true;
	conf->has.hold = true;
}

void pcc_explain(struct pcep_objects reply, char *buf, size_t size)
{
	static const char *const culprits[] = {
		[PCEP_BANDWIDTH] = "the bandwidth",
		[PCEP_METRIC] = "the bound",
		[PCEP_LSPA] = "the colours or priority",
		[PCEP_IRO] = "the hops",
		[PCEP_XRO] = "the exclusions",
	};
	const struct pcep_object *none = pcep_find(reply, PCEP_NO_PATH);
	const char *gap = ", because of ";

	text_copy(buf, size, "the PCE finds no path");
	if (!none)
		return;
	if (none->tlvs.unknown_source)
		text_append(buf, size, "; it does not know this router");
	if (none->tlvs.unknown_destination)
		text_append(buf, size, "; it does not know the destination");
	if (none->tlvs.unavailable || none->no_path.nature)
		text_append(buf, size, "; it is unavailable");
	vec_each(o, &reply) {
		if (!none->no_path.constraints ||
		    o->class >= ARRAY_SIZE(culprits) || !culprits[o->class])
			continue;
		text_append(buf, size, "%s%s", gap, culprits[o->class]);
		gap = " or ";
	}
}
