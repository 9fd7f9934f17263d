// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/sysctl.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/log.h"

#define RP_FILTER_STRICT 1
#define RP_FILTER_LOOSE 2

struct sysctl {
	char path[96];
};

static struct sysctl sysctl_of(const char *family, const char *device,
			       const char *key)
{
	struct sysctl s;

	snprintf(s.path, sizeof(s.path), "/proc/sys/net/%s/conf/%s/%s", family,
		 device, key);
	return s;
}

/* A value of one digit, or -1 if the device or the protocol is absent. */
static int load(struct sysctl s)
{
	int fd = open(s.path, O_RDONLY | O_CLOEXEC), value = -1;
	char digit;

	if (fd < 0)
		return -1;
	if (read(fd, &digit, 1) == 1)
		value = digit - '0';
	close(fd);
	return value;
}

static void store(struct sysctl s, int value)
{
	int fd = open(s.path, O_WRONLY | O_CLOEXEC);

	if (fd >= 0 && dprintf(fd, "%d\n", value) > 0)
		log_info("set %s to %d", s.path, value);
	else
		log_warn("cannot set %s to %d: %s", s.path, value,
			 strerror(errno));
	if (fd >= 0)
		close(fd);
}

static void enable(const char *family, const char *device, const char *key)
{
	struct sysctl s = sysctl_of(family, device, key);

	if (!load(s))
		store(s, 1);
}

/*
 * The way back to the source of what leaves an LSP is by the ingress device,
 * not by the port, so the strict check would drop it all.
 */
static void loosen_rp_filter(const char *device)
{
	struct sysctl own = sysctl_of("ipv4", device, "rp_filter");
	int all = load(sysctl_of("ipv4", "all", "rp_filter")),
	    value = load(own);

	if (value >= 0 && MAX(all, value) == RP_FILTER_STRICT)
		store(own, RP_FILTER_LOOSE);
}

/* Under the pipe model a popped label chooses the queue; IPv4 would forget. */
static void keep_priority(void)
{
	struct sysctl update = {
		"/proc/sys/net/ipv4/ip_forward_update_priority"
	};

	if (load(update) == 1)
		store(update, 0);
}

void sysctls_apply(const struct lsrd_conf *conf)
{
	if (!conf->sysctls ||
	    (!conf->router.ports.n && !conf->lsps.n && !conf->trunks.n))
		return;
	enable("ipv4", "all", "forwarding");
	enable("ipv6", "all", "forwarding");
	vec_each(port, &conf->router.ports) {
		enable("ipv4", port->name, "forwarding");
		/* Our ICMP errors go down the LSP, and may return through us. */
		enable("ipv4", port->name, "accept_local");
		loosen_rp_filter(port->name);
		if (port->settings.queues)
			keep_priority();
	}
	vec_each(lsp, &conf->lsps)
		if (*lsp->device)
			loosen_rp_filter(lsp->device);
}
