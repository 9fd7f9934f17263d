# SPDX-License-Identifier: GPL-2.0-or-later
"""The broker: discovery by G-TOP and by SNMP, and what it holds and answers."""

import json
import os
import random
import re
import socket
import struct
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from lab import LabError
from lab.machine import output

from .lib import build, gtop
from .lib.native import Node, wait_for
from .lib.report import Report

DEVICES = 20
ROUNDS = 10
# As Kdl, the largest map of the Internet Topology Zoo.
LARGE_NODES, LARGE_LINKS = 754, 899
ROWS, COLUMNS = 40, 50
TRUNKS = 50_000
REQUESTS = 20_000
CAPACITY = 100_000_000_000
POLL = 0.001


def _seconds(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


def _await_status(broker: gtop.Broker, poll: float = POLL, **counts: int) -> None:
    wanted = {key.replace("_", "-"): count for key, count in counts.items()}
    wait_for(
        f"the broker to have {wanted}",
        lambda: wanted.items() <= broker.call("getStatus").items(),
        600,
        poll,
    )


def _ring_ports(node: Node) -> list[str]:
    return [port for port in node.ports if port != "to1"]


class Ring:
    """Namespaces with lldpd and snmpd, each with a link to the broker's."""

    def __init__(self, stack: ExitStack) -> None:
        self.hub = Node(stack, 1)
        self.nodes = [Node(stack, 2 + n) for n in range(DEVICES)]
        for index, node in enumerate(self.nodes):
            self.hub.connect(node)
            node.connect(self.nodes[index - 1])
        for node in self.nodes:
            self._start_agents(node)

    @staticmethod
    def _start_agents(node: Node) -> None:
        home = node.home
        home.chmod(0o755)
        (home / "lldpd.conf").write_text("configure lldp tx-interval 5\n")
        (home / "snmpd.conf").write_text(
            f"rocommunity bench\nmaster agentx\nagentXSocket {home}/agentx\n"
        )
        node.spawn(
            *("env", "MIBS=", f"SNMP_PERSISTENT_DIR={home}/snmp", "snmpd", "-f", "-C"),
            *("-c", home / "snmpd.conf", "-Lf", "/dev/null"),
        )
        wait_for("snmpd", (home / "agentx").exists)
        node.spawn(
            *(
                "lldpd",
                "-d",
                "-I",
                ",".join(_ring_ports(node)),
                "-x",
                "-X",
                home / "agentx",
            ),
            *("-u", home / "lldpd", "-O", home / "lldpd.conf"),
        )
        # Its other half outlives a kill -9.
        node.stack.callback(node.daemons[-1].wait)
        node.stack.callback(node.daemons[-1].terminate)

    def start_gtopd(self, node: Node) -> None:
        section = {"brokers": [f"10.1.{node.number}.1"], "lldpd": f"{node.home}/lldpd"}
        ports: dict[str, object] = {name: {} for name in _ring_ports(node)}
        node.start_ours(
            "gtopd", f"ports: {json.dumps(ports)}\ngtop: {json.dumps(section)}"
        )

    def discover(self, by_gtop: int) -> float:
        """As in the paper: the time to ask every node for itself and its neighbours."""
        with ExitStack() as stack:
            devices = {
                f"10.1.{node.number}.{node.number}": {"community": "bench"}
                for node in self.nodes[by_gtop:]
            }
            keys = {"listen": "0.0.0.0", "port": 4189, "allow": ["10.1.0.0/16"]}
            broker = gtop.Broker(stack, keys | {"snmp": devices, "snmp-interval": "5s"})
            broker.namespace = self.hub.name
            broker.start()
            _await_status(broker, 0.05, nodes_online=DEVICES, links_up=DEVICES)
            times = []
            for _ in range(ROUNDS):
                times.append(_seconds(lambda: broker.call("pollDevices")))
                _await_status(broker, 0.05, nodes_online=DEVICES, links_up=DEVICES)
            return median(times)


def _paper(report: Report) -> None:
    with ExitStack() as stack:
        ring = Ring(stack)
        snmp = ring.discover(0)
        for node in ring.nodes[: DEVICES // 2]:
            ring.start_gtopd(node)
        both = ring.discover(DEVICES // 2)
        for node in ring.nodes[DEVICES // 2 :]:
            ring.start_gtopd(node)
        ours = ring.discover(DEVICES)
    report.figure("gtop_ms", ours * 1000, f"{DEVICES} nodes")
    report.figure("snmp_ms", snmp * 1000)
    report.figure("hybrid_ms", both * 1000, "half each")
    report.figure("snmp_over_gtop", snmp / ours, at_least=10)


def _cpu_seconds(broker: gtop.Broker) -> float:
    pid = broker.process.pid if broker.process else 0
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def _large(report: Report) -> None:
    dice = random.Random(1)
    cables = {(dice.randrange(max(0, n - 5), n), n, 10) for n in range(1, LARGE_NODES)}
    while len(cables) < LARGE_LINKS:
        a, b = sorted(dice.sample(range(LARGE_NODES), 2))
        cables.add((a, b, 10))
    network = gtop.network([{}] * LARGE_NODES, cables, CAPACITY)

    def once() -> tuple[float, float]:
        with ExitStack() as stack:
            broker = gtop.Broker(stack, {})
            broker.start()
            nodes = gtop.Nodes(stack, network, [broker])
            began = time.monotonic()
            nodes.do("start")
            _await_status(broker, 0.01, nodes_online=LARGE_NODES, links_up=LARGE_LINKS)
            return time.monotonic() - began, _cpu_seconds(broker)

    seconds, cpu = map(median, zip(*(once() for _ in range(5)), strict=True))
    report.figure("discover_754_cpu_ms", cpu * 1000, "of the broker, with its start")
    report.figure("discover_754_ms", seconds * 1000, "with connecting", at_most=1000)


def _grid() -> list[gtop.Cable]:
    count = ROWS * COLUMNS
    across = [(n, n + 1, 10) for n in range(count) if (n + 1) % COLUMNS]
    return across + [(n, n + COLUMNS, 10) for n in range(count - COLUMNS)]


def _add_trunk(broker: gtop.Broker, number: int) -> None:
    dice = random.Random(number)
    start = dice.randrange(ROWS - 4) * COLUMNS + dice.randrange(COLUMNS - 4)
    end = start + dice.randint(1, 4) * COLUMNS + dice.randint(1, 4)
    ends = {"from": gtop.router_id(start), "to": gtop.router_id(end)}
    broker.call("addTrunk", {"name": f"t{number}", "bandwidth": "1M", **ends})


def _request(number: int) -> bytes:
    ends = random.Random(number).sample(range(ROWS * COLUMNS), 2)
    return (
        struct.pack("!BBH BBHII", 0x20, 3, 36, 2, 0x12, 12, 0, number + 1)
        + struct.pack("!BBH", 4, 0x12, 12)
        + b"".join(socket.inet_aton(gtop.router_id(end)) for end in ends)
        + struct.pack("!BBHf", 5, 0x12, 8, 125_000)
    )


def _requests_per_second(broker: gtop.Broker) -> float:
    greeting = bytes.fromhex("2001000c 01100008 20000001 20020004")
    requests = greeting + b"".join(map(_request, range(REQUESTS)))
    with (
        socket.create_connection(("127.0.0.1", broker.keys["port"]), 60) as tcp,
        tcp.makefile("rb") as replies,
        ThreadPoolExecutor() as pool,
    ):
        began = time.monotonic()
        pool.submit(tcp.sendall, requests)
        paths = 0
        while paths < REQUESTS:
            _, kind, length = struct.unpack("!BBH", replies.read(4))
            body = replies.read(length - 4)
            if kind > 2 and (kind, body[12]) != (4, 7):
                raise LabError("a request got no path")
            paths += kind == 4
        return REQUESTS / (time.monotonic() - began)


def _megabytes(broker: gtop.Broker) -> float:
    pid = broker.process.pid if broker.process else 0
    found = re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[0]) * 1024 / 1e6


def _scale(report: Report) -> None:
    count = ROWS * COLUMNS
    with ExitStack() as stack:
        broker = gtop.Broker(stack, {})
        broker.start()
        nodes = gtop.Nodes(
            stack, gtop.network([{}] * count, _grid(), CAPACITY), [broker]
        )
        nodes.do("start")
        _await_status(broker, 0.05, nodes_online=count)
        report.figure(
            "connections", broker.call("getStatus")["sessions"], at_least=2000
        )
        with ThreadPoolExecutor(16) as pool:
            seconds = _seconds(
                lambda: list(pool.map(lambda n: _add_trunk(broker, n), range(TRUNKS)))
            )
        lsps = 2 * broker.call("getStatus")["trunks"]
        report.figure("lsps", lsps, "two to a trunk", at_least=100_000)
        report.figure("setups_per_second", TRUNKS / seconds, "protected trunks")
        report.figure("memory_mb", _megabytes(broker), "resident")
        report.figure("requests_per_second", _requests_per_second(broker))

        def recover() -> None:
            broker.start()
            nodes.do("start")
            _await_status(broker, 0.1, nodes_online=count, trunks=TRUNKS, unsettled=0)

        for name in ("recovery_ms", "rebuild_ms"):
            broker.kill()
            nodes.do("stop")
            if name == "rebuild_ms":
                broker.lose_store()
            report.figure(name, _seconds(recover) * 1000)


def run(report: Report) -> None:
    build("vm", "test")
    report.setting("peer", output(["snmpd", "--version"]).strip().splitlines()[0])
    report.setting("load", f"{os.getloadavg()[0]:.1f}")
    _paper(report)
    _large(report)
    _scale(report)
