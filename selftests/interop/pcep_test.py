# SPDX-License-Identifier: GPL-2.0-or-later
"""The broker as a PCE. tshark judges every message that it sends."""

import json
import socket
import ssl
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import pcep_peer as p
from gtop_rig import BUILD, CABLES, CAPACITY, NAMES, A, Refusal, Rig, build, gtop, web
from pcep_peer import (
    CREATED,
    DELEGATED,
    GOING_UP,
    REMOVED,
    UP,
    WANTED,
    bandwidth,
    ends,
    lsp,
    metric,
    route,
    rp,
    srp,
    svec,
)

FROM, TO = "10.255.0.1", "10.255.0.3"
A_TO_C = ends(FROM, TO)
ABC = ["10.0.0.2", "10.0.1.2"]
ADC = ["10.0.2.2", "10.0.3.2"]
AEFC = ["10.0.4.2", "10.0.5.2", "10.0.6.2"]
TCP_MD5SIG = 14
HEARD = []
setUpModule = build


def tearDownModule():
    p.judge(HEARD)


class PceRig(Rig):
    def dial(self, source="127.0.0.1", password=b""):
        tcp = self.enterContext(socket.socket())
        if password:
            peer = struct.pack("HH4s120x", socket.AF_INET, 0, p.ip("127.0.0.1"))
            key = struct.pack("BBHI80s", 0, 0, len(password), 0, password)
            tcp.setsockopt(socket.IPPROTO_TCP, TCP_MD5SIG, peer + key)
        tcp.bind((source, 0))
        tcp.settimeout(0.3 if "password" in self.broker.keys else 30)
        tcp.connect(("127.0.0.1", self.broker.keys["port"]))
        speaker = p.Speaker(tcp)
        speaker.heard = HEARD
        return speaker

    def ask(self, *objects):
        self.pcc.send(p.REQUEST, *objects)
        return self.pcc.receive()

    def path(self, *objects):
        return self.ask(rp(1), A_TO_C, *objects).routes

    def assert_hung_up(self, speaker):
        self.assertRaises((EOFError, ConnectionError), speaker.receive)


class Requests(PceRig):
    def setUp(self):
        super().setUp()
        network = gtop.network(NAMES, CABLES, CAPACITY)
        network[A]["ports"][0]["colors"] = 2
        for port in network[A]["ports"][:2]:
            port["srlgs"] = [7]
        self.start(network)
        self.pcc = self.dial().establish()

    def test_constraints(self):
        reply = self.ask(rp(7), A_TO_C, metric(p.TE, wanted=True))
        self.assertEqual((7, [ABC]), (reply.word(2, 1), reply.routes))
        self.assertEqual(struct.pack("!f", 20), reply.bodies(6)[0][4:])
        self.assertEqual([ABC], self.path(bandwidth(CAPACITY)))
        self.assertEqual([ADC], self.path(p.lspa(exclude=2)))
        self.assertEqual([AEFC], self.path(route(10, "10.255.0.6")))
        exclusion = p.obj(17, bytes(4) + b"\x01\x08" + p.ip("10.0.1.1") + b"\x20\x01")
        self.assertEqual([ADC], self.path(exclusion))
        self.assertEqual([ABC], self.path(p.obj(200, process=False), metric(p.HOPS)))
        self.add(bandwidth="60M")
        self.assertEqual([AEFC], self.path(bandwidth(50e6)))
        held = (bandwidth(90e6), route(8, *ABC), bandwidth(60e6, kind=2))
        self.assertEqual([ABC], self.ask(rp(1, 8), A_TO_C, *held).routes)

    def test_exclusions(self):
        def without(subobject):
            return self.path(p.obj(17, bytes(4) + subobject))

        def unnumbered(attribute, router, number):
            return struct.pack("!4B4sI", 4, 12, 0, attribute, p.ip(router), number)

        index = self.inventories[A]["ports"][0]["index"]
        self.assertEqual([ADC], without(unnumbered(0, FROM, index)))
        self.assertEqual([ADC], without(unnumbered(1, "10.255.0.2", 99)))
        self.assertEqual([AEFC], without(b"\x01\x08" + p.ip("10.0.0.1") + b"\x20\x02"))
        self.assertEqual([AEFC], without(struct.pack("!BBIH", 34, 8, 7, 2)))

    def test_a_cost_that_is_wanted_is_no_bound(self):
        both = metric(p.TE, 50, bound=True), metric(p.TE, wanted=True)
        reply = self.ask(rp(1), A_TO_C, *both)
        self.assertEqual([metric(p.TE, 20)[4:]], reply.bodies(6))

    def test_one_bad_request_cancels_its_set(self):
        rest = rp(2), A_TO_C, rp(3), A_TO_C
        self.assertEqual((6, 3), self.ask(svec(1, 1, 2, 3), rp(1), *rest).error)
        cancelled = self.pcc.receive()
        self.assertEqual(((7, 0), 2), (cancelled.error, len(cancelled.bodies(2))))
        self.assertEqual(9, self.ask(rp(9), A_TO_C).word(2, 1))
        heavy = self.ask(svec(1, 4, 5), rp(4), A_TO_C, *[metric(p.TE)] * 40)
        self.assertEqual((4, 4), heavy.error)

    def test_no_path_says_why(self):
        for culprit in (
            bandwidth(2e8),
            metric(p.TE, 19, True),
            metric(p.HOPS, 1, True),
        ):
            reply = self.ask(rp(1), A_TO_C, p.lspa(), culprit)
            self.assertEqual([2, 3, culprit[0]], [cls for cls, _ in reply.objects])
            self.assertEqual(0x800000, reply.word(3))
        self.assertEqual(2, self.ask(rp(1), ends(FROM, "192.0.2.1")).word(3, 2))
        self.assertEqual([], self.path(bandwidth(float("nan"))))

    def test_load_balancing(self):
        def split(most, least):
            shares = p.obj(14, struct.pack("!If", most, least / 8))
            return self.path(bandwidth(240e6), shares)

        self.assertEqual([ABC, ADC, AEFC], split(4, 1e6))
        self.assertEqual([], split(2, 1e6))
        self.assertEqual([], split(4, 90e6))

    def test_synchronized_requests(self):
        self.pcc.send(p.REQUEST, svec(2, 1, 2, 3), rp(1), A_TO_C, rp(2), A_TO_C)
        self.assertEqual(9, self.ask(rp(9), A_TO_C).word(2, 1))
        replies = [self.ask(rp(3), A_TO_C), self.pcc.receive(), self.pcc.receive()]
        self.assertEqual([[ABC], [ADC], [AEFC]], [reply.routes for reply in replies])
        both = [rp(4), A_TO_C, bandwidth(60e6), rp(5), A_TO_C, bandwidth(60e6)]
        self.assertEqual([ABC], self.ask(svec(0, 4, 5), *both).routes)
        self.assertEqual([ADC], self.pcc.receive().routes)
        self.pcc.send(p.REQUEST, svec(1, 6, 7), rp(6), A_TO_C)
        self.pcc.send(p.NOTIFY, rp(7), p.obj(12, bytes([0, 0, 1, 1])))
        self.assertEqual(6, self.pcc.receive().word(2, 1))
        for number in range(100, 134, 2):
            self.pcc.send(p.REQUEST, svec(1, number, number + 1), rp(number), A_TO_C)
        notices = [self.pcc.receive().word(12) for _ in range(2)]
        self.assertEqual([0x201, 0x102], notices)
        self.assertEqual((6, 3), self.ask(rp(101)).error)
        self.assertEqual((7, 0), self.pcc.receive().error)
        self.assertEqual(0x202, self.pcc.receive().word(12))

    def test_errors_leave_the_session_up(self):
        segment_routing = p.tlv(28, struct.pack("!I", 1))
        for code, objects in [
            ((6, 1), [A_TO_C]),
            ((6, 3), [rp(1)]),
            ((6, 2), [rp(1, 8), A_TO_C, bandwidth(1e6)]),
            ((10, 1), [rp(1, process=False), A_TO_C]),
            ((3, 1), [rp(1), A_TO_C, p.obj(200)]),
            ((3, 2), [rp(1), A_TO_C, p.obj(5, kind=9)]),
            ((4, 4), [rp(1), A_TO_C, metric(12)]),
            ((8, 0), [rp(0), A_TO_C]),
            ((21, 1), [rp(1, tlvs=segment_routing), A_TO_C]),
        ]:
            self.assertEqual(code, self.ask(*objects).error)
        for byte in p.message(p.REQUEST, rp(1), A_TO_C):
            self.pcc.tcp.send(bytes([byte]))
        self.assertEqual([ABC], self.pcc.receive().routes)

    def test_what_ends_a_session(self):
        second = self.dial()
        self.assertEqual((9, 0), second.receive().error)
        self.assert_hung_up(second)
        self.pcc.tcp.sendall(p.message(99) * 5)
        self.assertEqual([(2, 0)] * 5, [self.pcc.receive().error for _ in range(5)])
        self.assertEqual(5, self.pcc.receive().word(15))
        self.assert_hung_up(self.pcc)
        self.pcc = self.dial("127.0.0.3").establish()
        self.assertEqual(3, self.ask(b"\x02\x10\x00\x40").word(15))
        self.pcc = self.dial("127.0.0.4").establish()
        self.pcc.send(p.REPORT, lsp(0), route(7))
        self.assertEqual((19, 5), self.pcc.receive().error)


class Stateful(PceRig):
    def report(self, number, flags, hops, *more, name=b"one", answers=0, instance=1):
        head = [srp(answers)] if answers else []
        identity = lsp(number, flags, name, (FROM, TO), instance)
        self.pcc.send(p.REPORT, *head, identity, route(7, *hops), *more)

    def tunnels(self):
        return {t["name"]: t["hops"] for t in self.call("listTunnels")}

    def test_report_delegate_update_initiate(self):
        self.start()
        self.pcc = self.dial().establish(stateful=True)
        self.report(1, DELEGATED | WANTED | UP, ABC, bandwidth(1e6))
        self.report(2, WANTED | UP, ABC, name=b"kept")
        self.pcc.send(p.REPORT, lsp(0), route(7))
        self.until({"one": ABC, "kept": ABC}, self.tunnels)
        self.nodes.do("cut", node=A, port="eth0")
        update = self.pcc.receive()
        self.assertEqual((p.UPDATE, [ADC]), (update.kind, update.routes))
        self.assertEqual(1 << 12 | WANTED | DELEGATED, update.word(32))
        self.report(1, DELEGATED | WANTED | UP, ADC, answers=update.word(33, 1))
        where = {"pcc": "127.0.0.1", "name": "two"}
        with ThreadPoolExecutor() as pool:
            done = pool.submit(
                self.call,
                "addTunnel",
                **where,
                from_=FROM,
                to=TO,
                through=["10.255.0.5"],
            )
            order = self.pcc.receive()
            self.assertEqual((p.INITIATE, [AEFC]), (order.kind, order.routes))
            flags = CREATED | DELEGATED | WANTED | UP
            self.report(3, flags, AEFC, name=b"two", answers=order.word(33, 1))
            self.assertTrue(done.result()["initiated"])
            done = pool.submit(self.call, "updateTunnel", **where, bandwidth="5M")
            refusal = p.obj(13, bytes([0, 0, 24, 3]))
            self.pcc.send(p.ERROR, srp(self.pcc.receive().word(33, 1)), refusal)
            self.assertRaisesRegex(Refusal, "signalling failed", done.result)
            done = pool.submit(self.call, "deleteTunnel", **where)
            order = self.pcc.receive()
            self.assertEqual(1, order.word(33))
            self.report(3, REMOVED, [], answers=order.word(33, 1))
            done.result()
        self.assertEqual({"one": ADC, "kept": ABC}, self.tunnels())
        where["name"] = "kept"
        self.assertRaisesRegex(Refusal, "delegated", self.call, "updateTunnel", **where)
        self.pcc.send(p.REPORT, lsp(4, 0, b"x", (FROM, TO)))
        self.assertEqual((6, 9), self.pcc.receive().error)
        self.pcc.tcp.close()
        self.until({}, self.tunnels)

    def synchronize(self, **keys):
        self.start()
        self.pcc = self.dial().establish(stateful=True, **keys)
        self.pcc.send(p.REPORT, lsp(0), route(7))

    def shown(self):
        """Once the broker has read all, and has had nothing to say to it."""
        self.assertEqual(p.REPLY, self.ask(rp(1), A_TO_C).kind)
        return self.tunnels()

    def test_make_before_break(self):
        self.synchronize()
        self.report(1, UP, ABC)
        self.report(1, GOING_UP, ADC, instance=2)
        self.assertEqual({"one": ABC}, self.shown())
        self.report(1, REMOVED, [], instance=2)
        self.assertEqual({"one": ABC}, self.shown())
        self.report(1, UP, AEFC, instance=3)
        self.report(1, 0, ABC)
        self.report(1, REMOVED, [])
        self.assertEqual({"one": AEFC}, self.shown())
        self.report(1, REMOVED, [], instance=3)
        self.assertEqual({}, self.shown())

    def test_the_recorded_route_counts_and_not_a_loose_one(self):
        self.synchronize()
        self.report(1, DELEGATED | WANTED | UP, [TO], route(8, *ADC))
        self.assertEqual({"one": [TO]}, self.shown())

    def test_an_initiated_lsp_stays_delegated(self):
        self.synchronize()
        self.report(1, CREATED | DELEGATED | UP, ABC)
        self.report(1, CREATED | UP, ABC)
        self.assertEqual((19, 7), self.pcc.receive().error)

    def test_delegation_needs_the_update_capability(self):
        self.synchronize(flags=0)
        self.report(1, DELEGATED | WANTED, [])
        self.assertEqual((19, 1), self.pcc.receive().error)
        self.assertEqual({"one": []}, self.shown())

    def test_the_captured_messages_are_answered(self):
        if not (messages := p.captured()):
            self.skipTest("TURNOUT_CORPUS is not set")
        self.start()
        for number, message in enumerate(messages):
            if message[1] == p.CLOSE:
                continue
            self.pcc = self.dial(f"127.0.7.{1 + number}").establish(stateful=True)
            self.pcc.tcp.sendall(message + p.message(p.REQUEST, rp(7777), A_TO_C))
            answers = [self.pcc.receive()]
            while answers[-1].routes != [ABC] and answers[-1].kind != p.CLOSE:
                answers.append(self.pcc.receive())
            if answers[-1].kind == p.CLOSE:
                self.assertEqual((6, 11), answers[-2].error)
            if message[1] == p.REQUEST:
                self.assertGreater(len(answers), 1)


class Access(PceRig):
    def test_addresses_and_numbers_are_limited(self):
        self.broker = self.make_broker(allow=["127.0.5.0/24"], max_sessions=2)
        self.assert_hung_up(self.dial())
        first = self.dial("127.0.5.1").establish()
        self.dial("127.0.5.2").establish()
        self.assert_hung_up(self.dial("127.0.5.3"))
        self.broker.keys["allow"] = ["127.0.5.2"]
        self.broker.reload()
        self.assertEqual(p.CLOSE, first.receive().kind)

    def test_by_default_it_listens_on_loopback_alone(self):
        self.broker = self.make_broker(web=web())
        self.broker.stop()
        del self.broker.keys["listen"]
        self.broker.start()
        ports = [self.broker.keys["port"], self.broker.keys["web"]["port"]]
        for port in ports:
            (line,) = p.run("ss", "-Hltn", f"sport = {port}").decode().splitlines()
            self.assertEqual(f"127.0.0.1:{port}", line.split()[3])

    def test_tcp_md5(self):
        try:
            self.broker = self.make_broker(password="sesame")
        except Refusal as refusal:
            self.doCleanups()
            if "Protocol not available" not in str(refusal):
                raise
            self.skipTest("this kernel has no TCP MD5")
        self.dial(password=b"sesame").establish()
        self.assertRaises(TimeoutError, self.dial, "127.0.0.3", b"barley")
        self.assertRaises(TimeoutError, self.dial, "127.0.0.4")
        pin = {"address": "127.0.0.3", "password": "barley"}
        self.broker.keys["nodes"] = {FROM: pin}
        self.broker.reload()
        own = self.dial("127.0.0.3", b"barley").establish()
        self.assertRaises(TimeoutError, self.dial, "127.0.0.4")
        del self.broker.keys["nodes"]
        self.broker.reload()
        self.assertEqual(p.CLOSE, own.receive().kind)
        self.dial("127.0.0.3", b"sesame")

    def start_gtopd(self, number, tls):
        home = self.directory()
        section = {"brokers": ["127.0.0.1"], "port": self.broker.keys["port"]}
        section |= {"source": f"127.0.9.{number}", "tls": tls, "lldpd": f"{home}/none"}
        conf = {"router-id": f"10.255.0.{number}", "dataplane": "none", "gtop": section}
        (home / "conf").write_text(json.dumps(conf))
        words = [BUILD / "san/bin/gtopd", "-c", home / "conf", "-r", home]
        gtopd = self.enterContext(subprocess.Popen(words, stderr=subprocess.PIPE))

        def stop():
            gtopd.terminate()
            said = gtopd.communicate()[1].decode()
            self.assertEqual(0, gtopd.returncode, said)

        self.addCleanup(stop)
        return gtopd

    def test_a_client_checks_whom_it_has_reached(self):
        authority = self.authority()
        self.broker = self.make_broker(tls=self.certificate("127.0.0.99", authority))
        gtopd = self.start_gtopd(1, self.certificate(FROM, authority))
        verdict = next(line for line in gtopd.stderr if b"PCEP session" in line)
        self.assertIn(b"IP address mismatch", verdict)

    def test_mutual_tls(self):
        authority = self.authority()
        node = self.certificate(FROM, authority)
        self.broker = self.make_broker(tls=self.certificate("127.0.0.1", authority))
        self.start_gtopd(1, node)
        self.online(1)
        self.start_gtopd(2, node)
        self.until(
            True, lambda: "certificate is not for 10.255.0.2" in self.events()[-1]
        )
        plain = self.dial("127.0.0.3")
        plain.send(p.OPEN, p.opening())
        self.assertEqual((1, 1), plain.receive(skip=[p.START_TLS]).error)

        def secure(source, files):
            context = ssl.create_default_context(cafile=authority)
            if files:
                context.load_cert_chain(files["certificate"], files["key"])
            pcc = self.dial(source)
            pcc.send(p.START_TLS)
            self.assertEqual(p.START_TLS, pcc.receive().kind)
            pcc.tcp = self.enterContext(
                context.wrap_socket(pcc.tcp, server_hostname="127.0.0.1")
            )
            return pcc.establish()

        self.pcc = secure("127.0.0.4", node)
        self.assertEqual([], self.path())
        stranger = self.certificate(FROM, self.authority())
        self.assertRaises((OSError, EOFError), secure, "127.0.0.5", stranger)
        self.assertRaises((OSError, EOFError), secure, "127.0.0.6", None)

        revoked = self.certificate(TO, authority)
        thief = secure("127.0.0.7", revoked)
        self.broker.keys["tls"]["crl"] = self.revoke(revoked["certificate"], authority)
        self.broker.reload()
        self.assertEqual(p.CLOSE, thief.receive().kind)
        self.assertRaises((OSError, EOFError), secure, "127.0.0.8", revoked)
        self.assertEqual([], self.path())

        del self.broker.keys["tls"]["crl"]
        self.broker.keys["tls"]["ca"] = stranger["certificate"]
        self.broker.reload()
        self.assertEqual(p.CLOSE, self.pcc.receive().kind)
        secure("127.0.0.9", stranger)

    def revoke(self, certificate, authority):
        home = self.directory()
        (home / "index").touch()
        (home / "conf").write_text(f"[a]\ndatabase = {home}/index\n")
        words = [
            "openssl",
            "ca",
            "-config",
            home / "conf",
            "-name",
            "a",
            "-md",
            "sha256",
        ]
        words += ["-cert", authority, "-keyfile", f"{authority}.key"]
        p.run(*words, "-revoke", certificate)
        p.run(*words, "-gencrl", "-crldays", "1", "-out", home / "crl")
        return str(home / "crl")


class Captures(Rig):
    def test_tectl_decode_agrees_with_tshark(self):
        if not p.CAPTURES:
            self.skipTest("TURNOUT_CORPUS is not set")
        for capture in p.CAPTURES:
            lines = p.run(BUILD / "san/bin/tectl", "-j", "decode", capture).splitlines()
            names = (
                "pcep.object",
                "pcep.obj.rp.requested_id_number",
                "pcep.obj.lsp.plsp-id",
            )
            theirs = p.fields(capture, *names)
            self.assertEqual(len(theirs), len(lines))
            for row, line in zip(theirs, map(json.loads, lines), strict=True):
                if line["type"] == "unknown":
                    continue
                objects = line["objects"]
                ours = [[o["class"] for o in objects]] + [
                    [o["id"] for o in objects if o["object"] == kind]
                    for kind in ("rp", "lsp")
                ]
                self.assertEqual(
                    [[int(n, 0) for n in c.split(",") if n] for c in row], ours
                )
