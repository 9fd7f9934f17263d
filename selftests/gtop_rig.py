# SPDX-License-Identifier: GPL-2.0-or-later
"""What the broker's tests share: a sanitised broker over simulated nodes.

a ---- b ---- c      The metrics make a-b-c the working path from a to c,
| \\          /|      a-d-c the backup and a-e-f-c the third choice.
|  `-- d ---' |
`-- e ---- f -'
"""

import subprocess
import sys
import tempfile
import time
import unittest
from contextlib import ExitStack
from pathlib import Path

TESTS = Path(__file__).resolve().parent
BUILD = TESTS.parent / "build"
sys.path.insert(0, str(TESTS.parent / "scripts"))

from benchmarks.lib import gtop  # noqa: E402

A, B, C, D, E, F = range(6)
NAMES = [{"name": name} for name in "abcdef"]
CABLES = [(A, B, 10), (B, C, 10), (A, D, 20), (D, C, 20)]
CABLES += [(A, E, 20), (E, F, 20), (F, C, 20)]
CAPACITY = 100_000_000
Refusal = gtop.LabError
ADMIN, VIEWER = "token-of-an-administrator", "token-of-a-viewer"


def web(**keys):
    """A "web" section."""
    tokens = {
        "ada": {"token": ADMIN, "role": "administrator"},
        "guest": {"token": VIEWER},
    }
    return {"port": gtop.free_port(), "tokens": tokens, **keys}


def build():
    """The runner builds neither."""
    programs = [BUILD / "selftests/bench/gtop_nodes", "usr-san"]
    subprocess.run(
        ["flock", TESTS / "Makefile", "make", "-sC", TESTS, *programs],
        stdout=subprocess.DEVNULL,
        check=True,
    )


class Rig(unittest.TestCase):
    def setUp(self):
        self.stack = self.enterContext(ExitStack())

    def make_broker(self, **keys):
        keys = {key.replace("_", "-"): value for key, value in keys.items()}
        broker = gtop.Broker(self.stack, keys, BUILD / "san/bin/gtop-broker")
        self.addCleanup(broker.stop)
        broker.start()
        return broker

    def start(self, inventories=None, others=(), **keys):
        self.broker = self.make_broker(**keys)
        self.inventories = inventories or gtop.network(NAMES, CABLES, CAPACITY)
        self.nodes = gtop.Nodes(self.stack, self.inventories, [self.broker, *others])
        self.nodes.do("start")
        self.online()

    def directory(self):
        return Path(self.stack.enter_context(tempfile.TemporaryDirectory()))

    def issue(self, *options):
        path = self.directory() / "certificate"
        words = "openssl req -x509 -noenc -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        files = ["-out", path, "-keyout", f"{path}.key"]
        subprocess.run(
            [*words.split(), *files, *options], capture_output=True, check=True
        )
        return str(path)

    def authority(self):
        return self.issue("-subj", "/CN=authority")

    def certificate(self, address, authority):
        """A "tls" section."""
        path = self.issue(
            *("-subj", "/CN=router", "-addext", f"subjectAltName=IP:{address}"),
            *("-CA", authority, "-CAkey", f"{authority}.key"),
        )
        return {"certificate": path, "key": f"{path}.key", "ca": authority}

    def call(self, operation, **arguments):
        keys = {key.strip("_").replace("_", "-"): v for key, v in arguments.items()}
        return self.broker.call(operation, keys)

    def until(self, expected, measure, seconds=30):
        deadline = time.monotonic() + seconds
        while (found := measure()) != expected:
            self.assertLess(time.monotonic(), deadline, f"{found} is not {expected}")
            time.sleep(0.01)

    def online(self, count=None):
        count = self.nodes.count if count is None else count
        self.until(count, lambda: self.call("getStatus")["nodes-online"])

    def add(self, name="t", **keys):
        keys = {"from_": "a", "to": "c", "bandwidth": "10M", **keys}
        return self.call("addTrunk", name=name, **keys)

    def serve(self, name="s", port="uni0"):
        return self.call(
            "addService", name=name, trunk="t", from_port=port, to_port=port
        )

    def trunks(self):
        """Each as "NAME STATE ACTIVE WORKING BACKUP", a letter to a hop."""
        return [
            " ".join(
                [trunk["name"], trunk["state"], trunk.get("active", "-")]
                + [
                    "".join(hop["name"] for hop in trunk[path]["hops"])
                    for path in ("working", "backup")
                    if path in trunk
                ]
            )
            for trunk in self.call("listTrunks")
        ]

    def counts(self):
        status = self.call("getStatus")
        return [status[key] for key in ("trunks", "services", "unsettled")]

    def held(self):
        """The names of what each node holds."""
        return {
            letter: "".join(sorted(lsp["name"] for lsp in lsps))
            for letter, lsps in zip("abcdef", self.nodes.do("holdings"), strict=False)
            if lsps
        }

    def events(self):
        return [event["text"] for event in self.call("listEvents", limit=1000)]

    def tectl(self, words):
        return subprocess.run(
            [BUILD / "san/bin/tectl", "-r", self.broker.home, "broker", *words.split()],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        ).stdout
