# SPDX-License-Identifier: GPL-2.0-or-later
"""What the benchmarks share."""

import subprocess

from lab import CHECKOUT, LabError

# Where build() puts the programs of selftests/bench/.
HELPERS = CHECKOUT / "build" / "selftests" / "bench"


def build(*groups: str) -> None:
    """Install these groups of scripts/deps; build the programs and HELPERS."""
    for command in (
        ["scripts/deps", "build", *groups],
        ["make", "-s", "programs"],
        ["make", "-sC", "selftests", "bench"],
    ):
        # Standard output is for figures.
        if subprocess.call(command, cwd=CHECKOUT, stdout=2):
            raise LabError(f"{' '.join(command)} failed")
