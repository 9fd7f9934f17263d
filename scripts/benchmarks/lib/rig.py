# SPDX-License-Identifier: GPL-2.0-or-later
"""What a packet costs a router, in instructions.

    pktgen ==veth== eth0 [ router ] eth1, a dummy

    rig = Rig(guest)
    router = rig.router("ours", "tectl port add eth0; ...")
    cost = router.cost(label=100)

One CPU does everything, so pktgen's elapsed time counts every instruction from
making a packet to freeing it.
"""

import re
from dataclasses import dataclass, field

from lab import LabError

from .guest import Guest

GATEWAY = "10.0.1.2"  # on eth1
PREFIX = "192.0.2.0/24"  # holds every packet's destination
MAC = "02:00:00:00:00:01"
FRAME_BYTES = 64
PACKETS = 20_000
# The least of several runs leaves out whatever else the guest had to do.
RUNS = 3
# pktgen lets go of each packet, as a driver does, so no router has to copy it.
UNSHARED = "flag !SHARED"

ROUTER = f"""
ip -batch - <<END
link add name eth1 up type dummy
link set dev eth0 address {MAC} up
address add 10.0.0.1/24 dev eth0
address add 10.0.1.1/24 dev eth1
neighbour add {GATEWAY} lladdr 02:00:00:00:01:02 dev eth1
END
echo 1 >/proc/sys/net/ipv4/ip_forward
"""


@dataclass
class Router:
    """A namespace, fed by the veth of the same name."""

    guest: Guest
    name: str
    overhead: float = 0
    settings: list[str] = field(default_factory=list)  # more of them, for pktgen

    def run(self, script: str) -> str:
        return self.guest.run(script, netns=self.name)

    def _sent(self) -> int:
        return int(self.run("cat /sys/class/net/eth1/statistics/tx_packets"))

    def generate(self, label: int | None, exp: int = 0, dscp: int = 0) -> float:
        """Instructions per packet, those of the rig included."""
        stack = [] if label is None else [f"mpls {label << 12 | exp << 9 | 64:08x}"]
        settings = [
            f"count {PACKETS}",
            f"pkt_size {FRAME_BYTES}",
            f"dst_mac {MAC}",
            "src_min 10.0.0.2",
            "src_max 10.0.0.2",
            "dst 192.0.2.1",
            f"tos {dscp << 2:02x}",
            *stack,
            *self.settings,
        ]
        script = [
            "cd /proc/net/pktgen",
            "echo rem_device_all >kpktgend_0",
            f"echo add_device {self.name} >kpktgend_0",
            *(f"echo {setting} >{self.name}" for setting in settings),
            *[f"echo start >pgctrl; cat {self.name}"] * RUNS,
        ]
        said = self.guest.run("\n".join(script))
        runs = re.findall(rf"Result: OK: (\d+)\(.*\) usec, {PACKETS} ", said)
        if len(runs) != RUNS:
            raise LabError(f"pktgen did not finish:\n{said}")
        return min(map(int, runs)) * 1000 / PACKETS

    def cost(self, label: int | None = None, *, exp: int = 0, dscp: int = 0) -> float:
        """Instructions per packet less the rig. Every packet must leave by eth1."""
        before = self._sent()
        total = self.generate(label, exp, dscp)
        sent = self._sent() - before
        if sent != PACKETS * RUNS:
            raise LabError(f"{self.name} forwarded {sent} of {PACKETS * RUNS} packets")
        return total - self.overhead


class Rig:
    """Make this first: mpls_router, which it loads, would add to the overhead."""

    def __init__(self, guest: Guest) -> None:
        self.guest = guest
        self.overhead = 0.0
        guest.run("modprobe -a pktgen veth; modprobe dummy numdummies=0")
        # No one takes labelled packets yet, so they are dropped on arrival.
        idle = self.router("idle", "")
        self.overhead = idle.generate(label=16)
        idle.settings.append(UNSHARED)
        self._unshared_overhead = idle.generate(label=16)
        guest.run("modprobe -a mpls_router mpls_iptunnel")

    def router(self, name: str, setup: str) -> Router:
        """A new router, in which the shell commands of setup have been run."""
        self.guest.run(f"""
            ip netns add {name}
            ip netns exec {name} sysctl -qw net.ipv6.conf.default.disable_ipv6=1
            ip link add name {name} type veth peer name eth0 netns {name}
            echo 1 >/proc/sys/net/ipv6/conf/{name}/disable_ipv6
            ip link set dev {name} up""")
        router = Router(self.guest, name, self.overhead)
        router.run(ROUTER + setup)
        return router

    def unshared(self, router: Router) -> Router:
        """The same router, fed packets that are its alone."""
        return Router(self.guest, router.name, self._unshared_overhead, [UNSHARED])
