# SPDX-License-Identifier: GPL-2.0-or-later
"""The broker and the nodes' logic, through failures of either."""

import os
import random
import shutil
import socket
import sqlite3
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import pcep_peer as pcep
from gtop_peer import ScriptedNode, fields
from gtop_rig import CABLES, CAPACITY, NAMES, A, B, C, D, Refusal, Rig, build, gtop

SETUP, COMMIT, RELEASE = 8, 9, 11
UP = ["t up working abc adc"]
WHOLE = {"a": "t", "b": "t", "c": "t", "d": "t"}
SERVED = {**WHOLE, "a": "st", "c": "st"}
setUpModule = build


class Provisioning(Rig):
    def reserved(self):
        return sum(
            link[end]["reserved"] for link in self.call("listLinks") for end in "ab"
        )

    def test_a_trunk_and_a_service_come_and_go(self):
        self.start()
        self.assertEqual(7, self.call("getStatus")["links-up"])
        hops = self.add()["working"]["hops"]
        for near, far in pairwise(hops):
            self.assertEqual(near["on"]["out"], far["back"]["in"])
            self.assertEqual(near["on"]["in"], far["back"]["out"])
        self.serve()
        self.until(UP, self.trunks)
        self.assertEqual(SERVED, self.held())
        self.assertEqual([1, 1, 0], self.counts())
        (core,) = self.nodes.do("holdings", node=B)[0]
        self.assertEqual((1, 0), (len(core["working"]), len(core["backup"])))
        self.assertEqual(8 * 10_000_000, self.reserved())
        self.assertRaisesRegex(
            Refusal, "carries the service s", self.call, "deleteTrunk", name="t"
        )
        self.call("deleteService", name="s")
        self.assertTrue(self.call("deleteTrunk", name="t")["complete"])
        self.assertEqual(({}, [], 0), (self.held(), self.trunks(), self.reserved()))
        self.assertEqual([0, 0, 0], self.counts())

    def test_what_cannot_be_is_refused_with_a_reason(self):
        self.start()
        self.add(bandwidth="60M")
        self.serve()
        for reason, keys in [
            ("trunk t already", {"name": "t"}),
            ("60M", {"bandwidth": "60M"}),
            ("no node z", {"to": "z"}),
            ("same node", {"to": "a"}),
            ("name: use", {"name": "a/b"}),
            ("interval: use", {"interval": "7ms"}),
            ("bandwidth", {"bandwidth": -1}),
            ("did you mean 'protection'", {"protecton": "1:1"}),
        ]:
            self.assertRaisesRegex(Refusal, reason, self.add, **{"name": "u", **keys})
        self.assertRaisesRegex(Refusal, "has a service", self.serve, "r")
        self.assertRaisesRegex(
            Refusal, "no customer port eth0", self.serve, "r", "eth0"
        )
        self.assertEqual(SERVED, self.held())
        self.add("u", bandwidth="60M", protection="none")
        self.until("u up working aefc", lambda: self.trunks()[1])

    def test_a_refusal_or_a_death_leaves_nothing(self):
        self.start()
        self.nodes.do("refuse", node=D, text="out of memory")
        self.assertRaisesRegex(Refusal, "^d refused: out of memory", self.add)
        self.assertEqual(({}, [], 0), (self.held(), self.trunks(), self.reserved()))
        self.nodes.do("refuse", node=D)
        for node, kind in [(B, SETUP), (B, COMMIT), (C, COMMIT)]:
            self.nodes.do("die", node=node, kind=kind)
            self.assertRaisesRegex(Refusal, "has gone", self.add)
            self.online()
            self.until(
                ({}, [], 0), lambda: (self.held(), self.trunks(), self.reserved())
            )

    def kill_half_way(self, kind, others):
        self.nodes.do("stall", node=C, kind=kind)
        with ThreadPoolExecutor() as pool:
            attempt = pool.submit(self.add)
            self.until(
                [True] * 3 if kind == SETUP else [False, False, True, False],
                lambda: [
                    lsp["tentative"]
                    for lsps in self.nodes.do("holdings")
                    for lsp in lsps
                ],
            )
            self.broker.kill()
            self.assertRaises(Refusal, attempt.result)
        self.until(others, self.held)

    def test_the_broker_dies_half_way(self):
        self.start()
        self.kill_half_way(SETUP, {})
        self.broker.start()
        self.online()
        self.assertEqual([], self.trunks())
        partly = {"a": "t", "b": "t", "d": "t"}
        self.kill_half_way(COMMIT, partly)
        self.broker.start()
        self.until((WHOLE, UP), lambda: (self.held(), self.trunks()))
        self.online()
        self.call("deleteTrunk", name="t")
        self.kill_half_way(COMMIT, partly)
        self.broker.lose_store()
        self.broker.start()
        self.until(({}, []), lambda: (self.held(), self.trunks()))

    def test_kill_9_at_any_moment(self):
        self.start()
        dice = random.Random(os.environ.get("TURNOUT_SEED", "1"))
        certain = {}

        def churn(prefix):
            with suppress(Refusal, OSError):
                for number in range(1000):
                    name = f"{prefix}{number}"
                    self.add(name, bandwidth="1k")
                    if number % 2:
                        self.call("deleteTrunk", name=name)
                    certain[name] = not number % 2

        for prefix in "uvw":
            with ThreadPoolExecutor() as pool:
                pool.submit(churn, prefix)
                self.until(True, lambda p=prefix: f"{p}1" in certain)
                time.sleep(dice.random() / 20)
                self.broker.kill()
            self.broker.start()
            self.online()

        def known():
            return "".join(sorted(trunk.split()[0] for trunk in self.trunks()))

        self.until(True, lambda: self.held() == dict.fromkeys("abcd", known()))
        names = {trunk.split()[0] for trunk in self.trunks()}
        self.assertEqual(certain, {name: name in names for name in certain})


class Protection(Rig):
    def test_the_broker_follows_there_and_back(self):
        self.start(reprotect_after="0")
        self.add()
        self.until(UP, self.trunks)
        self.nodes.do("cut", node=A, port="eth0")
        self.until(["t degraded backup abc adc"], self.trunks)
        self.until(6, lambda: self.call("getStatus")["links-up"])
        self.nodes.do("mend", node=A, port="eth0")
        self.until(UP, self.trunks)
        self.until(7, lambda: self.call("getStatus")["links-up"])
        for text in ("t switched to its backup path", "a eth0 - b eth0 is down"):
            self.assertIn(text, self.events())
        self.call("orderTrunk", name="t", action="force")
        self.until(["t up backup abc adc"], self.trunks)

    def test_a_failed_path_is_replaced(self):
        self.start(reprotect_after="20ms")
        labels = self.add()["working"]["hops"]
        self.nodes.do("cut", node=D, port="eth1", silent=True)
        self.until(["t up working abc aefc"], self.trunks)
        self.until(dict.fromkeys("abcef", "t"), self.held)
        self.assertEqual(labels, self.call("getTrunk", name="t")["working"]["hops"])
        self.nodes.do("cut", node=D, port="eth1")
        self.nodes.do("cut", node=A, port="eth0")
        self.until(
            "no new working path",
            lambda: self.call("getTrunk", name="t").get("reason", "")[:19],
        )

    def test_a_repair_is_no_switch_over(self):
        self.start(reprotect_after="20ms")
        self.add()
        self.until(UP, self.trunks)
        self.call("orderTrunk", name="t", action="force")
        self.until(["t up backup abc adc"], self.trunks)
        self.nodes.do("cut", node=A, port="eth0")
        self.until(["t up backup aefc adc"], self.trunks)
        self.assertEqual(
            [
                "t switched to its backup path",
                "t: the working path has failed",
                "t has a new path in place of the failed one",
                "t: the working path is good",
            ],
            [text for text in self.events() if text[:2] in ("t ", "t:")],
        )

    def test_a_trunk_that_has_lost_both_paths_gets_a_third(self):
        self.start(reprotect_after="0")
        self.add()
        for node in (B, D):
            self.nodes.do("cut", node=node, port="eth1")
        self.until(["t down working abc adc"], self.trunks)
        self.broker.keys["reprotect-after"] = "20ms"
        self.broker.reload()
        self.until(["t degraded working aefc adc"], self.trunks)

    def test_a_node_that_refuses_its_part_is_gone_round(self):
        self.start(reprotect_after="20ms")
        self.add()
        self.nodes.do("wipe", node=B)
        self.nodes.do("refuse", node=B, text="no such port")
        self.nodes.do("start", node=B)
        self.until(["t incomplete working abc adc"], self.trunks)
        self.nodes.do("cut", node=B, port="eth1", silent=True)
        self.until(["t up working aefc adc"], self.trunks)

    def test_a_path_follows_a_new_address(self):
        self.start()
        hops = self.add(protection="none")["working"]["hops"]
        self.nodes.do("renumber", node=B, text="10.0.0.9")
        self.until(True, lambda: "t follows a port's new address" in self.events())
        self.until(["t up working abc"], self.trunks)
        self.assertEqual(hops, self.call("getTrunk", name="t")["working"]["hops"])

    def test_what_if(self):
        self.start()
        self.add()
        self.add("u", protection="none")
        self.until(2, lambda: sum(" up " in trunk for trunk in self.trunks()))

        def effects(**place):
            return [
                (t["effect"], "".join(hop["name"] for hop in t.get("replacement", [])))
                for t in self.call("whatIf", **place)["trunks"]
            ]

        self.assertEqual([("switches", "aefc"), ("down", "")], effects(node="b"))
        self.assertEqual([("unprotected", "aefc")], effects(node="d", port="eth1"))
        self.assertEqual([("down", "")] * 2, effects(node="a"))
        self.assertEqual([], effects(node="e"))


class Recovery(Rig):
    def provision(self, **keys):
        self.start(**keys)
        self.add()
        self.serve()
        self.until(UP, self.trunks)
        return self.nodes.do("holdings")

    def test_an_empty_store_is_rebuilt(self):
        before = self.provision()
        self.broker.kill()
        self.broker.lose_store()
        self.broker.start()
        self.online()
        self.until(UP, self.trunks)
        self.assertEqual("up", self.call("getService", name="s")["state"])
        self.assertEqual(before, self.nodes.do("holdings"))
        self.assertRaisesRegex(Refusal, "has a service", self.serve, "r")
        labels = [self.add(n)["working"]["hops"][1]["on"]["in"] for n in "uv"]
        self.assertEqual(3, len({*labels, before[B][0]["working"][0]["on"]["in"]}))

    def test_a_stale_store_yields_to_the_nodes(self):
        self.provision(reprotect_after="20ms")
        self.add("u")
        self.broker.stop()
        store = self.broker.home / "gtop-broker.db"
        shutil.copy(store, self.broker.home / "old")
        self.broker.start()
        self.online()
        self.call("deleteTrunk", name="u")
        self.nodes.do("cut", node=D, port="eth1")
        self.add("v", protection="none")
        now = ["t up working abc aefc", "v up working abc"]
        self.until(now, self.trunks)
        self.until(False, lambda: "d" in self.held())
        before = self.nodes.do("holdings")
        self.broker.stop()
        shutil.copy(self.broker.home / "old", store)
        self.broker.start()
        self.online()
        self.until(now, self.trunks)
        self.assertEqual(before, self.nodes.do("holdings"))

    def test_a_rebooted_node_gets_its_lsps_back(self):
        before = self.provision()
        for node in (B, A):
            self.nodes.do("wipe", node=node)
            self.nodes.do("start", node=node)
            self.until(before, lambda: self.nodes.do("holdings"))
        self.broker.stop()
        self.nodes.do("wipe")
        self.broker.start()
        self.nodes.do("start")
        self.until(before, lambda: self.nodes.do("holdings"))

    def test_a_release_reaches_nodes_that_were_away(self):
        self.start()
        self.add()
        for node in (B, C):
            self.nodes.do("stop", node=node)
        self.online(4)
        self.assertFalse(self.call("deleteTrunk", name="t")["complete"])
        self.broker.kill()
        self.broker.start()
        self.nodes.do("start", node=C)
        self.until([], self.trunks)
        self.nodes.do("start", node=B)
        self.until(({}, []), lambda: (self.held(), self.trunks()))

    def test_a_leftover_is_released_though_its_report_takes_long(self):
        self.start()
        address = "127.0.0.1", self.broker.keys["port"]
        node = ScriptedNode(
            self.enterContext(socket.create_connection(address)), "10.255.0.9"
        )
        one, label = struct.pack("!Q", 1), struct.pack("!I", 900000)
        side = fields(b"eth0", pcep.ip("10.9.0.1"), label, label)
        ends = [pcep.ip(gtop.router_id(end)) for end in (A, C)]
        hop = fields(pcep.ip("10.255.0.9"), side, side)
        record = fields(one, one, b"old", *ends, *[None] * 5, hop)
        node.tell(7, pcep.obj(249, record, kind=4), more=True)
        self.until(["old stray -"], self.trunks)
        for command, count in ("stop", 5), ("start", 6):
            self.nodes.do(command, node=A)
            self.online(count)
        node.tell(7)
        self.assertEqual(RELEASE, node.receive().word(248) >> 24)

    def test_nodes_fail_over_and_come_back(self):
        second = self.make_broker(listen="127.0.0.2")
        before = self.provision(others=[second], port=second.keys["port"])
        first, self.broker = self.broker, second
        first.kill()
        self.online()
        self.until(UP, self.trunks)
        self.assertEqual(before, self.nodes.do("holdings"))
        self.call("deleteService", name="s")
        self.broker = first
        first.start()
        self.online()
        self.until([], lambda: self.call("listServices"))
        self.assertEqual(WHOLE, self.held())

    def test_a_node_reboots_while_its_broker_is_away(self):
        second = self.make_broker(listen="127.0.0.2")
        before = self.provision(others=[second], port=second.keys["port"])
        first = self.broker

        def fail_over():
            self.nodes.do("wipe", node=A)
            first.kill()
            self.nodes.do("start", node=A)
            self.broker = second
            self.online()
            self.until(["t unconfirmed working abc adc"], self.trunks)
            self.until(True, lambda: "a has lost it" in self.tectl("service show s"))
            self.assertEqual([1, 1, 2], self.counts())
            self.assertEqual({"b": "t", "c": "st", "d": "t"}, self.held())

        fail_over()
        first.start()
        self.until(before, lambda: self.nodes.do("holdings"))
        self.online(0)
        second.kill()
        second.lose_store()
        second.start()
        fail_over()
        self.assertEqual("restored 2\n", self.tectl("node restore a"))
        self.until(before, lambda: self.nodes.do("holdings"))

    def test_a_foreign_store_is_left_alone(self):
        self.broker = self.make_broker()
        self.broker.stop()
        with closing(sqlite3.connect(self.broker.home / "gtop-broker.db")) as db:
            db.execute("PRAGMA user_version = 99")
        self.assertRaisesRegex(Refusal, "schema has version 99", self.broker.start)
        self.broker.kill()


class Discovery(Rig):
    def test_a_port_has_several_neighbours(self):
        lan = gtop.network(NAMES[:3], [(A, B, 10)], CAPACITY)
        lan[C]["ports"].insert(
            0, {**lan[A]["ports"][0], "ipv4": "10.0.0.3", "index": 9}
        )
        for near in (A, B, C):
            lan[near]["cables"] = [[0, far, 0] for far in (A, B, C) if far != near]
        self.start(lan)
        self.assertEqual(3, self.call("getStatus")["links-up"])
        self.add(protection="none", bandwidth="60M")
        side = self.nodes.do("holdings")[A][0]["working"][0]["on"]
        self.assertEqual("10.0.0.3", side["via"])
        self.assertRaises(
            Refusal, self.add, "u", to="b", protection="none", bandwidth="60M"
        )
        self.assertRaises(Refusal, self.add, "u", to="b", bandwidth="1M")

    def test_vlans_of_one_device_are_separate_links(self):
        pair = gtop.network(NAMES[:2], [(A, B, 10), (A, B, 20)], CAPACITY)
        for node in pair:
            for port in node["ports"][:2]:
                port["lldp-id"] = "the MAC address"
        self.start(pair)
        self.assertEqual(
            [("eth0", "eth0"), ("eth1", "eth1")],
            [(link["a"]["port"], link["b"]["port"]) for link in self.call("listLinks")],
        )
        self.add(to="b")

    def test_two_of_a_kind_are_refused(self):
        self.broker = self.make_broker()
        pins = {f"10.255.0.{n}": {"address": "127.1.0.1"} for n in (1, 2)}
        device = {"community": "c", "router-id": "10.255.0.9"}
        devices = {f"127.3.0.{n}": device for n in (1, 2)}
        for key, value in {"nodes": pins, "snmp": devices}.items():
            self.broker.keys[key] = value
            self.assertRaisesRegex(Refusal, f"{key}: two", self.broker.reload)
            del self.broker.keys[key]

    def test_a_node_cannot_speak_for_another(self):
        self.start()
        self.nodes.do("stop", node=A)
        self.online(5)
        twin = gtop.network(NAMES, CABLES, CAPACITY)
        twin[A]["source"] = "127.2.0.1"
        gtop.Nodes(self.stack, twin, [self.broker]).do("start", node=A)
        self.until(True, lambda: "10.255.0.1 belongs to 127.1.0.1" in self.events()[-1])
        self.call("forgetNode", name="a")
        self.online()
        self.assertEqual("127.2.0.1", self.call("getNode", name="a")["address"])
        self.broker.keys["nodes"] = {"10.255.0.1": {"address": "127.1.0.1"}}
        self.broker.reload()
        self.until(True, lambda: "expects 10.255.0.1 at" in self.events()[-1])

    def test_tectl(self):
        self.start()
        self.assertRegex(self.tectl("trunk preview from a to c"), r"backup +d +eth0")
        self.assertRegex(self.tectl("trunk add t from a to c band 5M"), "bandwidth 5M")
        self.assertEqual(
            "", self.tectl("service add s trunk t from-port uni0 to-port uni1")
        )
        self.assertEqual("", self.tectl("trunk lockout t"))
        for words, expected in {
            "": "nodes-online 6",
            "nodes": r"a +10.255.0.1 +gtop +online +127.1.0.1",
            "nodes show a": r"eth1 +nni +yes +10.0.2.1 +100M +5M +d",
            "links": r"b +eth0 +a +eth0 +up +lldp +100M +5M",
            "trunks": r"t +a +c +5M +1:1 +up +working +lockout +a > b > c",
            "trunks show t": r"working +b +eth0 +900000 +900000 +eth1 +900001",
            "services": r"s +t +a +uni0 +c +uni1",
            "events": r"trunk +\w+ with tectl +created t from a to c",
            "poll": "asked 6 answered 6",
            "sessions": r"127.1.0.6 +up +gtop +f",
            "what-if b": r"t +down +- +an order holds it",
            "what-if d": r"t +unprotected +a > e > f > c",
            "trunk add help": "bandwidth",
            "trunk delete u": "there is no trunk u",
        }.items():
            self.assertRegex(self.tectl(words), expected)
