# SPDX-License-Identifier: GPL-2.0-or-later
"""G-TOP in a lab: a management LAN that no cut touches, lldpd, and customers."""

from ipaddress import IPv4Address, IPv4Network
from typing import Any

from .network import Network, Router

MANAGEMENT = IPv4Network("172.31.0.0/16")
# The lab's links have no room for a full frame beneath two labels.
CUSTOMER_MTU = 1400
LLDPD = ["configure lldp tx-interval 2", "configure lldp tx-hold 5"]


def _address(router: Router) -> str:
    return str(MANAGEMENT[router.number])


def sections(network: Network, router: Router) -> dict[str, Any]:
    if not network.broker:
        return {}
    result: dict[str, Any] = {
        "gtop": {
            "brokers": [_address(network.broker)],
            "lldpd": "/run/turnout/lldpd.socket",
            "customer-ports": [f"uni{n}" for n in range(router.customers)],
            **router.place,
        }
    }
    if router is network.broker:
        result["broker"] = {"listen": _address(router), "allow": [str(MANAGEMENT)]}
    return result


def management(network: Network, prefix: str) -> list[str]:
    """For `ip -batch` in the wire's namespace."""
    if not network.broker:
        return []
    return ["link add name mgmt up type bridge"] + [
        f"link add name m{router.number} up master mgmt type veth "
        f"peer name mgmt0 netns {prefix}.{router.name}"
        for router in network.routers.values()
    ]


def devices(network: Network, router: Router) -> list[str]:
    """For `ip -batch` on a router. ceN stands for the customer behind uniN."""
    lines = []
    if network.broker:
        lines += [
            f"address add {_address(router)}/16 dev mgmt0",
            "link set dev mgmt0 up",
        ]
    for n in range(router.customers):
        address = IPv4Address(f"172.{16 + n}.0.0") + router.number
        lines += [
            f"link add name uni{n} arp off type veth peer name ce{n}",
            f"address add {address}/16 dev ce{n}",
            f"link set dev uni{n} addrgenmode none",
            f"link set dev uni{n} up",
            f"link set dev ce{n} mtu {CUSTOMER_MTU} up",
        ]
    return lines
