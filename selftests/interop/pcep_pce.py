# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted PCE for router 1 of pcc_test.sh, whose RUNDIR is in the environment.

It does only what the RFCs oblige a PCE to, and tshark judges all that lsrd says.
"""

import json
import os
import socket
import struct
import subprocess
import time
import unittest

import pcep_peer as p
from pcep_peer import CREATED, DELEGATED, REMOVED, WANTED, bandwidth, lsp, route, srp

PORT = 4190
FROM, TO = "10.255.0.1", "10.255.0.4"
BY_2, BY_3 = ["10.1.2.2", "10.2.4.4"], ["10.1.3.3", "10.3.4.4"]
BROKEN = ["10.1.3.3", "10.2.4.2"]
NO_PATH = p.obj(3, bytes(4))
HEARD = []


def tearDownModule():
    p.judge(HEARD)


def tectl(words):
    command = ["tectl", "-r", os.environ["RUNDIR"], "-j", *words.split()]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def tunnels():
    return {t["name"]: t for t in json.loads(tectl("show tunnels").communicate()[0])}


def rates(message):
    return [round(struct.unpack("!f", body)[0] * 8) for body in message.bodies(5)]


def instance(report):
    return report.tlvs(32, 4)[18][4:6]


class Pce(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.listener = cls.enterClassContext(socket.create_server(("127.0.0.1", PORT)))
        cls.listener.settimeout(30)
        cls.accept()

    @classmethod
    def accept(cls):
        """Returns the reports of the synchronisation."""
        cls.pcc = p.Speaker(cls.enterClassContext(cls.listener.accept()[0]))
        cls.pcc.heard = HEARD
        cls.pcc.establish(stateful=True)
        reports = []
        while (report := cls.pcc.receive()).word(32):
            reports.append(report)
        return reports

    def expect(self, kind, test=lambda message: True):
        """Passes over other reports, which it keeps in self.passed."""
        self.passed = []
        while (message := self.pcc.receive()).kind != kind or not test(message):
            self.assertEqual(p.REPORT, message.kind, message.objects)
            self.passed.append(message)
        return message

    def order(self, kind, *objects, remove=False):
        """Returns the report or error that answers it."""
        number = len(HEARD)
        self.pcc.send(kind, srp(number, remove), *objects)
        while not (answer := self.pcc.receive()).bodies(33):
            self.assertEqual(p.REPORT, answer.kind)
        self.assertEqual(number, answer.word(33, 1))
        return answer

    def update(self, report, *objects, flags=DELEGATED | WANTED):
        return self.order(p.UPDATE, lsp(report.word(32) >> 12, flags), *objects)

    def command(self, verb, words=""):
        done = self.enterContext(tectl(f"tunnel {verb} a to {TO} routing pce {words}"))
        self.addCleanup(done.terminate)
        return done

    def reply(self, *objects):
        request = self.expect(p.REQUEST)
        self.pcc.send(p.REPLY, p.rp(request.word(2, 1)), *objects)
        return request

    def delegation(self):
        return self.expect(p.REPORT, lambda report: report.word(32) & DELEGATED)

    def delegated_tunnel(self):
        self.addCleanup(self.delete)
        self.command("add", "delegate bandwidth 10M")
        self.reply(route(7, FROM, *BY_2))
        self.assertFalse([r for r in self.passed if r.word(32) & DELEGATED])
        return self.delegation()

    def delete(self):
        tectl("tunnel delete a").communicate()
        self.pcc.send(p.UPDATE, srp(1), lsp(99999), route(7))
        while self.pcc.receive().kind != p.ERROR:
            pass

    def until(self, condition):
        deadline = time.monotonic() + 20
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)

    def test_a_new_path_ends_the_old_instance(self):
        first = self.delegated_tunnel()
        second = self.update(first, route(7, *BY_3), bandwidth(20e6))
        self.assertEqual([[*BY_3, TO]], second.routes)
        self.assertEqual([20e6, 20e6], rates(second))
        self.assertNotEqual(instance(first), instance(second))
        gone = self.expect(p.REPORT, lambda report: report.word(32) & REMOVED)
        self.assertEqual(instance(first), instance(gone))

    def test_a_failed_update_changes_nothing(self):
        good = self.update(self.delegated_tunnel(), route(7, *BY_2), bandwidth(20e6))
        segment = p.obj(7, b"\x24\x08\x00\x09\x03\xe8\x00\x00")
        for code, objects in [
            (8, [route(7, *BROKEN), bandwidth(50e6)]),
            (4, [route(7, *BY_3), bandwidth(float("nan"))]),
            (4, [segment]),
            (0, [route(7)]),
        ]:
            answer = self.update(good, *objects)
            self.assertEqual(code, int.from_bytes(answer.tlvs(32, 4).get(20, b"")))
            self.assertEqual(
                (good.routes, [20e6, 20e6]), (answer.routes, rates(answer))
            )
        self.until(lambda: tunnels()["a"]["settled"])
        self.assertEqual(instance(good), instance(self.update(good, route(7))))

    def test_the_delegation_is_revoked_for_a_request(self):
        report = self.delegated_tunnel()
        self.command("replace", "delegate bandwidth 30M")
        request = self.expect(p.REQUEST)
        self.assertFalse(self.passed[-1].word(32) & DELEGATED)
        self.assertEqual([30e6, 10e6], rates(request))
        refusal = self.update(report, route(7, *BY_3))
        self.assertEqual((19, 1), refusal.error)
        self.assertEqual([33, 13, 32], [cls for cls, _ in refusal.objects])
        self.pcc.send(p.REPLY, p.rp(request.word(2, 1)), NO_PATH)
        report = self.update(self.delegation(), route(7, *BY_3), bandwidth(30e6))
        self.assertEqual([30e6, 30e6], rates(report))

    def test_what_the_pce_has_set_times_out(self):
        report = self.update(self.delegated_tunnel(), route(7, *BY_2), bandwidth(20e6))
        self.assertFalse(self.update(report, route(7), flags=0).word(32) & DELEGATED)
        self.assertEqual([10e6, 20e6], rates(self.reply(route(7, *BY_2))))

    def test_a_change_without_a_path_is_refused(self):
        self.addCleanup(self.delete)
        done = self.command("add")
        self.reply(route(7, *BY_2))
        self.assertEqual(0, done.wait())
        done = self.command("replace", "exclude 10.255.0.2")
        request = self.reply(NO_PATH)
        self.assertEqual(p.ip("10.255.0.2") + b"\x20\x01", request.bodies(17)[0][6:])
        self.assertIn(b"the PCE finds no path", done.communicate()[0])
        self.assertNotEqual(0, done.returncode)

    def test_it_asks_again_without_the_hop_that_failed(self):
        self.addCleanup(self.delete)
        self.command("add")
        self.reply(route(7, *BROKEN))
        request = self.reply(route(7, *BY_2))
        self.assertEqual(p.ip(BROKEN[1]), request.bodies(17)[0][6:10])
        self.until(lambda: tunnels()["a"]["settled"])

    def test_a_deleted_tunnel_cancels_its_request(self):
        self.command("add")
        request = self.expect(p.REQUEST)
        tectl("tunnel delete a").communicate()
        self.assertEqual(request.word(2, 1), self.expect(p.NOTIFY).word(2, 1))

    def test_initiation(self):
        def create(name, *objects):
            return self.order(
                p.INITIATE, lsp(0, WANTED, name), p.ends(FROM, TO), *objects
            )

        self.assertEqual((24, 1), create(b"../p", route(7, *BY_2)).error)
        self.assertEqual((6, 9), create(b"p").error)
        self.assertEqual((3, 1), create(b"p", route(7, *BY_2), p.obj(200)).error)
        self.assertEqual((24, 1), create(b"p", route(7, *BY_2), bandwidth(-1)).error)
        self.assertEqual((24, 3), create(b"p", route(7, *BROKEN)).error)
        self.assertEqual({}, tunnels())
        report = create(b"p", route(7, *BY_2), bandwidth(5e6))
        self.assertEqual(CREATED | DELEGATED, report.word(32) & (CREATED | DELEGATED))
        failed = self.update(report, route(7, *BROKEN), bandwidth(50e6))
        self.assertEqual([5e6, 5e6], rates(failed))
        self.until(lambda: tunnels()["p"]["settled"])
        self.pcc.tcp.close()
        (again,) = self.accept()
        self.assertEqual(instance(report), instance(again))
        gone = self.order(p.INITIATE, lsp(0), remove=True)
        self.assertEqual((1, REMOVED), (gone.word(33), gone.word(32) & REMOVED))
        self.assertEqual({}, tunnels())

    def test_the_captured_messages_do_no_harm(self):
        if not (messages := p.captured()):
            self.skipTest("TURNOUT_CORPUS is not set")
        for message in messages:
            if message[1] not in (p.REPLY, p.NOTIFY, p.ERROR, p.UPDATE, p.INITIATE):
                continue
            self.pcc.tcp.sendall(message)
            self.pcc.send(p.UPDATE, srp(7777), lsp(99999), route(7))
            while (answer := self.pcc.receive()).bodies(33) != [srp(7777)[4:]]:
                if answer.kind == p.CLOSE:
                    self.assertEqual(4, answer.word(15))
                    self.accept()
                    break
        self.assertEqual({}, tunnels())
        self.pcc.tcp.close()
        self.accept()


if __name__ == "__main__":
    unittest.main()
