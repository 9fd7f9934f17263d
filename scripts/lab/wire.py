# SPDX-License-Identifier: GPL-2.0-or-later
"""Links, which all pass through one more namespace that stands for the fibre.

    router A: eth0 ==veth== w7.1 <--tc mirred--> w7.2 ==veth== eth2 :router B

Cuts are made in the middle. So both routers lose carrier with their ports
still up, and a silent cut leaves their qdiscs, hooks and counters alone.
"""

from .network import Link, Port


def device(port: Port) -> str:
    return f"w{port.link.number}.{port.end}"


def create(port: Port, namespace: str) -> str:
    """For `ip -batch`."""
    mtu = f"mtu {port.link.mtu}"
    return (
        f"link add name {device(port)} {mtu} type veth "
        f"peer name {port.name} {mtu} address {port.mac} netns {namespace}"
    )


def light(link: Link, state: str) -> list[str]:
    """For `ip -batch`: set the carrier up or down."""
    return [f"link set dev {device(end)} {state}" for end in link.ends]


def splice(link: Link) -> list[str]:
    """For `tc -batch`: let frames pass."""
    return [
        line
        for end in link.ends
        for line in (
            f"qdisc add dev {device(end)} ingress",
            (
                f"filter add dev {device(end)} ingress u32 match u32 0 0 "
                f"action mirred egress redirect dev {device(end.peer)}"
            ),
        )
    ]


def sever(link: Link) -> list[str]:
    """For `tc -batch`: frames arrive in the middle and go no further."""
    return [f"qdisc del dev {device(end)} ingress" for end in link.ends]
