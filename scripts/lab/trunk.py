# SPDX-License-Identifier: GPL-2.0-or-later
"""A 1:1 trunk across a lab, as additions to each router's turnout.yaml."""

from collections import defaultdict
from itertools import pairwise

from . import LabError
from .config import Config
from .network import Network, Port, Router

NAME = "coast"
# Below the labels of static.py and of signalling. The way back has the next.
LABELS = {"working": 900, "backup": 902}

# The ports by which a packet leaves each router.
Path = list[Port]


def disjoint_paths(network: Network, head: Router, tail: Router) -> list[Path]:
    """Two paths that share no link and no router between, the shorter first."""
    # NetworkX is slow to load.
    import networkx

    graph = networkx.Graph(
        (link.ends[0].router.name, link.ends[1].router.name) for link in network.links
    )
    paths = [
        [network.router(a).ports_to(b)[0] for a, b in pairwise(names)]
        for names in networkx.node_disjoint_paths(graph, head.name, tail.name)
    ]
    if len(paths) < len(LABELS):
        raise LabError(f"no two disjoint paths join {head.label} and {tail.label}")
    paths.sort(key=lambda path: sum(port.link.metric for port in path))
    return paths[: len(LABELS)]


def addresses(working: Path) -> tuple[str, str]:
    """What the trunk joins: two ports' addresses, which no other LSP leads to."""
    return working[0].ipv4, working[-1].peer.ipv4


def _onward(port: Port, label: int) -> Config:
    return {"out": [str(label)], "via": port.peer.ipv4, "port": port.name}


def configs(working: Path, backup: Path, interval: str) -> dict[Router, Config]:
    result: dict[Router, Config] = defaultdict(lambda: {"static-lsps": []})
    for back, far in enumerate(reversed(addresses(working))):
        trunk: Config = {"scheme": "1:1", "wait-to-restore": "1s"}
        for (name, label), path in zip(LABELS.items(), (working, backup), strict=True):
            first, *rest = [port.peer for port in reversed(path)] if back else path
            trunk[name] = _onward(first, label + back) | {
                "in": str(label + 1 - back),
                "oam": {
                    "meg-id": name.upper(),
                    "mep-id": str(1 + back),
                    "remote-mep-id": str(2 - back),
                    "interval": interval,
                },
            }
            for port in rest:
                swap = {"in": str(label + back)} | _onward(port, label + back)
                result[port.router]["static-lsps"].append(swap)
        result[first.router] = {
            "trunks": {NAME: trunk},
            "static-lsps": [{"prefix": f"{far}/32", "trunk": NAME}],
        }
    return dict(result)
