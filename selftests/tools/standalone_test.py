# SPDX-License-Identifier: GPL-2.0-or-later
"""lsrd with "dataplane: xdp", on this machine's own kernel.

The test moves into a namespace, and plays the peers of a router in another:

    ethN 10.0.N.2 ==veth== 10.0.N.1 ethN
"""

import array
import ctypes
import fcntl
import json
import os
import select
import socket
import struct
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

CLONE_NEWNET = 0x40000000
SIOCETHTOOL, ETHTOOL_SGRO = 0x8946, 0x2C
MPLS = 0x8847
PORTS = 3
HEAD = "dataplane: xdp\nports: {eth0: , eth1: , eth2: }\nstatic-lsps:\n"
ONE, TWO = "via: 10.0.1.2, port: eth1", "via: 10.0.2.2, port: eth2"
SWAP = f"{{in: 100, out: [200], {ONE}}}"


def mac(n, host):
    return bytes([2, 0, 0, 0, n, host])


def stack(*labels, ttl, payload=bytes(60)):
    entries = [label << 12 | 5 << 9 | ttl for label in labels]
    entries[-1] |= 0x100
    return struct.pack(f"!{len(entries)}I", *entries) + payload


def run(*command, text=None):
    return subprocess.run(
        command, input=text, capture_output=True, text=True, check=True, timeout=30
    ).stdout


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "still false"
        time.sleep(0.02)


class Files(unittest.TestCase):
    def test_what_the_mode_lacks_is_refused(self):
        for daemon, text, said in (
            ("lsrd", f"- {{prefix: 192.0.2.0/24, {ONE}}}", ":4: static-lsps.prefix"),
            ("lsrd", f"- {{in: 16, class: ef, {ONE}}}", ":4: static-lsps.class"),
            ("lsrd", f"- {{in: 16, out: {[99] * 9}, {ONE}}}", "at most 8 labels"),
            ("lsrd", "meters: {gold: {cir: 1M}}", "meters needs 'dataplane: kernel'"),
            (
                "lsrd",
                "admission: {profiles: {a: {destination: '::', class: ef, rate: 1M}}}",
                "profiles needs 'dataplane: kernel'",
            ),
            ("ldpd", "router-id: 10.0.0.1\nldp: {}", "ldp needs 'dataplane: kernel'"),
        ):
            with tempfile.NamedTemporaryFile("w") as file:
                print(HEAD + text, file=file, flush=True)
                with self.assertRaises(subprocess.CalledProcessError) as caught:
                    run(daemon, "-n", "-c", file.name)
                self.assertIn(said, caught.exception.stderr)


@unittest.skipIf(os.geteuid(), "XDP needs root")
class Router(unittest.TestCase):
    def setUp(self):
        self.assertEqual(0, ctypes.CDLL(None).unshare(CLONE_NEWNET))
        self.netns = f"standalone-{os.getpid()}"
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        run("ip", "netns", "add", self.netns)
        self.addCleanup(run, "ip", "netns", "delete", self.netns)
        self.sockets = {}
        for n in range(PORTS):
            self.link(n)

    def ip(self, *words):
        return run("ip", "-n", self.netns, *words)

    def link(self, n):
        name = f"eth{n}"
        near = f"name {name} address {mac(n, 2).hex(':')} up"
        far = f"name {name} address {mac(n, 1).hex(':')} netns {self.netns}"
        run("ip", *f"link add {near} type veth peer {far}".split())
        run("ip", "address", "add", f"10.0.{n}.2/24", "dev", name)
        peer = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.sockets[n] = self.enterContext(peer)
        peer.bind((name, MPLS))
        # Only then does a veth take what XDP sends it.
        gro = array.array("I", [ETHTOOL_SGRO, 1])
        request = struct.pack("16sP16x", name.encode(), gro.buffer_info()[0])
        fcntl.ioctl(peer, SIOCETHTOOL, request)
        self.ip("address", "add", f"10.0.{n}.1/24", "dev", name)
        self.ip("link", "set", "dev", name, "up")

    def write(self, *lsps):
        (self.home / "conf").write_text(HEAD + "".join(f"- {x}\n" for x in lsps))

    def start(self):
        lsrd = ["lsrd", "-c", self.home / "conf", "-r", self.home]
        with open(self.home / "log", "w") as log:
            self.lsrd = subprocess.Popen(
                ["ip", "netns", "exec", self.netns, *lsrd], stderr=log
            )
        self.addCleanup(self.stop, self.lsrd)
        wait_for(lambda: "started" in (self.home / "log").read_text())
        wait_for(lambda: all(x["state"] == "up" for x in self.show("nexthops")))

    def stop(self, lsrd):
        if lsrd.poll() is None:
            lsrd.terminate()
            self.assertEqual(0, lsrd.wait(30), (self.home / "log").read_text())

    def tectl(self, *words):
        return run("ip", "netns", "exec", self.netns, "tectl", "-r", self.home, *words)

    def show(self, *words):
        return json.loads(self.tectl("-j", "show", *words))

    def send(self, labels):
        self.sockets[0].send(mac(0, 1) + mac(0, 2) + struct.pack("!H", MPLS) + labels)

    def switched(self, *labels, payload=bytes(60)):
        """The port by which the packet leaves and its labels, or None."""
        self.send(stack(*labels, ttl=64, payload=payload))
        ready = select.select(list(self.sockets.values()), [], [], 0.3)[0]
        for n, peer in self.sockets.items():
            if peer in ready and not peer.getsockopt(
                socket.SOL_SOCKET, socket.SO_ERROR
            ):
                frame = peer.recv(2000)
                self.assertEqual(mac(n, 2) + mac(n, 1), frame[:12])
                return n, frame[14:]
        return None

    def test_labels_are_switched_and_counted(self):
        self.write(
            SWAP,
            f"{{in: 101, out: [7000, 201], {TWO}}}",
            "{in: 102}",
            f"{{in: 103, paths: [{{out: [31], {ONE}}}, {{out: [32], {TWO}}}]}}",
        )
        self.start()
        self.assertEqual((1, stack(200, ttl=63)), self.switched(100))
        self.assertEqual((2, stack(7000, 201, ttl=63)), self.switched(101))
        self.assertEqual((1, stack(200, ttl=63)), self.switched(102, 100))
        self.assertIsNone(self.switched(99))
        ways = [self.switched(103, flow)[0] for flow in range(1000, 1040)]
        self.assertEqual({1, 2}, set(ways))

        self.assertEqual([2, 1, 1, 40], [x["packets"] for x in self.show("labels")])
        self.assertEqual(43, self.show("fastpath", "eth0")[0]["rx-packets"])
        self.assertEqual(1 + ways.count(2), self.show("port", "eth2")[0]["tx-packets"])
        self.assertRegex(self.tectl("show", "label", "100"), r"200 +eth1 +10.0.1.2 +up")

    def test_a_group_takes_what_only_the_module_would_hash_in_full(self):
        self.write(f"{{in: 100, paths: [{{out: [31], {ONE}}}, {{out: [32], {TWO}}}]}}")
        self.start()
        ipv6 = struct.pack("!IHBB", 6 << 28, 16, socket.IPPROTO_FRAGMENT, 64)
        self.assertIsNotNone(self.switched(100, payload=ipv6 + bytes(48)))
        self.assertIsNotNone(self.switched(100, *range(1000, 1009)))

    def test_carriers_neighbours_and_devices_are_followed(self):
        self.write(f"{{in: 100, out: [200], {ONE}, bypass: {{out: [900], {TWO}}}}}")
        self.start()
        self.ip("neighbour", "flush", "dev", "eth1")
        wait_for(
            lambda: "10.0.1.2 lladdr" in self.ip("neighbour", "show", "dev", "eth1")
        )
        run("ip", "link", "set", "dev", "eth1", "down")
        wait_for(lambda: self.switched(100) == (2, stack(900, 200, ttl=63)))
        self.assertEqual("backup", self.show("protections")[0]["active"])
        run("ip", "link", "delete", "dev", "eth1")
        wait_for(lambda: len(self.show("ports")) == PORTS - 1)
        self.link(1)
        wait_for(lambda: self.switched(100) == (1, stack(200, ttl=63)))

    def test_reloads_and_restarts_lose_nothing(self):
        done, sent, received = threading.Event(), [0], [0]

        def pour():
            while not done.wait(0.001):
                self.send(stack(100, ttl=64))
                sent[0] += 1
                if select.select([self.sockets[1]], [], [], 2)[0]:
                    received[0] += len(self.sockets[1].recv(2000)) > 0

        self.write(SWAP)
        self.start()
        thread = threading.Thread(target=pour)
        thread.start()
        try:
            self.write(SWAP, f"{{in: 99, out: [201], {TWO}}}")
            self.tectl("reload")
            before = received[0]
            self.assertLessEqual(before, self.show("label", "100")[0]["packets"])
            self.lsrd.kill()
            self.lsrd.wait()
            self.start()
        finally:
            done.set()
            thread.join()
        self.assertEqual(sent, received)
        self.assertLess(before, sent[0])

        (self.home / "conf").write_text("dataplane: none\n")
        self.tectl("reload")
        self.assertNotIn("xdp", self.ip("link", "show"))
