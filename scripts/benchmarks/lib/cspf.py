# SPDX-License-Identifier: GPL-2.0-or-later
"""Constrained paths on a large map, beside NetworkX's Dijkstra."""

import math
import os
import random
import time
from pathlib import Path

import networkx as nx
from lab import LabError
from lab.machine import output

from . import HELPERS
from .report import Report

QUESTIONS = 300
WANTED = 30_000_000
# One link in twenty has too little for what is wanted.
BANDWIDTHS = [10_000_000] + [100_000_000] * 19

Question = tuple[int, int]


def _map(report: Report) -> nx.Graph:
    path = Path(os.environ.get("TURNOUT_CORPUS", ""), "topologies/zoo/Kdl.graphml")
    if path.exists():
        report.setting("cspf_map", "Kdl")
        return nx.convert_node_labels_to_integers(nx.Graph(nx.read_graphml(path)))
    report.setting("cspf_map", "random, since $TURNOUT_CORPUS lacks Kdl")
    return nx.connected_watts_strogatz_graph(754, 3, 0.3, seed=1)


def _tenfold(graph: nx.Graph, dice: random.Random) -> nx.Graph:
    """Ten copies, each joined to every other by two links."""
    size = len(graph)
    large = nx.disjoint_union_all([graph] * 10)
    for a in range(10):
        for b in [*range(a)] * 2:
            ends = (copy * size + dice.randrange(size) for copy in (a, b))
            large.add_edge(*ends)
    return large


def _questions(graph: nx.Graph, dice: random.Random) -> list[Question]:
    """Give the links metrics and bandwidths; pick routers that a path joins."""
    usable = nx.Graph()
    for a, b, link in graph.edges(data=True):
        link.update(metric=dice.randint(1, 100), free=dice.choice(BANDWIDTHS))
        if link["free"] >= WANTED:
            usable.add_edge(a, b)
    routers = sorted(max(nx.connected_components(usable), key=len))
    pairs = (dice.sample(routers, 2) for _ in range(QUESTIONS))
    return [(a, b) for a, b in pairs]


def _ours(graph: nx.Graph, questions: list[Question]) -> dict[str, float]:
    lines = [
        f"link {a} {b} {link['metric']} {link['free']}"
        for a, b, link in graph.edges(data=True)
    ] + [f"ask {a} {b} {WANTED}" for a, b in questions]
    words = output([str(HELPERS / "cspf")], "\n".join(lines).encode()).split()
    return dict(zip(words[::2], map(float, words[1::2]), strict=True))


def _peer(graph: nx.Graph, questions: list[Question]) -> tuple[float, int]:
    """Microseconds for a path, and the sum of the costs."""

    def weight(_a: int, _b: int, link: dict[str, int]) -> int | None:
        return link["metric"] if link["free"] >= WANTED else None

    best = math.inf
    for _ in range(3):
        began = time.perf_counter()
        found = [nx.single_source_dijkstra(graph, *q, weight=weight) for q in questions]
        best = min(best, time.perf_counter() - began)
    return best * 1e6 / len(questions), sum(cost for cost, _ in found)


def _m_log_n(graph: nx.Graph) -> float:
    return float(graph.number_of_edges() * math.log(len(graph)))


def measure(report: Report) -> None:
    """The programs of HELPERS must have been built."""
    dice = random.Random(1)
    graph = _map(report)
    large = _tenfold(graph, dice)
    questions = _questions(graph, dice)
    ours = _ours(graph, questions)
    peer_us, costs = _peer(graph, questions)
    if costs != ours["path_costs"]:
        raise LabError("our paths do not cost what those of NetworkX do")
    report.setting("cspf_peer", f"NetworkX {nx.__version__}")
    report.figure("cspf_us", ours["path_us"], at_most=100)
    report.figure("cspf_peer_us", peer_us)
    report.figure("cspf_pair_us", ours["pair_us"])
    tenfold = _ours(large, _questions(large, dice))["path_us"]
    report.figure("cspf_tenfold_us", tenfold)
    allowed = round(_m_log_n(large) / _m_log_n(graph), 1)
    report.figure("cspf_growth", tenfold / ours["path_us"], at_most=allowed)
