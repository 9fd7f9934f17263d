# SPDX-License-Identifier: GPL-2.0-or-later
"""Leave Abilene running under the G-TOP broker, with a trunk and the web console."""

import argparse
import secrets
import socket
import tempfile
from pathlib import Path
from typing import Any

import yaml

from . import LabError
from .demo import EAST, LAB_FILE, WEST
from .running import Lab
from .stage import bold, say, until

HOST = "denver"
CUT = "denver kansas-city"
PROVISION = [
    f"trunk add coast from {WEST} to {EAST} bandwidth 4G",
    "trunk add gulf from los-angeles to atlanta bandwidth 2G",
    "service add acme trunk coast from-port uni0 to-port uni0",
]


def _lab(port: int, token: str) -> dict[str, Any]:
    lab: dict[str, Any] = yaml.safe_load(LAB_FILE.read_text())
    tokens = {"demo": {"token": token, "role": "administrator"}}
    for link in lab["links"]:
        link["te-metric"] = link["metric"]
    for node in lab["nodes"]:
        node["customers"] = 2
        if node["name"] == HOST:
            # An emulator that shares its CPUs stalls for tenths of a second.
            timers = {"interval": "1s", "wait-to-restore": "5s"}
            web = {"port": port, "tokens": tokens}
            node["config"] = {"broker": {**timers, "web": web}}
    return lab | {"routing": "none", "lsps": "none", "broker": HOST}


def _furnish(lab: Lab, port: int) -> None:
    def broker(words: str) -> str:
        return lab.run(HOST, "tectl", "broker", *words.split())

    whole = f"links-up {len(lab.network.links)} "
    until(lambda: whole in broker("status"), "the broker has not found every link")
    for words in PROVISION:
        say(f"tectl broker {words}")
        broker(words)
    # Something for the charts to show, for as long as the lab is up.
    far = f"172.16.0.{lab.network.router(EAST).number}"
    pings = [f"ping -q -i 0.2 -s 1300 -Q {tos} {far}" for tos in ("0", "0xb8")]
    script = "".join(f"setsid {ping} </dev/null >/dev/null 2>&1 & " for ping in pings)
    lab.run(WEST, "sh", "-c", script)
    lab.machine.expose(HOST, port)


def main() -> int:
    parser = argparse.ArgumentParser(prog="demo-web", description=__doc__)
    parser.add_argument("--name", default="abilene", help="of the lab")
    parser.add_argument("--port", type=int, default=8189, help="on 127.0.0.1")
    args = parser.parse_args()
    try:
        socket.create_server(("127.0.0.1", args.port)).close()
    except (OSError, OverflowError):
        raise LabError(f"port {args.port} is not free; see --port") from None

    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, LAB_FILE.name)
        path.write_text(yaml.safe_dump(_lab(args.port, token), sort_keys=False))
        lab = Lab.up(path, args.name, [], say)
    try:
        _furnish(lab, args.port)
    except BaseException:
        lab.down()
        raise
    print(bold(f"\nThe console: http://127.0.0.1:{args.port}/#token={token}"))
    print(f"Choose the trunk coast there, and then: scripts/telab cut {CUT}")
    print(f"Afterwards: scripts/telab mend {CUT}; scripts/telab down")
    return 0
