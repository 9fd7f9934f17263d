# SPDX-License-Identifier: GPL-2.0-or-later
"""Carry traffic coast to coast over the Abilene backbone, in a VM."""

import argparse
import json
import os
import re
import subprocess
import time
from collections.abc import Callable
from typing import Any

from . import CHECKOUT, LabError, lsp, services
from .network import Router
from .running import Lab, names
from .stage import Demo, bold, say, until
from .text import table

LAB_FILE = CHECKOUT / "Documentation" / "labs" / "abilene.yaml"
WEST, EAST = "seattle", "new-york"
PINGS = 3
TCP_SECONDS = 3


def _operation(hop: lsp.Hop) -> str:
    out = "/".join(map(str, hop.out))
    if hop.label is None:
        return f"push {out}"
    return f"swap {hop.label} for {out}" if out else f"pop {hop.label}"


def _ask(demo: Demo, *words: str) -> list[Any]:
    return list(json.loads(demo.lab.run(demo.west.name, "tectl", "-j", "show", *words)))


def routing(demo: Demo) -> None:
    """IS-IS has found the neighbours, and the bandwidth of every link"""
    until(
        lambda: len(_ask(demo, "ted")) == 2 * len(demo.lab.network.links),
        f"{demo.west.label} does not know every link",
    )
    demo.show(demo.west, "tectl", "show", "isis", "neighbors")
    demo.show(demo.west, "tectl", "show", "ted")


def _succeeds(demo: Demo, router: Router, *words: str) -> bool:
    command = demo.lab.command(router.name, *words)
    return not subprocess.run(
        command, input=b"", capture_output=True, check=False
    ).returncode


def _lsp_works(demo: Demo) -> bool:
    return all(
        _succeeds(demo, start, "tectl", "ping", end.ipv4, "count", "1")
        for start, end in ((demo.west, demo.east), (demo.east, demo.west))
    )


def signalling(demo: Demo) -> None:
    """LDP has signalled the LSPs, and LSP traceroute checks one (RFC 8029)"""
    until(lambda: _lsp_works(demo), f"LDP signalled no LSP to {demo.east.label}")
    demo.show(demo.west, "ldpctl", "show", "neighbors")
    demo.show(demo.west, "ldpctl", "show", "lsps", "10.255.0.0/16")
    demo.show(demo.west, "tectl", "trace", demo.east.ipv4)


def find_lsp(demo: Demo) -> None:
    """The label-switched path, as each router's module holds it"""
    demo.hops = lsp.follow(demo.lab, demo.west, demo.east)
    rows = [
        (hop.router.label, _operation(hop), f"out {hop.port}" if hop.port else "")
        for hop in demo.hops
    ]
    say(table(rows))


def ping(demo: Demo) -> None:
    """Ping, over IPv4 and IPv6"""
    for address in (demo.east.ipv4, demo.east.ipv6):
        # Given a deadline, ping fails unless that many answers come.
        words = f"ping -c {PINGS} -i 0.2 -w 10 {address}"
        demo.show(demo.west, *words.split())


def traceroute(demo: Demo) -> None:
    """Traceroute: each router quotes the label that it received (RFC 4950)"""
    words = f"traceroute -4 -e -q 1 -N 1 -m 12 -w 5,0,0 {demo.east.name}"
    said = demo.show(demo.west, *words.split())
    for hop in demo.hops[1:]:
        if not re.search(rf"\b{hop.router.name} .*<MPLS:L={hop.label},", said):
            raise LabError(f"{hop.router.label} did not quote its label")
    if f"({demo.east.ipv4})" not in said.splitlines()[-1]:
        raise LabError(f"traceroute did not reach {demo.east.label}")


def bulk_tcp(demo: Demo) -> None:
    """Bulk TCP (without KVM, at the speed of an emulator)"""
    demo.lab.run(
        demo.east.name,
        *("timeout", "60", "sh", "-ec"),
        (
            "iperf3 --server --one-off --daemon;"
            "until ss -Hlt sport 5201 | grep -q .; do sleep 0.1; done"
        ),
    )
    words = f"iperf3 -4 -c {demo.east.name} -t {TCP_SECONDS}"
    said = demo.show(demo.west, "timeout", "60", *words.split())
    received = re.search(r"([\d.]+) ([KMG])Bytes .* receiver", said)
    if not received:
        raise LabError(f"no TCP data reached {demo.east.label}")
    unit = 1024 << 10 * "KMG".index(received[2])
    # iperf3 rounds to three digits.
    demo.tcp_bytes = int(float(received[1]) * unit * 0.99)


def counters(demo: Demo) -> None:
    """Each hop's label and counters"""
    for hop in demo.hops:
        said = demo.show(hop.router, "tectl", *hop.show)
        headings, cells = map(str.split, said.splitlines()[:2])
        carried = int(cells[headings.index("BYTES")])
        if carried < demo.tcp_bytes:
            raise LabError(
                f"the traffic did not ride the LSP: {hop.router.label} "
                f"switched {carried:,} of {demo.tcp_bytes:,} bytes"
            )


def _metric(demo: Demo) -> int:
    routes = _ask(demo, "isis", "routes", demo.east.ipv4)
    return int(routes[0]["metric"]) if routes else 0


def reroute(demo: Demo) -> None:
    """A fibre is cut, IS-IS routes around it, and the LSP follows"""
    hop = demo.hops[(len(demo.hops) - 1) // 2]
    (port,) = hop.router.ports_to(hop.port or "")
    route = ("tectl", "show", "isis", "routes", demo.east.ipv4)
    demo.show(demo.west, *route)
    before = _metric(demo)
    say(f"cutting {hop.router.label} - {port.peer.router.label}")
    demo.lab.cut([port], silent=False)
    try:
        until(
            lambda: _metric(demo) > before and _lsp_works(demo),
            f"IS-IS found no other way to {demo.east.label}",
        )
        demo.show(demo.west, *route)
        demo.show(demo.west, "tectl", "trace", demo.east.ipv4)
    finally:
        demo.lab.mend([port])


# A step's docstring is its heading. It raises LabError if it fails.
STEPS: list[Callable[[Demo], None]] = [
    routing,
    signalling,
    find_lsp,
    ping,
    traceroute,
    bulk_tcp,
    counters,
    services.diffserv,
    reroute,
    services.protection,
]


def _heading(number: int, text: str | None) -> None:
    print(bold(f"\n[{number}/{len(STEPS) + 1}] {text}"), flush=True)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    parser.add_argument(
        "--keep",
        action="store_true",
        help="leave the lab up for telab; if it is up already, use it",
    )
    parser.add_argument("--name", default="abilene", help="of the lab to keep")
    parser.add_argument("--kernel", help="the VM's kernel, as for scripts/vm")
    return parser.parse_args()


def main() -> int:
    args = _arguments()
    started = time.monotonic()
    name = args.name if args.keep else f"demo-{os.getpid()}"
    options = ["--kernel", args.kernel] if args.kernel else []

    _heading(1, "The Abilene backbone")
    if args.keep and name in names():
        lab = Lab.find(name)
        say("using the lab that is up")
    else:
        lab = Lab.up(LAB_FILE, name, options, say)
    try:
        demo = Demo(lab, lab.network.router(WEST), lab.network.router(EAST))
        for number, step in enumerate(STEPS, 2):
            _heading(number, step.__doc__)
            step(demo)
    finally:
        if not args.keep:
            lab.down()

    print(
        bold(
            f"\nPing, traceroute and {demo.tcp_bytes >> 20:,} MiB of TCP rode "
            f"LSPs from {demo.west.label} to {demo.east.label} "
            f"({time.monotonic() - started:.0f} s)."
        )
    )
    if args.keep:
        print(f"The lab is up: scripts/telab shell {WEST}; scripts/telab down")
    else:
        print(f"To explore: scripts/telab up {LAB_FILE.relative_to(CHECKOUT)}")
    return 0
