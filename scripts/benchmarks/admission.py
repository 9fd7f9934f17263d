# SPDX-License-Identifier: GPL-2.0-or-later
"""Decisions of admission, and what a packet costs with few flows and with many."""

import os
import tempfile
from pathlib import Path

from lab import CHECKOUT
from lab.machine import output

from .forward import COST
from .lib import HELPERS, build
from .lib.guest import boot
from .lib.report import Report
from .lib.rig import GATEWAY, PREFIX, Rig

SPORTS = 50_000
SETUP = f"""
tectl -batch - <<END
port add eth0
port add eth1
nexthop add 1 out 200 via {GATEWAY} port eth1
route add {PREFIX} nexthop 1
END
"""


def _lab(report: Report) -> str:
    corpus = os.environ.get("TURNOUT_CORPUS", "")
    path = Path(corpus, "topologies/zoo/Internetmci.graphml")
    if path.exists():
        report.setting("map", "Internetmci")
        return output([str(CHECKOUT / "scripts/telab"), "import", str(path)])
    report.setting("map", "Abilene, since $TURNOUT_CORPUS lacks Internetmci")
    return (CHECKOUT / "Documentation/labs/abilene.yaml").read_text()


def _decisions(report: Report) -> None:
    with tempfile.TemporaryDirectory() as home:
        lab = Path(home, "lab.yaml")
        lab.write_text(_lab(report))
        lines = output([str(HELPERS / "admission"), str(lab)]).splitlines()
    for name, value in map(str.split, lines):
        target = 100_000 if name == "decisions_per_second" else None
        report.figure(name, float(value), at_least=target)


def _cost(rig: Rig, flows: int) -> float:
    """Each packet is of another flow, and is labelled only if its filter is found."""
    router = rig.router(f"flows{flows}", SETUP)
    lines = [
        f"filter add {n + 1} source 10.0.0.2 destination 192.0.2.1 protocol 17 "
        f"sport {n % SPORTS + 1} dport {n // SPORTS + 9} "
        "verdict label nexthop 1 class af1 rate 10G\n"
        for n in range(flows)
    ]
    lines.append(
        f"filter add {flows + 1} destination 192.0.2.0 destination-length 24 "
        "report verdict drop\n"
    )
    rig.guest.write("/run/filters", "".join(lines))
    router.run("tectl -batch /run/filters")
    router.settings = ["udp_src_min 1", f"udp_src_max {min(flows, SPORTS)}"]
    return router.cost()


def run(report: Report) -> None:
    build("vm")
    _decisions(report)
    with boot(report) as guest:
        rig = Rig(guest)
        report.figure("route_instructions", rig.router("plain", SETUP).cost(), COST)
        few = report.figure("flows_10_instructions", _cost(rig, 10), COST)
        many = report.figure("flows_100k_instructions", _cost(rig, 100_000), COST)
        report.figure("packet_cost_ratio", many / few, at_most=1.1)
