// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that lsrd hears, without the module: a PCE, its control socket, the streams
 * of isisd and rsvpd, and the tunnels that it has stored. The fuzzer plays each
 * of those, on real sockets.
 */
#include <netinet/tcp.h>

#include "fuzz/daemon.h"
#include "fuzz/samples.h"
#include "fuzz/steps.h"
#include "lib/json.h"
#include "lib/socket.h"
#include "lsrd/main.c" /* NOLINT(bugprone-suspicious-include) */
#include "sim/telinks.h"

#define ROUTERS 4

static const char conf_text[] =
	"router-id: 10.255.0.1\n"
	"dataplane: none\n"
	"pce: {servers: 127.0.0.1, stateful: true, initiate: true}\n"
	"tunnels:\n"
	"  a: {to: 10.255.0.3, routing: pce, delegate: true}\n"
	"  b: {to: 10.255.0.3, protection: \"1:1\", bandwidth: 1M}\n";

static const char *const texts[] = {
	"a",	      "b",    "c",	     "0",	   "1",
	"7",	      "true", "false",	     "5M",	   "1s",
	"100ms",      "udp",  "10.255.0.1",  "10.255.0.2", "10.255.0.3",
	"172.16.0.1", "::1",  "10.0.0.0/24",
};
static const struct vocabulary words = { texts, ARRAY_SIZE(texts) };

static struct lsrd_conf *file;
static struct ctl *isisd, *rsvpd;
static int listener, pce = -1;

static struct tunnels *tunnels(void)
{
	return &((struct lsrd *)tested.state)->tunnels->set;
}

/* Of the other daemons: each stream but that of TE links begins empty. */
static json_t *first_answer(const char *command, const json_t *request,
			    void *arg, struct error *err)
{
	if (strcmp(command, TED_STREAM) != 0)
		return json_array();
	return ted_json(arg);
}

static void from_pce(struct reader message)
{
	send_pcep(pce, message);
}

/* With a reset, so that no port is left waiting. */
static void hang_up(int fd)
{
	setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){ 1 },
		   sizeof(struct linger));
	close(fd);
}

static void meet_pcc(uint8_t lacks)
{
	pce = accept(listener, NULL, NULL);
	socket_set(pce, IPPROTO_TCP, TCP_NODELAY, true);
	open_pcep(pce, lacks);
}

static void new_session(struct reader r)
{
	hang_up(pce);
	pass(0);
	pass(4 * NSEC_PER_SEC);
	meet_pcc(read_u8(&r));
}

static void start(void)
{
	if (!daemon_start(file)) {
		remove_tree(in_rundir("tunnels"));
		assert(daemon_start(file));
	}
	pass(0);
	meet_pcc(0);
	pass(100 * NSEC_PER_MSEC);
}

static void stop(void)
{
	do {
		hang_up(pce);
		pce = accept(listener, NULL, NULL);
	} while (pce >= 0);
	daemon_stop();
}

/* The first byte chooses the tunnel, and the rest is laid over its file. */
static void restart(struct reader r)
{
	char name[] = "tunnels/1";
	json_t *stored;

	name[strlen(name) - 1] += read_u8(&r) % 4;
	stop();
	stored = overlaid(json_load_file(in_rundir(name), 0, NULL), r);
	if (stored)
		json_dump_file(stored, in_rundir(name), JSON_COMPACT);
	json_decref(stored);
	start();
}

static void publish(struct ctl *from, const char *stream, json_t *event)
{
	if (event)
		ctl_publish(from, stream, event);
	pass(0);
}

static void te_links(struct reader r)
{
	publish(isisd, TED_STREAM, read_json(r));
}

static void origins(struct reader r)
{
	publish(isisd, ORIGINS_STREAM, read_json(r));
}

/* Reports each LSP that is asked for as up, with the bytes laid over that. */
static void reports(struct reader r)
{
	const struct sig_request *request;

	ledger_each(request, &tunnels()->channels[SIG_RSVP_TE].requests) {
		struct sig_report up = { request->key, SIG_UP,
					 .exit = { 2, sim_interface(0, 1), 20,
						   request->terms.bandwidth } };
		json_t *report = record_json(&sig_report_schema, &up);

		ctl_publish(rsvpd, SIG_REPORTS,
			    json_pack("{so}", "add", overlaid(report, r)));
	}
	pass(0);
	pass(10 * NSEC_PER_MSEC);
}

static void stray_reports(struct reader r)
{
	publish(rsvpd, SIG_REPORTS, read_json(r));
}

static void sample_pcep(struct writer *w)
{
	static const uint8_t hops[] = { 1, 8, 172, 16, 0, 1, 32, 0,
					1, 8, 172, 16, 0, 5, 32, 0 };
	uint32_t id = random() % 4;
	struct pcep_object rp = { PCEP_RP, .process = true, .rp.id = id },
			   srp = { PCEP_SRP, .srp = { 1, !(random() % 4) } },
			   lsp = { PCEP_LSP, .lsp = { id, .delegate = true },
				   .tlvs = { .has.name = true, .name = "c" } },
			   ero = { PCEP_ERO,
				   .list = reader_of(hops, sizeof(hops)) },
			   ends = { PCEP_END_POINTS,
				    .ends = { sim_router_id(1),
					      sim_router_id(3) } },
			   rate = { PCEP_BANDWIDTH, .bandwidth = 1000 };
	const struct pcep_msg samples[] = {
		{ PCEP_MSG_REPLY, PCEP_OBJECTS(rp, ero, rate) },
		{ PCEP_MSG_REPLY, PCEP_OBJECTS(rp, { PCEP_NO_PATH }, rate) },
		{ PCEP_MSG_UPDATE, PCEP_OBJECTS(srp, lsp, ero, rate) },
		{ PCEP_MSG_INITIATE,
		  PCEP_OBJECTS(srp, lsp, ends, ero, { PCEP_LSPA }, rate) },
		{ PCEP_MSG_ERROR, PCEP_OBJECTS(rp, { PCEP_ERROR }) },
		{ PCEP_MSG_NOTIFY,
		  PCEP_OBJECTS(rp, { PCEP_NOTIFICATION, .code = PCEP_OVERLOADED,
				     .tlvs.has.overload = true }) },
	};
	struct pcep_msg sample = ANY(samples);

	pcep_encode(w, sample.type, sample.objects);
}

static void sample_command(struct writer *w)
{
	static const char *const keys[] = { "name", "after", "far-ends",
					    "subscribe" };
	const struct daemon_command *commands = tested.ops->commands;
	const char *key = ANY(keys);
	json_t *request;
	size_t n = 1;

	while (commands[n].name)
		n++;
	request = json_pack("{ss}", "command", commands[random() % n].name);
	json_put(request, key,
		 key == keys[0] || key == keys[1] ?
			 json_string(texts[random() % 3]) :
			 json_true());
	write_json(w, request);
}

/* Without a name and a far end, nothing else would be looked at. */
static void sample_addition(struct writer *w)
{
	bool flow = random() % 2;
	json_t *record = sample_record(&words,
				       flow ? &flow_schema : &tunnel_schema);

	json_put_text(record, "name", ANY(texts));
	if (!flow || random() % 2)
		json_put_text(record, "to", "10.255.0.3");
	if (flow)
		json_object_update_missing_new(
			record, json_pack("{ss ss ss}", "rate", "5M", "class",
					  "ef", "destination", "10.0.0.0/24"));
	write_json(w, json_pack("{ss so}", "command",
				flow ? "flow-add" : "tunnel-replace",
				flow ? "flow" : "tunnel", record));
}

static void sample_stored(struct writer *w)
{
	static const char *const numbers[] = { "origin",    "number",
					       "head",	    "first-label",
					       "instances", "far-number",
					       "primary" };
	json_t *changes = json_pack("{so}", ANY(numbers), sample_number());

	if (random() % 2)
		json_put(changes, "conf",
			 sample_record(&words, &tunnel_schema));
	if (random() % 2)
		json_put(changes, "legs",
			 json_pack("[{si so so so}]", "instance", 1, "terms",
				   sample_record(&words, &sig_terms_schema),
				   "path",
				   sample_record(&words, &path_value_schema),
				   "exit",
				   sample_record(&words, &sig_exit_schema)));
	write_u8(w, random() % 4);
	write_json(w, changes);
}

/* Takes the record over. */
static void write_news(struct writer *w, json_t *record)
{
	long form = random() % 4;

	write_json(w, form ? json_pack("{so}", form > 1 ? "add" : "delete",
				       record) :
			     json_pack("[o]", record));
}

static void sample_te_link(struct writer *w)
{
	struct ted_link link = sim_ted_link(0, 0, 1, 2, 1, 0);
	json_t *record = sample_record(&words, &ted_link_schema);

	if (random() % 2)
		json_object_update_new(
			record, json_pack("{si ss ss ss}", "level", link.level,
					  "from", link.from, "to", link.to,
					  "local", addr_text(&link.local).s));
	write_news(w, record);
}

static void sample_origin(struct writer *w)
{
	write_news(w, sample_record(&words, &origin_schema));
}

static void sample_report(struct writer *w)
{
	write_json(w, random() % 2 ? json_object() :
				     sample_record(&words, &sig_report_schema));
}

/* Mostly the offer of a protected tunnel that ends here. */
static void sample_stray_report(struct writer *w)
{
	struct sig_report offer = {
		{ true, sim_router_id(3), 1, 1 },
		SIG_OFFERED,
		.terms.recovery = { random() % 4, .leg = random() % 2,
				    .head = sim_router_id(3), .number = 1,
				    .interval = 100 * NSEC_PER_MSEC },
	};
	json_t *record = record_json(&sig_report_schema, &offer);
	json_t *changes = sample_record(&words, &sig_report_schema);

	if (random() % 2)
		json_object_update_recursive(record, changes);
	json_decref(changes);
	write_news(w, record);
}

static const struct step_kind kinds[] = {
	{ from_pce, sample_pcep },
	{ from_operator, sample_command },
	{ from_operator, sample_addition },
	{ te_links, sample_te_link },
	{ origins, sample_origin },
	{ reports, sample_report },
	{ stray_reports, sample_stray_report },
	{ restart, sample_stored },
	{ new_session },
	{ idle },
	/* The PCE is the only one of them that is not on this machine. */
	{ from_pce, sample_pcep },
	{ from_pce, sample_pcep },
};

static void set_up(void)
{
	union endpoint at = {};
	socklen_t size = sizeof(at);
	static struct ted ring;
	struct error err;

	file = daemon_prepare(conf_text);
	listener = socket_open(SOCK_STREAM, file->pce.client.servers.v, 0,
			       &err);
	assert(!listen(listener, 8) && !getsockname(listener, &at.any, &size));
	file->pce.client.port = ntohs(at.v4.sin_port);
	for (unsigned int n = 0; n < ROUTERS; n++)
		sim_ted_join(&ring, n, 1 + n, 1 + (n + 1) % ROUTERS, 1,
			     100000000);
	isisd = must(ctl_listen(tested.base, rundir(), "isisd", first_answer,
				&ring, &err));
	rsvpd = must(ctl_listen(tested.base, rundir(), "rsvpd", first_answer,
				&ring, &err));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!file)
		set_up();
	start();
	steps_run(kinds, ARRAY_SIZE(kinds), reader_of(data, size));
	pass(NSEC_PER_SEC);
	tunnel_each(t, tunnels())
		json_decref(tunnel_json(t));
	stop();
	remove_tree(in_rundir("tunnels"));
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	return steps_mutate(kinds, ARRAY_SIZE(kinds),
			    (struct writer){ data, max_size, size }, seed);
}
