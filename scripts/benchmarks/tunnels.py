# SPDX-License-Identifier: GPL-2.0-or-later
"""Constrained paths beside NetworkX."""

from .lib import build, cspf
from .lib.report import Report


def run(report: Report) -> None:
    build("vm")
    cspf.measure(report)
