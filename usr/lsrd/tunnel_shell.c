// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/tunnel_shell.h"

#include <stdlib.h>

#include "lib/ctl.h"
#include "lib/log.h"
#include "lib/text.h"

#define DEFAULT_FIRST_LABEL 800000

/* Without the module nothing is watched, and every LSP counts as good. */
static int commit(struct tunnel *t, struct error *err)
{
	struct error unstored;
	int stored = store_write(t, &unstored);

	if (shell_of(t)->uses_kernel && kernel_write(t, err))
		return -err->code;
	for (unsigned int i = 0;
	     !shell_of(t)->uses_kernel && i < scheme_legs(t->conf.scheme); i++)
		tunnel_oam_changed(t, i, t->legs[i].current && t->paired);
	/* It forwards all the same, but would not survive a restart. */
	if (stored)
		tunnel_error(t, "%s", unstored.text);
	return 0;
}

static int retire(struct tunnel *t, struct error *err)
{
	if (t->dying)
		store_erase(t);
	return shell_of(t)->uses_kernel ? kernel_erase(t, err) : 0;
}

static const struct tunnel_io io = { commit, retire };

static void tunnel_changed(const struct tunnel *t, void *arg)
{
	struct head head = { .nexthop = t->head,
			     .up = tunnel_state(t) != TUNNEL_DOWN };
	struct tunnel_shell *shell = arg;

	if (t->origin == ORIGIN_MIRROR)
		return;
	text_copy(head.name, sizeof(head.name), t->conf.path.name);
	if (t->dying)
		ledger_delete(&shell->heads, &head);
	else if (!t->unwritten || ledger_find(&shell->heads, &head))
		ledger_set(&shell->heads, &head);
	if (t->conf.prefixes.n || shell->routes.n)
		alarm_within(&shell->reroute, 0);
}

static void head_changed(enum ledger_news news, const void *head, void *arg)
{
	struct tunnel_shell *shell = arg;

	ctl_publish(shell->daemon->ctl, HEADS_STREAM,
		    ledger_news_json(&shell->heads, news, head));
	shell->head_changed(shell->daemon, head);
}

static void signaller_heard(bool connected, void *arg)
{
	struct tunnel_link *link = arg;

	if (connected && !link->connected)
		tunnels_connected(&link->shell->set, link->protocol);
	else if (!connected)
		tunnels_disconnected(&link->shell->set, link->protocol);
	link->connected = connected;
}

static void signaller_reported(enum ledger_news news, const void *report,
			       void *arg)
{
	struct tunnel_link *link = arg;

	tunnels_reported(&link->shell->set, link->protocol, news, report);
}

static void topology_changed(void *arg)
{
	struct tunnel_shell *shell = arg;

	tunnels_topology_changed(&shell->set);
}

struct tunnel_shell *
tunnel_shell_open(struct daemon *d, struct topology *topology,
		  void (*on_head)(struct daemon *d, const char *name))
{
	struct tunnel_shell *shell = xzalloc(sizeof(*shell));
	struct tunnels *set = &shell->set;

	shell->daemon = d;
	shell->head_changed = on_head;
	alarm_init(&shell->reroute, daemon_agenda(d), steering_review, shell);
	heads_init(&shell->heads, head_changed, shell);
	set->io = &io;
	set->owner = shell;
	set->agenda = daemon_agenda(d);
	set->topology = topology;
	tunnels_init(set);
	shell->watcher = (struct tunnel_watcher){ .changed = tunnel_changed,
						  .arg = shell };
	SLIST_INSERT_HEAD(&set->watchers, &shell->watcher, node);
	topology->changed = topology_changed;
	topology->arg = shell;
	for (enum sig_protocol p = 0; p < SIG_PROTOCOLS; p++) {
		shell->links[p] = (struct tunnel_link){ shell, p };
		sig_channel_open(&set->channels[p], d, p, signaller_reported,
				 signaller_heard, &shell->links[p]);
	}
	return shell;
}

void tunnel_shell_close(struct tunnel_shell *shell)
{
	tunnels_free(&shell->set);
	for (enum sig_protocol p = 0; p < SIG_PROTOCOLS; p++)
		sig_channel_close(&shell->set.channels[p]);
	kernel_disconnect(shell);
	alarm_cancel(&shell->reroute);
	ledger_free(&shell->heads);
	free(shell->routes.v);
	free(shell);
}

static struct te_range range_of(const struct lsrd_conf *conf)
{
	struct te_range range = { MPLS_TE_OWNER_TUNNEL, DEFAULT_FIRST_LABEL,
				  DEFAULT_FIRST_LABEL + 2 * TUNNEL_NUMBERS -
					  1 };

	range_override(&range, &conf->ranges);
	return range;
}

static void write_all(struct tunnel_shell *shell)
{
	struct error err;

	if (shell->uses_kernel)
		kernel_connect(shell, &err);
	tunnel_each(t, &shell->set) {
		t->unwritten = commit(t, &err);
		t->dirty = true;
		if (t->unwritten)
			ledger_delete(&shell->heads, t->conf.path.name);
		tunnel_tell_watchers(t);
		tunnel_wake(t);
	}
}

/* At the start, pseudowires must find the tunnels that they were left on. */
int tunnel_shell_prepare(struct tunnel_shell *shell,
			 const struct lsrd_conf *conf, struct error *err)
{
	if (!shell->configured) {
		shell->configured = true;
		shell->uses_kernel = conf->router.dataplane == DATAPLANE_KERNEL;
		store_read(shell);
		write_all(shell);
	}
	return tunnels_can_follow(&shell->set, &conf->tunnels, err);
}

static void leave_kernel(struct tunnel_shell *shell)
{
	struct error err;

	tunnel_each(t, &shell->set)
		tunnel_release(t);
	steering_review(shell);
	tunnel_each(t, &shell->set) {
		t->dying = true;
		kernel_erase(t, &err);
		t->dying = false;
	}
	kernel_disconnect(shell);
}

void tunnel_shell_apply(struct tunnel_shell *shell,
			const struct lsrd_conf *conf)
{
	bool uses_kernel = conf->router.dataplane == DATAPLANE_KERNEL;

	shell->set.router_id = conf->router.router_id;
	shell->set.labels = range_of(conf);
	if (uses_kernel != shell->uses_kernel) {
		if (!uses_kernel)
			leave_kernel(shell);
		shell->uses_kernel = uses_kernel;
		write_all(shell);
	}
	tunnels_follow(&shell->set, &conf->tunnels);
}

void tunnel_shell_rewrite(struct tunnel_shell *shell)
{
	kernel_disconnect(shell);
	write_all(shell);
}
