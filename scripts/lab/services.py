# SPDX-License-Identifier: GPL-2.0-or-later
"""The demo's steps that configure something: DiffServ and a protected tunnel."""

import json
import re
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

import yaml

from . import LabError, config, document
from .network import Port, Router
from .stage import Demo, say, until
from .text import table

TUNNEL = "coast"
NARROW = {"capacity": "1M", "buffer": "400ms"}
# Twice that capacity, however many are unanswered.
FLOOD = "-q -s 972 -i 0.004 -l 200 -S 1000000"
EF, BEST_EFFORT = "0xb8", "0"
PROBES = 20
PING_SECONDS = 120
CLOCKS = "/sys/devices/system/clocksource/clocksource0/available_clocksource"
# Well below the holding time of IS-IS, with room for an emulator that stalls.
MAX_OUTAGE_SECONDS = 3


@dataclass
class Reply:
    time: float
    number: int
    milliseconds: float


@contextmanager
def _configured(demo: Demo, additions: dict[Router, config.Config]) -> Iterator[None]:
    """Add to the routers' turnout.yaml for a while."""
    machine = demo.lab.machine
    names = [router.name for router in additions]
    before = list(yaml.load_all(machine.ask("configs", *names), yaml.CBaseLoader))

    def load(configs: list[config.Config]) -> None:
        paths = [f"routers/{name}/turnout.yaml" for name in names]
        machine.put(dict(zip(paths, map(document.dump, configs), strict=True)))
        machine.ask("reload", *names)

    try:
        load(list(map(config.merge, before, additions.values())))
        yield
    finally:
        load(before)


def _replies(lines: Iterator[str]) -> Iterator[Reply]:
    for line in lines:
        if found := re.match(r"\[([\d.]+)\] .*icmp_seq=(\d+) .*time=([\d.]+)", line):
            yield Reply(float(found[1]), int(found[2]), float(found[3]))


@contextmanager
def _pinging(demo: Demo, options: str) -> Iterator[Iterator[Reply]]:
    """Ping from the west. Only the end of its input reaches a command in a VM."""
    script = f"exec 3<&0; (read _ <&3; kill $$) >/dev/null & exec ping {options}"
    script += f" -nD -w {PING_SECONDS}"
    with subprocess.Popen(
        demo.lab.command(demo.west.name, "sh", "-c", script),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            yield _replies(iter(process.stdout or ()))
        finally:
            process.communicate()


def _next(replies: Iterator[Reply]) -> Reply:
    for reply in replies:
        return reply
    raise LabError(f"ping ended after {PING_SECONDS} s, short of answers")


def _show(demo: Demo, router: Router, *words: str) -> dict[str, Any]:
    (entry,) = json.loads(demo.lab.run(router.name, "tectl", "-j", "show", *words))
    return dict(entry)


def _drops(demo: Demo, port: str) -> dict[str, int]:
    classes = _show(demo, demo.west, "queues", port)["classes"]
    return {queue["class"]: queue["drops"] for queue in classes}


def _probe(demo: Demo, tos: str) -> tuple[int, float]:
    """How many of the first pings are lost, and the median round trip."""
    with _pinging(demo, f"-i 0.05 -Q {tos} {demo.east.ipv4}") as replies:
        # A few more, since the last may be overtaken.
        answers = [_next(replies) for _ in range(PROBES + 3)]
    lost = set(range(1, PROBES + 1)) - {reply.number for reply in answers}
    return len(lost), median(reply.milliseconds for reply in answers)


def diffserv(demo: Demo) -> None:
    """DiffServ: best effort floods the first hop, and EF does not notice"""
    port = demo.hops[0].port or ""
    say(f"{demo.west.label}'s {port} gets a capacity of 1 Mbit/s, and is offered 2")
    with _configured(demo, {demo.west: {"ports": {port: NARROW}}}):
        before = _drops(demo, port)["be"]
        with _pinging(demo, f"{FLOOD} {demo.east.ipv4}"):
            until(lambda: _drops(demo, port)["be"] > before, f"{port} is not full")
            ef_lost, ef_time = _probe(demo, EF)
            be_lost, be_time = _probe(demo, BEST_EFFORT)
            demo.show(demo.west, "tectl", "show", "queues", port)
    rows = [
        ("EF pings", f"{ef_lost} of {PROBES} lost", f"median {ef_time:.0f} ms"),
        ("Best effort", f"{be_lost} of {PROBES} lost", f"median {be_time:.0f} ms"),
    ]
    say(table(rows))
    if ef_lost:
        raise LabError("EF lost packets")
    if ef_time > be_time / 2:
        raise LabError("EF was not twice as fast as best effort")


def _tunnel(demo: Demo) -> dict[str, Any]:
    return _show(demo, demo.west, "tunnels", TUNNEL)


def _ports(demo: Demo, leg: dict[str, Any]) -> list[Port]:
    """The ports by which a leg of the tunnel leaves each router."""
    ports = {end.ipv4: end for link in demo.lab.network.links for end in link.ends}
    return [ports[hop["local"]] for hop in leg["path"]["hops"]]


def _has_left(demo: Demo, cut: Port) -> bool:
    active = _tunnel(demo)["legs"][0]
    return bool(active["state"] == "up" and cut not in _ports(demo, active))


def _outage(demo: Demo, near: str, far: str, cut: Port) -> tuple[int, float]:
    """Cut under traffic; the most pings lost in a row, and for how many seconds."""
    with _pinging(demo, f"-i 0.02 -I {near} {far}") as replies:
        answers = [_next(replies)]
        say(f"cutting {cut.router.label} - {cut.peer.router.label} silently")
        demo.lab.cut([cut], silent=True)
        until(lambda: _has_left(demo, cut), "the tunnel did not switch")
        switched = float(demo.lab.run(demo.west.name, "date", "+%s.%N"))
        while answers[-1].time < switched:
            answers.append(_next(replies))
    answers.sort(key=lambda reply: reply.number)
    return max((b.number - a.number - 1, b.time - a.time) for a, b in pairwise(answers))


@contextmanager
def _tunnels(demo: Demo, near: str, far: str) -> Iterator[None]:
    """One each way, since the answers must survive the cut too."""
    kvm = "kvm-clock" in demo.lab.run(demo.west.name, "cat", CLOCKS)
    slower = "" if kvm else " ccm-interval 100ms"
    if slower:
        say("CCMs every 100ms; the default of 3.33ms would need KVM")
    with ExitStack() as stack:
        for head, tail, prefix in (
            (demo.west, demo.east, far),
            (demo.east, demo.west, near),
        ):
            words = f"tectl tunnel add {TUNNEL} to {tail.ipv4} bandwidth 30M"
            words += f" protection 1:1 prefixes {prefix}{slower}"
            stack.callback(demo.lab.run, head.name, "tectl", "tunnel", "delete", TUNNEL)
            demo.show(head, *words.split())
        yield


def protection(demo: Demo) -> None:
    """An RSVP-TE tunnel with 30 Mbit/s and a 1:1 backup survives a silent cut"""
    # Addresses of ports, to which no other LSP leads.
    near, far = demo.west.ports[0].ipv4, demo.east.ports[0].ipv4
    with _tunnels(demo, near, far):
        demo.show(demo.west, "tectl", "trace", "tunnel", TUNNEL)
        working = _ports(demo, _tunnel(demo)["legs"][0])
        cut = working[len(working) // 2]
        demo.show(cut.router, "tectl", "show", "reservations")
        try:
            lost, seconds = _outage(demo, near, far, cut)
            demo.show(demo.west, "tectl", "show", "protection", TUNNEL)
        finally:
            demo.lab.mend([cut])
        if not lost:
            raise LabError("the traffic did not ride the tunnel's working path")
        say(f"outage: {seconds * 1000:.0f} ms, {lost} pings")
        if seconds > MAX_OUTAGE_SECONDS:
            raise LabError(f"the outage was longer than {MAX_OUTAGE_SECONDS} s")
        until(lambda: _tunnel(demo)["state"] == "up", "the tunnel got no new backup")
        say("mended: the tunnel has a backup again")
        demo.show(demo.west, "tectl", "show", "tunnels")
