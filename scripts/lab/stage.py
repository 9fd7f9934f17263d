# SPDX-License-Identifier: GPL-2.0-or-later
"""What the steps of the demo share."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from . import LabError, lsp
from .network import Router
from .running import Lab
from .text import printable

SETTLE_SECONDS = 30


def until(settled: Callable[[], bool], failure: str) -> None:
    deadline = time.monotonic() + SETTLE_SECONDS
    while not settled():
        if time.monotonic() > deadline:
            raise LabError(failure)


def bold(text: str) -> str:
    plain = not sys.stdout.isatty() or "NO_COLOR" in os.environ
    return text if plain else f"\033[1m{text}\033[0m"


def say(text: str) -> None:
    for line in printable(text).split("\n"):
        print(f"    {line}".rstrip(), flush=True)


@dataclass
class Demo:
    """What the steps share."""

    lab: Lab
    west: Router
    east: Router
    hops: list[lsp.Hop] = field(default_factory=list)
    tcp_bytes: int = 0

    def show(self, router: Router, *words: str) -> str:
        """Run a command that must succeed, as if it had been typed."""
        print(f"    {bold(f'{router.name}# {shlex.join(words)}')}", flush=True)
        lines = []
        with subprocess.Popen(
            self.lab.command(router.name, *words),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process:
            for line in process.stdout or ():
                lines.append(line)
                if line.strip():
                    say(line.rstrip())
        if process.returncode:
            raise LabError(f"{words[0]} failed on {router.name}")
        return "".join(lines)
