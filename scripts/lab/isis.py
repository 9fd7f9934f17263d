# SPDX-License-Identifier: GPL-2.0-or-later
"""IS-IS in a lab: one level-2 area, over point-to-point links."""

from typing import Any

import networkx

from .network import Network, Router

USUAL_MTU = 1500
FRAMING = 8
# A silent cut is noticed within ten seconds, and a busy emulator is forgiven.
LINK = {"network": "point-to-point", "hello-interval": "1s", "hello-multiplier": "10"}


def section(network: Network, router: Router) -> dict[str, Any]:
    """Router 11 has the system ID 0000.0000.0011."""
    ports = {p.name: LINK | {"metric": str(p.link.metric)} for p in router.ports}
    mtu = min((link.mtu for link in network.links), default=USUAL_MTU)
    small = {"lsp-mtu": str(mtu - FRAMING)} if mtu < USUAL_MTU else {}
    return {
        "net": f"49.0001.0000.0000.{router.number:04}.00",
        "hostname": router.name,
        "level": "2",
        **small,
        "interfaces": {"lo": {"passive": "true"}} | ports,
    }


def expected_routes(network: Network) -> dict[Router, int]:
    """How many other routers each will reach, if that can be foretold."""
    routers = network.routers.values()
    if not network.isis or any("isis" in router.config for router in routers):
        return dict.fromkeys(routers, 0)
    graph = networkx.Graph()
    graph.add_nodes_from(routers)
    graph.add_edges_from([end.router for end in link.ends] for link in network.links)
    parts = networkx.connected_components(graph)
    return {router: len(part) - 1 for part in parts for router in part}
