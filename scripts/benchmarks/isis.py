# SPDX-License-Identifier: GPL-2.0-or-later
"""IS-IS: new routes into a neighbour's kernel, memory, reconvergence and SPF."""

import struct
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from statistics import median

from lab import LabError
from lab.machine import output

from .lib import HELPERS, build
from .lib.native import Node, frr_version, wait_for
from .lib.report import Report

BATCH = 5000
BATCHES = 4
ROUNDS = 3
# Longer than any timer that holds back FRR's next LSP or SPF.
PAUSE = 2
PATIENCE = 120

RTMGRP_IPV4_ROUTE = 0x40
RTM_NEWROUTE = 24
CREATE = 0x601  # NLM_F_REQUEST, NLM_F_EXCL and NLM_F_CREATE
CHUNK = 250
# An IPv4 /24 in the main table, of protocol boot and scope link; RTA_OIF; RTA_DST
ROUTE_ON_LO = struct.pack("=8BI HHI HH", 2, 24, 0, 0, 254, 3, 253, 1, 0, 8, 4, 1, 8, 1)
# A notification has RTA_TABLE and then RTA_DST after its headers.
DESTINATION = slice(40, 44)

Start = Callable[[Node, dict[str, int]], None]


def _ours(node: Node, metrics: dict[str, int]) -> None:
    at_once = "{initial: 0, short: 0, long: 0}"
    # With no delay at all, a fragment would be issued again for every few routes.
    soon = "{initial: 5ms, short: 5ms, long: 5ms}"
    ports = "".join(
        f"    {port}: {{network: point-to-point, hello-interval: 1s, "
        f"hello-multiplier: 30, lsp-interval: 0, metric: {metrics.get(port, 10)}}}\n"
        for port in node.ports
    )
    node.start_ours(
        "isisd",
        f"isis:\n  net: 49.0001.0000.0000.000{node.number}.00\n  level: 2\n"
        f"  redistribute: kernel\n  spf-delay: {at_once}\n  lsp-delay: {soon}\n"
        f"  interfaces:\n    lo: {{}}\n{ports}",
    )


def _frr(node: Node, metrics: dict[str, int]) -> None:
    lines = [
        "router isis b",
        "lsp-gen-interval 1",
        "spf-interval 1",
        "spf-delay-ietf init-delay 0 short-delay 0 long-delay 0 holddown 0 "
        "time-to-learn 0",
        "is-type level-2-only",
        f"net 49.0001.0000.0000.000{node.number}.00",
        "redistribute ipv4 kernel level-2",
        *("interface lo", "ip router isis b", "isis passive"),
    ]
    for port in node.ports:
        lines += [f"interface {port}", "ip router isis b"]
        lines += ["isis network point-to-point", "isis hello-interval 1"]
        lines += ["isis hello-multiplier 30", f"isis metric {metrics.get(port, 10)}"]
    node.start_frr("isisd", lines)


def _route(batch: int, number: int) -> bytes:
    """The request of `ip route add A.B.C.0/24 dev lo`."""
    body = ROUTE_ON_LO + bytes([20 + batch, number >> 8, number & 255, 0])
    return struct.pack("=IHHII", 16 + len(body), RTM_NEWROUTE, CREATE, 0, 0) + body


def _time(watcher: Node, batch: int, cause: Callable[[], object]) -> float:
    """From the start of the cause until the watcher's kernel has set the batch."""
    arrived: set[bytes] = set()
    time.sleep(PAUSE)
    with watcher.netlink(RTMGRP_IPV4_ROUTE) as events:
        events.settimeout(PATIENCE)
        began = time.monotonic()
        cause()
        while len(arrived) < BATCH:
            try:
                event = events.recv(4096)
            except TimeoutError:
                raise LabError(f"only {len(arrived)} routes arrived") from None
            if event[4] == RTM_NEWROUTE and event[DESTINATION][0] == 20 + batch:
                arrived.add(event[DESTINATION])
        return time.monotonic() - began


def _time_batch(sender: Node, watcher: Node, batch: int) -> float:
    """Not by `ip -batch`, which alone takes longer than isisd does."""
    requests = [_route(batch, number) for number in range(BATCH)]
    chunks = [b"".join(requests[n : n + CHUNK]) for n in range(0, BATCH, CHUNK)]
    with sender.netlink(0) as kernel:
        return _time(watcher, batch, lambda: [kernel.send(c) for c in chunks])


def _reaches(node: Node, other: Node, port: str) -> bool:
    return f"dev {port} " in node.ip(f"route show {other.address}")


def _batches(start: Start) -> list[float]:
    """The seconds of each batch, and then the megabytes of a router."""
    with ExitStack() as stack:
        sender, receiver = Node(stack, 1), Node(stack, 2)
        sender.connect(receiver)
        start(sender, {})
        start(receiver, {})
        wait_for("the first route", partial(_reaches, receiver, sender, "to1"))
        seconds = [_time_batch(sender, receiver, n) for n in range(BATCHES)]
        return [*seconds, (sender.megabytes() + receiver.megabytes()) / 2]


def _floor() -> list[float]:
    """What the batches cost one kernel, with no daemon."""
    with ExitStack() as stack:
        node = Node(stack, 1)
        return [_time_batch(node, node, n) for n in range(BATCHES)]


def _reconvergence(start: Start) -> float:
    """In a ring, 1 reaches a batch at 3 through 2, until 2 loses that link."""
    with ExitStack() as stack:
        ring = [Node(stack, number) for number in (1, 2, 3, 4)]
        for index, node in enumerate(ring):
            node.connect(ring[index - 1])
        for node in ring:
            start(node, {"to4": 15})
        wait_for("the short way", partial(_reaches, ring[0], ring[2], "to2"))
        wait_for("the long way", partial(_reaches, ring[3], ring[2], "to3"))
        _time_batch(ring[2], ring[0], 0)
        seconds = _time(ring[0], 0, partial(ring[1].ip, "link set dev to3 down"))
        if ring[0].ip("route show root 20.0.0.0/8").count("dev to4") != BATCH:
            raise LabError("the routes did not move to the other side")
        return seconds


def _medians(rounds: list[list[float]]) -> list[float]:
    return [median(column) for column in zip(*rounds, strict=True)]


def run(report: Report) -> None:
    build("test")
    report.setting("peer", frr_version())
    rounds: dict[Start, list[list[float]]] = {_ours: [], _frr: []}
    floors = []
    for number in range(ROUNDS):
        report.progress(f"round {number + 1} of {ROUNDS}")
        floors.append(_floor())
        for start, results in rounds.items():
            results.append([*_batches(start), _reconvergence(start)])
    *ours, memory, failure = _medians(rounds[_ours])
    *theirs, peer_memory, peer_failure = _medians(rounds[_frr])

    for number, (our, their) in enumerate(zip(ours, theirs, strict=True), 1):
        report.figure(f"batch{number}_ms", our * 1000)
        report.figure(f"batch{number}_peer_ms", their * 1000)
        report.figure(f"batch{number}_ratio", our / their, at_most=0.2)
    for number, floor in enumerate(_medians(floors), 1):
        report.figure(f"batch{number}_kernel_ms", floor * 1000)
    report.figure("last_to_first_batch", ours[-1] / ours[0], at_most=1)
    report.figure("memory_mb", memory, "PSS of a router")
    report.figure("memory_peer_mb", peer_memory, "with zebra")
    report.figure("memory_ratio", memory / peer_memory, at_most=0.25)
    report.figure("reconvergence_ms", failure * 1000)
    report.figure("reconvergence_peer_ms", peer_failure * 1000)
    for line in output([str(HELPERS / "isisd_spf")]).splitlines():
        name, value = line.split()
        report.figure(name, float(value))
