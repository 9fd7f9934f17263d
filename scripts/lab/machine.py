# SPDX-License-Identifier: GPL-2.0-or-later
"""Where a lab's routers run: this machine, or a VM of scripts/vm."""

import io
import subprocess
import tarfile
from dataclasses import dataclass
from pathlib import Path

from . import CHECKOUT, LabError

VM = str(CHECKOUT / "scripts" / "vm")
AGENT = str(Path(__file__).with_name("machine.sh"))


def output(command: list[str], stdin: bytes = b"") -> str:
    """Run a command that must succeed."""
    result = subprocess.run(command, input=stdin, capture_output=True, check=False)
    if result.returncode:
        said = (result.stderr or result.stdout).decode(errors="replace").strip()
        raise LabError(said or f"a command ended with status {result.returncode}")
    return result.stdout.decode(errors="replace")


def vm_is_running(name: str) -> bool:
    return subprocess.call([VM, "--running", name]) == 0


def _archive(files: dict[str, str]) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return buffer.getvalue()


@dataclass
class Machine:
    directory: str  # of the lab's files, as the machine sees it
    vm: str | None

    def command(self, *words: str, tty: bool = False) -> list[str]:
        if not self.vm:
            return list(words)
        return [VM, "--attach", self.vm, *["--tty"] * tty, "--", *words]

    def agent(self, *words: str, tty: bool = False) -> list[str]:
        return self.command("bash", AGENT, self.directory, *words, tty=tty)

    def ask(self, *words: str) -> str:
        return output(self.agent(*words))

    def boot(self, options: list[str]) -> None:
        if self.vm and subprocess.call([VM, *options, "--start", self.vm]):
            raise LabError("the VM did not start")

    def put(self, files: dict[str, str]) -> None:
        unpack = 'mkdir -p "$1" && tar -xm --no-same-owner -C "$1"'
        output(
            self.command("sh", "-c", unpack, "sh", self.directory),
            _archive(files),
        )

    def build(self, files: dict[str, str]) -> None:
        self.put(files)
        self.ask("up")

    def expose(self, router: str, port: int) -> None:
        """Lead that port of our loopback to the router's."""
        self.ask("expose", router, str(port))
        if self.vm:
            output([VM, "--forward", self.vm, "--", str(port)])

    def halt(self) -> None:
        if self.vm:
            output([VM, "--stop", self.vm])
