# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual against the product: its links, its files and its commands."""

import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import yaml

TOP = Path(__file__).resolve().parents[2]
MANUAL = sorted((TOP / "Documentation").glob("*.md"))
PAGES = {page: page.read_text() for page in [TOP / "README.md", *MANUAL]}
# Who reads a section, and what an excerpt of it may leave out.
READERS = {
    "isis": ("isisd", {"net": "49.0001.0000.0000.0001.00"}),
    "ldp": ("ldpd", {}),
    "rsvp": ("rsvpd", {}),
    "gtop": ("gtopd", {"brokers": "192.0.2.10"}),
    "broker": ("gtop-broker", {}),
}


def blocks(language):
    for page, text in PAGES.items():
        for block in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S):
            yield page.name, block


def anchors(text):
    prose = re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)
    return {
        re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        for title in re.findall(r"^#+ (.*)", prose, re.M)
    }


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


class Manual(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        broken = []
        for page, text in PAGES.items():
            for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
                target = (page.parent / name).resolve() if name else page
                if not target.exists() or (
                    anchor and anchor not in anchors(target.read_text())
                ):
                    broken.append(f"{page.name}: {name}#{anchor}")
        self.assertEqual([], broken)

    def test_the_readme_lists_every_page(self):
        readme = PAGES[TOP / "README.md"]
        self.assertEqual([], [p.name for p in MANUAL if f"/{p.name}" not in readme])

    def faults_of(self, example):
        with tempfile.NamedTemporaryFile("w") as file:
            programs = ["lsrd"]
            for section, (program, least) in READERS.items():
                if section in example:
                    example[section] = least | example[section]
                    programs.append(program)
            yaml.dump({"router-id": "10.255.0.1"} | example, file)
            file.flush()
            results = [run(program, "-n", "-c", file.name) for program in programs]
        return [result.stderr for result in results if result.returncode]

    def test_every_configuration_is_accepted(self):
        examples = [(n, yaml.safe_load(b)) for n, b in blocks("yaml")]
        self.assertGreater(len(examples), 15)
        faults = [
            (name, self.faults_of(example))
            for name, example in examples
            if "nodes" not in example
        ]
        self.assertEqual([], [fault for fault in faults if fault[1]])

    def test_every_lab_is_accepted(self):
        labs = [text for _, text in blocks("yaml") if re.search("^nodes:", text, re.M)]
        labs += [lab.read_text() for lab in (TOP / "Documentation/labs").iterdir()]
        for lab in labs:
            with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
                file.write(lab)
                file.flush()
                result = run(TOP / "scripts/telab", "check", file.name)
            self.assertEqual(0, result.returncode, result.stderr)

    def test_every_command_has_its_words(self):
        """With "help" at its end, a command is parsed and not carried out."""
        pattern = r"^(?:    |\$ )?((?:tectl|ldpctl) [a-z][^#|>\[\n]*)$"
        commands = {
            line
            for text in PAGES.values()
            for line in re.findall(pattern, re.sub(r" +#.*|\\\n", "", text), re.M)
        }
        self.assertGreater(len(commands), 40)
        with tempfile.TemporaryDirectory() as rundir:
            said = {
                line: run(
                    *line.replace(" ", f" -r {rundir} ", 1).split(), "help"
                ).stderr
                for line in commands
            }
        unknown = r"unknown|ambiguous|did you mean"
        self.assertEqual({}, {k: v for k, v in said.items() if re.search(unknown, v)})
