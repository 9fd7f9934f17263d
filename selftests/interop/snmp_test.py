# SPDX-License-Identifier: GPL-2.0-or-later
"""The broker against an snmpd that plays a slow switch with numbers of its own."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from gtop_rig import Rig, build, gtop

LOCAL, IF_X = ".1.0.8802.1.1.2.1.3", ".1.3.6.1.2.1.31.1.1.1"
# LLDP's port 1 is the interface 10101; the interface 1 is loopback, at 10M.
VARIABLES = f"""
rocommunity secret
override {LOCAL}.1.0 integer 7
override {LOCAL}.2.0 octet_str box
override {LOCAL}.3.0 octet_str switch
override {LOCAL}.7.1.2.1 integer 5
override {LOCAL}.7.1.3.1 octet_str Gi0/1
override {LOCAL}.7.1.4.1 octet_str GigabitEthernet0/1
override {IF_X}.1.10101 octet_str Gi0/1
override {IF_X}.15.10101 unsigned 1000
"""
setUpModule = build


class Switch(Rig):
    def udp(self):
        udp = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(30)
        return udp

    def snmpd(self):
        home, port = self.directory(), gtop.free_port()
        (home / "conf").write_text(VARIABLES)
        daemon = subprocess.Popen(
            [
                *("snmpd", "-f", "-C", "-c", home / "conf", "-Lf", home / "log"),
                f"udp:127.0.0.1:{port}",
            ],
            env={**os.environ, "MIBS": "", "SNMP_PERSISTENT_DIR": str(home / "state")},
        )
        self.stack.callback(daemon.wait)
        self.stack.callback(daemon.kill)
        (home / "log").touch()
        self.until(True, lambda: "NET-SNMP version" in (home / "log").read_text())
        return "127.0.0.1", port

    @staticmethod
    def relay(front, back, agent):
        """An answer to the first question comes only when it is asked again."""
        first = held = None
        with suppress(OSError):
            while True:
                question, broker = front.recvfrom(4096)
                back.sendto(question, agent)
                answer = back.recv(65536)
                first = first or question[-12:]
                if question[-12:] == first:
                    answer, held = held, answer
                if answer:
                    front.sendto(answer, broker)

    def test_an_answer_counts_by_its_id_and_not_by_its_source(self):
        front, back, agent = self.udp(), self.udp(), self.snmpd()
        elsewhere = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        elsewhere.bind(("127.0.0.2", 0))

        def relay():
            with suppress(OSError):
                while True:
                    question, broker = front.recvfrom(4096)
                    back.sendto(question, agent)
                    answer = back.recv(65536)
                    # The ID is the first integer, and may be of any length.
                    at = answer.index(b"secret") + len(b"secret") + 1
                    at += 3 + (answer[at] & 0x7F if answer[at] & 0x80 else 0)
                    stray = answer[:at] + bytes([answer[at] ^ 1]) + answer[at + 1 :]
                    front.sendto(stray.replace(b"switch", b"stray!"), broker)
                    elsewhere.sendto(answer, broker)

        threading.Thread(target=relay, daemon=True).start()
        device = {"community": "secret", "port": front.getsockname()[1]}
        self.broker = self.make_broker(snmp={"127.0.0.1": device})
        self.assertEqual(1, self.call("pollDevices")["answered"])
        self.assertEqual(["switch"], [node["name"] for node in self.call("listNodes")])

    def test_it_is_read(self):
        front = self.udp()
        threading.Thread(
            target=self.relay, args=(front, self.udp(), self.snmpd()), daemon=True
        ).start()
        device = {"community": "secret", "port": front.getsockname()[1]}
        self.broker = self.make_broker(snmp={"127.0.0.1": device})
        self.assertEqual(1, self.call("pollDevices")["answered"])
        (port,) = self.call("getNode", name="switch")["ports"]
        self.assertEqual(1_000_000_000, port["capacity"])
