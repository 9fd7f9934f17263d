# SPDX-License-Identifier: GPL-2.0-or-later
"""Routers with all their daemons in the namespaces of a guest."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .guest import Guest

DAEMONS = {
    "cr-ldp": ("lsrd", "isisd", "ldpd"),
    "rsvp-te": ("lsrd", "isisd", "rsvpd"),
}
Links = Mapping[tuple[int, int], int]


def sections(number: int, metrics: Mapping[int, int], capacity: str) -> str:
    """A router's turnout.yaml, given the metric to each neighbour."""
    ports = {
        f"to{n}": {"capacity": capacity, "te-metric": m} for n, m in metrics.items()
    }
    circuits = {port: {"network": "point-to-point"} for port in ports}
    isis = {
        "net": f"49.0001.0000.0000.{number:04}.00",
        "level": 2,
        "interfaces": circuits | {"lo": {}},
    }
    ldp: dict[str, Any] = {"interfaces": {port: {} for port in ports}}
    config = {"ports": ports, "isis": isis, "ldp": ldp, "rsvp": {}}
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in config.items())


class Backbone:
    """Router N is the namespace rN, with 10.255.0.N, and the link toM to router M."""

    def __init__(self, guest: Guest, links: Links, signalling: str) -> None:
        self.signalling = signalling
        self.guest = guest
        self.links = links
        self.routers = sorted({end for link in links for end in link})

    @staticmethod
    def tectl(number: int) -> str:
        return f"ip netns exec r{number} tectl -r /run/r{number}"

    def show(self, number: int, words: str) -> list[Any]:
        return list(json.loads(self.guest.run(f"{self.tectl(number)} -j show {words}")))

    def until(self, test: str, seconds: int = 120) -> None:
        """Wait, on the guest's clock, for a shell command to succeed."""
        self.guest.run(
            f"until {test}; do ((SECONDS < {seconds})) || "
            "{ echo gave up waiting >&2; exit 1; }; sleep 0.2; done"
        )

    def _start(self, n: int, capacity: str) -> None:
        metrics = {a + b - n: m for (a, b), m in self.links.items() if n in (a, b)}
        text = f"router-id: 10.255.0.{n}\n{sections(n, metrics, capacity)}"
        self.guest.write(f"/run/r{n}/conf", text)
        daemons = " ".join(DAEMONS[self.signalling])
        self.guest.run(
            f"for d in {daemons}; do ip netns exec r{n} $d -c /run/r{n}/conf "
            f"-r /run/r{n} </dev/null &>>/run/r{n}/log & echo $! >>/run/r{n}/pids; done"
        )

    def build(self, capacity: str) -> None:
        lines = ["modprobe -a veth sch_ingress cls_matchall act_gact"]
        for n in self.routers:
            lines += [
                f"mkdir /run/r{n}; ip netns add r{n}; ip -n r{n} link set dev lo up",
                f"ip -n r{n} address add 10.255.0.{n}/32 dev lo",
                f"ip netns exec r{n} sysctl -qw net.ipv4.ip_forward=1",
            ]
        for a, b in self.links:
            lines.append(
                f"ip -n r{a} link add to{b} type veth peer name to{a} netns r{b}"
            )
            lines += [
                f"ip -n r{near} address add 10.{a}.{b}.{near}/24 dev to{far};"
                f"ip -n r{near} link set dev to{far} up"
                for near, far in ((a, b), (b, a))
            ]
        self.guest.run("\n".join(lines))
        for n in self.routers:
            self._start(n, capacity)
        self.until(
            f"[[ $({self.tectl(1)} show ted | wc -l) == {2 * len(self.links) + 1} ]]"
        )
        for n in self.routers if self.signalling == "cr-ldp" else ():
            count = sum(n in link for link in self.links)
            neighbors = f"ldpctl -r /run/r{n} show neighbors"
            self.until(f"[[ $({neighbors} | grep -c operational) == {count} ]]")

    def remove(self) -> None:
        for n in self.routers:
            self.guest.run(
                f"kill -9 $(</run/r{n}/pids); ip netns delete r{n}; rm -r /run/r{n}"
            )


@contextmanager
def backbone(
    guest: Guest, links: Links, capacity: str, signalling: str = "cr-ldp"
) -> Iterator[Backbone]:
    network = Backbone(guest, links, signalling)
    network.build(capacity)
    yield network
    network.remove()
