# SPDX-License-Identifier: GPL-2.0-or-later
"""ldpd against scripted peers: on-demand mode, and every kind of fault."""

import ctypes
import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
import unittest
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
import ldp_peer as p
from ldp_peer import fec, tlv, word

CLONE_NEWNET = 0x40000000
ROUTER = "10.0.0.1"
PREFIX = "192.0.2.0/24"
PAPER = "advertisement: on-demand, control: ordered, retention: conservative"
ON_DEMAND = 0x80
LOOP, NO_ROUTE, ABORTED, END_OF_LIB = 0xB, 0xD, 0x15, 0x2F
NETWORK = """link set dev lo up
link add name eth0 up type veth peer name eth0 netns {peers}
address add 10.0.0.1/24 dev eth0
address add fe80::1/64 dev eth0 nodad"""
PEERS = """link set dev eth0 up
address add 10.0.0.2/24 dev eth0
address add 10.0.0.3/24 dev eth0
address add 10.0.0.4/24 dev eth0
address add 2001:db8::2/64 dev eth0 nodad"""


def run(*words, text=None):
    return subprocess.run(
        words, input=text, text=True, check=True, capture_output=True
    ).stdout


class Rig(unittest.TestCase):
    """We are three peers on one LAN with ldpd, in a namespace of our own."""

    def start(self, options):
        if os.geteuid():
            self.skipTest("network namespaces need root")
        self.assertEqual(0, ctypes.CDLL(None).unshare(CLONE_NEWNET))
        self.ns = f"ldp-peer-{os.getpid()}"
        run("ip", "netns", "add", self.ns)
        self.addCleanup(run, "ip", "netns", "delete", self.ns)
        self.ip(NETWORK.format(peers=os.getpid()))
        run("ip", "-batch", "-", text=PEERS)
        self.home = self.enterContext(tempfile.TemporaryDirectory())
        conf = Path(self.home, "conf")
        conf.write_text(
            f"router-id: {ROUTER}\ndataplane: none\n"
            f"ldp: {{interfaces: {{eth0}}, hold-time: 600s, {options}}}"
        )
        words = ["ip", "netns", "exec", self.ns, "ldpd", "-c", conf, "-r", self.home]
        self.log = Path(self.home, "log")
        with self.log.open("w") as log:
            self.ldpd = self.enterContext(subprocess.Popen(words, stderr=log))
        self.addCleanup(self.ldpd.terminate)
        self.until(Path(self.home, "ldpd.sock").exists)
        self.until(lambda: "reason" not in self.show("discovery")[0])
        self.up, self.down, self.other = (p.Peer(f"10.0.0.{n}") for n in (2, 3, 4))
        for peer in (self.up, self.down, self.other):
            self.addCleanup(lambda peer=peer: peer.tcp.close())

    def ip(self, lines):
        run("ip", "-n", self.ns, "-batch", "-", text=lines)

    def show(self, view):
        return json.loads(run("ldpctl", "-r", self.home, "-j", "show", view))

    def until(self, condition):
        deadline = time.monotonic() + p.PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def expect_status(self, peer, code):
        message = peer.expect(p.NOTIFICATION)
        self.assertEqual(hex(code), hex(message.number(p.STATUS)))
        return message


class OnDemand(Rig):
    def start(self, options=""):
        super().start(f"{PAPER}, request: {{deny: 0.0.0.0/0}}, {options}")
        for peer in (self.up, self.down, self.other):
            peer.open(ROUTER, flags=ON_DEMAND)
        self.ip(f"route add {PREFIX} via {self.down.address}")
        self.until(lambda: len(self.show("lsps")) == 2)

    def answer(self, peer, label, *more):
        request = peer.expect(p.REQUEST)
        self.assertEqual(p.element(PREFIX), request.tlvs[p.FEC])
        peer.send(
            p.MAPPING,
            fec(PREFIX),
            word(p.LABEL, label),
            word(p.REQUEST_ID, request.id),
            *more,
        )
        return request

    def establish(self):
        asked = self.up.send(p.REQUEST, fec(PREFIX))
        self.assertEqual([], self.up.drain())
        self.answer(self.down, 500)
        mapping = self.up.expect(p.MAPPING)
        self.assertEqual(asked, mapping.number(p.REQUEST_ID))
        return mapping.number(p.LABEL)

    def expect_nothing_left(self):
        for peer in (self.up, self.down, self.other):
            self.assertEqual([], peer.drain())
        (totals,) = self.show("summary")
        for key in ("labels", "upstream", "downstream", "requests"):
            self.assertEqual(0, totals[key], key)

    def test_merge_and_release(self):
        self.start()
        label = self.establish()
        self.other.send(p.REQUEST, fec(PREFIX))
        self.assertEqual(label, self.other.expect(p.MAPPING).number(p.LABEL))
        self.up.send(p.RELEASE, fec(PREFIX), word(p.LABEL, label))
        self.assertEqual([], self.up.drain() + self.down.drain())
        self.other.send(p.RELEASE, fec(PREFIX))
        self.assertEqual(500, self.down.expect(p.RELEASE).number(p.LABEL))
        self.expect_nothing_left()

    def test_withdrawal_travels_upstream(self):
        self.start()
        label = self.establish()
        self.down.send(p.WITHDRAW, fec(PREFIX), word(p.LABEL, 500))
        self.down.expect(p.RELEASE)
        self.assertEqual(label, self.up.expect(p.WITHDRAW).number(p.LABEL))
        self.up.send(p.RELEASE, fec(PREFIX), word(p.LABEL, label))
        self.expect_nothing_left()

    def test_abort_that_crosses_the_mapping(self):
        self.start()
        asked = self.up.send(p.REQUEST, fec(PREFIX))
        self.up.send(p.ABORT, fec(PREFIX), word(p.REQUEST_ID, asked))
        self.assertEqual(
            asked, self.expect_status(self.up, ABORTED).number(p.REQUEST_ID)
        )
        request = self.answer(self.down, 500)
        self.assertEqual(request.id, self.down.expect(p.ABORT).number(p.REQUEST_ID))
        self.down.expect(p.RELEASE)
        self.expect_nothing_left()

    def test_refusals(self):
        self.start()
        self.up.send(p.REQUEST, fec("198.51.100.0/24"))
        self.expect_status(self.up, NO_ROUTE)
        self.down.send(p.REQUEST, fec(PREFIX))
        self.expect_status(self.down, LOOP)
        self.up.send(p.REQUEST, fec(PREFIX))
        request = self.down.expect(p.REQUEST)
        self.down.send(p.NOTIFICATION, p.status(NO_ROUTE, request.id, p.REQUEST))
        self.expect_status(self.up, NO_ROUTE)
        self.expect_nothing_left()

    def test_make_before_break(self):
        self.start("switch-timeout: 60s")
        self.establish()
        self.ip(f"route replace {PREFIX} via {self.other.address}")
        request = self.other.expect(p.REQUEST)
        self.other.send(p.NOTIFICATION, p.status(NO_ROUTE, request.id, p.REQUEST))
        self.assertEqual([], self.other.drain()[1:] + self.down.drain())
        self.assertEqual(500, self.show("lsps")[1]["paths"][0]["out"])
        self.answer(self.other, 600)
        self.assertEqual(500, self.down.expect(p.RELEASE).number(p.LABEL))
        self.assertEqual(600, self.show("lsps")[1]["paths"][0]["out"])
        self.assertEqual([], self.up.drain())

    def test_trail_without_merging_as_tshark_reads_it(self):
        self.start("merge: no, loop-detection: path-vector")
        ours, theirs = socket.inet_aton(ROUTER), socket.inet_aton("10.9.9.9")
        labels = set()
        for label in (500, 501):
            self.up.send(
                p.REQUEST,
                fec(PREFIX),
                tlv(p.HOPS, b"\1"),
                tlv(p.PATH, theirs),
                tlv(0xFE01, b"pass"),
            )
            request = self.answer(self.down, label, tlv(p.HOPS, b"\4"))
            self.assertEqual(
                (b"\2", ours + theirs, b"pass"),
                tuple(request.tlvs[k] for k in (p.HOPS, p.PATH, 0x3E01)),
            )
            labels.add(self.up.expect(p.MAPPING).number(p.LABEL))
        self.assertEqual(2, len(labels))
        for trail in (tlv(p.PATH, theirs + ours), tlv(p.HOPS, b"\x21")):
            self.up.send(p.REQUEST, fec(PREFIX), trail)
            self.expect_status(self.up, LOOP)

        capture = Path(self.home, "capture")
        dump = "".join(f"0 {pdu.hex(' ')}\n" for pdu in self.up.heard)
        run("text2pcap", "-q", "-T", "646,5000", "-", capture, text=dump)
        fields = [
            "_ws.malformed",
            "ldp.msg.tlv.hc.value",
            "ldp.msg.tlv.pv.lsrid",
            "ldp.msg.tlv.sess.advbit",
            "ldp.msg.tlv.status.data",
        ]
        said = run("tshark", "-r", capture, "-Tfields", *(f"-e{f}" for f in fields))
        self.assertEqual(
            ["1", "5", ROUTER, "5", ROUTER, "0x0000000b", "0x0000000b"], said.split()
        )


MAPPING = (fec(PREFIX), word(p.LABEL, 100))
FAULTS = [
    (0x04, 0x3E00, ()),
    (0x06, p.MAPPING, (*MAPPING, tlv(0x3E00, b""))),
    (0x0C, p.MAPPING, (tlv(p.FEC, b"\x7f"), MAPPING[1])),
    (0x0C, p.MAPPING, (tlv(p.FEC, b"\1"), MAPPING[1])),
    (0x16, p.MAPPING, MAPPING[:1]),
    (0x16, p.ABORT, MAPPING[:1]),
    (0x17, p.ADDRESS, (tlv(p.ADDRESSES, b"\0\x09"),)),
    (0x17, p.REQUEST, (tlv(p.FEC, b"\2\0\x09\0"),)),
    (0x2E, p.CAPABILITY, (tlv(0x5FF, b"\x80"),)),
    (p.FATAL | 0x07, p.MAPPING, (MAPPING[0], MAPPING[1][:-1])),
    (p.FATAL | 0x07, p.MAPPING, (MAPPING[0], tlv(p.LABEL, b"\0"))),
    (p.FATAL | 0x08, p.MAPPING, (tlv(p.FEC, b"\2\0\1\x21" + bytes(5)), MAPPING[1])),
    (p.FATAL | 0x08, p.MAPPING, (MAPPING[0], word(p.LABEL, 1 << 20))),
    (p.FATAL | 0x08, p.ADDRESS, (tlv(p.ADDRESSES, b"\0\1\1"),)),
]


class Faults(Rig):
    def test_each_gets_its_notification(self):
        self.start(PAPER)
        peer = self.up
        peer.open(ROUTER, flags=ON_DEMAND)
        for code, kind, tlvs in FAULTS:
            peer.send(kind, *tlvs)
            self.expect_status(peer, code)
            if code & p.FATAL:
                self.assertIsNone(peer.receive())
                peer.open(ROUTER, flags=ON_DEMAND)
        keepalive = peer.pdu(peer.message(p.KEEPALIVE))
        for code, at, byte in (
            (1, 7, 9),
            (2, 1, 2),
            (3, 2, 0x20),
            (3, 3, 5),
            (5, 13, 9),
        ):
            peer.tcp.sendall(keepalive[:at] + bytes([byte]) + keepalive[at + 1 :])
            self.expect_status(peer, p.FATAL | code)
            self.assertIsNone(peer.receive())
            peer.open(ROUTER, flags=ON_DEMAND)

    def test_no_session_without_a_hello(self):
        self.start(PAPER)
        self.up.dial(ROUTER)
        self.up.offer(ROUTER, flags=ON_DEMAND)
        self.other.open(ROUTER, flags=ON_DEMAND)
        self.assertEqual(1, len(self.show("neighbors")))
        self.up.tcp.setblocking(False)
        with suppress(BlockingIOError, ConnectionError):
            self.assertEqual(b"", self.up.tcp.recv(1))

    def test_bad_terms(self):
        self.start(f"{PAPER}, merge: no")
        for code, receiver, more, terms in (
            (p.FATAL | 0x10, "10.9.9.9", (), {"flags": ON_DEMAND}),
            (p.FATAL | 0x11, ROUTER, (), {"flags": 0}),
            (p.FATAL | 0x13, ROUTER, (tlv(0x501, bytes(4)),), {"flags": ON_DEMAND}),
            (p.FATAL | 0x18, ROUTER, (), {"flags": ON_DEMAND, "keepalive": 0}),
            (0x2E, ROUTER, (tlv(0x5FF, b"\x80"),), {"flags": ON_DEMAND}),
        ):
            self.up.connect(ROUTER)
            self.up.offer(receiver, *more, **terms)
            self.expect_status(self.up, code)
            self.assertIsNone(self.up.receive())
        self.up.connect(ROUTER)
        self.up.offer(ROUTER, flags=ON_DEMAND, keepalive=1)
        self.up.expect(p.INIT)
        self.expect_status(self.up, p.FATAL | 0x14)

    def test_capabilities_and_wildcards(self):
        self.start("")
        peer, all_ipv4 = self.up, tlv(p.FEC, b"\5\2\2\0\1")
        peer.open(ROUTER, tlv(0x8603, b"\x80"), tlv(0x85FF, b"\x80"), flags=0)
        peer.expect(p.MAPPING)
        self.expect_status(peer, END_OF_LIB)
        peer.send(p.NOTIFICATION, p.status(END_OF_LIB), all_ipv4)
        peer.send(p.NOTIFICATION, p.status(0x3F00))
        peer.send(p.U_BIT | 0x3E00)
        self.assertEqual([], peer.drain())
        self.assertTrue(self.show("discovery")[0]["synchronised"])
        peer.send(p.REQUEST, all_ipv4)
        peer.expect(p.MAPPING)
        self.expect_status(peer, END_OF_LIB)
        for wildcard in (all_ipv4, tlv(p.FEC, b"\1")):
            peer.send(
                p.MAPPING,
                tlv(p.FEC, p.element(PREFIX) + p.element("10.7.0.0/16")),
                MAPPING[1],
            )
            peer.drain()
            self.assertEqual(2, self.show("summary")[0]["downstream"])
            peer.send(p.WITHDRAW, wildcard)
            self.assertEqual(wildcard[4:], peer.expect(p.RELEASE).tlvs[p.FEC])
            self.assertEqual(0, self.show("summary")[0]["downstream"])

    def test_end_of_lib_is_for_one_family(self):
        self.start("sync-delay: 600s")
        self.up.open(ROUTER, flags=0)
        for family, done in ((b"\2", False), (b"\1", True)):
            everything = tlv(p.FEC, b"\5\2\2\0" + family)
            self.up.send(p.NOTIFICATION, p.status(END_OF_LIB), everything)
            self.up.drain()
            self.assertEqual(done, self.show("neighbors")[0].get("synchronised", False))

    def test_pseudowire_requests_and_groups(self):
        def pwid(*info):
            body = b"".join(info)
            return tlv(p.FEC, struct.pack("!BHBI", 0x80, 0x8005, len(body), 7) + body)

        self.start("pseudowires: {pw0: {peer: 10.0.0.2, id: 9}}")
        peer, nine, mtu = self.up, b"\0\0\0\x09", b"\1\4\5\xdc"
        peer.open(ROUTER, flags=0)
        peer.expect(p.MAPPING)
        peer.expect(p.MAPPING)
        asked = peer.send(p.REQUEST, pwid(nine))
        self.assertEqual(asked, peer.expect(p.MAPPING).number(p.REQUEST_ID))
        for label in (100, 101):
            peer.send(p.MAPPING, pwid(nine, mtu), word(p.LABEL, label), word(0x896A, 0))
        release = peer.expect(p.RELEASE)
        self.assertEqual(100, release.number(p.LABEL))
        self.assertEqual(pwid(nine)[4:], release.tlvs[p.FEC])
        peer.send(p.NOTIFICATION, p.status(0x28), word(0x896A, 6), pwid())
        self.until(lambda: self.show("pseudowires")[0]["remote-status"] == 6)
        peer.send(p.WITHDRAW, pwid(nine), word(p.LABEL, 101), p.status(0x25))
        peer.expect(p.RELEASE)
        peer.send(p.MAPPING, pwid(nine, mtu), word(p.LABEL, 102), word(0x896A, 0))
        peer.send(p.WITHDRAW, pwid())
        peer.expect(p.RELEASE)
        self.assertNotIn("remote-label", self.show("pseudowires")[0])

    def test_ipv6_hello_from_a_global_address(self):
        self.start('ipv6-transport-address: "2001:db8::1"')
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as udp:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
            udp.bind(("2001:db8::2", 0))
            group = ("ff02::2", p.PORT, 0, socket.if_nametoindex("eth0"))
            self.until(
                lambda: "ff00::/8" in run("ip", "-6", "route", "show", "table", "local")
            )
            self.until(
                lambda: (
                    udp.sendto(self.up.hello(), group)
                    and self.show("discovery")[0]["refused"]
                )
            )
        self.assertIn("link-local source", self.show("discovery")[0]["reason"])
        self.assertEqual([], self.show("neighbors"))

    def test_gtsm_drops_what_comes_from_afar(self):
        self.start("gtsm: yes")
        self.up.hello_flags = 0x2000
        self.up.open(ROUTER, flags=0)
        self.up.tcp.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 254)
        self.up.send(p.MAPPING, *MAPPING)
        drops = ("ip", "netns", "exec", self.ns, "nstat", "-as", "TcpExtTCPMinTTLDrop")
        self.until(lambda: "TTL" in run(*drops))
        self.assertEqual(0, self.show("summary")[0]["downstream"])

    def test_a_flood_is_bounded_and_stalls_nobody(self):
        self.start("max-bindings: 1000")
        for peer in (self.up, self.other):
            peer.open(ROUTER, flags=0)
        for high in range(200):
            elements = (
                struct.pack("!BHB4B", 2, 1, 32, 11, 0, high, low) for low in range(100)
            )
            self.up.tcp.sendall(
                self.up.pdu(
                    b"".join(
                        self.up.message(p.MAPPING, tlv(p.FEC, e), MAPPING[1])
                        for e in elements
                    )
                )
            )
        self.other.drain()
        self.assertEqual(19000, sum(m.kind == p.RELEASE for m in self.up.drain()))
        self.assertEqual(1001, self.show("summary")[0]["fecs"])
        self.assertEqual(1, self.log.read_text().count("reached 'max-bindings'"))


class Captures(unittest.TestCase):
    def test_every_message_decodes_as_in_tshark(self):
        if "TURNOUT_CORPUS" not in os.environ:
            self.skipTest("TURNOUT_CORPUS is not set")
        captures = list(Path(os.environ["TURNOUT_CORPUS"], "captures/ldp").iterdir())
        self.assertTrue(captures)
        fields = ["ldp.msg.id", "ldp.msg.tlv.generic.label", "ldp.msg.tlv.fec.pfval"]
        for capture in captures:
            said = run(
                "tshark",
                "-r",
                capture,
                "-Yldp",
                "-Tfields",
                *(f"-e{f}" for f in fields),
            )
            columns = zip(
                *(line.split("\t") for line in said.splitlines()), strict=True
            )
            ids, labels, prefixes = (
                " ".join(c).replace(",", " ").split() for c in columns
            )
            lines = map(json.loads, run("tectl", "-j", "decode", capture).splitlines())
            ours = [line for line in lines if line["protocol"] == "ldp"]
            self.assertEqual(
                [int(i, 16) for i in ids], [m.get("id") for m in ours], capture
            )
            self.assertEqual(labels, [str(m["label"]) for m in ours if "label" in m])
            self.assertEqual(
                prefixes,
                [f.split("/")[0] for m in ours for f in m.get("fecs", []) if "/" in f],
            )
