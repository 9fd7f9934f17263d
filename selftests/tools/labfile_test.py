# SPDX-License-Identifier: GPL-2.0-or-later
"""Lab files: reading them, planning from them and importing maps."""

import contextlib
import csv
import io
import os
import sys
import tempfile
import unittest
from pathlib import Path

import yaml

TOP = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(TOP / "scripts"))

from lab import LabError, importer, labfile, plan  # noqa: E402

PAIR = "nodes: [{name: a}, {name: b}]\n"
GRAPHML = """<?xml version="1.0" encoding="{}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label" attr.type="string"/>
<key id="s" for="edge" attr.name="LinkLabel" attr.type="string"/>
<graph edgedefault="undirected">
<node id="0"><data key="l">São Paulo</data></node>
<node id="1"><data key="l">Sao  Paulo</data></node>
<node id="2"/>
<edge id="e" source="0" target="1"><data key="s">2.5 Gbps</data></edge>
<edge id="e" source="0" target="1"><data key="s">STM-1</data></edge>
<edge source="1" target="2"><data key="s">10-100 Mbps</data></edge>
<edge source="2" target="2"/>
</graph></graphml>"""


class Files(unittest.TestCase):
    def write(self, text, encoding="utf-8"):
        path = Path(self.enterContext(tempfile.TemporaryDirectory()), "lab")
        path.write_bytes(text.encode(encoding))
        return path


class Reading(Files):
    def configs(self, path):
        configs = plan.configs(labfile.load(path), module=True)
        return {router.name: config for router, config in configs.items()}

    def test_errors_name_line_and_key(self):
        for text, error in {
            "": ":1: expected the keys",
            PAIR + "link: []": ':2: link: unknown key; did you mean "links"',
            PAIR + "links: [{a: a, b: c}]": ':2: b: no router "c"',
            PAIR + "links: [{a: a, b: a}]": ":2: b: .* two different",
            PAIR + "links: [{a: a, b: b, mtu: 9}]": ":2: mtu: .* from 1280",
            PAIR + "links: [{a: a, b: b, capacity: fast}]": ":2: .*capacity",
            PAIR + "config: {static-lsps: 5}": ":2: .*static-lsps",
            "title:\xa0x\n\n" + PAIR: ":3: .*no-break space",
            PAIR + PAIR: ":2: nodes: given twice",
            "nodes:\n- name: a\n- name: a": ":3: name: there is already",
            "nodes: [{name: ../a}]": ":1: name: .* must be",
            "nodes: &n [*n]": "nested too deeply",
        }.items():
            with self.assertRaisesRegex(LabError, error):
                self.configs(self.write(text))

    def test_encodings_agree(self):
        text = "nodes:\r\n- {name: no, label: Tromsø}\r\n"
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le"):
            network = labfile.load(self.write(text, encoding))
            self.assertEqual(network.router("no").label, "Tromsø")

    def test_lsps_follow_the_shortest_path(self):
        text = (TOP / "Documentation/labs/abilene.yaml").read_text()
        configs = self.configs(self.write(text.replace("lsps: ldp", "lsps: static")))
        onward = {"out": ["6011"], "via": "10.0.5.2", "port": "eth2"}
        self.assertIn({"in": "4011"} | onward, configs["denver"]["static-lsps"])
        self.assertIn({"in": "11011"}, configs["new-york"]["static-lsps"])

    def test_a_node_overrides_a_link_which_overrides_the_lab(self):
        text = """
            config: {ports: {"*": {capacity: 1M, te-metric: 7}}}
            nodes: [{name: a}, {name: b, config: {ports: {eth0: {capacity: 3M}}}}]
            links: [{a: a, b: b, capacity: 2M}]"""
        ports = [c["ports"]["eth0"] for c in self.configs(self.write(text)).values()]
        self.assertEqual(
            ports, [{"capacity": rate, "te-metric": "7"} for rate in ("2M", "3M")]
        )


class Importing(Files):
    def convert(self, path):
        with contextlib.redirect_stderr(io.StringIO()):
            text = importer.convert(path)
        labfile.load(self.write(text))
        return yaml.load(text, yaml.CSafeLoader)

    def test_graphml(self):
        for encoding in ("utf-8", "utf-16", "iso-8859-1"):
            lab = self.convert(self.write(GRAPHML.format(encoding), encoding))
            self.assertEqual(
                lab["nodes"],
                [
                    {"name": "sao-paulo", "label": "São Paulo"},
                    {"name": "sao-paulo-2", "label": "Sao Paulo"},
                    {"name": "node-2"},
                ],
            )
            rates = [link.get("capacity") for link in lab["links"]]
            self.assertEqual(rates, ["2500M", "155520k", None])

    def test_the_other_formats_agree(self):
        for text in (
            """graph [ node [ id 0 label "X" Longitude 8.5 Latitude 47 ]
               node [ id 1 label "Y" ]
               edge [ source 0 target 1 ] edge [ source 0 target 1 ] ]""",
            """{"nodes": [{"id": 0, "name": "X", "pos": [8.5, 47]},
                          {"id": 1, "name": "Y"}],
                "edges": [{"source": 0, "target": 1}, {"source": 0, "target": 1}]}""",
            """?SNDlib native format; type: network; version: 1.0
               NODES (
                 X ( 8.5 47 )
                 Y
               )
               LINKS (
                 L1 ( X Y ) 0 0 0 0 ( 40 3 )
                 L2 ( X Y ) 0 0 0 0 ( )
               )""",
        ):
            lab = self.convert(self.write(text))
            x = {"name": "x", "label": "X", "latitude": 47, "longitude": 8.5}
            self.assertEqual(lab["nodes"], [x, {"name": "y", "label": "Y"}])
            self.assertEqual(lab["links"], [{"a": "x", "b": "y"}] * 2)

    def test_a_broken_map_is_refused(self):
        for text, error in {
            GRAPHML.format("utf-8")[:400]: "not valid GraphML",
            "hello": "not valid GML",
            "graph [ ]": "no nodes",
            "?SNDlib\nNODES (\nX\n": "NODES is missing or not closed",
            '{"nodes": [{"id": 0}], "links": [{"source": 0, "target": 9}]}': "to 9,",
        }.items():
            with self.assertRaisesRegex(LabError, error):
                importer.convert(self.write(text))

    @unittest.skipUnless("TURNOUT_CORPUS" in os.environ, "TURNOUT_CORPUS is not set")
    def test_the_corpus_keeps_every_node_and_link(self):
        home = Path(os.environ["TURNOUT_CORPUS"], "topologies")
        index = (home / "INDEX.tsv").read_text().splitlines()
        rows = list(csv.DictReader(index, delimiter="\t"))
        self.assertTrue(rows)
        for row in rows:
            lab = self.convert(home / row["file"])
            self.assertEqual(
                (len(lab["nodes"]), len(lab["links"]), "lsps" in lab),
                (int(row["nodes"]), int(row["links"]), int(row["nodes"]) > 256),
                row["file"],
            )
