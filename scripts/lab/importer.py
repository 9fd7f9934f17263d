# SPDX-License-Identifier: GPL-2.0-or-later
"""Maps of networks, such as the Topology Zoo's and SNDlib's, to a lab file."""

import json
import math
import re
import sys
import unicodedata
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx
import yaml

from . import LabError, static
from .network import MAX_LINKS, MAX_NAME, MAX_ROUTERS
from .text import encoding_of, printable, read_bytes

Attributes = dict[str, Any]

PREFIXES = {"G": 10**9, "M": 10**6, "k": 10**3}
POSITION = ("Longitude", "Latitude")
MAX_RATE = 10**15
# Line rates of the circuits that maps name instead of giving a speed.
CIRCUITS = {
    r"OC-?(\d{1,4})": 51_840_000,
    r"STM-?(\d{1,4})": 155_520_000,
    r"(?:DS-?3|T-?3)\b()": 44_736_000,
    r"(?:DS-?1|T-?1)\b()": 1_544_000,
    r"E-?3\b()": 34_368_000,
    r"E-?1\b()": 2_048_000,
}
# Letters that Unicode does not decompose into a Latin letter and an accent.
LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe"}
    | {"\N{LATIN SMALL LETTER DOTLESS I}": "i"}
)


def _decode(data: bytes) -> str:
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError:
        declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", data)
        # Latin-1 is the character set that GML specifies.
        return data.decode(declared[1].decode() if declared else "latin-1")


def _parse_graphml(text: str) -> Any:
    root = ElementTree.fromstring(text)
    # NetworkX merges parallel links that have the same identifier or key.
    for number, edge in enumerate(root.iterfind(".//{*}edge")):
        edge.set("id", f"link{number}")
    return networkx.parse_graphml(
        ElementTree.tostring(root, "unicode"), force_multigraph=True
    )


def _parse_gml(text: str) -> Any:
    # The Zoo's files have parallel links without declaring a multigraph.
    text = re.sub(r"(?m)^[ \t]*(multigraph|key)[ \t]+\d+", "", text)
    text = re.sub(r"\bgraph(\s*)\[", r"graph\1[ multigraph 1 ", text, count=1)
    return networkx.parse_gml(text, label="id")


def _parse_node_link(text: str) -> Any:
    """NetworkX's JSON, whose links are under either of two keys."""
    data = json.loads(text)
    graph = networkx.MultiGraph(name=data.get("graph", {}).get("name", ""))
    for node in data["nodes"]:
        position = dict(zip(POSITION, node.get("pos", ()), strict=False))
        graph.add_nodes_from([(node["id"], node | position)])
    for edge in data["links" if "links" in data else "edges"]:
        _join(graph, edge["source"], edge["target"], edge)
    return graph


def _sndlib_section(text: str, name: str) -> list[list[str]]:
    section = re.search(rf"(?ms)^\s*{name}\s*\((.*?)^\s*\)", text)
    if not section:
        raise ValueError(f"the section {name} is missing or not closed")
    lines = (re.findall(r"[^\s()]+", line) for line in section[1].splitlines())
    return [words for words in lines if words]


def _parse_sndlib(text: str) -> Any:
    """SNDlib's native format. Its capacities have no unit, and are left out."""
    text = re.sub("#.*", "", text.replace("\r", "\n"))
    graph = networkx.MultiGraph()
    for name, *position in _sndlib_section(text, "NODES"):
        graph.add_node(name, label=name, **dict(zip(POSITION, position, strict=False)))
    for _, a, b, *_ in _sndlib_section(text, "LINKS"):
        _join(graph, a, b, {})
    return graph


def _join(graph: Any, a: object, b: object, edge: Attributes) -> None:
    for end in (a, b):
        if end not in graph:
            raise ValueError(f"a link leads to {end}, which is no node")
    graph.add_edges_from([(a, b, edge)])


# By the first character of the file.
FORMATS = {
    "<": ("GraphML", _parse_graphml),
    "{": ("node-link JSON", _parse_node_link),
    "?": ("SNDlib", _parse_sndlib),
}


def _read(path: Path) -> Any:
    data = read_bytes(path)
    kind = "text"
    try:
        text = _decode(data).lstrip()
        kind, parse = FORMATS.get(
            text[:1], ("GML, GraphML, JSON or SNDlib", _parse_gml)
        )
        graph = parse(text)
    except (
        networkx.NetworkXError,
        ElementTree.ParseError,
        # NetworkX trusts the shape of what it has parsed.
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise LabError(f"{path}: not valid {kind}: {str(error)[:200]}") from None
    if not graph:
        raise LabError(f"{path}: the graph has no nodes")
    return graph


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def _speed(edge: Attributes) -> float:
    """Bits per second; NaN if the map does not say, or gives a range."""
    raw = _number(edge.get("LinkSpeedRaw"))
    if raw > 0:
        return raw
    words = " ".join(
        f"{edge.get('LinkSpeed', '')} {edge.get('LinkSpeedUnits', '')}bps; "
        f"{edge.get('LinkLabel', '')}; {edge.get('LinkType', '')}".split()
    )
    rate = re.search(
        r"(?i)(?:^|[^\d.,<>~x-] |\()(\d+(?:\.\d+)?) ?([kMG])(?:b|E?\b)", words
    )
    if rate:
        return float(rate[1]) * 1000.0 ** ("kmg".index(rate[2].lower()) + 1)
    for pattern, unit in CIRCUITS.items():
        if circuit := re.search(rf"\b{pattern}", words):
            return float(unit * int(circuit[1] or 1))
    return math.nan


def _rate(bits: int) -> str:
    for prefix, unit in PREFIXES.items():
        if bits % unit == 0:
            return f"{bits // unit}{prefix}"
    return str(bits)


def _label(node: Attributes) -> str:
    label = " ".join(str(node.get("label", node.get("name", ""))).split())
    # The Zoo's name for a junction that is nowhere in particular.
    return "" if label == "None" else label


def _slug(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label.casefold())
    plain = letters.translate(LETTERS).encode("ascii", "ignore").decode()
    # Leave room for the number that tells namesakes apart.
    return "-".join(re.findall("[a-z0-9]+", plain))[: MAX_NAME - 6].rstrip("-")


def _names(graph: Any) -> dict[object, str]:
    names: dict[object, str] = {}
    taken: set[str] = set()
    for key, node in graph.nodes(data=True):
        name = base = _slug(_label(node)) or _slug(f"node-{key}")
        copies = 1
        while name in taken:
            copies += 1
            name = f"{base}-{copies}"
        taken.add(name)
        names[key] = name
    return names


def _node(name: str, node: Attributes) -> Attributes:
    entry: Attributes = {"name": name}
    if _label(node):
        entry["label"] = _label(node)
    latitude = _number(node.get("Latitude"))
    longitude = _number(node.get("Longitude"))
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        entry |= {"latitude": latitude, "longitude": longitude}
    return entry


def _link(a: str, b: str, edge: Attributes) -> Attributes:
    speed = _speed(edge)
    capacity = {"capacity": _rate(round(speed))} if 1 <= speed < MAX_RATE else {}
    return {"a": a, "b": b} | capacity


def _credit(about: Attributes) -> str:
    if "Topology Zoo" not in str(about.get("Creator")):
        return ""
    return (
        "Knight, Nguyen, Falkner, Bowden and Roughan, The Internet Topology "
        "Zoo, IEEE JSAC 29(9), 2011; CC BY 4.0"
    )


def convert(path: Path) -> str:
    graph = _read(path)
    if len(graph) > MAX_ROUTERS or graph.number_of_edges() > MAX_LINKS:
        raise LabError(
            f"{path}: a lab has at most {MAX_ROUTERS} routers and {MAX_LINKS} links"
        )
    names = _names(graph)
    for key, _ in networkx.selfloop_edges(graph):
        warning = f"{path}: left out a link from {names[key]} to itself"
        print(printable(f"telab: {warning}"), file=sys.stderr)
    lab: Attributes = {"title": _label(graph.graph) or path.stem}
    if _credit(graph.graph):
        lab["credit"] = _credit(graph.graph)
    if len(graph) > static.MAX_ROUTERS:
        lab["lsps"] = "none"
    lab["nodes"] = [_node(names[k], node) for k, node in graph.nodes(data=True)]
    lab["links"] = [
        _link(names[a], names[b], edge)
        for a, b, edge in graph.edges(data=True)
        if a != b
    ]
    return yaml.safe_dump(
        lab,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=200,
    )
