# SPDX-License-Identifier: GPL-2.0-or-later
"""Following an LSP through a running lab, by what each module holds."""

import json
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any

from . import LabError
from .network import Router
from .running import Lab

# An ingress route's gateway is this plus the ID of a next hop.
GATEWAY_BASE = IPv4Address("240.0.0.0")
MAX_HOPS = 255


@dataclass
class Hop:
    router: Router
    label: int | None  # None at the ingress
    out: list[int]
    port: str | None  # None at the egress
    show: list[str]  # the words that make tectl show its counters


def _tectl(lab: Lab, router: Router, words: list[str]) -> dict[str, Any]:
    (entry,) = json.loads(lab.run(router.name, "tectl", "-j", *words))
    return dict(entry)


def _ingress(lab: Lab, router: Router, egress: Router) -> Hop:
    answer = lab.run(router.name, "ip", "-json", "route", "get", egress.ipv4)
    gateway = IPv4Address(json.loads(answer)[0].get("gateway", 0))
    if gateway <= GATEWAY_BASE:
        raise LabError(f"{router.name} has no LSP to {egress.name}")
    show = ["show", "nexthop", str(int(gateway) - int(GATEWAY_BASE))]
    path = _tectl(lab, router, ["show", "route", egress.prefixes[0]])["paths"][0]
    return Hop(router, None, path["out"], path["port"], show)


def _switch(lab: Lab, router: Router, label: int) -> Hop:
    show = ["show", "label", str(label)]
    for path in _tectl(lab, router, show)["paths"]:
        return Hop(router, label, path["out"], path["port"], show)
    return Hop(router, label, [], None, show)


def follow(lab: Lab, ingress: Router, egress: Router) -> list[Hop]:
    hops = [_ingress(lab, ingress, egress)]
    while hops[-1].port and hops[-1].out:
        if len(hops) > MAX_HOPS:
            raise LabError(f"the LSP to {egress.name} is a loop")
        (port,) = hops[-1].router.ports_to(hops[-1].port)
        hops.append(_switch(lab, port.peer.router, hops[-1].out[0]))
    return hops
