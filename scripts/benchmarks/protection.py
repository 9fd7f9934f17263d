# SPDX-License-Identifier: GPL-2.0-or-later
"""What a cut link costs at 10,000 frames a second: the worst of 20 cuts."""

from .lib.guest import boot
from .lib.report import Report

LIMITS = {
    "silent_ms": 15,
    "silent_one_way_ms": 15,
    "silent_10k_ms": 15,
    "far_carrier_ms": 15,
    "carrier_ms": 1,
    "carrier_10k_ms": 1,
    "one_plus_one_lost": 0,
    "one_plus_one_duplicated": 0,
    "turn_back_duplicated": 0,
    "turn_back_disordered": 0,
    "revert_lost": 0,
}


def run(report: Report) -> None:
    with boot(report) as guest:
        report.progress("cutting links")
        guest.run("modprobe -a tun veth sch_netem")
        guest.figures(report, "protection", LIMITS)
