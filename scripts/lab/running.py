# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab that is up, and what can be done to it."""

import json
import os
import shutil
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import CHECKOUT, LabError, labfile, wire
from .machine import Machine, output, vm_is_running
from .network import Link, Network, Port

LAB_FILE = "lab.yaml"
IN_VM = "in-vm"


def home() -> Path:
    """The directory that has one of its own for each lab that is up."""
    if "TELAB_DIR" in os.environ:
        return Path(os.environ["TELAB_DIR"]).absolute()
    # Each checkout has its own, though not inside it: sockets need short paths.
    runtime = os.environ.get("XDG_RUNTIME_DIR") or Path.home() / ".cache"
    base = Path(runtime if os.geteuid() else "/run")
    return base / "telab" / f"{zlib.crc32(bytes(CHECKOUT)):08x}"


def names() -> list[str]:
    return sorted(path.parent.name for path in home().glob(f"*/{LAB_FILE}"))


@dataclass(frozen=True)
class LinkState:
    carrier: bool
    spliced: bool

    def __str__(self) -> str:
        if not self.carrier:
            return "cut"
        return "up" if self.spliced else "cut silently"


class Lab:
    def __init__(self, name: str) -> None:
        self.name = name
        self.directory = home() / name
        self.network: Network = labfile.load(self.directory / LAB_FILE)
        if (self.directory / IN_VM).exists():
            self.machine = Machine(f"/run/telab/{name}", f"telab-{name}")
        else:
            self.machine = Machine(str(self.directory), None)

    @classmethod
    def find(cls, name: str | None) -> "Lab":
        """The lab of that name, or else the only one."""
        up = names()
        if name and name not in up:
            raise LabError(f'no lab "{name}" is up')
        if not up:
            raise LabError('no lab is up; start one with "telab up LAB"')
        if not name and len(up) > 1:
            raise LabError(f"choose a lab with --name: {', '.join(up)}")
        return cls(name or up[0])

    @classmethod
    def up(
        cls,
        path: Path,
        name: str,
        vm_options: list[str] | None,
        progress: Callable[[str], None],
    ) -> "Lab":
        """Bring a lab up whole or not at all; natively if no vm_options."""
        # Planning needs NetworkX, which is slow to load.
        from . import plan

        in_vm = vm_options is not None
        network = labfile.load(path)
        module = in_vm or Path("/sys/module/mpls_te").exists()
        files = plan.files(network, name, module=module)
        if not in_vm and os.geteuid():
            raise LabError("a native lab needs root")

        lab = cls._claim(path, name, in_vm=in_vm)
        try:
            if vm_options is not None:
                progress("booting a VM and loading mpls_te.ko")
                lab.machine.boot(vm_options)
            progress(f"building {network}")
            lab.machine.build(files)
            # The file may have asked for a network that does not converge.
            if late := lab.machine.ask("converge").strip():
                progress(f"{late} lacks routes; try tectl show isis neighbors there")
        except BaseException:
            with suppress(LabError):
                lab.down()
            raise
        return lab

    @classmethod
    def _claim(cls, path: Path, name: str, *, in_vm: bool) -> "Lab":
        if not labfile.NAME.fullmatch(name):
            raise LabError(f"a lab's name must be {labfile.NAME_RULE}")
        directory = home() / name
        try:
            if in_vm and vm_is_running(f"telab-{name}"):
                raise FileExistsError
            directory.mkdir(parents=True)
        except FileExistsError:
            raise LabError(
                f'the lab "{name}" is already up; '
                f'end it with "telab --name {name} down"'
            ) from None
        if in_vm:
            (directory / IN_VM).touch()
        # A copy, since the file may change while the lab is up.
        shutil.copyfile(path, directory / LAB_FILE)
        return cls(name)

    def down(self) -> None:
        if not self.machine.vm:
            # Should this fail, the notes of what runs are needed again.
            self.machine.ask("down")
        shutil.rmtree(self.directory)
        self.machine.halt()

    def command(self, router: str, *words: str, tty: bool = False) -> list[str]:
        """The command line that runs words on a router."""
        name = self.network.router(router).name
        return self.machine.agent("run", name, *words, tty=tty)

    def run(self, router: str, *words: str) -> str:
        return output(self.command(router, *words))

    def ports(self, router: str, towards: str) -> list[Port]:
        return self.network.router(router).ports_to(towards)

    def dead_daemons(self) -> list[list[str]]:
        """Pairs of router and daemon."""
        lines = self.machine.ask("dead_daemons").splitlines()
        return [line.split() for line in lines]

    def link_states(self) -> dict[Link, LinkState]:
        answer = self.machine.ask("wire_state")
        devices, qdiscs = map(json.loads, answer.splitlines())
        lit = {d["ifname"] for d in devices if "LOWER_UP" in d["flags"]}
        spliced = {q["dev"] for q in qdiscs if q["kind"] == "ingress"}
        states = {}
        for link in self.network.links:
            ends = set(map(wire.device, link.ends))
            states[link] = LinkState(ends <= lit, ends <= spliced)
        return states

    def _rewire(self, ports: list[Port], wanted: LinkState) -> None:
        states = self.link_states()
        tc: list[str] = []
        ip: list[str] = []
        for link in (port.link for port in ports):
            if states[link].spliced != wanted.spliced and wanted.carrier:
                tc += wire.splice(link) if wanted.spliced else wire.sever(link)
            ip += wire.light(link, "up" if wanted.carrier else "down")
        self.machine.ask("rewire", "\n".join(tc), "\n".join(ip))

    def cut(self, ports: list[Port], *, silent: bool) -> None:
        self._rewire(ports, LinkState(carrier=silent, spliced=False))

    def mend(self, ports: list[Port]) -> None:
        self._rewire(ports, LinkState(carrier=True, spliced=True))
