# SPDX-License-Identifier: GPL-2.0-or-later
"""The REST API. Every exchange is held to the description that the broker serves."""

import http.client
import json
import re
import socket
import ssl
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

import jsonschema
import yaml

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parents[1] / "interop"))
import pcep_peer as p
from gtop_rig import (
    ADMIN,
    CABLES,
    CAPACITY,
    NAMES,
    TESTS,
    VIEWER,
    A,
    D,
    Refusal,
    Rig,
    build,
    gtop,
    web,
)

TRUNK = {"name": "t", "from": "a", "to": "c", "bandwidth": "10M"}
setUpModule = build


def close_objects(tree):
    """The description leaves room for new keys; here an undescribed one is a fault."""
    if isinstance(tree, dict):
        if "properties" in tree:
            tree["additionalProperties"] = False
        for value in tree.values():
            close_objects(value)


class ApiRig(Rig):
    def connect(self):
        port = self.broker.keys["web"]["port"]
        return self.enterContext(
            closing(http.client.HTTPConnection("127.0.0.1", port, 30))
        )

    def http(self, method, path, body=None, token=ADMIN, **headers):
        connection = self.connect()
        if token:
            headers["Authorization"] = f"Bearer {token}"
        connection.request(method, path, body, headers)
        return connection.getresponse()


class Description(ApiRig):
    def setUp(self):
        super().setUp()
        self.start(web=web())
        text = self.http("GET", "/api/v1/openapi.yaml", token=None).read()
        self.spec = yaml.load(text, yaml.CSafeLoader)
        close_objects(self.spec)
        self.operations = {
            operation["operationId"]: (method.upper(), path, operation)
            for path, item in self.spec["paths"].items()
            for method, operation in item.items()
            if method != "parameters"
        }
        self.untried = set(self.operations) - {"openStream"}

    def conforms(self, value, described):
        schema = described["content"]["application/json"]["schema"]
        jsonschema.Draft202012Validator(
            {**schema, "components": self.spec["components"]}
        ).validate(value)

    def api(self, name, arguments=None, status=None):
        method, path, operation = self.operations[name]
        rest = dict(arguments or {})
        path = re.sub(r"{(\w+)}", lambda key: rest.pop(key[1]), path)
        body = json.dumps(rest) if "requestBody" in operation else None
        if body:
            self.conforms(rest, operation["requestBody"])
        elif name != "previewTrunk":
            self.assertLessEqual(
                set(rest), {key["name"] for key in operation.get("parameters", [])}
            )
        url = f"/api/v1{path}" + ("" if body else f"?{urlencode(rest)}")
        self.assertEqual(401, self.http(method, url, body, token=None).status)
        if method != "GET":
            self.assertEqual(403, self.http(method, url, body, token=VIEWER).status)
        response = self.http(method, url, body, VIEWER if method == "GET" else ADMIN)
        answer = json.load(response)
        self.assertEqual(
            status or int(next(iter(operation["responses"]))), response.status, answer
        )
        refusal = self.spec["components"]["responses"]["Refusal"]
        self.conforms(answer, operation["responses"].get(str(response.status), refusal))
        self.untried.discard(name)
        return answer

    def tunnel(self, name, arguments, flags):
        with ThreadPoolExecutor() as pool:
            done = pool.submit(
                self.api, name, {"pcc": "127.0.0.1", "name": "x", **arguments}
            )
            order = self.pcc.receive()
            identity = p.lsp(1, flags, b"x", ("10.255.0.1", "10.255.0.3"))
            self.pcc.send(
                p.REPORT,
                p.srp(order.word(33, 1)),
                identity,
                p.route(7, "10.0.0.2", "10.0.1.2"),
            )
            done.result()

    def test_every_operation(self):
        source = (TESTS.parent / "usr/gtop-broker/api.c").read_text()
        self.assertEqual(
            self.untried, set(re.findall(r'(?:READ|CHANGE)\("(\w+)"', source))
        )
        self.nodes.do("load", node=A, port="eth0", rates=[1, 2, 3, 4, 5, 6, 7])
        self.api("previewTrunk", TRUNK)
        self.api("addTrunk", TRUNK)
        self.api("addTrunk", TRUNK, 409)
        self.api("addTrunk", {**TRUNK, "name": "u", "bandwidth": 10**10}, 422)
        self.api("addTrunk", {**TRUNK, "name": "u", "bandwidth": "much"}, 400)
        self.nodes.do("refuse", node=D, text="no")
        self.api("addTrunk", {**TRUNK, "name": "u", "interval": 10**7}, 502)
        self.api(
            "addService",
            {"name": "s", "trunk": "t", "from-port": "uni0", "to-port": "uni1"},
        )
        self.api("orderTrunk", {"name": "t", "action": "force"})
        self.until("force", lambda: self.api("getTrunk", {"name": "t"}).get("order"))
        self.api("getTrunk", {"name": "u"}, 404)
        self.assertEqual(
            6, self.api("getTraffic", {"node": "a", "port": "eth0"})[0]["ef"]
        )
        self.assertEqual(1, self.api("whatIf", {"node": "b"})["unprotected"])
        for count, query in [
            (0, {"offset": 1}),
            (1, {"match": "T", "state": "up"}),
            (0, {"state": "down"}),
            (0, {"except": "up"}),
            (1, {"node": "a", "port": "eth1"}),
            (0, {"node": "a", "port": "eth2"}),
            (0, {"node": "e"}),
        ]:
            self.assertEqual(count, len(self.api("listTrunks", query)), query)
        self.api("listTrunks", {"port": "eth0"}, 400)
        self.assertEqual(1, len(self.api("listServices", {"trunk": "t"})))
        self.api("listServices", {"trunk": "u"}, 404)
        self.assertEqual(
            "ada at 127.0.0.1", self.api("listEvents", {"limit": 2})[0]["who"]
        )
        self.pcc = p.Speaker(
            self.enterContext(
                socket.create_connection(("127.0.0.1", self.broker.keys["port"]))
            )
        )
        self.pcc.establish(stateful=True).send(p.REPORT, p.lsp(0), p.route(7))
        self.pcc.send(p.REQUEST)
        self.pcc.receive()
        self.tunnel("addTunnel", {"from": "10.255.0.1", "to": "10.255.0.3"}, 0x99)
        self.tunnel("updateTunnel", {"bandwidth": "1M"}, 0x99)
        for name in (
            "getStatus",
            "listNodes",
            "listLinks",
            "listTrunks",
            "listServices",
            "listSessions",
            "listTunnels",
            "pollDevices",
        ):
            self.assertTrue(self.api(name))
        self.tunnel("returnTunnel", {}, 0x99)
        self.tunnel("deleteTunnel", {}, 4)
        self.api("listManualLsps")
        self.nodes.do("stop", node=5)
        self.online(5)
        for name, key in [
            ("getNode", "a"),
            ("restoreNode", "a"),
            ("forgetNode", "f"),
            ("getService", "s"),
            ("deleteService", "s"),
            ("deleteTrunk", "t"),
        ]:
            self.api(name, {"name": key})
        self.assertEqual(set(), self.untried)


class WhatIf(Rig):
    def effects(self, node):
        return [
            (trunk["effect"], "replacement" in trunk)
            for trunk in self.call("whatIf", node=node)["trunks"]
        ]

    def test_an_order_keeps_a_trunk_from_switching(self):
        self.start()
        self.add()
        for action, node in (("lockout", "b"), ("force", "d")):
            self.call("orderTrunk", name="t", action=action)
            self.until(action, lambda: self.call("getTrunk", name="t").get("order"))
            self.assertEqual([("down", False)], self.effects(node))

    def test_bandwidth_is_promised_once(self):
        self.start()
        self.add(bandwidth="40M")
        self.add("u", bandwidth="40M")
        self.add("v", from_="e", to="f", bandwidth="40M", protection="none")
        links = self.call("listLinks")
        for _ in range(2):
            self.assertEqual(
                [("switches", True), ("switches", False)], self.effects("b")
            )
        self.assertEqual(links, self.call("listLinks"))
        self.assertRegex(self.tectl("trunk show node e except down"), "\nv [^\n]*\n$")


class Guards(ApiRig):
    def test_hosts_origins_and_sizes(self):
        self.broker = self.make_broker(web=web(hosts=["noc.example"]))
        status = "/api/v1/status"
        order = {"name": "u", "action": "force"}
        for expected, method, path, more in [
            (
                200,
                "GET",
                status,
                {"Host": "noc.example:1", "Origin": "http://noc.example:1"},
            ),
            (403, "GET", "/", {"Host": "other.example"}),
            (403, "GET", status, {"Origin": "http://other.example"}),
            (403, "GET", status, {"Origin": "null"}),
            (401, "GET", status, {"token": ADMIN[:-1]}),
            (401, "GET", "/metrics", {"token": None}),
            (401, "GET", "/api/v1/stream", {"token": None}),
            (404, "GET", "/../turnout.yaml", {}),
            (405, "PUT", status, {}),
            (400, "GET", status + "?verbose=1", {}),
            (400, "GET", status + "?%ff=1", {}),
            (400, "POST", "/api/v1/trunks", {"body": "[]"}),
            (400, "DELETE", "/api/v1/trunks/t%00u", {}),
            (400, "POST", "/api/v1/trunks/t/orders", {"body": json.dumps(order)}),
            (400, "POST", "/api/v1/trunks", {"body": "[" * 9000}),
            (413, "POST", "/api/v1/trunks", {"Content-Length": "20000"}),
            (400, "GET", status, {"Padding": "x" * 9000}),
        ]:
            self.assertEqual(
                expected, self.http(method, path, **more).status, (path, more)
            )
        policy = self.http("GET", "/").headers["Content-Security-Policy"]
        self.assertRegex(policy, "^default-src 'none'; script-src 'self';")

    def test_sizes_to_the_byte(self):
        self.start(web=web())
        lines = ["GET / HTTP/1.1", "Host: localhost", "Padding: "]
        for size, status in ((8193, b"400"), (8192, b"200")):
            connection = self.connect()
            padding = "x" * (size - len("".join(lines)))
            connection.send(("\r\n".join(lines) + padding + "\r\n\r\n").encode())
            self.assertEqual(status, connection.sock.recv(99).split()[1])
        for size, status, trunks in ((16385, 413, 0), (16384, 201, 1)):
            body = json.dumps(TRUNK).ljust(size).encode()
            self.assertEqual(status, self.http("POST", "/api/v1/trunks", body).status)
            self.assertEqual(trunks, len(self.trunks()))

    def test_the_oldest_connection_makes_room_unless_it_is_a_stream(self):
        def served(connection):
            connection.request("GET", "/api/v1/status")
            return connection.getresponse().read()

        self.broker = self.make_broker(web=web())
        streams = [self.http("GET", "/api/v1/stream") for _ in range(64)]
        self.assertEqual({200}, {stream.status for stream in streams})
        idle = [self.connect() for _ in range(256 - 64)]
        self.assertTrue(all(map(served, idle)) and served(idle[0]))
        refusal = self.http("GET", "/api/v1/stream")
        self.assertEqual(503, refusal.status)
        self.assertIn(b"too many consoles", refusal.read())
        self.assertEqual(b"", idle[0].sock.recv(1))
        self.assertTrue(served(idle[1]))
        while b"changed" not in (line := streams[0].readline()):
            self.assertTrue(line)

    def test_other_addresses_need_tls(self):
        self.broker = self.make_broker()
        self.broker.keys["web"] = web(listen="192.0.2.1")
        words = [self.broker.program, "-n", "-c", self.broker.write()]
        self.assertIn(
            "needs 'tls'",
            subprocess.run(words, capture_output=True, text=True, check=False).stderr,
        )
        tls = self.certificate("127.0.0.1", self.authority())
        context = ssl.create_default_context(cafile=tls.pop("ca"))
        self.broker = self.make_broker(web=web(tls=tls))
        secure = http.client.HTTPSConnection(
            "127.0.0.1", self.broker.keys["web"]["port"], context=context
        )
        self.addCleanup(secure.close)
        secure.request("GET", "/")
        self.assertIn(b"<title>Turnout", secure.getresponse().read())
        self.assertRaises((OSError, http.client.HTTPException), self.http, "GET", "/")

    def test_a_stream_tells_of_changes_until_its_token_goes(self):
        self.start(web=web())
        stream = self.http("GET", "/api/v1/stream", token=VIEWER)
        self.nodes.do("cut", node=A, port="eth0")
        deadline = time.monotonic() + 30
        for wanted in (b'"role":"read-only"', b"a eth0 - b eth0 is down", b'"links"'):
            while wanted not in stream.readline():
                self.assertLess(time.monotonic(), deadline)
        del self.broker.keys["web"]["tokens"]["guest"]
        self.broker.reload()
        self.assertRaises(http.client.IncompleteRead, stream.read)
        self.assertEqual(401, self.http("GET", "/api/v1/stream", token=VIEWER).status)
        self.broker.keys["web"]["tokens"]["ada"] = {"token": "short"}
        self.assertRaisesRegex(Refusal, "at least 16", self.broker.reload)

    def test_a_client_may_leave_before_its_answer(self):
        self.start(web=web())
        self.nodes.do("stall", node=D, kind=8)
        connection = self.connect()
        connection.request(
            "POST",
            "/api/v1/trunks",
            json.dumps(TRUNK),
            {"Authorization": f"Bearer {ADMIN}"},
        )
        self.until(["t pending -"], self.trunks)
        connection.close()
        self.http("GET", "/api/v1/stream").close()
        self.nodes.do("stop", node=D)
        self.until([], self.trunks)

    def test_metrics(self):
        self.start(
            gtop.network([{"name": 'a"\n\\'}, *NAMES[1:]], CABLES, CAPACITY), web=web()
        )
        self.add(from_="10.255.0.1")
        self.until(True, lambda: " up " in self.trunks()[0])
        lines = self.http("GET", "/metrics", token=VIEWER).read().decode().splitlines()
        for line in lines:
            self.assertRegex(
                line,
                r'^# (HELP|TYPE) \w+ .+$|^\w+(\{(\w+="([^"\\]|\\["\\])*",?)+\})? \d+$',
            )
        self.assertIn('turnout_broker_trunks{state="up"} 1', lines)
        self.assertIn(
            "turnout_broker_port_reserved_bits_per_second"
            '{node="10.255.0.2",port="eth0"} 10000000',
            lines,
        )
