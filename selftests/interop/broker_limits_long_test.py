# SPDX-License-Identifier: GPL-2.0-or-later
"""Scripted nodes and PCCs fill the broker to each limit, and offer one more."""

import select
import socket
import struct
import sys
from contextlib import suppress
from ipaddress import IPv4Address
from itertools import islice
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import pcep_peer as p
from gtop_peer import ScriptedNode, fields
from gtop_rig import Refusal, Rig, build, gtop

LLDP_UPDATE, LSP_RESPONSE, MANUAL_UPDATE = 5, 7, 15
NODE, PORT, NEIGHBOUR, LSP, MANUAL = 1, 2, 3, 4, 6
FROM, TO = "10.255.0.1", "10.255.0.3"
A_TO_C = p.ends(FROM, TO)
ABC = ["10.0.0.2", "10.0.1.2"]
setUpModule = build


def record(kind, *values):
    return p.obj(249, fields(*values), kind)


def word(number):
    return struct.pack("!I", number)


class Limits(Rig):
    def start_plain(self):
        """Without sanitisers, which would multiply its memory and time."""
        self.broker = gtop.Broker(self.stack, {})
        self.addCleanup(self.broker.stop)
        self.broker.start()

    def dial(self, number):
        source = str(IPv4Address("127.2.0.1") + number)
        broker = "127.0.0.1", self.broker.keys["port"]
        return self.enterContext(socket.create_connection(broker, 30, (source, 0)))

    def status(self, key):
        return self.call("getStatus")[key]


class Nodes(Limits):
    def node(self, number):
        return ScriptedNode(self.dial(number), gtop.router_id(number))

    def tell(self, node, kind, records):
        records = iter(records)
        while some := list(islice(records, 200)):
            node.tell(kind, *some, more=True)
        node.tell(kind)

    def assert_refused(self, node, why):
        self.assertIn(why.encode(), node.receive().bodies(249)[0])
        self.assertEqual(p.CLOSE, node.receive().kind)

    def check_update(self, kind, head, make, most, what, count):
        self.broker = self.make_broker()
        node = self.node(0)
        node.tell(LSP_RESPONSE)
        self.tell(node, kind, [*head, *map(make, range(most))])
        self.assertEqual({1}, set(node.receive().tlvs(249, 0)))
        self.assertEqual(most, count())
        self.tell(node, kind, [*head, *map(make, range(most + 1))])
        self.assert_refused(node, f"too many {what} records")
        self.assertEqual(most, count())

    def test_ports(self):
        self.check_update(
            LLDP_UPDATE,
            [record(NODE, p.ip(FROM))],
            lambda n: record(PORT, b"eth%d" % n, word(n + 1)),
            1024,
            "port",
            lambda: len(self.call("getNode", name=FROM)["ports"]),
        )

    def test_neighbours(self):
        self.check_update(
            LLDP_UPDATE,
            [record(NODE, p.ip(FROM)), record(PORT, b"eth0", word(1))],
            lambda n: record(NEIGHBOUR, b"eth0", b"chassis-%d" % n),
            4096,
            "neighbour",
            lambda: str(self.call("getNode", name=FROM)).count("chassis-"),
        )

    def test_hand_made_entries(self):
        self.check_update(
            MANUAL_UPDATE,
            [],
            lambda n: record(MANUAL, b"", word(16 + n)),
            65536,
            "manual",
            lambda: 65535 + len(self.call("listManualLsps", offset=65535)),
        )

    def report(self, number, count):
        """As a core node of LSPs whose ends have yet to be heard."""
        side = fields(b"eth0", p.ip("10.0.0.1"), word(16), word(16))
        hop = fields(p.ip(gtop.router_id(number)), side, side)
        ends = p.ip("10.254.0.1"), p.ip("10.254.0.2")
        rest = fields(b"", struct.pack("!Q", 1), b"t", *ends, *[b""] * 5, hop)
        ids = (struct.pack("!II", number + 1, n) for n in range(count))
        node = self.node(number)
        self.tell(node, LSP_RESPONSE, (p.obj(249, fields(i) + rest, LSP) for i in ids))
        return node

    def test_lsps_of_a_node_and_in_all(self):
        self.start_plain()
        self.assert_refused(self.report(0, 65537), "too many lsp records")
        self.online(0)
        for number in range(16):
            self.report(number, 65536)
            self.online(number + 1)
        self.assertEqual(1048576, self.status("unsettled"))
        self.assert_refused(self.report(16, 1), "the broker is full")
        self.assertRaisesRegex(Refusal, "holds 1048576 LSPs already", self.add, "u")
        self.assertEqual(1048576, self.status("unsettled"))
        self.online(16)

    def test_nodes(self):
        self.start_plain()
        for number in range(16384):
            self.node(number).tcp.close()
        self.until(16384, lambda: self.status("nodes"))
        with suppress(EOFError, ConnectionError):
            self.node(16384)
        self.until(True, lambda: "the broker is full" in "".join(self.events()))
        self.node(0).tell(LSP_RESPONSE)
        self.online(1)
        self.assertEqual(16384, self.status("nodes"))


class Pccs(Limits):
    def pcc(self, number=0):
        return p.Speaker(self.dial(number)).establish(stateful=True)

    def ask(self, pcc, *objects):
        pcc.send(p.REQUEST, *objects)
        return pcc.receive()

    def report(self, pcc, numbers, *more):
        for number in numbers:
            lsp = p.lsp(number, p.UP, b"name", (FROM, TO))
            pcc.send(p.REPORT, lsp, p.route(7), *more)

    def assert_up(self, pcc):
        self.assertEqual(p.REPLY, self.ask(pcc, p.rp(1), A_TO_C).kind)

    def assert_overflowed(self, pcc):
        self.assertEqual(0x0401, pcc.receive().word(12))
        self.assertEqual(p.CLOSE, pcc.receive().kind)

    def test_the_longest_message(self):
        self.start()
        filler = p.obj(200, bytes(65532 - 32), process=False)
        self.assertEqual([ABC], self.ask(self.pcc(), p.rp(1), A_TO_C, filler).routes)

    def test_a_request_in_a_set(self):
        self.start()
        pcc = self.pcc()
        for fits, too_much in [
            ([p.metric(p.TE)] * 30, [p.metric(p.TE)] * 31),
            ([p.route(8, *[FROM] * 508)], [p.route(8, *[FROM] * 509)]),
        ]:
            answer = self.ask(pcc, p.svec(0, 1), p.rp(1), A_TO_C, *fits)
            self.assertEqual([ABC], answer.routes)
            answer = self.ask(pcc, p.svec(0, 2), p.rp(2), A_TO_C, *too_much)
            self.assertEqual([(4, 4), (7, 0)], [answer.error, pcc.receive().error])

    def test_a_report(self):
        self.start()
        pcc = self.pcc()
        self.report(pcc, [1], p.route(8, *[FROM] * 506))
        self.assert_up(pcc)
        self.report(pcc, [1], p.route(8, *[FROM] * 507))
        self.assert_overflowed(pcc)

    def test_lsps_of_a_pcc_and_in_all(self):
        self.start_plain()
        pccs = [self.pcc(number) for number in range(18)]
        self.report(pccs[17], range(1, 16386))
        self.assert_overflowed(pccs[17])
        pccs[17].tcp.close()
        self.until(17, lambda: len(self.call("listSessions")))
        for pcc in pccs[:16]:
            self.report(pcc, [*range(1, 16385), 1])
            self.assert_up(pcc)
        self.report(pccs[16], [1])
        self.assert_overflowed(pccs[16])
        self.assert_up(pccs[0])

    def test_one_that_does_not_fetch_its_answers_is_not_read(self):
        self.start_plain()
        pcc, sent = self.pcc(), 0
        requests = p.message(p.REQUEST, *[p.rp(1), A_TO_C] * 100)
        while select.select([], [pcc.tcp], [], 2)[1]:
            pcc.tcp.sendall(requests)
            sent += 100
            self.assertLess(sent, 2_000_000)
        self.assert_up(self.pcc(1))
        while sent:
            sent -= len(pcc.receive().bodies(2))
        self.assert_up(pcc)
