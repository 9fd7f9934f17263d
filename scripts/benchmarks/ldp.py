# SPDX-License-Identifier: GPL-2.0-or-later
"""LDP: advertising a large table, its memory, and on-demand set-ups."""

import json
import signal
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from itertools import pairwise
from statistics import median

from .lib import build
from .lib.native import Node, frr_version, wait_for
from .lib.report import Report

FECS = 100_000
MANY_FECS = 1_000_000
REQUESTS = 20_000
HOPS = 5
ROUNDS = 3
POLL = 0.005
LABELS = "label-ranges: {ldp: {first: 16, last: 1048575}}\n"
ON_DEMAND = "advertisement: on-demand, control: ordered, retention: conservative"


def _section(node: Node, options: str = "") -> str:
    ports = ", ".join(node.ports)
    return f"{LABELS}ldp: {{interfaces: {{{ports}}}, hello-interval: 1s, {options}}}\n"


def _ours(node: Node) -> None:
    node.start_ours("ldpd", _section(node))


def _frr(node: Node) -> None:
    lines = ["mpls ldp", f"router-id {node.address}", "discovery hello interval 1"]
    lines += ["address-family ipv4", f"discovery transport-address {node.address}"]
    node.start_frr("ldpd", [*lines, f"interface {node.ports[0]}"])


def _totals(node: Node) -> dict[str, int]:
    """As `ldpctl show summary`, without the cost of a process."""
    with socket.socket(socket.AF_UNIX) as control:
        if control.connect_ex(str(node.home / "ldpd.sock")):
            return {"sessions": 0, "downstream": 0}
        control.sendall(b'{"command": "summary"}\n')
        with control.makefile() as answer:
            return dict(json.load(answer)["result"][0])


def _add_routes(node: Node, count: int, gateway: str) -> None:
    hosts = (f"20.{n >> 16}.{n >> 8 & 255}.{n & 255}" for n in range(count))
    node.ip(*(f"route add {host} via {gateway}" for host in hosts))


def _chain(stack: ExitStack, length: int, routes: int) -> list[Node]:
    """The last router's routes leave by a link without LDP."""
    nodes = [Node(stack, number) for number in range(1, length + 1)]
    for left, right in pairwise(nodes):
        left.connect(right)
        for near, far in ((left, right), (right, left)):
            gateway = f"10.{left.number}.{right.number}.{far.number}"
            near.ip(f"route add {far.address} via {gateway}")
    nodes[-1].ip(
        "link add name out up type veth peer name beyond",
        "link set dev beyond up",
        "address add 192.0.2.1/24 dev out",
    )
    _add_routes(nodes[-1], routes, "192.0.2.2")
    return nodes


def _advertise(start: Callable[[Node], None], fecs: int) -> tuple[float, float]:
    """Seconds and megabytes. Whoever sends, the same ldpd of ours receives."""
    with ExitStack() as stack:
        receiver, sender = _chain(stack, 2, fecs)
        _ours(receiver)
        wait_for("the receiver", lambda: "fecs" in _totals(receiver))
        began = time.monotonic()
        start(sender)
        wait_for(
            "the labels", lambda: _totals(receiver)["downstream"] > fecs, poll=POLL
        )
        return time.monotonic() - began, sender.megabytes()


def _set_ups() -> float:
    """Only the ingress asks of itself, so each request crosses every hop."""
    with ExitStack() as stack:
        nodes = _chain(stack, HOPS + 1, REQUESTS)
        for left, right in pairwise(nodes):
            _add_routes(
                left, REQUESTS, f"10.{left.number}.{right.number}.{right.number}"
            )
        for node in nodes:
            node.start_ours(
                "ldpd", _section(node, f"{ON_DEMAND}, request: {{deny: 0.0.0.0/0}}")
            )
        wait_for(
            "the sessions",
            lambda: all(_totals(n)["sessions"] == len(n.ports) for n in nodes),
        )
        ingress, path = nodes[0], nodes[0].home / "turnout.yaml"
        path.write_text(
            path.read_text().replace("deny: 0.", "allow: 20.").replace("/0", "/8")
        )

        def done() -> bool:
            totals = _totals(ingress)
            return totals["downstream"] == REQUESTS and not totals["requests"]

        began = time.monotonic()
        ingress.daemons[0].send_signal(signal.SIGHUP)
        wait_for("the LSPs", done, poll=POLL)
        return REQUESTS / (time.monotonic() - began)


def run(report: Report) -> None:
    build("test")
    report.setting("peer", frr_version())
    rounds = []
    for number in range(ROUNDS):
        report.progress(f"round {number + 1} of {ROUNDS}")
        rounds.append((*_advertise(_ours, FECS), *_advertise(_frr, FECS), _set_ups()))
    seconds, memory, peer_seconds, peer_memory, rate = map(
        median, zip(*rounds, strict=True)
    )
    report.figure("advertise_ms", seconds * 1000, f"{FECS:,} FECs, from the start")
    report.figure("advertise_peer_ms", peer_seconds * 1000)
    report.figure("advertise_ratio", seconds / peer_seconds, at_most=1 / 3)
    report.figure("memory_mb", memory, "PSS")
    report.figure("memory_peer_mb", peer_memory, "with zebra")
    report.figure("memory_ratio", memory / peer_memory, at_most=0.25)
    report.figure("on_demand_per_second", rate, f"over {HOPS} hops")

    many_seconds, many_memory = _advertise(_ours, MANY_FECS)
    scale = MANY_FECS / FECS
    report.figure("million_ms", many_seconds * 1000)
    report.figure("million_mb", many_memory)
    report.figure(
        "million_time_per_fec",
        many_seconds / seconds / scale,
        "of that at 100,000",
        at_most=1.25,
    )
    report.figure("million_memory_per_fec", many_memory / memory / scale, at_most=1.25)
