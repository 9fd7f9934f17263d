// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Neighbours from lldpd. Any notification makes us read them all again. While
 * lldpd is away, the last that it said is the best that we know.
 */
#include <lldpctl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gtopd/shell.h"
#include "lib/log.h"
#include "lib/text.h"

#define RETRY_TIME NSEC_PER_SEC
/* lldpd announces its neighbours' changes, but not its own. */
#define REFRESH_TIME (10 * NSEC_PER_SEC)

static ssize_t on_send(lldpctl_conn_t *conn, const uint8_t *data, size_t len,
		       void *fd)
{
	ssize_t sent = send(*(int *)fd, data, len, MSG_NOSIGNAL);

	return sent < 0 ? LLDPCTL_ERR_CALLBACK_FAILURE : sent;
}

static ssize_t on_receive(lldpctl_conn_t *conn, const uint8_t *data, size_t len,
			  void *fd)
{
	ssize_t got = recv(*(int *)fd, (void *)data, len, MSG_WAITALL);

	return got == (ssize_t)len ? got : LLDPCTL_ERR_CALLBACK_FAILURE;
}

/* The library's own socket would wait for ever on an lldpd that hangs. */
static int dial(const struct gtopd *g)
{
	static const struct timeval patience = { .tv_sec = 2 };
	struct sockaddr_un address = { AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return fd;
	text_copy(address.sun_path, sizeof(address.sun_path),
		  g->conf->gtop.lldpd);
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (!connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	close(fd);
	return -1;
}

#define COPY(member, atom, key)           \
	text_copy(member, sizeof(member), \
		  lldpctl_atom_get_str(atom, lldpctl_k_##key) ?: "")

static void read_neighbour(struct gtop_neighbour *n, lldpctl_atom_t *port)
{
	lldpctl_atom_t *chassis = lldpctl_atom_get(port,
						   lldpctl_k_port_chassis);

	COPY(n->port_id, port, port_id);
	COPY(n->description, port, port_descr);
	COPY(n->chassis, chassis, chassis_id);
	COPY(n->name, chassis, chassis_name);
	lldpctl_atom_dec_ref(chassis);
}

static bool read_port(struct lldp *lldp, lldpctl_atom_t *interface)
{
	lldpctl_atom_t *port = lldpctl_get_port(interface), *list, *item;
	struct gtop_port *local = vec_push(&lldp->ports);
	struct gtop_neighbour self = {};

	if (!port)
		return false;
	read_neighbour(&self, port);
	COPY(local->name, interface, interface_name);
	text_copy(local->lldp_id, sizeof(local->lldp_id), self.port_id);
	text_copy(lldp->chassis, sizeof(lldp->chassis), self.chassis);
	list = lldpctl_atom_get(port, lldpctl_k_port_neighbors);
	lldpctl_atom_foreach(list, item)
	{
		struct gtop_neighbour *n = vec_push(&lldp->neighbours);

		text_copy(n->port, sizeof(n->port), local->name);
		read_neighbour(n, item);
	}
	lldpctl_atom_dec_ref(list);
	lldpctl_atom_dec_ref(port);
	return true;
}

static bool read_all(struct lldp *lldp, int fd)
{
	lldpctl_conn_t *conn = must(lldpctl_new(on_send, on_receive, &fd));
	lldpctl_atom_t *list = lldpctl_get_interfaces(conn), *item;
	struct lldp fresh = *lldp, *stale;
	bool whole = list;

	fresh.ports = (typeof(fresh.ports)){};
	fresh.neighbours = (typeof(fresh.neighbours)){};
	lldpctl_atom_foreach(list, item)
		whole = whole && read_port(&fresh, item);
	lldpctl_atom_dec_ref(list);
	lldpctl_release(conn);
	stale = whole ? lldp : &fresh;
	free(stale->ports.v);
	free(stale->neighbours.v);
	if (!whole)
		return false;
	lldp->ports = fresh.ports;
	lldp->neighbours = fresh.neighbours;
	text_copy(lldp->chassis, sizeof(lldp->chassis), fresh.chassis);
	return true;
}

static void unwatch(struct lldp *lldp)
{
	watch_close(lldp->watch);
	lldp->watch = NULL;
}

static void on_notice(evutil_socket_t fd, short what, void *arg)
{
	struct gtopd *g = arg;
	char notice[4096];

	ticker_wake(&g->daemon->ticker);
	if (recv(fd, notice, sizeof(notice), MSG_DONTWAIT) <= 0)
		unwatch(&g->lldp);
	gtopd_soon(&g->lldp.refresh);
}

static void on_change(lldpctl_change_t change, lldpctl_atom_t *interface,
		      lldpctl_atom_t *neighbour, void *arg)
{
}

static bool watch(struct gtopd *g)
{
	int fd = dial(g), ret;
	lldpctl_conn_t *conn;

	if (fd < 0)
		return false;
	conn = must(lldpctl_new(on_send, on_receive, &fd));
	ret = lldpctl_watch_callback2(conn, on_change, NULL);
	lldpctl_release(conn);
	if (ret) {
		close(fd);
		return false;
	}
	g->lldp.watch = watch_open(g->daemon->base, fd, on_notice, g);
	return true;
}

static void refresh(void *arg)
{
	struct gtopd *g = arg;
	int fd = g->lldp.watch || watch(g) ? dial(g) : -1;
	bool read = fd >= 0 && read_all(&g->lldp, fd);

	if (fd >= 0)
		close(fd);
	if (read)
		alarm_within(&g->survey, 0);
	else if (!g->lldp.complained)
		log_warn("lldpd does not answer on %s; waiting for it",
			 g->conf->gtop.lldpd);
	g->lldp.complained = !read;
	alarm_set(&g->lldp.refresh, read ? REFRESH_TIME : RETRY_TIME);
}

void lldp_open(struct gtopd *g)
{
	unwatch(&g->lldp);
	alarm_cancel(&g->lldp.refresh);
	alarm_init(&g->lldp.refresh, daemon_agenda(g->daemon), refresh, g);
	refresh(g);
}

void lldp_close(struct gtopd *g)
{
	unwatch(&g->lldp);
	free(g->lldp.ports.v);
	free(g->lldp.neighbours.v);
}
