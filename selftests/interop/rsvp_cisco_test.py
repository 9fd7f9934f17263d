# SPDX-License-Identifier: GPL-2.0-or-later
"""rsvpd in the place of each Cisco router of the captures, as tshark reads both.

Where a capture lacks the link on the router's other side, the message for that
side is derived from the one that was captured.
"""

import ctypes
import hmac
import json
import os
import socket
import struct
import subprocess
import tempfile
import time
import unittest
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

CAPTURES = Path(os.environ.get("TURNOUT_CORPUS", "/none"), "captures/rsvp")
CLONE_NEWNET = 0x40000000
PATIENCE = 20
MAC = "02:00:00:00:00:01"
ETHERNET = bytes.fromhex("020000000001 020000000002 0800")
PATH, RESV, PATH_ERR, RESV_ERR, PATH_TEAR, RESV_TEAR, RESV_CONF = range(1, 8)
CHALLENGE, RESPONSE = 25, 26
NEWS = range(PATH_ERR, RESV_CONF + 1)
HOP, FILTER, SENDER, ADSPEC, LABEL, ROUTE, RECORD = 3, 10, 11, 13, 16, 20, 21
INTEGRITY, TIME_VALUES, MESSAGE_ID, COOKIE = 4, 5, 23, 64
AS_CISCO = "refresh-reduction: false, restart-time: 0, explicit-null: true"
OF_IP = ("ip.src", "ip.dst", "ip.ttl", "ip.opt.ra")
# A Path's handle means something only to its sender; a Resv must return it.
HANDLE = "rsvp.hop.logical_interface"


def run(*words, text=None):
    return subprocess.run(
        words, input=text, text=True, check=True, capture_output=True
    ).stdout


def address(text):
    return socket.inet_aton(text)


def steps(*hops):
    return b"".join(b"\1\10" + address(hop) + b"\40\0" for hop in hops)


@dataclass
class Packet:
    src: str
    dst: str
    ttl: int
    options: bytes
    rsvp: bytes

    @classmethod
    def of(cls, frame):
        """None unless the frame holds RSVP."""
        ip = frame[14:]
        if frame[12:14] != ETHERNET[12:] or ip[9] != socket.IPPROTO_RSVP:
            return None
        ends = map(socket.inet_ntoa, (ip[12:16], ip[16:20]))
        start, end = ip[0] % 16 * 4, int.from_bytes(ip[2:4], "big")
        return cls(*ends, ip[8], ip[20:start], ip[start:end])

    def frame(self):
        size = 20 + len(self.options)
        fixed = (0x40 + size // 4, size + len(self.rsvp), self.ttl, socket.IPPROTO_RSVP)
        ip = struct.pack("!BxH4xBB2x", *fixed)
        ip += address(self.src) + address(self.dst) + self.options
        checksum = struct.pack("!H", -int.from_bytes(ip, "big") % 0xFFFF)
        return ETHERNET + ip[:10] + checksum + ip[12:] + self.rsvp


@cache
def packets_of(file):
    words = ["tcpdump", "-Z", "root", "-r", file, "-w", "-"]
    rest = subprocess.run(words, check=True, capture_output=True).stdout[24:]
    packets = []
    while rest:
        end = 16 + struct.unpack_from("I", rest, 8)[0]
        packets.append(Packet.of(rest[16:end]))
        rest = rest[end:]
    return packets


def captured(name, frame=1):
    return packets_of(CAPTURES / f"{name}.pcap")[frame - 1]


def iosv(frame):
    return captured("cisco-iosv-te-frr-isis-bfd", frame)


def objects(packet):
    rest = packet.rsvp[8:]
    while rest:
        length, number, kind = struct.unpack("!HBB", rest[:4])
        yield number, kind, rest[4:length]
        rest = rest[length:]


def body(packet, number):
    return next(found for n, _, found in objects(packet) if n == number)


def derived(packet, changes, **ip):
    """A copy with other bodies for some objects, and other IP fields."""
    parts = [(n, kind, changes.get(n, old)) for n, kind, old in objects(packet)]
    return assembled(replace(packet, **ip), kind_of(packet), parts)


def assembled(packet, kind, parts):
    data = b"".join(struct.pack("!HBB", 4 + len(b), n, k) + b for n, k, b in parts)
    header = struct.pack("!BBHBxH", 0x10, kind, 0, packet.ttl, 8 + len(data))
    return replace(packet, rsvp=header + data)


def signed(packet, head, secret):
    """With an INTEGRITY object that has these flags, key ID and sequence number."""
    rest = [part for part in objects(packet) if part[0] != INTEGRITY]
    blank = assembled(
        packet, kind_of(packet), [(INTEGRITY, 1, head + bytes(16)), *rest]
    )
    return derived(blank, {INTEGRITY: head + hmac.digest(secret, blank.rsvp, "md5")})


def kind_of(packet):
    return packet.rsvp[1]


def a_hop_earlier(path, hop, *route):
    """The Path as the router that sent it must have got it."""
    adspec = bytearray(body(path, ADSPEC))
    adspec[15] -= 1
    changes = {HOP: address(hop) + bytes(4), ADSPEC: bytes(adspec)}
    if route:
        changes[ROUTE] = steps(*route) + body(path, ROUTE)
    return derived(path, changes, ttl=path.ttl + 1)


def route_of(path):
    route = body(path, ROUTE)
    return [socket.inet_ntoa(route[at + 2 : at + 6]) for at in range(0, len(route), 8)]


class Router(unittest.TestCase):
    """rsvpd has a namespace, and we hold the far end of each of its links."""

    def setUp(self):
        if os.geteuid() or not CAPTURES.is_dir():
            self.skipTest("needs root and TURNOUT_CORPUS")
        self.assertEqual(0, ctypes.CDLL(None).unshare(CLONE_NEWNET))
        self.ns = f"rsvp-cisco-{os.getpid()}"
        run("ip", "netns", "add", self.ns)
        self.addCleanup(run, "ip", "netns", "delete", self.ns)
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.lsrd = self.enterContext(socket.socket(socket.AF_UNIX))
        self.lsrd.bind(str(self.home / "lsrd.sock"))
        self.lsrd.listen()
        self.lsrd.settimeout(PATIENCE)
        self.links = {}
        self.pairs = []

    def plug(self, port, ours, theirs):
        self.ip(
            f"link add name {port} address {MAC} up type veth "
            f"peer name {port} netns {os.getpid()}",
            f"address add {ours} dev {port}",
            f"neighbor add {theirs} dev {port} lladdr 02:00:00:00:00:02",
        )
        run("ip", "link", "set", "dev", port, "up")
        link = self.enterContext(socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        link.bind((port, 0x800))
        link.settimeout(PATIENCE)
        self.links[port] = link

    def start(self, router, options=AS_CISCO, label=16, capacity="1G", **links):
        """Each link is our address with its length, and the neighbour's."""
        self.ip("link set dev lo up", f"address add {router}/32 dev lo")
        for port, (ours, theirs) in links.items():
            self.plug(port, ours, theirs)
        self.ip(f"route add default via {theirs}")
        inside = ["ip", "netns", "exec", self.ns]
        run(*inside, "sysctl", "net.ipv4.ip_forward=1")
        ports = json.dumps({port: {"capacity": capacity} for port in links})
        (self.home / "conf").write_text(
            f"router-id: {router}\ndataplane: none\nports: {ports}\n"
            f"label-ranges: {{rsvp: {{first: {label}, last: 999}}}}\n"
            f"rsvp: {{{options}}}"
        )
        words = [*inside, "rsvpd", "-c", self.home / "conf", "-r", self.home]
        daemon = self.enterContext(subprocess.Popen(words, stderr=subprocess.DEVNULL))
        self.addCleanup(daemon.terminate)
        self.requests = self.enterContext(self.lsrd.accept()[0])
        self.requests.sendall(b'{"result": []}\n')
        self.until(lambda: all(i["state"] == "up" for i in self.show("interfaces")))

    def ip(self, *lines):
        run("ip", "-n", self.ns, "-batch", "-", text="\n".join(lines))

    def show(self, view):
        return json.loads(run("tectl", "-r", self.home, "-j", "show", "rsvp", view))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def ask(self, path, verb="add", **terms):
        """Request the tunnel that a Path is for, as lsrd would."""
        session = body(path, 1)
        request = {
            "ingress": path.src,
            "id": int.from_bytes(session[4:8], "big"),
            "instance": int.from_bytes(body(path, SENDER)[4:], "big"),
            "terms": {"to": path.dst, "route": route_of(path)}
            | {key.replace("_", "-"): value for key, value in terms.items()},
        }
        self.requests.sendall(json.dumps({"event": {verb: request}}).encode() + b"\n")

    def say(self, port, packet):
        self.links[port].send(packet.frame())

    def hear(self, port, kind):
        while True:
            packet = Packet.of(self.links[port].recv(9000))
            if packet and kind_of(packet) == kind:
                return packet
            self.assertFalse(packet and kind_of(packet) in NEWS, packet)

    def expect(self, port, cisco, *but):
        """The next message of that type must be the same, but for these fields."""
        self.pairs.append((self.hear(port, kind_of(cisco)), cisco, but))

    def compare(self):
        file = self.home / "pcap"
        frames = [packet.frame() for pair in self.pairs for packet in pair[:2]]
        file.write_bytes(
            struct.pack("IHH8xII", 0xA1B2C3D4, 2, 4, 9000, 1)
            + b"".join(struct.pack("8xII", len(f), len(f)) + f for f in frames)
        )
        read = iter(ElementTree.fromstring(run("tshark", "-r", file, "-Tpdml")))
        for _, _, but in self.pairs:
            ignored = ("rsvp.message_checksum", *but)
            sent = next(read)
            checksum = sent.find(".//field[@name='rsvp.message_checksum']")
            self.assertIn("[correct]", checksum.get("showname"))
            ours, theirs = self.fields(sent, ignored), self.fields(next(read), ignored)
            self.assertGreater(len(theirs), 12)
            self.assertEqual(theirs, ours)

    def fields(self, packet, ignored):
        """With their bytes, since tshark shows only six digits of a rate."""
        return [
            (name, field.get("show"), None if len(field) else field.get("value"))
            for field in packet.iter("field")
            if (name := field.get("name")).startswith(("rsvp.", "_ws.mal", *OF_IP))
            and not name.startswith(ignored)
        ]


class ThreeRouters(Router):
    """1.1.1.1 - 192.168.12.0 - 2.2.2.2 - 192.168.23.0 - 3.3.3.3"""

    def setUp(self):
        super().setUp()
        self.path = captured("cisco-path")
        self.error, self.tear = captured("cisco-patherr"), captured("cisco-resvtear")
        self.later = derived(
            self.path, {SENDER: body(self.error, SENDER), HOP: body(self.tear, HOP)}
        )

    def test_head(self):
        terms = {"name": "PE1_t1", "bandwidth": 750000, "setup": 7, "hold": 7}
        self.start(
            "1.1.1.1",
            f"{AS_CISCO}, record-route: false",
            east=("192.168.12.1/24", "192.168.12.2"),
        )
        self.ask(self.path, **terms)
        self.expect("east", self.path, HANDLE)
        self.say("east", captured("cisco-resv-transit"))
        self.until(lambda: self.show("sessions")[0].get("out-label") == 18)
        self.ask(self.path, "delete")
        # Cisco blanks the ADSPEC of a PathTear, which its receiver ignores.
        self.expect("east", captured("cisco-pathtear"), HANDLE, "rsvp.adspec")
        self.ask(self.later, **terms)
        self.hear("east", PATH)
        self.say("east", self.error)
        self.hear("east", PATH_TEAR)
        self.compare()

    def start_transit(self, options):
        self.start(
            "2.2.2.2",
            options,
            label=18,
            west=("192.168.12.2/24", "192.168.12.1"),
            east=("192.168.23.2/24", "192.168.23.3"),
        )

    def test_transit_with_the_defaults(self):
        resv = captured("cisco-resv-egress")
        self.start_transit("")
        self.say("west", self.path)
        onward = self.hear("east", PATH)
        self.assertEqual(["192.168.23.3", "3.3.3.3"], route_of(onward))
        self.say("east", resv)
        self.expect("west", captured("cisco-resv-transit"), "rsvp.flags")
        self.say("west", captured("cisco-pathtear"))
        self.hear("east", PATH_TEAR)
        self.assertEqual([], self.show("sessions"))

        hop = address("192.168.12.1") + body(self.tear, HOP)[4:]
        self.say("west", derived(self.later, {HOP: hop}))
        self.hear("east", PATH)
        self.say("east", derived(resv, {FILTER: body(self.tear, FILTER)}))
        self.hear("west", RESV)
        run("ip", "link", "set", "dev", "east", "down")
        self.expect("west", self.error, "rsvp.flags")
        self.expect("west", self.tear, "rsvp.flags")
        self.compare()

    def test_transit_refreshes_in_full_until_the_head_stops(self):
        period = {TIME_VALUES: struct.pack("!I", 100)}
        self.start_transit("refresh-interval: 100ms")
        self.say("west", self.path)
        self.hear("east", PATH)
        self.say("east", captured("cisco-resv-egress"))
        while any(n == MESSAGE_ID for n, _, _ in objects(self.hear("east", PATH))):
            pass
        for _ in range(3):
            self.expect("east", derived(self.onward(), period), HANDLE, "rsvp.flags")
            resv = derived(captured("cisco-resv-transit"), period)
            self.expect("west", resv, "rsvp.flags")
        self.say("west", derived(self.path, period))
        self.hear("east", PATH_TEAR)
        self.assertEqual([], self.show("sessions"))
        self.compare()

    def onward(self):
        """The Path on the second link, which the egress's Resv answers."""
        adspec = bytearray(body(self.path, ADSPEC))
        adspec[15] += 1
        changes = {
            HOP: address("192.168.23.2") + body(captured("cisco-resv-egress"), HOP)[4:],
            ROUTE: body(self.path, ROUTE)[16:],
            ADSPEC: bytes(adspec),
        }
        return derived(self.path, changes, ttl=254)

    def test_tail(self):
        self.start("3.3.3.3", west=("192.168.23.3/24", "192.168.23.2"))
        self.say("west", self.onward())
        self.expect("west", captured("cisco-resv-egress"))
        self.compare()

    def test_tail_with_a_key_id_that_the_neighbour_chose(self):
        def say(packet, sequence, secret=b"right"):
            self.say("west", signed(packet, key + struct.pack("!Q", sequence), secret))

        key = b"\x80\0" + address("192.168.23.2") + b"\0\1"
        self.start(
            "3.3.3.3",
            f"{AS_CISCO}, keys: [{{secret: right}}]",
            west=("192.168.23.3/24", "192.168.23.2"),
        )
        say(self.onward(), 1, b"wrong")
        say(self.onward(), 2)
        challenge = self.hear("west", CHALLENGE)
        ((number, _, cookie),) = objects(challenge)
        self.assertEqual((COOKIE, key[2:]), (number, cookie[2:8]))
        back = replace(challenge, src=challenge.dst, dst=challenge.src)
        say(assembled(back, RESPONSE, objects(challenge)), 3)
        say(self.onward(), 4)
        resv = self.hear("west", RESV)
        cisco = signed(
            captured("cisco-resv-egress"), body(resv, INTEGRITY)[:16], b"right"
        )
        self.assertEqual(cisco, resv)
        self.assertEqual(1, self.show("interfaces")[0]["authentication-failures"])


class FastReroute(Router):
    def test_head(self):
        self.start(
            "2.2.2.2",
            f"{AS_CISCO}, record-route: false",
            east=("192.168.23.2/24", "192.168.23.3"),
        )
        terms = {"name": "PE1_t1", "bandwidth": 750000, "setup": 7, "hold": 7}
        for name, kind in (("link", "link"), ("no", "none")):
            path = captured(f"cisco-frr-{name}-protection")
            self.ask(path, fast_reroute=kind, **terms)
            self.expect("east", path, HANDLE)
            self.ask(path, "delete")
            self.hear("east", PATH_TEAR)
        self.compare()

    def test_next_router_with_hellos_and_a_class_type(self):
        request, ack = captured("cisco-hello"), captured("cisco-hello", 2)
        self.start(
            "3.3.3.3",
            west=("192.168.23.3/24", "192.168.23.2"),
            east=("192.168.34.3/24", "192.168.34.4"),
        )
        self.say("west", captured("cisco-frr-link-protection"))
        self.expect("east", request, "rsvp.hello.source", "rsvp.hello.destination")
        self.assertEqual("192.168.34.4", route_of(self.hear("east", PATH))[0])
        self.say("east", ack)
        self.until(lambda: self.show("neighbors")[1]["hello"] == "up")
        self.say("west", captured("cisco-dste-classtype-ct1"))
        self.assertEqual(b"\0\34\0\2", body(self.hear("west", PATH_ERR), 6)[4:])
        self.compare()

    def test_hello_is_answered(self):
        self.start("4.4.4.4", west=("192.168.34.4/24", "192.168.34.3"))
        self.say("west", captured("cisco-hello"))
        self.expect("west", captured("cisco-hello", 2), "rsvp.hello.source")
        self.compare()


class Backbone(Router):
    """10.255.0.3 - 172.16.150.8/30 - 10.255.0.7, with LSPs both ways."""

    def test_head_and_tail(self):
        self.start("10.255.0.7", west=("172.16.150.10/30", "172.16.150.9"))
        for frame in (30, 32):
            self.say("west", iosv(frame))
            self.expect("west", iosv(frame + 1))
        terms = {"name": "P7_t20", "bandwidth": 2000000, "setup": 5, "hold": 5}
        self.ask(iosv(53), fast_reroute="node", **terms)
        self.expect("west", iosv(53), HANDLE)
        self.say("west", iosv(55))
        self.say("west", iosv(346))
        self.expect("west", iosv(347))
        (head,) = (s for s in self.show("sessions") if s["role"] == "ingress")
        self.assertEqual(59, head["out-label"])
        self.assertEqual("node", head["recorded"][2]["protection"])
        self.compare()

    def test_transit(self):
        self.start(
            "10.255.0.3",
            label=59,
            west=("172.16.150.6/30", "172.16.150.5"),
            east=("172.16.150.9/30", "172.16.150.10"),
        )
        for frame in (30, 32):
            path = iosv(frame)
            self.say("west", a_hop_earlier(path, "172.16.150.5", "172.16.150.6"))
            self.expect("east", path, HANDLE)
        back = {"src": "172.16.150.5", "dst": "172.16.150.6"}
        beyond = {
            HOP: address("172.16.150.5") + bytes(4),
            LABEL: struct.pack("!I", 20),
            RECORD: body(iosv(55), RECORD)[32:],
        }
        self.say("east", iosv(53))
        self.hear("west", PATH)
        self.say("west", derived(iosv(55), beyond, **back))
        self.expect("east", iosv(55))

        tear = iosv(348)
        older = {
            SENDER: body(tear, FILTER),
            HOP: address("172.16.150.10") + body(tear, HOP)[4:],
        }
        self.say("east", derived(iosv(53), older))
        self.hear("west", PATH)
        self.say("west", derived(iosv(6), beyond, **back))
        self.hear("east", RESV)
        self.say("west", derived(tear, beyond, **back))
        self.expect("east", tear)
        self.compare()


class IntServ(Router):
    def test_transit_with_confirmation(self):
        path, resv, confirm = (captured("intserv-path-resv", n) for n in (1, 7, 8))
        self.start(
            "2.2.2.2",
            capacity="10M",
            west=("10.1.24.2/24", "10.1.24.4"),
            east=("10.1.12.2/24", "10.1.12.1"),
        )
        self.say("west", a_hop_earlier(path, "10.1.24.4"))
        self.expect("east", path, HANDLE)
        self.say("east", resv)
        self.assertEqual(address("10.1.12.1"), body(self.hear("west", RESV), 15))
        self.say("west", derived(confirm, {}, src="10.1.24.4"))
        self.expect("east", confirm)
        self.compare()


class Decoding(unittest.TestCase):
    def test_every_message_decodes(self):
        if not CAPTURES.is_dir():
            self.skipTest("needs TURNOUT_CORPUS")
        files = sorted(CAPTURES.glob("*.pcap"))
        self.assertTrue(files)
        for file in files:
            sent = list(filter(None, packets_of(file)))
            lines = map(json.loads, run("tectl", "-j", "decode", file).splitlines())
            ours = [line for line in lines if line["protocol"] == "rsvp"]
            self.assertEqual(len(sent), len(ours), file)
            self.assertEqual([], [m for m in ours if {"error", "objection"} & set(m)])

    def test_tshark_reads_the_same(self):
        if not CAPTURES.is_dir():
            self.skipTest("needs TURNOUT_CORPUS")
        file = CAPTURES / "cisco-iosv-te-frr-isis-bfd.pcap"
        names = {
            "endpoint": "session.ip",
            "tunnel-id": "session.tunnel_id",
            "hop": "hop.neighbor_address_ipv4",
            "refresh-ms": "refresh_interval",
            "lsp-id": "sender.lsp_id",
            "label": "label.label",
            "name": "session_attribute.name",
            "hold": "session_attribute.hold_priority",
        }
        wanted = [f"-ersvp.{name}" for name in names.values()]
        theirs = run("tshark", "-r", file, "-Yrsvp", "-Tfields", *wanted).splitlines()
        ours = [
            "\t".join(str((m | m.get("flows", [{}])[0]).get(key, "")) for key in names)
            for m in map(json.loads, run("tectl", "-j", "decode", file).splitlines())
            if m["protocol"] == "rsvp"
        ]
        self.assertGreater(len(theirs), 10)
        self.assertEqual(theirs, ours)
