// SPDX-License-Identifier: GPL-2.0-or-later
/* Routers, their ports, and requests to the module. */
#define RIG_INTERNAL
#include "rig.h"

#include <fcntl.h>
#include <linux/if_tun.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define LOOPBACK 1
#define TAP_QUEUE 4096

struct router *rig;

static struct addr_text host_text(bool v6, unsigned int n, unsigned int host)
{
	struct addr_text text;

	snprintf(text.s, sizeof(text.s), v6 ? "2001:db8:%u::%u" : "10.0.%u.%u",
		 n, host);
	return text;
}

/* Port n as host 1 or 2 of its subnet, the peer being the other. */
static void port_setup(unsigned int n, uint32_t ifindex, unsigned int host)
{
	struct rig_port *port = &rig->port[n];

	port->ifindex = ifindex;
	memcpy(port->mac, (uint8_t[]){ 2, 0, 0, 0, n, host }, ETH_ALEN);
	memcpy(port->peer_mac, (uint8_t[]){ 2, 0, 0, 0, n, 3 - host },
	       ETH_ALEN);
	port->peer = address(host_text(false, n, 3 - host).s);
	port->peer6 = address(host_text(true, n, 3 - host).s);
	dev_set_mac(ifindex, port->mac);
	dev_up(ifindex, true);
	addr_add(ifindex, host_text(false, n, host).s, 24);
	addr_add(ifindex, host_text(true, n, host).s, 64);
	neigh_set(ifindex, port->peer, port->peer_mac, NUD_PERMANENT);
	neigh_set(ifindex, port->peer6, port->peer_mac, NUD_PERMANENT);
}

void port_address(unsigned int n, uint32_t ifindex)
{
	port_setup(n, ifindex, 1);
}

uint32_t tap_add(unsigned int n)
{
	struct ifreq tap = { .ifr_flags = IFF_TAP | IFF_NO_PI };
	int fd = SYS(open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC));
	uint32_t ifindex;

	snprintf(tap.ifr_name, sizeof(tap.ifr_name), "eth%u", n);
	SYS(ioctl(fd, TUNSETIFF, &tap));
	/* It then goes with its namespace, and the case need not wait. */
	SYS(ioctl(fd, TUNSETPERSIST, 1));
	rig->port[n].tap = fd;
	ifindex = if_nametoindex(tap.ifr_name);
	dev_set(ifindex, IFLA_TXQLEN, TAP_QUEUE);
	return ifindex;
}

void carrier(unsigned int n, bool on)
{
	int value = on;

	SYS(ioctl(rig->port[n].tap, TUNSETCARRIER, &value));
}

static void port_add(unsigned int n, uint32_t ifindex)
{
	port_address(n, ifindex);
	request(MPLS_TE_CMD_PORT_ADD,
		&(struct te_port){ .ifindex = ifindex, .has.owner = true });
}

void sink_add(unsigned int n)
{
	char device[IFNAMSIZ];

	snprintf(device, sizeof(device), "eth%u", n);
	port_add(n, dev_add(device, "dummy"));
}

struct router *router_new(unsigned int ports)
{
	struct error err;

	SYS(unshare(CLONE_NEWNET));
	rig = xzalloc(sizeof(*rig));
	rig->netns = SYS(open("/proc/thread-self/ns/net", O_RDONLY));
	rig->rtnl = nl_open(NETLINK_ROUTE, &err);
	rig->te = te_open(&err);
	if (!rig->rtnl || !rig->te)
		fail("%s", err.text);
	sysctl_set("ipv4/ip_forward", 1);
	sysctl_set("ipv6/conf/all/forwarding", 1);
	sysctl_set("ipv6/conf/default/accept_dad", 0);
	sysctl_set("ipv6/auto_flowlabels", 0);
	dev_up(LOOPBACK, true);
	for (unsigned int n = 0; n < ports; n++)
		port_add(n, tap_add(n));
	return rig;
}

void router_free(struct router *router)
{
	for (unsigned int n = 0; n < RIG_PORTS; n++)
		if (router->port[n].tap)
			close(router->port[n].tap);
	te_close(router->te);
	nl_close(router->rtnl);
	close(router->netns);
}

void router_enter(struct router *router)
{
	SYS(setns(router->netns, CLONE_NEWNET));
	rig = router;
}

void router_join(struct router *a, struct router *b, unsigned int n)
{
	char device[IFNAMSIZ];
	uint32_t near;

	snprintf(device, sizeof(device), "eth%u", n);
	router_enter(a);
	near = dev_add(device, "veth", .peer_netns = b->netns);
	dev_up(near, true);
	router_enter(b);
	port_setup(n, if_nametoindex(device), 2);
	router_enter(a);
	port_setup(n, near, 1);
	router_enter(b);
}

void request(unsigned int cmd, void *object)
{
	struct error err;

	if (te_call(rig->te, cmd, object, object, &err))
		fail("%s: %s", te_commands[cmd].name, err.text);
}

void refused(int code, const char *text, unsigned int cmd, const void *object)
{
	struct error err;

	if (!te_call(rig->te, cmd, object, NULL, &err))
		fail("%s succeeded", te_commands[cmd].name);
	if (err.code != code || !strstr(err.text, text))
		fail("wanted %s '%s', got %s '%s'", strerrorname_np(code), text,
		     strerrorname_np(err.code), err.text);
}

void queue(unsigned int cmd, const void *object)
{
	struct error err;

	if (te_queue(rig->te, cmd, object, 0, &err))
		fail("%s: %s", te_commands[cmd].name, err.text);
}

void flush(void)
{
	struct error err;

	if (nl_flush(te_nl(rig->te), &err))
		fail("in a batch: %s", err.text);
}

void add_labels(uint32_t first, uint32_t n, uint32_t step)
{
	for (uint32_t i = 0; i < n; i++)
		queue(MPLS_TE_CMD_LABEL_ADD,
		      &(struct te_label){ .in = first + i * step,
					  .has.owner = true });
	flush();
}
