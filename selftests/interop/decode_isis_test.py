# SPDX-License-Identifier: GPL-2.0-or-later
"""What "tectl decode" makes of IS-IS, against tshark and on damaged captures."""

import json
import os
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

TYPES = {
    "L1-IIH": 15,
    "L2-IIH": 16,
    "P2P-IIH": 17,
    "L1-LSP": 18,
    "L2-LSP": 20,
    "L1-CSNP": 24,
    "L2-CSNP": 25,
    "L1-PSNP": 26,
    "L2-PSNP": 27,
}


def one(key, kinds):
    return lambda pdu: [pdu[key]] if key in pdu and kinds in pdu["type"] else []


def each(group, key, keep=lambda item: True):
    return lambda pdu: [i[key] for i in pdu.get(group, []) if keep(i) and key in i]


def prefixes(key, family, *, narrow):
    def values(pdu):
        items = [
            {"address": i["prefix"].split("/")[0], "bits": i["prefix"].split("/")[1]}
            | i
            for i in pdu.get("prefixes", [])
            if i["narrow"] == narrow and (":" in i["prefix"]) == (family == 6)
        ]
        return [item[key] for item in items]

    return values


def wide(item):
    return not item["narrow"]


# A field of tshark, and how to get the same from a line of ours.
FIELDS = {
    "isis.type": lambda pdu: [TYPES[pdu["type"]]],
    "isis.hello.source_id": one("source", "IIH"),
    "isis.hello.holding_timer": one("holding-time", "IIH"),
    "isis.hello.pdu_length": one("length", "IIH"),
    "isis.hello.priority": one("priority", "IIH"),
    "isis.hello.lan_id": one("lan-id", "IIH"),
    "isis.lsp.lsp_id": one("lsp-id", "LSP"),
    "isis.lsp.sequence_number": one("sequence", "LSP"),
    "isis.lsp.remaining_life": one("lifetime", "LSP"),
    "isis.lsp.hostname": one("hostname", "LSP"),
    "isis.lsp.clv_te_router_id": one("router-id", "LSP"),
    "isis.lsp.clv.type": lambda pdu: pdu["tlvs"] if "LSP" in pdu["type"] else [],
    "isis.lsp.eis_neighbors.is_neighbor": each(
        "neighbors", "id", lambda i: i["narrow"]
    ),
    "isis.lsp.ext_is_reachability.is_neighbor_id": each("neighbors", "id", wide),
    "isis.lsp.ext_is_reachability.metric": each("neighbors", "metric", wide),
    "isis.lsp.ext_is_reachability.ipv4_interface_address": each("neighbors", "local"),
    "isis.lsp.maximum_link_bandwidth": lambda pdu: [
        f"{rate / 1e6:g}" for rate in each("neighbors", "capacity")(pdu)
    ],
    "isis.lsp.ip_reachability.ipv4_prefix": prefixes("address", 4, narrow=True),
    "isis.lsp.ip_reachability.default_metric": prefixes("metric", 4, narrow=True),
    "isis.lsp.ext_ip_reachability.ipv4_prefix": prefixes("address", 4, narrow=False),
    "isis.lsp.ext_ip_reachability.prefix_length": prefixes("bits", 4, narrow=False),
    "isis.lsp.ext_ip_reachability.metric": prefixes("metric", 4, narrow=False),
    "isis.csnp.lsp_id": each("entries", "lsp-id"),
    "isis.csnp.lsp_seq_num": each("entries", "sequence"),
    "isis.csnp.lsp_checksum": each("entries", "checksum"),
}
# Multi-topology TLVs, which we only flood, share these fields in tshark.
SHARED_WITH_MT = ("isis.lsp.ext_is_reachability", "isis.lsp.ext_ip_reachability")


def decode(path, *options):
    command = ["tectl", *options, "decode", path]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def lines(path):
    return [json.loads(line) for line in decode(path, "-j").stdout.splitlines()]


def tshark(path):
    command = ["tshark", "-r", path, "-Y", "isis", "-T", "json", "-e", "frame.number"]
    command += [word for field in FIELDS for word in ("-e", field)]
    text = subprocess.run(command, capture_output=True, check=True).stdout
    return [packet["_source"]["layers"] for packet in json.loads(text)]


def plain(value):
    return str(int(value, 16)) if value.startswith("0x") else value


class Captures(unittest.TestCase):
    def test_every_pdu_agrees_with_tshark(self):
        if "TURNOUT_CORPUS" not in os.environ:
            self.skipTest("TURNOUT_CORPUS is not set")
        folder = Path(os.environ["TURNOUT_CORPUS"]) / "captures"
        paths = [*folder.glob("isis/*"), *folder.glob("rsvp/*isis*")]
        compared = set()
        for path in paths:
            ours = [p for p in lines(path) if p["type"] in TYPES]
            theirs = tshark(path)
            frames = [int(layers["frame.number"][0]) for layers in theirs]
            self.assertEqual([pdu["frame"] for pdu in ours], frames, path)
            for pdu, layers in zip(ours, theirs, strict=True):
                compared |= self.compare(f"{path.name}:{pdu['frame']}", pdu, layers)
        self.assertEqual(compared, set(FIELDS))

    def compare(self, where, pdu, layers):
        self.assertNotIn("error", pdu, where)
        pdu.setdefault("tlvs", [])
        for field, ours in FIELDS.items():
            if 222 in pdu["tlvs"] and field.startswith(SHARED_WITH_MT):
                continue
            expected = [plain(value) for value in layers.get(field, [])]
            self.assertEqual([str(v) for v in ours(pdu)], expected, f"{where} {field}")
        return set(FIELDS) & set(layers)


class Damage(unittest.TestCase):
    ETHERNET = bytes.fromhex("0180c2000015 020000000001 8100 0005 0040 fefe03")
    PURGE = bytes.fromhex(
        "831b0100 14010000 0022 0000 0000000000010000 00000001 0000 03"
    )

    def capture(self, *frames, link_type=1, cut=0):
        data = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)
        for frame in frames:
            data += struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame
        file = self.enterContext(tempfile.NamedTemporaryFile())
        file.write(data[: len(data) - cut])
        file.flush()
        return file.name

    def test_a_refused_pdu_has_its_line_and_the_rest_go_on(self):
        good = self.ETHERNET + self.PURGE + b"\x89\x05\x1b[2J\n"
        path = self.capture(good[:-1], b"", good[:-6] + b"\x06" + good[-5:], good)
        first, second, third = lines(path)
        self.assertEqual((first["frame"], first["type"]), (1, "L2-LSP"))
        self.assertEqual(first["error"], "it claims 34 bytes, and has 33")
        self.assertEqual(second["error"], "TLV 137 runs past the end")
        self.assertEqual(third["hostname"], "\x1b[2J\n")
        self.assertIn(r"hostname \x1b[2J\x0a", decode(path).stdout.splitlines()[2])

    def test_a_bad_file_is_named(self):
        for path, text in (
            (self.capture(bytes(40), cut=3), "frame 1: truncated"),
            (self.capture(link_type=105), "cannot decode the link type"),
            (__file__, "unknown file format"),
            ("/nonexistent", "No such file"),
        ):
            result = decode(path)
            self.assertEqual(result.returncode, 1)
            self.assertIn(f"{path}: {text}", result.stderr)
