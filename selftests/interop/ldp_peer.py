# SPDX-License-Identifier: GPL-2.0-or-later
"""An LDP speaker for tests to script, from RFC 5036. It shares nothing with ldpd."""

import socket
import struct
import time
from dataclasses import dataclass
from ipaddress import ip_network

PORT = 646
PATIENCE = 30

NOTIFICATION, HELLO, INIT, KEEPALIVE, CAPABILITY = 0x1, 0x100, 0x200, 0x201, 0x202
ADDRESS, ADDRESS_WITHDRAW = 0x300, 0x301
MAPPING, REQUEST, WITHDRAW, RELEASE, ABORT = range(0x400, 0x405)

FEC, ADDRESSES, HOPS, PATH, LABEL, STATUS = 0x100, 0x101, 0x103, 0x104, 0x200, 0x300
SESSION, REQUEST_ID = 0x500, 0x600
U_BIT, FATAL = 0x8000, 0x80000000


def tlv(kind: int, value: bytes) -> bytes:
    return struct.pack("!HH", kind, len(value)) + value


def word(kind: int, number: int) -> bytes:
    return tlv(kind, struct.pack("!I", number))


def element(prefix: str) -> bytes:
    net = ip_network(prefix)
    head = struct.pack("!BHB", 2, 1 if net.version == 4 else 2, net.prefixlen)
    return head + net.network_address.packed[: (net.prefixlen + 7) // 8]


def fec(prefix: str) -> bytes:
    return tlv(FEC, element(prefix))


def status(code: int, about: int = 0, kind: int = 0) -> bytes:
    return tlv(STATUS, struct.pack("!IIH", code, about, kind))


@dataclass
class Message:
    kind: int
    id: int
    tlvs: dict[int, bytes]

    def number(self, kind: int) -> int:
        return int.from_bytes(self.tlvs[kind][:4], "big")


def _split(data: bytes) -> list[tuple[int, bytes]]:
    items = []
    while data:
        kind, length = struct.unpack("!HH", data[:4])
        items.append((kind & 0x3FFF, data[4 : 4 + length]))
        data = data[4 + length :]
    return items


class Peer:
    """The active side, so its address must be the higher."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.id = 0
        self.tcp = socket.socket()
        self.buffer = b""
        self.queue: list[Message] = []
        self.heard: list[bytes] = []
        self.hello_flags = 0

    def message(self, kind: int, *tlvs: bytes) -> bytes:
        self.id += 1
        return tlv(kind, struct.pack("!I", self.id) + b"".join(tlvs))

    def pdu(self, body: bytes) -> bytes:
        return tlv(1, socket.inet_aton(self.address) + b"\0\0" + body)

    def hello(self) -> bytes:
        return self.pdu(
            self.message(HELLO, tlv(0x400, struct.pack("!HH", 600, self.hello_flags)))
        )

    def connect(self, router: str) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            own = socket.inet_aton(self.address)
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, own)
            udp.bind((self.address, 0))
            udp.sendto(self.hello(), ("224.0.0.2", PORT))
        self.dial(router)

    def dial(self, router: str) -> None:
        self.tcp.close()
        self.tcp = socket.create_connection((router, PORT), PATIENCE, (self.address, 0))
        self.tcp.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        self.buffer, self.queue = b"", []

    def offer(
        self, router: str, *more: bytes, flags: int, keepalive: int = 600
    ) -> None:
        receiver = socket.inet_aton(router)
        terms = struct.pack("!HHBBH4sH", 1, keepalive, flags, 0, 0, receiver, 0)
        self.send(INIT, tlv(SESSION, terms), *more)

    def open(self, router: str, *more: bytes, flags: int) -> None:
        self.connect(router)
        self.offer(router, *more, flags=flags)
        self.expect(INIT)
        self.send(KEEPALIVE)
        self.expect(ADDRESS)

    def send(self, kind: int, *tlvs: bytes) -> int:
        self.tcp.sendall(self.pdu(self.message(kind, *tlvs)))
        return self.id

    def receive(self) -> Message | None:
        """The next message but for KeepAlives; None once the session is closed."""
        deadline = time.monotonic() + PATIENCE
        while not self.queue:
            size = 4 + int.from_bytes(self.buffer[2:4], "big")
            if len(self.buffer) >= size:
                self.heard.append(self.buffer[:size])
                self.queue = [
                    Message(
                        kind, int.from_bytes(body[:4], "big"), dict(_split(body[4:]))
                    )
                    for kind, body in _split(self.buffer[10:size])
                    if kind != KEEPALIVE
                ]
                self.buffer = self.buffer[size:]
                continue
            self.tcp.settimeout(max(deadline - time.monotonic(), 0.01))
            data = self.tcp.recv(65536)
            if not data:
                return None
            self.buffer += data
        return self.queue.pop(0)

    def expect(self, kind: int) -> Message:
        message = self.receive()
        if not message or message.kind != kind:
            raise AssertionError(f"expected a message of type {kind:#x}, not {message}")
        return message

    def drain(self) -> list[Message]:
        """All that comes before the answer to a message of unknown type."""
        marker = self.send(0x3E99)
        messages = []
        while message := self.receive():
            if message.tlvs.get(STATUS, b"")[4:8] == struct.pack("!I", marker):
                return messages
            messages.append(message)
        raise AssertionError(f"the session was closed after {messages}")
