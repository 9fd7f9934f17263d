# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted PCEP speaker, written from the RFCs and not from our codec."""

import os
import socket
import struct
import subprocess
from pathlib import Path

OPEN, KEEPALIVE, REQUEST, REPLY, NOTIFY, ERROR, CLOSE = range(1, 8)
REPORT, UPDATE, INITIATE, START_TLS = range(10, 14)
IGP, TE, HOPS = 1, 2, 3
DELEGATED, REMOVED, WANTED, UP, GOING_UP, CREATED = 1, 4, 8, 0x10, 0x40, 0x80
CAPTURES = list(Path(os.environ.get("TURNOUT_CORPUS", "/none")).glob("captures/pcep/*"))
ip = socket.inet_aton


def run(*words, data=None):
    return subprocess.run(words, input=data, check=True, capture_output=True).stdout


def fields(capture, *names, data=None):
    options = [word for name in names for word in ("-e", name)]
    text = run("tshark", "-r", capture, "-T", "fields", *options, data=data).decode()
    return [line.split("\t") for line in text.splitlines()]


def judge(messages):
    dump = "".join(f"0 {message.hex(' ')}\n" for message in messages).encode()
    capture = run("text2pcap", "-q", "-T", "4189,5000", "-", "-", data=dump)
    rows = fields("-", "pcep.msg", "_ws.expert.message", data=capture)
    if rows != [[str(message[1]), ""] for message in messages]:
        raise AssertionError(f"tshark finds fault: {[r for r in rows if r[1]]}")


def captured():
    rows = [row for capture in CAPTURES for row in fields(capture, "tcp.payload")]
    return [bytes.fromhex(row[0]) for row in rows]


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def obj(cls, body=b"", kind=1, process=True):
    return struct.pack("!BBH", cls, kind << 4 | process << 1, 4 + len(body)) + body


def message(kind, *objects):
    body = b"".join(objects)
    return struct.pack("!BBH", 0x20, kind, 4 + len(body)) + body


def opening(keepalive=30, dead=120, stateful=False, flags=5):
    capability = tlv(16, struct.pack("!I", flags)) if stateful else b""
    return obj(1, bytes([0x20, keepalive, dead, 1]) + capability, process=False)


def rp(number, flags=0, tlvs=b"", process=True):
    return obj(2, struct.pack("!II", flags, number) + tlvs, process=process)


def ends(source, destination):
    return obj(4, ip(source) + ip(destination))


def bandwidth(bits, kind=1):
    return obj(5, struct.pack("!f", bits / 8), kind)


def metric(kind, value=0, bound=False, wanted=False):
    return obj(6, struct.pack("!HBBf", 0, wanted << 1 | bound, kind, value))


def route(cls, *addresses):
    return obj(cls, b"".join(b"\x01\x08" + ip(a) + b"\x20\0" for a in addresses))


def lspa(exclude=0):
    return obj(9, struct.pack("!IIIBBH", exclude, 0, 0, 4, 4, 0))


def svec(flags, *numbers):
    return obj(11, struct.pack(f"!{1 + len(numbers)}I", flags, *numbers))


def srp(number, remove=False):
    return obj(33, struct.pack("!II", remove, number))


def lsp(number, flags=0, name=b"", between=None, instance=1):
    tlvs = tlv(17, name) if name else b""
    if between:
        source, destination = map(ip, between)
        tlvs += tlv(
            18, source + struct.pack("!HH", instance, number) + source + destination
        )
    return obj(32, struct.pack("!I", number << 12 | flags) + tlvs)


class Message:
    def __init__(self, data):
        self.kind = data[1]
        self.objects = []
        rest = data[4:]
        while rest:
            length = int.from_bytes(rest[2:4])
            self.objects.append((rest[0], rest[4:length]))
            rest = rest[length:]

    def bodies(self, cls):
        return [body for found, body in self.objects if found == cls]

    def word(self, cls, index=0):
        return int.from_bytes(self.bodies(cls)[0][4 * index : 4 * index + 4])

    def tlvs(self, cls, start):
        rest, found = self.bodies(cls)[0][start:], {}
        while rest:
            kind, length = struct.unpack_from("!HH", rest)
            found[kind] = rest[4 : 4 + length]
            rest = rest[4 + length + -length % 4 :]
        return found

    @property
    def error(self):
        return tuple(self.bodies(13)[0][2:4])

    @property
    def routes(self):
        return [
            [socket.inet_ntoa(ero[at + 2 : at + 6]) for at in range(0, len(ero), 8)]
            for ero in self.bodies(7)
        ]


class Speaker:
    def __init__(self, tcp):
        self.tcp = tcp
        self.tcp.settimeout(30)
        self.heard = []

    def send(self, kind, *objects):
        self.tcp.sendall(message(kind, *objects))

    def read(self, count):
        data = b""
        while len(data) < count:
            more = self.tcp.recv(count - len(data))
            if not more:
                raise EOFError
            data += more
        return data

    def receive(self, skip=(KEEPALIVE,)):
        while True:
            head = self.read(4)
            self.heard.append(head + self.read(int.from_bytes(head[2:]) - 4))
            if head[1] not in skip:
                return Message(self.heard[-1])

    def establish(self, **keys):
        self.send(OPEN, opening(**keys))
        theirs = self.receive()
        self.send(KEEPALIVE)
        kinds = theirs.kind, self.receive(skip=()).kind
        if kinds != (OPEN, KEEPALIVE):
            raise ConnectionError(kinds)
        return self
