# SPDX-License-Identifier: GPL-2.0-or-later
"""The routers and links of a lab, and the addresses that they are given."""

from dataclasses import dataclass, field
from difflib import get_close_matches
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from . import LabError

MAX_ROUTERS = 2000
MAX_LINKS = 8000
MAX_NAME = 32
MAX_CUSTOMERS = 8


def suggestion(word: str, choices: list[str]) -> str:
    close = get_close_matches(word.lower(), choices, 1)
    return f'; did you mean "{close[0]}"?' if close else ""


@dataclass(eq=False)
class Router:
    number: int
    name: str
    label: str
    config: dict[str, Any]
    ports: list["Port"] = field(default_factory=list)
    place: dict[str, str] = field(default_factory=dict)  # latitude and longitude
    customers: int = 0

    @property
    def ipv4(self) -> str:
        return str(IPv4Address("10.255.0.0") + self.number)

    @property
    def ipv6(self) -> str:
        return f"fd00:ff::{self.number}"

    @property
    def prefixes(self) -> tuple[str, str]:
        return f"{self.ipv4}/32", f"{self.ipv6}/128"

    def ports_to(self, word: str) -> list["Port"]:
        """The port called word, or all those that lead to that router."""
        ports = [port for port in self.ports if port.name == word] or [
            port for port in self.ports if port.peer.router.name == word
        ]
        if not ports:
            known = ", ".join(
                f"{port.name} to {port.peer.router.name}" for port in self.ports
            )
            raise LabError(
                f'{self.name} has no port or neighbour "{word}"; '
                f"it has {known or 'no links'}"
            )
        return ports


@dataclass(eq=False)
class Link:
    number: int
    metric: int
    mtu: int
    config: dict[str, Any]
    ends: list["Port"] = field(default_factory=list)

    def attach(self, router: Router) -> None:
        name = f"eth{len(router.ports)}"
        port = Port(router, name, self, len(self.ends) + 1)
        router.ports.append(port)
        self.ends.append(port)


@dataclass(eq=False)
class Port:
    router: Router
    name: str
    link: Link
    end: int  # 1 or 2

    @property
    def peer(self) -> "Port":
        return self.link.ends[2 - self.end]

    @property
    def ipv4(self) -> str:
        return str(IPv4Address("10.0.0.0") + (self.link.number << 8 | self.end))

    @property
    def ipv6(self) -> str:
        return f"fd00:0:0:{self.link.number}::{self.end}"

    @property
    def mac(self) -> str:
        return (0x02 << 40 | self.link.number << 8 | self.end).to_bytes(6).hex(":")


@dataclass
class Network:
    path: Path
    config: dict[str, Any]
    lsps: str  # static, ldp or none
    isis: bool
    routers: dict[str, Router] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    broker: Router | None = None

    def router(self, name: str) -> Router:
        if name not in self.routers:
            hint = suggestion(name, list(self.routers))
            raise LabError(f'no router "{name}"{hint}')
        return self.routers[name]

    def __str__(self) -> str:
        links = "link" if len(self.links) == 1 else "links"
        routers = "router" if len(self.routers) == 1 else "routers"
        return f"{len(self.routers)} {routers}, {len(self.links)} {links}"
