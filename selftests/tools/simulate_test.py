# SPDX-License-Identifier: GPL-2.0-or-later
"""tectl simulate, against queueing theory and against the claims of the manual."""

import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

TOP = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("TURNOUT_CORPUS", "/nonexistent"), "topologies")
PAIR = "nodes: [{name: a}, {name: b}]\nlinks: [{a: a, b: b, capacity: 30M}]\n"
LINE = """nodes: [{name: a}, {name: b}, {name: c-1, label: C}]
links: [{a: a, b: b}, {a: b, b: c-1, mtu: 9000}]
"""


def erlang_b(load, servers):
    terms = [load**n / math.factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


def shared_blocking(capacity, classes):
    """Kaufman and Roberts: classes are (Erlangs, size), all reserved on one link."""
    q = [1.0]
    for n in range(1, capacity + 1):
        q.append(sum(a * size * q[n - size] for a, size in classes if size <= n) / n)
    return [sum(q[-size:]) / sum(q) for _, size in classes]


class Simulate(unittest.TestCase):
    def setUp(self):
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def file(self, text, name="lab.yaml"):
        (self.home / name).write_text(text)
        return self.home / name

    def imported(self, name):
        if not (CORPUS / name).exists():
            self.skipTest("needs $TURNOUT_CORPUS")
        command = [TOP / "scripts/telab", "import", CORPUS / name]
        return subprocess.check_output(command, text=True)

    def run_on(self, lab, words):
        command = [TOP / "build/bin/tectl", "simulate", "--lab", self.file(lab)]
        return subprocess.run(
            command + words.split(), capture_output=True, text=True, check=False
        )

    def figures(self, lab, words):
        result = self.run_on(lab, words + " -j")
        self.assertEqual(result.returncode, 0, result.stderr)
        return json.loads(result.stdout)

    def near(self, figures, name, value):
        low, high = figures["intervals"][name]
        self.assertAlmostEqual(figures[name], value, delta=high - low)
        self.assertAlmostEqual(figures[name], value, delta=value / 10)

    def test_reserving_all_blocks_as_theory_says(self):
        got = self.figures(PAIR, "--policy reserve --load 1.2 --duration 20000s")
        ef, af = shared_blocking(20, [(4, 3), (12, 1)])
        self.near(got, "ef_blocking", ef)
        self.near(got, "af_blocking", af)
        self.near(got, "carried", 2 * (4 * (1 - ef) + 12 * (1 - af)))
        self.assertEqual((got["ef_loss"], got["af_loss"]), (0, 0))

    def test_ef_alone_blocks_as_erlang_says(self):
        words = "--policy unlimited --load 2 --lab-capacities --duration 20000s"
        got = self.figures(PAIR, words)
        self.near(got, "ef_blocking", erlang_b(10, 10))
        self.assertEqual((got["af_blocking"], got["ef_loss"]), (0, 0))
        sent = 2 * (10 * (1 - got["ef_blocking"]) + 30 * (1 - got["af_loss"]))
        self.near(got, "carried", sent)
        self.near(got, "utilisation", got["carried"] / 60)

    def test_bursts_of_af_cost_more(self):
        steady = self.figures(PAIR, "--policy capacity --load 1.5")
        bursty = self.figures(PAIR, "--policy capacity --load 1.5 --variable-af")
        self.assertGreater(bursty["af_loss"], 1.5 * steady["af_loss"])

    def test_af_waits_no_longer_than_ef_fills_the_link(self):
        words = "--policy unlimited --load 1.5 --lab-capacities"
        got = self.figures(PAIR.replace("30M", "6M"), words)
        self.assertTrue(10 < got["af_delay_ms"] < 200, got["af_delay_ms"])

    def test_a_seed_repeats(self):
        runs = [self.figures(LINE, f"--seed={n}")["carried"] for n in (0, 0, 1)]
        self.assertEqual(runs[0], runs[1])
        self.assertNotEqual(runs[0], runs[2])

    def test_guarded_gains_on_internetmci(self):
        lab = self.imported("zoo/Internetmci.graphml")
        words = "--policy guarded,reserve,unlimited --load 1.2 --runs 2 --duration 200s"
        guarded, reserve, unlimited = self.figures(lab, words)
        self.assertGreater(guarded["carried"], 1.03 * reserve["carried"])
        self.assertLess(guarded["ef_blocking"], reserve["ef_blocking"] / 2)
        self.assertLess(guarded["af_loss"], 0.015)
        self.assertGreater(unlimited["af_loss"], 0.05)

    def test_decision_b_needs_its_hold(self):
        lab = self.imported("zoo/Internetmci.graphml")
        words = "--policy congestion --runs 1 --duration 200s"
        self.assertLess(self.figures(lab, words)["af_loss"], 0.05)
        hasty = self.figures(lab, words + " --congestion-hold 0")
        self.assertGreater(hasty["af_loss"], 0.05)

    def test_demands_choose_the_links(self):
        path = self.file("DEMANDS (\n  d ( b C.1 ) 1 5.0 UNLIMITED\n)\n", "demands")
        got = self.figures(LINE, f"--demands {path} --policy unlimited --load 3")
        self.assertAlmostEqual(got["utilisation"], 0.25, places=3)

    def test_both_formats_of_sndlib_agree(self):
        lab = self.imported("sndlib/geant.txt")
        words = f"--runs 2 --duration 10s --load 0.3 --demands {CORPUS}/sndlib/geant"
        self.assertEqual(*(self.figures(lab, words + end) for end in (".txt", ".json")))

    def test_a_sweep_shows_progress_and_draws(self):
        words = f"--policy reserve,guarded --load 1,0.5 --lsp e,l --plots {self.home}/p"
        result = self.run_on(PAIR, words)
        self.assertIn("8 of 8: guarded, l-lsp, load 1\n", result.stderr)
        self.assertEqual(len(result.stdout.splitlines()), 9)
        chart = ElementTree.parse(self.home / "p/carried.svg").getroot()
        self.assertEqual(len(chart.findall("{*}g")), 4)

    def test_bad_input_is_named(self):
        stranger = self.file("DEMANDS (\n d ( a x ) 1 5 UNLIMITED\n)\n", "stranger")
        for lab, words, text in (
            (PAIR, "--policy gaurded", "guarded"),
            (PAIR, "--load 0", "load"),
            (PAIR, "--runs 0", "runs"),
            (PAIR, f"--demands {stranger}", "stranger:2: unknown router 'x'"),
            (PAIR.replace("b: b", "b: d"), "", "lab.yaml:2: unknown router 'd'"),
            (PAIR.replace("30M", "900G"), "--lab-capacities --unit 1k", "larger unit"),
            (LINE, "--lab-capacities", "lab.yaml:2: this link has no capacity"),
            (LINE.replace("b: c-1", "b: a"), "", "no path from a to c-1"),
        ):
            result = self.run_on(lab, words)
            self.assertEqual((result.returncode, result.stdout), (1, ""))
            self.assertIn(text, result.stderr)
