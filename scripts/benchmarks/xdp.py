# SPDX-License-Identifier: GPL-2.0-or-later
"""The XDP fast path, beside a minimal program, IPv4 forwarding and mpls_router."""

import os
from contextlib import ExitStack

from lab.machine import output

from .forward import COST, LABEL, PEER
from .lib import HELPERS, build
from .lib.guest import Guest, boot
from .lib.native import Node, wait_for
from .lib.report import Report
from .lib.rig import GATEWAY, MAC, PREFIX, Rig

HELPER = str(HELPERS / "xdp")
LSP = f"static-lsps: [{{in: {LABEL}, out: [200], via: {GATEWAY}, port: eth1}}]"
# Of 4 ms each. A count of instructions hardly varies.
WINDOWS, COUNTED_WINDOWS = 1500, 20


def _wiring(outside: str, router: str, queues: int) -> str:
    """source ==veth== eth0 [ router ] eth1 ==veth== sink, both ends outside."""
    each = f"numtxqueues {queues} numrxqueues {queues}"
    return f"""
        for netns in {outside} {router}; do
            ip netns exec $netns sysctl -qw net.ipv6.conf.default.disable_ipv6=1
        done
        ip -n {outside} -batch - <<END
link add name source up {each} type veth peer name eth0 {each} netns {router}
link add name sink up {each} type veth peer name eth1 {each} netns {router}
END
        ip -n {router} -batch - <<END
link set dev eth0 address {MAC} up
link set dev eth1 up
address add 10.0.0.1/24 dev eth0
address add 10.0.1.1/24 dev eth1
neighbour add {GATEWAY} lladdr 02:00:00:00:01:02 dev eth1
END
        ip netns exec {router} sysctl -qw net.ipv4.ip_forward=1
        ip netns exec {outside} ethtool -K source tx off >/dev/null
        ip netns exec {router} ethtool -K eth0 gro on"""


def _test_run(report: Report) -> None:
    ratios = []
    for name, labels in (("1", 1), ("100k", 100_000)):
        ours, floor = map(float, output([HELPER, "run", str(labels)]).split())
        report.figure(f"run_{name}_ns", ours)
        report.figure(f"floor_{name}_ns", floor)
        ratios.append(report.figure(f"floor_ratio_{name}", ours / floor))
    report.figure("floor_ratio", max(ratios), at_most=2.5)


def _mpps(outside: Node, label: int, cpus: int) -> float:
    loop = [HELPER, "loop", "source", "sink", str(label), str(cpus), str(WINDOWS)]
    return 1000 / float(output(["ip", "netns", "exec", outside.name, *loop]))


def _through_veth(report: Report, stack: ExitStack) -> None:
    cpus = sorted(os.sched_getaffinity(0))[:2]
    outside, router = Node(stack, 1), Node(stack, 2)
    output(["bash", "-ec", _wiring(outside.name, router.name, cpus[-1] + 1)])
    router.ip(f"route add {PREFIX} via {GATEWAY}")
    kernel = report.figure("kernel_ip_mpps", _mpps(outside, 0, 1))

    router.start_ours("lsrd", "ports: {eth0: , eth1: }\n" + LSP, dataplane="xdp")
    wait_for("lsrd", lambda: router.ip("link show").count("prog/xdp") == 2)
    one = report.figure("xdp_mpps", _mpps(outside, LABEL, 1))
    report.figure("over_kernel_ip", one / kernel, at_least=3)
    if len(cpus) > 1:
        two = report.figure("xdp_two_cores_mpps", _mpps(outside, LABEL, 2))
        report.figure("two_core_scaling", two / one)


def _lap(guest: Guest, netns: str, sink: str) -> float:
    loop = f"{HELPER} loop source {sink} {LABEL} 1 {COUNTED_WINDOWS}"
    return float(guest.run(loop, netns=netns))


def _lap_through(guest: Guest, name: str, setup: str) -> float:
    guest.run(f"ip netns add {name}; ip netns add {name}-out")
    guest.run(_wiring(f"{name}-out", name, 1))
    guest.run(setup, netns=name)
    return _lap(guest, f"{name}-out", "sink")


BARE = "ip link add name source up type veth peer name back; ip link set dev back up"
# lsrd is gone before the first packet.
FASTPATH = f"""
cat >/run/xdp.yaml <<END
ports: {{eth0: {{fastpath: xdp}}, eth1: {{fastpath: xdp}}}}
{LSP}
END
lsrd -c /run/xdp.yaml -r /run/xdp >/dev/null 2>&1 &
for _ in {{1..100}}; do
    [[ ! $(tectl show fastpath eth1 2>&1) =~ eth1\\ +xdp ]] || break
    sleep 0.1
done
kill $!
wait
"""


def _counted(report: Report, guest: Guest) -> None:
    # As in "forward", where it is given its sk_buffs and has no device to feed.
    to_dummy = Rig(guest).router("peer", PEER).cost(LABEL)
    guest.run("ip netns add bare")
    guest.run(BARE, netns="bare")
    rig = _lap(guest, "bare", "back")
    ours = _lap_through(guest, "xdp", FASTPATH) - rig
    peer = _lap_through(guest, "alike", PEER) - rig
    report.figure("rig_instructions", rig, COST)
    report.figure("xdp_instructions", ours, COST)
    report.figure("peer_instructions", peer, COST)
    report.figure("instruction_ratio", ours / peer, at_most=1 / 3)
    report.figure("peer_to_dummy_instructions", to_dummy, COST)
    report.figure("ratio_to_dummy", ours / to_dummy)


def run(report: Report) -> None:
    build("vm")
    report.setting("native", f"Linux {os.uname().release}")
    report.figure("load_average", os.getloadavg()[0], "before the native figures")
    with ExitStack() as stack:
        _through_veth(report, stack)
    _test_run(report)
    with boot(report) as guest:
        _counted(report, guest)
