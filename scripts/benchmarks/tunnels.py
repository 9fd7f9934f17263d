# SPDX-License-Identifier: GPL-2.0-or-later
"""The three recovery schemes, setting up 1,000 tunnels, and constrained paths."""

import subprocess
import time
from contextlib import ExitStack
from itertools import pairwise

from lab import PROGRAMS
from lab.machine import output

from .lib import HELPERS, build, cspf
from .lib.backbone import DAEMONS, Backbone, backbone, sections
from .lib.guest import Guest, boot
from .lib.native import Node, wait_for
from .lib.report import Report

# Four ways from router 1 to router 6, by 2, 3, 4 and 5 in order of cost.
WAYS = {link: 10 * via for via in range(2, 6) for link in ((1, via), (via, 6))}
CHAIN = dict.fromkeys(pairwise(range(1, 7)), 10)
SCHEMES = {"dynamic": "dynamic", "one_plus_one": "1+1", "one_to_one": "1:1"}
LIMITS = {"one_to_one": 15.0, "one_plus_one": 0.0}
CUTS = 3
TUNNELS = 1000
PROTECTED, OTHER = "198.51.100.1", "198.51.100.2"
CUT_ENDS = ("-n r6 {} dev to2", "-n r2 {} dev to6")


def _batch(signalling: str) -> str:
    return "".join(
        f"tunnel add t{n} to 10.255.0.6 signalling {signalling} bandwidth 1M\n"
        for n in range(TUNNELS)
    )


def at_cut(verb: str, rest: str) -> str:
    return "; ".join(f"tc {end.format(verb)} {rest}" for end in CUT_ENDS)


def _booked(network: Backbone, priority: int) -> float:
    """Mbit/s that all links together deny to a priority."""
    books = [port for n in network.routers for port in network.show(n, "bandwidth")]
    return float(
        sum(port["reservable"] - port["unreserved"][priority] for port in books) / 1e6
    )


def _cut_once(network: Backbone, scheme: str) -> list[float]:
    """Bandwidth held and not lent; then each stream's outage and duplicates."""
    guest, tectl = network.guest, network.tectl(1)
    add = f"{tectl} tunnel add %s to 10.255.0.6 signalling cr-ldp bandwidth 60M"
    guest.run(
        f"{add % 'a'} protection {scheme} ccm-interval 3.33ms prefixes {PROTECTED}"
    )
    held = [_booked(network, 4), _booked(network, 5)]
    guest.run(f"sleep 2; {add % 'b'} setup 5 prefixes {OTHER}; sleep 2")
    cut = at_cut("filter add", "ingress matchall action drop")
    said = guest.run(f"{HELPERS}/streams 2500 r1 r6 '{cut}' {PROTECTED} {OTHER}")
    guest.run(
        f"{at_cut('filter delete', 'ingress')};"
        f"{tectl} tunnel delete a; {tectl} tunnel delete b; sleep 8"
    )
    return held + [float(word) for word in said.split()]


def _recovery(report: Report, guest: Guest) -> None:
    with backbone(guest, WAYS, "100M") as network:
        guest.run(at_cut("qdisc add", "ingress"))
        for address in (PROTECTED, OTHER):
            guest.run(f"ip -n r6 address add {address}/32 dev lo scope host")
        for name, scheme in SCHEMES.items():
            report.progress(f"cutting links under {scheme}")
            cuts = [_cut_once(network, scheme) for _ in range(CUTS)]
            held, unlent, outage, twice, other, _ = map(max, zip(*cuts, strict=True))
            report.figure(f"{name}_ms", outage, at_most=LIMITS.get(name))
            report.figure(f"{name}_duplicated", twice, at_most=0)
            report.figure(f"{name}_held_mbit", held)
            report.figure(f"{name}_not_lent_mbit", unlent)
            report.figure(f"{name}_other_ms", other)


def _all_up(tectl: str) -> str:
    return f"[[ $({tectl} show nexthops owner tunnel | grep -c ' up ') == {TUNNELS} ]]"


def set_up_emulated(guest: Guest, signalling: str) -> float:
    """Seconds for all the tunnels, with six routers on one CPU."""
    with backbone(guest, CHAIN, "10G", signalling) as network:
        guest.write("/run/batch", _batch(signalling))
        tectl = network.tectl(1)
        command = f"{tectl} -batch /run/batch; until {_all_up(tectl)};"
        command += "do ((SECONDS < 300)); sleep 0.1; done"
        return guest.seconds(command)


def set_up_natively(signalling: str) -> float:
    """The same, without the module."""
    with ExitStack() as stack:
        nodes = [Node(stack, number) for number in range(1, 7)]
        for near, far in pairwise(nodes):
            near.connect(far)
        for node in nodes:
            node.forward()
            metrics = {int(port[2:]): 10 for port in node.ports}
            for daemon in DAEMONS[signalling]:
                node.start_ours(daemon, sections(node.number, metrics, "10G"))
        tectl = [str(PROGRAMS / "tectl"), "-r", str(nodes[0].home)]
        words = f"tunnel replace probe to 10.255.0.6 signalling {signalling}"
        probe = [*tectl, *words.split()]

        def settled(*what: str) -> int:
            return output([*tectl, "-j", "show", *what]).count('"settled":true')

        wait_for(
            "a first tunnel",
            lambda: (
                not subprocess.run(probe, capture_output=True, check=False).returncode
            ),
        )
        started = time.monotonic()
        output([*tectl, "-batch", "-"], _batch(signalling).encode())
        # To describe them all would hold lsrd up, so that waits for the last.
        wait_for("the last", lambda: settled("tunnel", f"t{TUNNELS - 1}") == 1)
        wait_for("the tunnels", lambda: settled("tunnels") > TUNNELS)
        return time.monotonic() - started


def run(report: Report) -> None:
    build("vm")
    cspf.measure(report)
    report.figure(
        "setup_1000_native_s", set_up_natively("cr-ldp"), "without the module"
    )
    with boot(report) as guest:
        _recovery(report, guest)
        seconds = set_up_emulated(guest, "cr-ldp")
        report.figure("setup_1000_emulated_s", seconds, "six routers on one CPU")
