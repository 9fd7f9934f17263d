# SPDX-License-Identifier: GPL-2.0-or-later
"""Local repair, the cost of 50,000 transit LSPs, and RSVP-TE beside CR-LDP."""

import json
import os
import socket
import time
from contextlib import ExitStack
from ipaddress import IPv4Address
from itertools import pairwise
from pathlib import Path

from lab import PROGRAMS
from lab.machine import output

from . import tunnels
from .lib import HELPERS, build
from .lib.backbone import DAEMONS, Backbone, backbone
from .lib.guest import Guest, boot
from .lib.native import Node, wait_for
from .lib.report import Report

# LSPs go 1 > 2 > 3 > 4, and router 5 offers the ways around.
DETOURED = {(1, 2): 10, (2, 3): 10, (3, 4): 10, (2, 5): 50, (3, 5): 50, (4, 5): 50}
FIRST = IPv4Address("198.18.0.0")
REPAIRED = 1000
HELD = 50000
# Two refresh intervals.
WATCH_SECONDS = 60
CUTS = 3


def _summary(node: Node) -> dict[str, int]:
    words = [str(PROGRAMS / "tectl"), "-r", str(node.home), "-j", "show", "rsvp"]
    return dict(json.loads(output([*words, "summary"]))[0])


def _cpu_seconds(node: Node) -> float:
    stat = Path(f"/proc/{node.daemons[0].pid}/stat").read_text().split()
    return (int(stat[13]) + int(stat[14])) / os.sysconf("SC_CLK_TCK")


def _requests() -> bytes:
    """What lsrd would ask for, if one head could have so many tunnels."""
    terms = {"to": "10.255.0.3", "route": ["10.1.2.2", "10.2.3.3", "10.255.0.3"]}
    requests = [
        {"ingress": "10.255.0.1", "id": n, "instance": 1}
        | {"terms": terms | {"name": f"tunnel-{n}", "bandwidth": 100000}}
        for n in range(HELD)
    ]
    return json.dumps({"result": requests}).encode() + b"\n"


def _hold(report: Report, name: str, neighbours: str) -> None:
    with ExitStack() as stack:
        head, transit, tail = nodes = [Node(stack, number) for number in (1, 2, 3)]
        for near, far in pairwise(nodes):
            near.connect(far)
        transit.ip("route add default via 10.2.3.3")
        transit.forward()
        lsrd = stack.enter_context(socket.socket(socket.AF_UNIX))
        lsrd.bind(str(head.home / "lsrd.sock"))
        lsrd.listen()
        for node in (tail, transit, head):
            options = "" if node is transit else f"setup-timeout: 5min, {neighbours}"
            ports = json.dumps({port: {} for port in node.ports})
            node.start_ours("rsvpd", f"ports: {ports}\nrsvp: {{{options}}}")
            wait_for("rsvpd", (node.home / "rsvpd.sock").exists)
        empty = transit.megabytes()
        stack.enter_context(lsrd.accept()[0]).sendall(_requests())
        wait_for("the LSPs", lambda: _summary(head)["up"] == HELD, 300, 1)
        # The first refreshes are due after half an interval.
        time.sleep(15)
        before = _cpu_seconds(transit)
        time.sleep(WATCH_SECONDS)
        share = (_cpu_seconds(transit) - before) / WATCH_SECONDS
        report.figure(f"{name}_lsps", _summary(transit)["up"], at_least=HELD)
        report.figure(f"{name}_cpu_percent", 100 * share, at_most=5)
        memory = (transit.megabytes() - empty) * 1e6
        saved = (transit.home / "rsvpd.state").stat().st_size
        report.figure(f"{name}_bytes_per_lsp", memory / HELD, at_most=2000)
        report.figure(f"{name}_saved_bytes_per_lsp", saved / HELD, "in RUNDIR")


def _total(network: Backbone, router: int, column: str, test: str) -> str:
    show = f"{network.tectl(router)} -j show rsvp summary"
    return f"""[[ $({show}) =~ '"{column}":'([0-9]+) ]] && ((BASH_REMATCH[1] {test}))"""


def _repair(report: Report, guest: Guest, kind: str, name: str) -> None:
    """One stream takes each LSP in turn, and another keeps to the last."""
    with backbone(guest, DETOURED, "10G", "rsvp-te") as network:
        batch = "".join(
            f"tunnel add t{n} to 10.255.0.4 signalling rsvp-te bandwidth 1M "
            f"fast-reroute {kind} prefixes {FIRST + n}\n"
            for n in range(REPAIRED)
        )
        guest.run(f"ip -n r4 route add local {FIRST}/22 dev lo")
        guest.run(f"{network.tectl(1)} -batch -", stdin=batch)
        network.until(_total(network, 2, "protected", f"== {REPAIRED}"))
        guest.run("sleep 3")
        streams = f"{FIRST}+{REPAIRED} {FIRST + REPAIRED - 1}"
        said = guest.run(
            f"{HELPERS}/streams 1000 r1 r4 'ip -n r3 link set dev to2 down' {streams}"
        )
        report.figure(name, max(map(float, said.split()[::2])), at_most=1)
        # It fails unless the head goes on to replace them all.
        network.until(_total(network, 2, "repaired", "== 0"))
        network.until(_total(network, 5, "transit", f">= {REPAIRED}"))


def _outage(network: Backbone, protection: str, cut: str, mend: str) -> float:
    guest, tectl = network.guest, network.tectl(1)
    guest.run(
        f"{tectl} tunnel add a to 10.255.0.6 signalling {network.signalling} "
        f"bandwidth 60M {protection} prefixes {tunnels.PROTECTED}; sleep 2"
    )
    said = guest.run(f"{HELPERS}/streams 700 r1 r6 '{cut}' {tunnels.PROTECTED}")
    guest.run(f"{mend}; {tectl} tunnel delete a; sleep 20")
    return float(said.split()[0])


def _recover(report: Report, guest: Guest, signalling: str, name: str) -> None:
    carrier = [f"ip -n r6 link set dev to2 {state}" for state in ("down", "up")]
    silent = [
        tunnels.at_cut("filter add", "ingress matchall action drop"),
        tunnels.at_cut("filter delete", "ingress"),
    ]
    cases = {
        "signalled": ("", carrier),
        "dynamic": ("protection dynamic ccm-interval 3.33ms", silent),
        "one_to_one": ("protection 1:1", silent),
    }
    with backbone(guest, tunnels.WAYS, "100M", signalling) as network:
        guest.run(tunnels.at_cut("qdisc add", "ingress"))
        guest.run(f"ip -n r6 address add {tunnels.PROTECTED}/32 dev lo scope host")
        for case, (protection, ends) in cases.items():
            worst = max(_outage(network, protection, *ends) for _ in range(CUTS))
            report.figure(f"{name}_{case}_ms", worst)


def run(report: Report) -> None:
    build("vm")
    names = {signalling: signalling.replace("-", "_") for signalling in DAEMONS}
    report.progress(f"holding {HELD} LSPs")
    _hold(report, "transit", "")
    _hold(report, "unreduced", "refresh-reduction: false")
    for signalling, name in names.items():
        rate = tunnels.TUNNELS / tunnels.set_up_natively(signalling)
        report.figure(f"{name}_native_per_s", rate, "without the module")
    with boot(report) as guest:
        _repair(report, guest, "link", "repair_ms")
        _repair(report, guest, "node", "node_repair_ms")
        for signalling, name in names.items():
            rate = tunnels.TUNNELS / tunnels.set_up_emulated(guest, signalling)
            report.figure(f"{name}_emulated_per_s", rate, "six routers on one CPU")
            _recover(report, guest, signalling, name)
