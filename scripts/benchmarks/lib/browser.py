# SPDX-License-Identifier: GPL-2.0-or-later
"""Chromium on the broker's console, for tests and benchmarks."""

import importlib
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import yaml
from lab import CHECKOUT

from . import gtop

LAPTOP = {"width": 1366, "height": 768}
CAPACITY = 10**10
KDL = Path(os.environ.get("TURNOUT_CORPUS", "/none"), "topologies/zoo/Kdl.graphml")


def playwright() -> Any:
    """It is in the virtual environment of "scripts/deps console"."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    sys.path += map(str, cache.glob("turnout/venv/lib/python3*/site-packages"))
    return importlib.import_module("playwright.sync_api")


def launch(stack: ExitStack) -> Any:
    """A browser in which nothing but the broker's address resolves."""
    driver = stack.enter_context(playwright().sync_playwright())
    browser = driver.chromium.launch(
        executable_path="/usr/bin/chromium",
        args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )
    stack.callback(browser.close)
    return browser


def network(path: Path) -> list[gtop.Json]:
    """Simulated nodes for a lab file, or for a map that telab can import."""
    text = (
        path.read_bytes()
        if path.suffix == ".yaml"
        else subprocess.check_output([CHECKOUT / "scripts/telab", "import", path])
    )
    lab = yaml.load(text, yaml.CBaseLoader)
    numbers = {node["name"]: number for number, node in enumerate(lab["nodes"])}
    nodes = [
        {key: node[key] for key in ("name", "latitude", "longitude") if key in node}
        for node in lab["nodes"]
    ]
    cables = [
        (numbers[link["a"]], numbers[link["b"]], int(link.get("metric", 10)))
        for link in lab["links"]
    ]
    return gtop.network(nodes, cables, CAPACITY)
