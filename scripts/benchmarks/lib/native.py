# SPDX-License-Identifier: GPL-2.0-or-later
"""Routers in namespaces of this machine, for measuring control planes."""

import ctypes
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from lab import PROGRAMS, LabError
from lab.machine import output

FRR = Path("/usr/lib/frr")
CLONE_NEWNET = 0x40000000
SO_RCVBUFFORCE = 33


def wait_for(
    what: str, condition: Callable[[], bool], seconds: float = 120, poll: float = 0.05
) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise LabError(f"gave up waiting for {what}")
        time.sleep(poll)


def frr_version() -> str:
    return "FRR " + output([str(FRR / "zebra"), "--version"]).split()[2]


def _enter(path: str) -> None:
    with open(path) as namespace:
        if ctypes.CDLL(None).setns(namespace.fileno(), CLONE_NEWNET):
            raise LabError(f"cannot enter {path}")


class Node:
    """A namespace with 10.255.0.NUMBER on lo. It ends with the stack."""

    def __init__(self, stack: ExitStack, number: int) -> None:
        if os.geteuid():
            raise LabError("this benchmark needs root")
        self.stack = stack
        self.number = number
        self.name = f"bench-{os.getpid()}-{number}"
        self.address = f"10.255.0.{number}"
        self.ports: list[str] = []
        self.daemons: list[subprocess.Popen[bytes]] = []
        self.home = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/run")))
        output(["ip", "netns", "add", self.name])
        stack.callback(output, ["ip", "netns", "delete", self.name])
        self.ip("link set dev lo up", f"address add {self.address}/32 dev lo")

    def ip(self, *lines: str) -> str:
        return output(["ip", "-n", self.name, "-batch", "-"], "\n".join(lines).encode())

    def forward(self) -> None:
        output(["ip", "netns", "exec", self.name, "sysctl", "net.ipv4.ip_forward=1"])

    def connect(self, other: "Node") -> None:
        """The link is toN at each end, where N is the other, in 10.A.B.0/24."""
        self.ip(
            f"link add name to{other.number} type veth "
            f"peer name to{self.number} netns {other.name}"
        )
        for near, far in ((self, other), (other, self)):
            port = f"to{far.number}"
            near.ports.append(port)
            address = f"10.{self.number}.{other.number}.{near.number}/24"
            near.ip(f"address add {address} dev {port}", f"link set dev {port} up")

    def spawn(self, *command: str | Path) -> None:
        process = subprocess.Popen(
            ["ip", "netns", "exec", self.name, *command],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.daemons.append(process)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)

    def start_ours(self, daemon: str, sections: str, dataplane: str = "none") -> None:
        path = self.home / "turnout.yaml"
        # Another daemon may be reading it.
        draft = self.home / "draft"
        draft.write_text(
            f"router-id: {self.address}\ndataplane: {dataplane}\n{sections}"
        )
        draft.replace(path)
        output([str(PROGRAMS / daemon), "-n", "-c", str(path)])
        self.spawn(PROGRAMS / daemon, "-c", path, "-r", self.home)

    def start_frr(self, daemon: str, lines: list[str]) -> None:
        """Start zebra and that daemon, and give them lines of vtysh."""
        home = self.home
        shutil.chown(home, "frr")
        (home / "vtysh.conf").touch()
        for name in ("zebra", daemon):
            self.spawn(
                *(FRR / name, "-f", "/dev/null", "-P", "0", "-i", home / f"{name}.pid"),
                *("-z", home / "zserv", "--vty_socket", home),
                *(["--ctl_socket", str(home)] if name == "ldpd" else []),
                *(["--nl-bufsize", str(64 << 20)] if name == "zebra" else []),
            )
            wait_for(name, (home / f"{name}.vty").exists)
        words = [word for line in ["configure", *lines] for word in ("-c", line)]
        output(["vtysh", "--vty_socket", str(home), "--config_dir", str(home), *words])

    def megabytes(self) -> float:
        """The proportional set size of its daemons, and of their children."""
        pids = output(["ip", "netns", "pids", self.name]).split()
        texts = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
        sizes = re.findall(r"^Pss: +(\d+) kB", "".join(texts), re.MULTILINE)
        return sum(map(int, sizes)) * 1024 / 1e6

    def netlink(self, groups: int) -> socket.socket:
        """A routing socket in the namespace, listening to that mask of groups."""
        with open("/proc/self/ns/net") as ours:
            _enter(f"/run/netns/{self.name}")
            try:
                listener = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW)
            finally:
                _enter(f"/proc/self/fd/{ours.fileno()}")
        listener.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 64 << 20)
        listener.bind((0, groups))
        return listener
