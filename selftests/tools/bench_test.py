# SPDX-License-Identifier: GPL-2.0-or-later
"""scripts/bench finds a benchmark by its file, and reports its figures."""

import json
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"
BENCHMARK = '''"""A sample."""
def run(report):
    report.figure("fast", 0.123456, at_most=0.5)
    report.figure("slow", 1234.6, at_least=2000)
'''


class Bench(unittest.TestCase):
    def setUp(self):
        self.scripts = Path(self.enterContext(tempfile.TemporaryDirectory()), "scripts")
        shutil.copytree(SCRIPTS, self.scripts)
        (self.scripts / "benchmarks/sample.py").write_text(BENCHMARK)

    def bench(self, *words):
        command = [self.scripts / "bench", *words]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def test_json_comes_last(self):
        result = self.bench("sample", "--json")
        *lines, last = result.stdout.splitlines()
        self.assertEqual(result.returncode, 0)
        self.assertEqual(json.loads(last), {"fast": 0.1235, "slow": 1235})
        self.assertEqual(["MISSED" in line for line in lines], [False, True])

    def test_check_fails_on_a_missed_target(self):
        result = self.bench("sample", "--check")
        self.assertEqual(result.returncode, 1)
        self.assertEqual(result.stderr, "bench: missed: slow\n")

    def test_an_unknown_name_lists_the_known(self):
        self.assertRegex(self.bench("lib").stderr, "choose from .*forward.*sample")
