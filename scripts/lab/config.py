# SPDX-License-Identifier: GPL-2.0-or-later
"""Each router's turnout.yaml, and the daemons that it calls for."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from . import PROGRAMS, LabError, document, gtop, isis, ldp
from .network import Network, Router

Config = dict[str, Any]

# A daemon runs if the file has the key; they start in this order.
DAEMONS = {
    "router-id": "lsrd",
    "isis": "isisd",
    "ldp": "ldpd",
    "rsvp": "rsvpd",
    "broker": "gtop-broker",
    "gtop": "gtopd",
}
EVERY_PORT = "*"


def merge(base: Any, over: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    merged = dict(base)
    for key, value in over.items():
        if key == "static-lsps" and isinstance(value, list):
            merged[key] = [*base.get(key, []), *value]
        else:
            merged[key] = merge(base.get(key), value)
    return merged


def _expand(tree: Any, router: Router) -> Any:
    if not isinstance(tree, dict):
        return tree
    named = {k: _expand(v, router) for k, v in tree.items() if k != EVERY_PORT}
    if EVERY_PORT not in tree:
        return named
    return merge({port.name: tree[EVERY_PORT] for port in router.ports}, named)


def build(
    network: Network, router: Router, lsps: list[Config], *, module: bool
) -> Config:
    """What telab works out, overlaid by the lab, the links and the node."""
    config: Config = {
        "router-id": router.ipv4,
        "dataplane": "kernel" if module else "none",
        "ports": {port.name: {} for port in router.ports},
        "static-lsps": lsps,
    }
    if network.isis:
        config["isis"] = isis.section(network, router)
    if network.lsps == "ldp":
        config["ldp"] = ldp.section(router)
        config["rsvp"] = {}
    config |= gtop.sections(network, router)
    links = {"ports": {port.name: port.link.config for port in router.ports}}
    for layer in (network.config, links, router.config):
        config = merge(config, _expand(layer, router))
    return config


def daemons(config: Config) -> list[str]:
    return [daemon for key, daemon in DAEMONS.items() if key in config]


def _blame(network: Network, router: Router, config: Config, said: str) -> str:
    """Turn a daemon's complaint about turnout.yaml into one about the lab."""
    found = re.search(r"turnout\.yaml:(\d+)(?::\d+)?: (.*)", said)
    if not found:
        return f"{network.path}: router {router.name}: {said.strip()}"
    texts = document.origins(config, int(found[1]))
    # One line of turnout.yaml may gather keys from several of the lab's.
    words = re.findall(r"[\w-]+", found[2])
    named = [text for word in words for text in texts if text == word]
    line = f":{(named or texts)[0].line}" if texts else ""
    return f"{network.path}{line}: {found[2]} (router {router.name})"


def check(network: Network, router: Router, config: Config) -> None:
    """Have the daemons judge the file before anything is started."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "turnout.yaml")
        path.write_text(document.dump(config))
        for daemon in daemons(config):
            program = PROGRAMS / daemon
            if not program.exists():
                raise LabError(
                    f"router {router.name} needs {program}, which is not built"
                )
            result = subprocess.run(
                [program, "-n", "-c", path],
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
            if result.returncode:
                raise LabError(_blame(network, router, config, result.stderr))
