// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/xdp.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/log.h"
#include "lib/text.h"

#ifdef __clang_analyzer__
/* It presumes that no function of a system header frees its argument. */
#define bpf_object__destroy_skeleton free
#endif
#include "transit.skel.h"

#define PROGRAM_NAME "turnout_transit"

/* FNV-1a */
uint32_t xdp_build(void)
{
	size_t size;
	const uint8_t *object = transit__elf_bytes(&size);
	uint32_t hash = 2166136261;

	while (size--)
		hash = (hash ^ *object++) * 16777619;
	return hash;
}

static int __printf(2, 0)
	relay(enum libbpf_print_level level, const char *fmt, va_list args)
{
	char text[256];

	if (level == LIBBPF_WARN) {
		vsnprintf(text, sizeof(text), fmt, args);
		log_debug("%.*s", (int)strcspn(text, "\n"), text);
	}
	return 0;
}

static bool info_of(int fd, struct bpf_prog_info *info)
{
	uint32_t len = sizeof(*info);

	memset(info, 0, len);
	return !bpf_obj_get_info_by_fd(fd, info, &len);
}

static int load(struct xdp *xdp, bool may_read_kernel)
{
	struct transit *skeleton = transit__open();
	struct bpf_prog_info info;
	int cpus = libbpf_num_possible_cpus();
	void *counters;

	*xdp = (struct xdp){ .skeleton = skeleton };
	if (!skeleton)
		return -1;
	skeleton->rodata->may_read_kernel = may_read_kernel;
	if (cpus < 0 ||
	    bpf_map__set_max_entries(skeleton->maps.counters, cpus) ||
	    transit__load(skeleton))
		return -1;
	xdp->fd = bpf_program__fd(skeleton->progs.turnout_transit);
	if (!info_of(xdp->fd, &info))
		return -1;
	counters = mmap(NULL, cpus * sizeof(*xdp->counters),
			PROT_READ | PROT_WRITE, MAP_SHARED,
			bpf_map__fd(skeleton->maps.counters), 0);
	if (counters == MAP_FAILED)
		return -1;
	xdp->id = info.id;
	xdp->tables = &skeleton->bss->tables;
	xdp->counters = counters;
	xdp->cpus = cpus;
	return 0;
}

int xdp_load(struct xdp *xdp, struct error *err)
{
	libbpf_set_print(relay);
	if (!load(xdp, true))
		return 0;
	/*
	 * A kernel without tracing, or in lockdown, lets no program read its
	 * memory. libbpf's probe for that misreads the verifier of Linux 6.12.
	 */
	xdp_close(xdp);
	if (!load(xdp, false))
		return 0;
	error_sys(err, "cannot load the XDP program");
	xdp_close(xdp);
	return -err->code;
}

int xdp_open(struct xdp *xdp, uint32_t id, struct error *err)
{
	int fd = bpf_prog_get_fd_by_id(id);

	if (fd < 0)
		return error_sys(err, "cannot open XDP program %u", id);
	*xdp = (struct xdp){ fd, id };
	return 0;
}

void xdp_close(struct xdp *xdp)
{
	if (xdp->counters)
		munmap(xdp->counters, xdp->cpus * sizeof(*xdp->counters));
	if (xdp->skeleton)
		transit__destroy(xdp->skeleton);
	else if (xdp->id)
		close(xdp->fd);
	*xdp = (struct xdp){};
}

struct link *xdp_wire(const struct links *links, uint32_t ifindex)
{
	struct link *link = links_at(links, ifindex);

	return link && link->vlan ? links_at(links, link->parent) ?: link :
				    link;
}

/* Opens the program on a device, if it is ours. */
static int open_ours(struct xdp *xdp, const struct link *link,
		     struct error *err)
{
	struct bpf_prog_info info;

	if (xdp_open(xdp, link->xdp_program, err))
		return -err->code;
	if (info_of(xdp->fd, &info) && !strcmp(info.name, PROGRAM_NAME))
		return 0;
	xdp_close(xdp);
	return error_set(err, EBUSY, "another XDP program holds %s (%s, ID %u)",
			 link->name, info.name, link->xdp_program);
}

/* Either descriptor may be -1 for none. Fails unless "from" is still there. */
static int exchange(struct nl *rtnl, uint32_t ifindex, int from, int to,
		    struct error *err)
{
	struct nlmsghdr *msg = nl_begin(rtnl, RTM_SETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(msg,
							      sizeof(*header));
	struct nlattr *nest = mnl_attr_nest_start(msg, IFLA_XDP);

	header->ifi_index = (int)ifindex;
	mnl_attr_put_u32(msg, IFLA_XDP_FD, to);
	mnl_attr_put_u32(msg, IFLA_XDP_EXPECTED_FD, from);
	mnl_attr_put_u32(msg, IFLA_XDP_FLAGS,
			 XDP_FLAGS_DRV_MODE | XDP_FLAGS_REPLACE);
	mnl_attr_nest_end(msg, nest);
	return nl_call(rtnl, NULL, NULL, err);
}

static int ethtool(int fd, const struct link *wire, struct ethtool_value *value)
{
	struct ifreq request = { .ifr_data = (void *)value };

	text_copy(request.ifr_name, sizeof(request.ifr_name), wire->name);
	return ioctl(fd, SIOCETHTOOL, &request);
}

/*
 * XDP sees only a frame's bytes. Without its tag, a frame of any VLAN would pass
 * for the device's own; and what a veth leaves undone, its peer's XDP would send
 * on so. Where this fails, the module notices.
 */
static void stop_offloads(const struct link *wire)
{
	bool veth = !strcmp(wire->kind, "veth");
	uint32_t tags = ETH_FLAG_RXVLAN | (veth ? ETH_FLAG_TXVLAN : 0);
	struct ethtool_value flags = { ETHTOOL_GFLAGS };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return;
	if (!ethtool(fd, wire, &flags) && flags.data & tags)
		ethtool(fd, wire,
			&(struct ethtool_value){ ETHTOOL_SFLAGS,
						 flags.data & ~tags });
	if (veth)
		ethtool(fd, wire, &(struct ethtool_value){ ETHTOOL_STXCSUM });
	close(fd);
}

int xdp_attach(const struct xdp *xdp, struct nl *rtnl, struct link *wire,
	       struct error *err)
{
	struct xdp old = { -1 };
	int ret;

	if (wire->xdp_program == xdp->id)
		return 0;
	if (!strcmp(wire->kind, "bond"))
		return error_set(err, EOPNOTSUPP, "%s is a bond", wire->name);
	if (wire->xdp_program && open_ours(&old, wire, err))
		return -err->code;
	ret = exchange(rtnl, wire->ifindex, old.fd, xdp->fd, err);
	xdp_close(&old);
	if (ret)
		return error_wrap(err, "no native XDP on %s", wire->name);
	wire->xdp_program = xdp->id;
	stop_offloads(wire);
	return 0;
}

int xdp_detach(struct nl *rtnl, const struct link *link, struct error *err)
{
	struct xdp old = {};
	int ret;

	if (!link->xdp_program || open_ours(&old, link, err))
		return 0;
	ret = exchange(rtnl, link->ifindex, old.fd, -1, err);
	xdp_close(&old);
	return ret ? error_wrap(err, "cannot detach from %s", link->name) : 0;
}
