# SPDX-License-Identifier: GPL-2.0-or-later
"""The limits of a control socket, on lsrd's: every daemon has the same code."""

import json
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

STATUS = b'{"command": "status"}'
SUBSCRIBE = b'{"command": "status", "subscribe": true}\n'


class Limits(unittest.TestCase):
    def setUp(self):
        home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (home / "conf").write_text("dataplane: none")
        words = ["lsrd", "-c", home / "conf", "-r", home]
        lsrd = self.enterContext(subprocess.Popen(words, stderr=subprocess.PIPE))
        self.addCleanup(lsrd.terminate)
        self.assertTrue(any(b"started" in line for line in lsrd.stderr))
        self.path = str(home / "lsrd.sock")

    def connect(self):
        client = self.enterContext(socket.socket(socket.AF_UNIX))
        client.connect(self.path)
        client.settimeout(30)
        return client

    def ask(self, request, client=None):
        client = client or self.connect()
        client.sendall(request)
        with client.makefile() as answers:
            return json.loads(answers.readline())

    def test_bytes_of_a_request(self):
        self.assertIn("result", self.ask(STATUS.ljust(65535) + b"\n"))
        reload = b'{"command": "reload"}'.ljust(65536) + b"\n"
        self.assertIn("longer than 65536 bytes", self.ask(reload)["error"])
        self.assertEqual(0, self.ask(STATUS + b"\n")["result"]["reloads"])

    def test_connections(self):
        clients = [self.connect() for _ in range(65)]
        self.assertEqual(b"", clients[0].recv(1))
        for client in clients[1:]:
            self.assertIn("result", self.ask(STATUS + b"\n", client))

    def test_subscribers(self):
        clients = [self.connect() for _ in range(16)]
        for client in clients:
            self.assertIn("result", self.ask(SUBSCRIBE, client))
        self.assertEqual(
            "there are 16 subscribers already", self.ask(SUBSCRIBE)["error"]
        )
        idle = [self.connect() for _ in range(65)]
        self.assertEqual(b"", idle[0].recv(1))
        self.assertIn("error", self.ask(SUBSCRIBE))
        clients[0].close()
        deadline = time.monotonic() + 30
        while "error" in self.ask(SUBSCRIBE):
            self.assertLess(time.monotonic(), deadline)
