# SPDX-License-Identifier: GPL-2.0-or-later
"""LSPs along the shortest paths, for labs that signal none."""

from typing import Any

import networkx

from . import LabError
from .network import Network, Port, Router

# Every router holds an LSP to every other.
MAX_ROUTERS = 256

NextHops = dict[Router, dict[Router, Port]]


def next_hops(network: Network) -> NextHops:
    """For each router, the port that leads to each one that it can reach."""
    routers = list(network.routers.values())
    if network.lsps != "static":
        return {router: {} for router in routers}
    if len(routers) > MAX_ROUTERS:
        raise LabError(
            f"{network.path}: lsps: static LSPs are limited to {MAX_ROUTERS} "
            'routers; add the line "lsps: none"'
        )
    graph = networkx.MultiGraph()
    graph.add_nodes_from(routers)
    for link in network.links:
        graph.add_edge(*(end.router for end in link.ends), weight=link.metric)

    hops: NextHops = {router: {} for router in routers}
    for egress in routers:
        cost = networkx.single_source_dijkstra_path_length(graph, egress)
        for router in cost.keys() - {egress}:
            hops[router][egress] = next(
                port
                for port in router.ports
                if cost[port.peer.router] + port.link.metric == cost[router]
            )
    return hops


def label(router: Router, egress: Router) -> str:
    """Label 4011 is what router 4 expects on packets for router 11."""
    return str(router.number * 1000 + egress.number)


def lsps(router: Router, hops: dict[Router, Port]) -> list[dict[str, Any]]:
    """The router's static-lsps: it is egress, transit and ingress."""
    entries: list[dict[str, Any]] = [{"in": label(router, router)}]
    for egress, port in hops.items():
        onward = {
            "out": [label(port.peer.router, egress)],
            "via": port.peer.ipv4,
            "port": port.name,
        }
        entries.append({"in": label(router, egress)} | onward)
        entries += [{"prefix": prefix} | onward for prefix in egress.prefixes]
    return entries
