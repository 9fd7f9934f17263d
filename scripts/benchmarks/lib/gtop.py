# SPDX-License-Identifier: GPL-2.0-or-later
"""A real broker and simulated G-TOP nodes on loopback, for tests and benchmarks."""

import json
import socket
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from lab import PROGRAMS, LabError

from . import HELPERS
from .native import wait_for

Json = Any
# Two nodes by their numbers from 0, and the link's metric.
Cable = tuple[int, int, int]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def ask(path: Path, request: Json) -> Json:
    """One exchange on a daemon's control socket."""
    with socket.socket(socket.AF_UNIX) as control:
        control.settimeout(120)
        control.connect(str(path))
        control.sendall(json.dumps(request).encode() + b"\n")
        with control.makefile("rb") as answers:
            reply = json.loads(answers.readline() or '{"error": "no answer"}')
    if "error" in reply:
        raise LabError(reply["error"])
    return reply["result"]


def router_id(number: int) -> str:
    return str(IPv4Address("10.255.0.1") + number)


class Broker:
    """gtop-broker with these keys in its section. It ends with the stack."""

    def __init__(
        self, stack: ExitStack, keys: Json, program: Path = PROGRAMS / "gtop-broker"
    ) -> None:
        self.home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.program = program
        self.namespace = ""
        self.keys = {"listen": "127.0.0.1", "port": free_port(), **keys}
        self.process: subprocess.Popen[bytes] | None = None
        stack.callback(self.kill)

    def write(self) -> Path:
        path = self.home / "turnout.yaml"
        path.write_text(json.dumps({"broker": self.keys}))
        return path

    def start(self) -> None:
        words: list[str | Path] = [self.program, "-c", self.write(), "-r", self.home]
        if self.namespace:
            words = ["ip", "netns", "exec", self.namespace, *words]
        with (self.home / "log").open("a") as log:
            self.process = subprocess.Popen(words, stderr=log)
        wait_for("the broker", self._answers, poll=0.005)

    def _answers(self) -> bool:
        if not self.process or self.process.poll() is not None:
            raise LabError(self.log())
        try:
            return bool(ask(self.home / "gtop-broker.sock", {"command": "status"}))
        except (OSError, LabError):
            return False

    def log(self) -> str:
        return (self.home / "log").read_text()

    def reload(self) -> None:
        self.write()
        ask(self.home / "gtop-broker.sock", {"command": "reload"})

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None

    def stop(self) -> None:
        """Fails unless it leaves in good order, which a sanitiser has a say in."""
        if self.process:
            self.process.terminate()
            if self.process.wait(60):
                raise LabError(self.log())
        self.process = None

    def lose_store(self) -> None:
        for path in self.home.glob("gtop-broker.db*"):
            path.unlink()

    def call(self, operation: str, arguments: Json = None) -> Json:
        request = {"command": "api", "operation": operation}
        return ask(
            self.home / "gtop-broker.sock", {**request, "arguments": arguments or {}}
        )


def _port(ports: list[Json], name: str, capacity: int) -> Json:
    ports.append(
        {"name": name, "index": len(ports) + 2, "up": True, "lldp-id": name}
        | {"capacity": capacity, "available": capacity}
    )
    return ports[-1]


def network(nodes: list[Json], cables: Iterable[Cable], capacity: int) -> list[Json]:
    """Ports are eth0 and so on, in the order of the cables, then uni0 and uni1."""
    result: list[Json] = [
        {
            "source": str(IPv4Address("127.1.0.1") + number),
            "node": {"id": router_id(number), "chassis": f"chassis-{number}"}
            | {"first-label": 900000, "last-label": 999999, **keys},
            "ports": [],
            "cables": [],
        }
        for number, keys in enumerate(nodes)
    ]
    for link, (a, b, metric) in enumerate(cables):
        places = [len(result[end]["ports"]) for end in (a, b)]
        for side, (near, far) in enumerate(((a, b), (b, a))):
            port = _port(result[near]["ports"], f"eth{places[side]}", capacity)
            port["ipv4"] = str(IPv4Address("10.0.0.1") + (link << 8) + side)
            port["metric"] = metric
            result[near]["cables"].append([places[side], far, places[1 - side]])
    for node in result:
        for name in ("uni0", "uni1"):
            _port(node["ports"], name, capacity)["role"] = "uni"
    return result


class Nodes:
    """selftests/bench/gtop_nodes.c, whose commands do() gives. None is started."""

    def __init__(
        self, stack: ExitStack, inventories: list[Json], brokers: list[Broker]
    ) -> None:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        self.control = Path(home, "nodes.sock")
        self.count = len(inventories)
        words = [str(HELPERS / "gtop_nodes"), home, str(brokers[0].keys["port"])]
        self.process = subprocess.Popen(
            [*words, *(broker.keys["listen"] for broker in brokers)],
            stdin=subprocess.PIPE,
        )
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)
        with self.process.stdin or open("/dev/null", "wb") as pipe:
            pipe.write(json.dumps(inventories).encode())
        wait_for("the nodes", self._answers, 30, 0.005)

    def _answers(self) -> bool:
        try:
            return self.do("nothing") is not None
        except OSError:
            return False

    def do(self, command: str, **keys: Json) -> Json:
        return ask(self.control, {"command": command, **keys})
