# SPDX-License-Identifier: GPL-2.0-or-later
"""DiffServ on a full port, and its cost beside mpls_router with ETS and flower."""

from .forward import COST, LABEL, OURS, PEER
from .lib.guest import boot
from .lib.report import Report
from .lib.rig import Rig

LIMITS = {
    "ef_lost": 0,
    "ef_delay_ms": 1,
    "capacity_error_percent": 2,
    "weight_error_percent": 5,
    "af11_lost_percent": 0,
}
EXPS = range(6)

# The shaper is on, at a rate that the emulated CPU cannot reach.
OUR_QUEUES = "tectl port replace eth1 capacity 10G queues diffserv"
# A band and a filter for each of EF, AF4 to AF1 and best effort.
PEER_QUEUES = "\n".join(
    [
        "modprobe -a sch_ets cls_flower",
        "tc qdisc add dev eth1 root handle 1: ets strict 1 "
        + "quanta 6000 4500 3000 1500 1500",
        *(
            "tc filter add dev eth1 parent 1: protocol mpls_uc prio 1 "
            f"flower mpls_tc {exp} classid 1:{6 - exp}"
            for exp in EXPS
        ),
    ]
)


def _cost(report: Report, rig: Rig) -> None:
    """The mean over the six classes."""
    costs = []
    for name, setup in (("ours", OURS + OUR_QUEUES), ("peer", PEER + PEER_QUEUES)):
        router = rig.router(name, setup)
        costs.append(sum(router.cost(LABEL, exp=exp) for exp in EXPS) / len(EXPS))
    report.figure("cost_instructions", costs[0], COST)
    report.figure("cost_peer_instructions", costs[1], COST)
    report.figure("cost_ratio", costs[0] / costs[1], at_most=0.7)


def run(report: Report) -> None:
    with boot(report) as guest:
        _cost(report, Rig(guest))
        report.progress("offering a 100 Mbit/s port twice that in best effort")
        guest.run("modprobe tun")
        guest.figures(report, "qos", LIMITS)
