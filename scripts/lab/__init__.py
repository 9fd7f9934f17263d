# SPDX-License-Identifier: GPL-2.0-or-later
"""Networks of Turnout routers in namespaces: telab, the demo, benchmarks."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
PROGRAMS = CHECKOUT / "build" / "bin"


class LabError(Exception):
    """A failure that the user can act on; shown without a traceback."""
