# SPDX-License-Identifier: GPL-2.0-or-later
"""The family as the kernel's own ynl client sees it, knowing only the spec."""

import ctypes
import errno
import os
import socket
import subprocess
import sys
import unittest
from pathlib import Path

import yaml

sys.path.insert(0, f"{os.environ['TURNOUT_LINUX']}/tools/net/ynl")
from lib import NlError, YnlFamily

SPEC = Path(__file__).parents[2] / "Documentation/netlink/specs/mpls_te.yaml"
CLONE_NEWNET = 0x40000000

# The parser that ynl asks for takes seconds in an emulator.
yaml.SafeLoader = yaml.CSafeLoader


class Ynl(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        if ctypes.CDLL(None).unshare(CLONE_NEWNET):
            raise OSError("cannot make a namespace")
        subprocess.run(["ip", "link", "add", "eth0", "type", "veth"], check=True)
        cls.port = socket.if_nametoindex("eth0")
        # The linter checks the spec against its schema, which is slow here.
        cls.ynl = YnlFamily(str(SPEC), schema="")
        # ynl cannot take events and replies on one socket.
        cls.events = YnlFamily(str(SPEC), schema="")
        cls.events.ntf_subscribe("config")

    def assert_holds(self, wanted, got):
        self.assertEqual(wanted, {key: got.get(key) for key in wanted})

    def assert_event(self, name, wanted):
        self.events.check_ntf()
        event = self.events.async_msg_queue.pop(0)
        self.assertEqual(name, event["name"])
        self.assert_holds(wanted, event["msg"])

    def test_every_operation_of_every_object(self):
        objects = {
            "port": {"ifindex": self.port, "output-only": True},
            "nexthop": {
                "id": 1,
                "out": [300, 301],
                "port": self.port,
                "via4": "10.0.0.2",
                "ttl": "pipe",
                "entropy": True,
            },
            "group": {"id": 2, "members": [{"nexthop": 1, "weight": 3}]},
            "label": {"in": 100, "out": [200], "nexthop": 2},
            "range": {"owner": "ldp", "first": 100, "last": 199},
        }
        keys = {kind: dict([*given.items()][:1]) for kind, given in objects.items()}
        for kind, given in objects.items():
            given["owner"] = "ldp"
            # ynl prints an address as text, but takes only a number.
            request = given | ({"via4": 0x0A000002} if "via4" in given else {})
            for change in ("add", "set"):
                self.ynl.do(f"{kind}-{change}", request)
                self.assert_event(f"{kind}-ntf", given)
            self.assert_holds(given, self.ynl.do(f"{kind}-get", keys[kind]))
            (row,) = self.ynl.dump(f"{kind}-get", {"owner": "ldp"})
            self.assert_holds(given, row)

        summary = self.ynl.do("summary-get", {})
        self.assert_holds({"ports": 1, "nexthops": 2, "labels": 1}, summary)
        self.assertEqual("port-down", self.ynl.do("group-get", {"id": 2})["state"])
        self.assertEqual(101, self.ynl.do("label-add", {"owner": "ldp"})["in"])
        self.assert_event("label-ntf", {"in": 101})
        for kind in reversed(objects):
            self.ynl.do(f"{kind}-del", keys[kind])
            self.assert_event(f"{kind}-del-ntf", keys[kind])

    def test_every_drop_reason_has_a_counter(self):
        rows = self.ynl.dump("drops-get", {})
        reasons = list(self.ynl.consts["drop"].entries)
        self.assertEqual([{"reason": r, "packets": 0} for r in reasons], rows)

    def test_a_refusal_names_the_attribute(self):
        for request, code, extack in (
            ({"in": 1 << 20, "owner": "user"}, errno.ERANGE, {"bad-attr": ".in"}),
            ({"in": 16}, errno.EINVAL, {"miss-type": "owner"}),
        ):
            with self.assertRaises(NlError) as refusal:
                self.ynl.do("label-add", request)
            self.assertEqual(code, refusal.exception.error)
            self.assert_holds(extack, refusal.exception.nl_msg.extack)
