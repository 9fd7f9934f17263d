# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading and checking a lab file."""

import re
from pathlib import Path
from typing import Any

from . import LabError, document
from .document import Mapping, Text
from .network import (
    MAX_CUSTOMERS,
    MAX_LINKS,
    MAX_NAME,
    MAX_ROUTERS,
    Link,
    Network,
    Router,
    suggestion,
)

NAME = re.compile(rf"[A-Za-z0-9][A-Za-z0-9_-]{{0,{MAX_NAME - 1}}}")
NAME_RULE = f'up to {MAX_NAME} ASCII letters, digits, "-" and "_"'

# Copied to both of a link's ports, and checked by lsrd.
PORT_KEYS = ["capacity", "te-metric", "colors", "srlgs", "queues"]

LAB_KEYS = ["title", "credit", "routing", "lsps", "broker", "config", "nodes", "links"]
NODE_KEYS = ["name", "label", "latitude", "longitude", "customers", "config"]
LINK_KEYS = ["a", "b", "metric", "mtu", *PORT_KEYS]


class _Entry:
    """One mapping of the file, whose errors name file, line and key."""

    def __init__(self, path: Path, values: Mapping, known: list[str]) -> None:
        self.path = path
        self.values = values
        for key in values:
            if key not in known:
                hint = suggestion(key, known) or f"; use {', '.join(known)}"
                raise self.error(key, f"unknown key{hint}")

    def error(self, key: str, message: str) -> LabError:
        lines = (k.line for k in self.values if isinstance(k, Text) and k == key)
        line = next(lines, self.values.line)
        return LabError(f"{self.path}:{line}: {key}: {message}")

    def text(self, key: str, default: str | None = None) -> str:
        value = self.values.get(key, default)
        if value is None:
            raise self.error(key, "missing")
        if not isinstance(value, str):
            raise self.error(key, "expected a single value")
        return value

    def choice(self, key: str, *words: str) -> str:
        """One of the words, the first by default, or "none"."""
        text = self.text(key, words[0]).lower()
        if text not in (*words, "none"):
            raise self.error(key, f'"{text}" is neither {" nor ".join(words)} nor none')
        return text

    def integer(self, key: str, default: int, low: int, high: int) -> int:
        text = self.text(key, str(default))
        if not re.fullmatch("[0-9]{1,9}", text) or not low <= int(text) <= high:
            raise self.error(
                key, f'"{text}" is not a whole number from {low} to {high}'
            )
        return int(text)

    def check_angle(self, key: str, limit: int) -> None:
        text = self.text(key, "0")
        try:
            valid = abs(float(text)) <= limit
        except ValueError:
            valid = False
        if not valid:
            raise self.error(key, f'"{text}" is not a number from -{limit} to {limit}')

    def fragment(self) -> dict[str, Any]:
        value = self.values.get("config") or {}
        if not isinstance(value, dict):
            raise self.error("config", "expected keys of turnout.yaml")
        return value

    def entries(self, key: str, known: list[str], most: int) -> list["_Entry"]:
        items = self.values.get(key) or []
        if not isinstance(items, list) or not all(
            isinstance(item, Mapping) for item in items
        ):
            raise self.error(
                key, f'expected a list of entries like "- {{{known[0]}: ...}}"'
            )
        if len(items) > most:
            raise self.error(key, f"more than {most} entries")
        return [_Entry(self.path, item, known) for item in items]


def _add_router(network: Network, node: _Entry) -> None:
    name = node.text("name")
    if not NAME.fullmatch(name):
        raise node.error("name", f'"{name}" must be {NAME_RULE}')
    if name in network.routers:
        raise node.error("name", f'there is already a router "{name}"')
    node.check_angle("latitude", 90)
    node.check_angle("longitude", 180)
    router = Router(
        len(network.routers) + 1, name, node.text("label", name), node.fragment()
    )
    if "latitude" in node.values and "longitude" in node.values:
        router.place = {key: node.text(key) for key in ("latitude", "longitude")}
    router.customers = node.integer("customers", 0, 0, MAX_CUSTOMERS)
    network.routers[name] = router


def _add_link(network: Network, entry: _Entry) -> None:
    link = Link(
        number=len(network.links),
        metric=entry.integer("metric", 10, 1, (1 << 24) - 2),
        mtu=entry.integer("mtu", 1500, 1280, 65535),
        config={k: v for k, v in entry.values.items() if k in PORT_KEYS},
    )
    for key in "ab":
        name = entry.text(key)
        try:
            link.attach(network.router(name))
        except LabError as error:
            raise entry.error(key, str(error)) from None
    if entry.text("a") == entry.text("b"):
        raise entry.error("b", "a link needs two different routers")
    network.links.append(link)


def load(path: Path) -> Network:
    values = document.load(path)
    if not isinstance(values, Mapping):
        raise LabError(f'{path}:1: expected the keys "nodes" and "links"')
    top = _Entry(path, values, LAB_KEYS)
    for key in ("title", "credit"):
        top.text(key, "")
    network = Network(
        path,
        top.fragment(),
        lsps=top.choice("lsps", "static", "ldp"),
        isis=top.choice("routing", "isis") == "isis",
    )
    for node in top.entries("nodes", NODE_KEYS, MAX_ROUTERS):
        _add_router(network, node)
    if not network.routers:
        raise top.error("nodes", "a lab needs at least one router")
    for link in top.entries("links", LINK_KEYS, MAX_LINKS):
        _add_link(network, link)
    if host := top.text("broker", ""):
        try:
            network.broker = network.router(host)
        except LabError as error:
            raise top.error("broker", str(error)) from None
    return network
