# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted G-TOP node, written from the protocol's page and not from our codec."""

import struct

import pcep_peer as pcep


def fields(*values):
    """A record's TLVs, as Documentation/gtop-protocol.md has them."""
    return b"".join(pcep.tlv(1 + n, value) for n, value in enumerate(values) if value)


class ScriptedNode(pcep.Speaker):
    def __init__(self, tcp, router_id):
        """Goes as far as the request for its LSPs."""
        super().__init__(tcp)
        version = pcep.tlv(65504, struct.pack("!I", 1))
        self.send(pcep.OPEN, pcep.obj(1, bytes([0x20, 30, 120, 1]) + version))
        self.receive()
        self.send(pcep.KEEPALIVE)
        for kind in (2, 4):
            self.receive()
            self.tell(kind, pcep.obj(249, fields(pcep.ip(router_id))))
        self.receive()

    def tell(self, kind, *records, more=False):
        self.send(252, pcep.obj(248, struct.pack("!BHBI", kind, 0, more, 0)), *records)
