# SPDX-License-Identifier: GPL-2.0-or-later
"""A VM under -icount, in which a nanosecond is an instruction."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from lab.machine import Machine, output

from . import HELPERS, build
from .report import Report


class Guest:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def run(self, script: str, *, netns: str = "", stdin: str = "") -> str:
        """Run bash commands that must all succeed; return what they print."""
        enter = ["ip", "netns", "exec", netns] if netns else []
        shell = ["bash", "-euo", "pipefail"]
        command = self.machine.command(*enter, *shell, "-c", script)
        return output(command, stdin.encode())

    def write(self, path: str, text: str) -> None:
        self.run(f"cat >{path}", stdin=text)

    def seconds(self, command: str, *, netns: str = "") -> float:
        """How long a command takes on the guest's clock."""
        script = f"from=$EPOCHREALTIME; {command} >&2; echo $from $EPOCHREALTIME"
        started, ended = map(float, self.run(script, netns=netns).split())
        return ended - started

    def figures(self, report: Report, helper: str, limits: Mapping[str, float]) -> None:
        """Run a program of HELPERS that prints NAME VALUE on each line.

        A figure that is taken again as xdp_NAME has the same limit.
        """
        for line in self.run(f"{HELPERS}/{helper}").splitlines():
            name, value = line.split()
            limit = limits.get(name.removeprefix("xdp_"))
            report.figure(name, float(value), at_most=limit)


@contextmanager
def boot(report: Report, icount: str = "--icount") -> Iterator[Guest]:
    """A guest that has the module, and the programs of HELPERS in memory."""
    build("vm")
    report.progress("booting a VM")
    machine = Machine("/run", f"bench-{os.getpid()}")
    machine.boot([icount])
    try:
        guest = Guest(machine)
        release = guest.run("uname -r").strip()
        report.setting("machine", f"Linux {release} in QEMU under -icount")
        yield guest
    finally:
        machine.halt()
