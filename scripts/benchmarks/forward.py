# SPDX-License-Identifier: GPL-2.0-or-later
"""Switching, installing labels and bulk TCP, beside the kernel's mpls_router."""

import json
import re
from dataclasses import dataclass

from lab import LabError

from .lib.guest import Guest, boot
from .lib.report import Report
from .lib.rig import GATEWAY, PREFIX, Rig, Router

COST = "instructions per packet"
PHP_LABEL = 16
LABEL = 17
BATCH = 100_000
MILLION = 1_000_000
TARGETS = {"swap": 0.9, "push": 1.0}
TCP_BYTES = "256M"

OURS = f"""
tectl -batch - <<END
port add eth0
port add eth1
nexthop add 1 via {GATEWAY} port eth1
label add {LABEL} out 200 nexthop 1
label add {PHP_LABEL} nexthop 1
route add {PREFIX} out 200 via {GATEWAY} port eth1
END
"""
PEER = f"""
sysctl -qw net.mpls.platform_labels={LABEL + 1} net.mpls.conf.eth0.input=1
ip -M route add {LABEL} as 200 via inet {GATEWAY} dev eth1
ip -M route add {PHP_LABEL} via inet {GATEWAY} dev eth1
ip route add {PREFIX} encap mpls 200 via {GATEWAY} dev eth1
"""


@dataclass
class Installed:
    """What a batch of labels took."""

    seconds: float
    bytes_each: float  # less the per-CPU memory
    percpu_bytes_each: float


def _memory(guest: Guest) -> tuple[int, int]:
    """Bytes that are free, and bytes that hold per-CPU data."""
    said = guest.run("sleep 5; cat /proc/meminfo /proc/zoneinfo")
    kb = {k: int(v) for k, v in re.findall(r"(?m)^(\w+): +(\d+) kB", said)}
    # MemFree leaves out the free pages that each CPU keeps to hand.
    at_hand = sum(map(int, re.findall(r"(?m)^ +count: +(\d+)", said)))
    return (kb["MemFree"] + kb["Cached"] + 4 * at_hand) << 10, kb["Percpu"] << 10


def _install(router: Router, command: str, line: str) -> Installed:
    guest = router.guest
    guest.run(f"seq -f '{line}' {LABEL + 1} {LABEL + BATCH} >/run/batch")
    free, percpu = _memory(guest)
    seconds = guest.seconds(f"{command} /run/batch", netns=router.name)
    free_after, percpu_after = _memory(guest)
    percpu = percpu_after - percpu
    return Installed(seconds, (free - free_after - percpu) / BATCH, percpu / BATCH)


def _installing(report: Report, ours: Router, peer: Router) -> None:
    report.progress(f"installing {BATCH:,} labels in each")
    rest = f"via {GATEWAY} port eth1"
    mine = _install(ours, "tectl -batch", f"label add %.0f out 200 {rest}")
    peer.run(f"sysctl -qw net.mpls.platform_labels={LABEL + BATCH + 1}")
    rest = f"via inet {GATEWAY} dev eth1"
    theirs = _install(peer, "ip -M -batch", f"route add %.0f as 200 {rest}")
    report.figure("install_seconds", mine.seconds)
    report.figure("install_peer_seconds", theirs.seconds)
    report.figure("install_ratio", mine.seconds / theirs.seconds, at_most=0.5)
    report.figure("bytes_per_label", mine.bytes_each, at_most=100)
    report.figure("percpu_bytes_per_label", mine.percpu_bytes_each, "for each CPU")
    report.figure("peer_bytes_per_label", theirs.bytes_each)


def _other_paths(report: Report, ours: Router, peer: Router) -> None:
    """What takes the general path, and has no target."""
    report.figure("php_instructions", ours.cost(PHP_LABEL), COST)
    report.figure("php_peer_instructions", peer.cost(PHP_LABEL), COST)


def _unshared(report: Report, ours: Router, peer: Router) -> None:
    """The swap without the copy that pktgen forces on both."""
    mine = report.figure("swap_unshared_instructions", ours.cost(LABEL), COST)
    theirs = report.figure("swap_unshared_peer_instructions", peer.cost(LABEL), COST)
    report.figure("swap_unshared_ratio", mine / theirs, at_most=0.75)


def _fill(report: Report, ours: Router) -> int:
    """Bring the labels to a million, and return the last."""
    report.progress(f"filling the table to {MILLION:,} labels")
    last = PHP_LABEL + MILLION - 1
    ours.run(f"""
        seq -f 'label add %.0f out 200 nexthop 1' {LABEL + BATCH + 1} {last} |
            tectl -batch -""")
    return last


def _switching(report: Report, rig: Rig) -> None:
    ours, peer = rig.router("ours", OURS), rig.router("peer", PEER)
    report.figure("rig_instructions", rig.overhead, COST)
    few, theirs = {}, {}
    for name, label in (("swap", LABEL), ("push", None)):
        few[name] = report.figure(f"{name}_instructions", ours.cost(label), COST)
        theirs[name] = report.figure(
            f"{name}_peer_instructions", peer.cost(label), COST
        )
        report.figure(f"{name}_ratio", few[name] / theirs[name], at_most=TARGETS[name])

    _unshared(report, rig.unshared(ours), rig.unshared(peer))
    _other_paths(report, ours, peer)
    _installing(report, ours, peer)
    for name, label in (("swap", _fill(report, ours)), ("push", None)):
        many = ours.cost(label)
        report.figure(f"{name}_ratio_1m", many / theirs[name], at_most=TARGETS[name])
        report.figure(f"{name}_growth_1m", many / few[name], at_most=1.05)


# west ==veth== middle ==veth== east, whose loopbacks are 10.255.0.1 and .3.
LINE = """
for end in west middle east; do ip netns add $kind-$end; done
on() { ip netns exec $kind-$1 "${@:2}"; }
for side in west:0:1 east:1:3; do
    IFS=: read -r end n host <<<$side
    on $end ip -batch - <<END
link add name eth0 up type veth peer name eth$n netns $kind-middle
link set dev lo up
address add 10.255.0.$host/32 dev lo
address add 10.0.$n.2/24 dev eth0
END
    on middle ip -batch - <<END
link set dev eth$n up
address add 10.0.$n.1/24 dev eth$n
END
done
on middle sysctl -qw net.ipv4.ip_forward=1
"""
# What leads to the loopback $to, from $near by way of eth$n of the middle.
ONE_WAY = {
    "plain": """
        on $near ip route add $to via 10.0.$((1 - n)).1
        on middle ip route add $to via 10.0.$n.2""",
    "ours": """
        on $far tectl port add eth0
        on $far tectl label add 200
        on middle tectl port add eth$n
        on middle tectl label add 10$n out 200 via 10.0.$n.2 port eth$n
        on $far tectl route add $from out 10$((1 - n)) via 10.0.$n.1 port eth0""",
    "peer": """
        on $far sysctl -qw net.mpls.{platform_labels=999,conf.eth0.input=1}
        on $far ip -M route add 200 dev lo
        on middle sysctl -qw net.mpls.{platform_labels=999,conf.eth$n.input=1}
        on middle ip -M route add 10$n as 200 via inet 10.0.$n.2
        on $near ip route add $to encap mpls 10$n via 10.0.$((1 - n)).1""",
}
# The first transfer brings iperf3 into memory and resolves the neighbours.
TRANSFER = f"""
on east iperf3 --server --daemon --pidfile /run/iperf3.pid
until [[ $(on east ss -Hlt) ]]; do sleep 0.1; done
send() {{ on west iperf3 -c 10.255.0.3 -B 10.255.0.1 --interval 0 --json -n $1; }}
send 4M >/dev/null
sleep 1
send {TCP_BYTES}
kill $(tr -d '\\0' </run/iperf3.pid)
"""


def _goodput(guest: Guest, kind: str) -> float:
    """Gigabits per second of the guest's clock."""
    script = [
        f"kind={kind}",
        LINE,
        "near=west far=east n=1 from=10.255.0.1 to=10.255.0.3",
        ONE_WAY[kind],
        "near=east far=west n=0 from=10.255.0.3 to=10.255.0.1",
        ONE_WAY[kind],
        TRANSFER,
    ]
    result = json.loads(guest.run("\n".join(script)))
    if "error" in result:
        raise LabError(f"iperf3 ({kind}): {result['error']}")
    return float(result["end"]["sum_received"]["bits_per_second"]) / 1e9


def _bulk_tcp(report: Report, guest: Guest) -> None:
    rate = {
        kind: report.figure(f"tcp_{kind}_gbps", _goodput(guest, kind))
        for kind in ONE_WAY
    }
    report.figure("tcp_ratio", rate["ours"] / rate["plain"], at_least=0.8)
    report.figure("tcp_peer_ratio", rate["peer"] / rate["plain"])


def run(report: Report) -> None:
    with boot(report) as guest:
        _switching(report, Rig(guest))
        _bulk_tcp(report, guest)
