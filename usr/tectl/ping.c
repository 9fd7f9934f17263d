// SPDX-License-Identifier: GPL-2.0-or-later
/* "ping" and "trace": LSP ping and traceroute (RFC 8029). */
#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <time.h>

#include "tectl/probe.h"

#define MAX_PADDING 9000
/* So many silent routers in a row end a trace. */
#define MAX_SILENCE 3

struct options {
	struct prober prober;
	uint32_t count;
	uint64_t interval;
	uint8_t ttl;
};

enum {
	COUNT_FIELD = 1,
	INTERVAL_FIELD
};

#define OPTION(key, member, kind) FIELD(key, struct options, member, kind)
static const struct field fields[] = {
	{ OPTION("fec", prober.fec, prefix),
	  .help = "The prefix, or an address in it." },
	{ OPTION("count", count, uint), .min = 1,
	  .help = "5 requests by default." },
	{ OPTION("interval", interval, duration), .min = NSEC_PER_MSEC,
	  .help = "Between requests; 200ms by default." },
	{ OPTION("timeout", prober.timeout, duration), .min = NSEC_PER_MSEC,
	  .max = 3600 * NSEC_PER_SEC,
	  .help = "For each reply; 2s by default." },
	{ OPTION("ttl", ttl, uint), .min = 1,
	  .help = "Of the label; for a trace, the highest." },
	{ OPTION("source", prober.source, addr),
	  .help = "Where the replies are to go." },
	{ OPTION("exp", prober.exp, uint), .max = 7, .help = "The EXP bits." },
	{ OPTION("size", prober.size, uint), .max = MAX_PADDING,
	  .help = "Bytes of padding." },
	{ OPTION("flow", prober.flow, uint), .max = UINT16_MAX,
	  .help = "Another number may take other equal-cost paths." },
	{ OPTION("tunnel", prober.tunnel, string),
	  .help = "Instead of a prefix: a tunnel that begins here." },
	{ OPTION("backup", prober.backup, bool),
	  .help = "Take the tunnel's backup." },
};

static const struct schema schema = { SCHEMA("probe", struct options, fields) };

static int start(struct cli *cli, uint64_t mask, struct options *o)
{
	int ret = cli_fields(cli, &schema, mask, o);

	if (ret)
		return ret;
	if (*o->prober.tunnel && o->prober.fec.addr.family)
		return error_set(&cli->err, EINVAL,
				 "give either a prefix or 'tunnel'");
	if (o->prober.backup && !*o->prober.tunnel)
		return error_set(&cli->err, EINVAL, "'backup' needs 'tunnel'");
	if (!o->prober.fec.addr.family && !*o->prober.tunnel)
		return error_set(&cli->err, EINVAL,
				 "expected a prefix or an address");
	o->prober.timeout = o->prober.timeout ?: 2 * NSEC_PER_SEC;
	session_settle(cli);
	return prober_open(cli, &o->prober);
}

static json_t *mappings_json(const struct echo *reply)
{
	json_t *all = json_array();

	for (const struct echo_mapping *m = reply->mappings;
	     m < reply->mappings + reply->n_mappings; m++) {
		json_t *to = json_append_object(all), *labels = json_array();

		for (size_t i = 0; i < m->labels.n; i++)
			json_array_append_new(labels,
					      json_integer(m->labels.v[i]));
		json_put_text(to, "via", addr_text(&m->address).s);
		json_put(to, "labels", labels);
		json_put_number(to, "mtu", m->mtu);
	}
	return all;
}

static void report(const struct cli *cli, struct json_list *list,
		   const char *key, unsigned int number,
		   const struct probe_result *r)
{
	const char *text = r->answered ? echo_code_text(r->reply.code) :
					 "no reply";
	unsigned long long us = r->time / NSEC_PER_USEC;
	json_t *line = json_pack("{sI ss}", key, (json_int_t)number, "result",
				 text);
	json_t *downstream = mappings_json(&r->reply), *one;
	size_t i;

	json_put(line, "downstream", downstream);
	if (r->answered) {
		json_put_text(line, "from", addr_text(&r->from).s);
		json_put_number(line, "code", r->reply.code);
		json_put_number(line, "subcode", r->reply.subcode);
		json_put_number(line, "microseconds", us);
	}
	if (cli->json) {
		json_list_add(list, line);
		return;
	}
	if (r->answered)
		printf("%3u  %-15s  %llu.%03llu ms  %s", number,
		       addr_text(&r->from).s, us / 1000, us % 1000, text);
	else
		printf("%3u  %s", number, text);
	json_array_foreach(downstream, i, one) {
		fputs("; ", stdout);
		json_print_words(stdout, one);
	}
	putchar('\n');
	fflush(stdout);
	json_decref(line);
}

static int finish(struct cli *cli, struct prober *p, struct json_list *list,
		  int ret)
{
	if (cli->json)
		json_list_close(list);
	prober_close(p);
	return ret;
}

static int ping(struct cli *cli, const struct command *self)
{
	struct json_list list = { stdout };
	struct probe_result result;
	struct options o = {};
	uint32_t good = 0, sent = 0;
	int ret = start(cli, ALL_FIELDS, &o);

	if (ret)
		return ret;
	o.interval = o.interval ?: 200 * NSEC_PER_MSEC;
	while (sent < (o.count ?: 5)) {
		struct timespec pause = { o.interval / NSEC_PER_SEC,
					  o.interval % NSEC_PER_SEC };

		if (sent++)
			nanosleep(&pause, NULL);
		if (probe(&o.prober, o.ttl ?: UINT8_MAX, NULL, &result,
			  &cli->err))
			return finish(cli, &o.prober, &list, -cli->err.code);
		report(cli, &list, "sequence", sent, &result);
		good += result.answered && result.reply.code == ECHO_EGRESS;
	}
	if (good < sent)
		ret = error_set(&cli->err, EHOSTUNREACH,
				"%u of %u requests reached the egress of %s",
				good, sent, prefix_text(&o.prober.fec).s);
	return finish(cli, &o.prober, &list, ret);
}

static struct echo_mapping first_mapping(const struct te_nexthop *way)
{
	struct echo_mapping m = { ETH_DATA_LEN, true, .address = way->via };

	for (size_t i = 0; i < way->out.n; i++)
		m.labels.v[m.labels.n++] = way->out.v[i];
	if (!m.labels.n)
		m.labels.v[m.labels.n++] = MPLS_LABEL_IMPLNULL;
	return m;
}

static int follow(struct cli *cli, struct options *o, struct json_list *list)
{
	/* Where it is not known which way the request goes, this asks for no check. */
	const struct echo_mapping anybody = {
		.address = all_routers(o->prober.source.family)
	};
	struct echo_mapping expected = first_mapping(&o->prober.way);
	struct addr last = o->prober.source;
	unsigned int silent = 0;
	struct probe_result r;

	for (unsigned int ttl = 1;
	     ttl <= (o->ttl ?: 30U) && silent < MAX_SILENCE; ttl++) {
		if (probe(&o->prober, ttl, &expected, &r, &cli->err))
			return -cli->err.code;
		report(cli, list, "hop", ttl, &r);
		expected = r.answered && r.reply.n_mappings == 1 ?
				   r.reply.mappings[0] :
				   anybody;
		silent = r.answered ? 0 : silent + 1;
		if (!r.answered)
			continue;
		if (r.reply.code == ECHO_EGRESS)
			return 0;
		if (!echo_goes_on(r.reply.code))
			return error_set(&cli->err, EHOSTUNREACH,
					 "the LSP breaks at hop %u, %s: %s",
					 ttl, addr_text(&r.from).s,
					 echo_code_text(r.reply.code));
		last = r.from;
	}
	return error_set(&cli->err, EHOSTUNREACH,
			 "the LSP was followed as far as %s",
			 addr_text(&last).s);
}

static int trace(struct cli *cli, const struct command *self)
{
	struct json_list list = { stdout };
	struct options o = {};
	int ret = start(
		cli, ~(FIELD_BIT(COUNT_FIELD) | FIELD_BIT(INTERVAL_FIELD)), &o);

	return ret ?: finish(cli, &o.prober, &list, follow(cli, &o, &list));
}

const struct command ping_command = {
	{ "ping",
	  "Check that the LSP for a prefix or tunnel ends at its egress." },
	ping,
};

const struct command trace_command = {
	{ "trace", "Follow the LSP for a prefix or tunnel, hop by hop." },
	trace,
};
