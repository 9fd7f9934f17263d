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
VERBS = ["show", "add", "replace", "delete"]
TEXT = "\n".join(PAGES.values())
# What is set as code: a word in a sentence does not describe a key.
CODE = "\n".join(re.findall(r"(?s:```.*?```)|`[^`]*`|^    .*", TEXT, re.M))
# The sources that hold the keys of turnout.yaml.
SCHEMAS = [
    "*/conf.c",
    "lsrd/*_conf.c",
    "lsrd/meters.c",
    "lsrd/pcc.c",
    "lsrd/pseudowires.c",
    "isisd/policy.c",
    "lib/path_constraints.c",
    "lib/pcep_link.h",
    "lib/ranges.[ch]",
    "lib/router.c",
    "lib/tls.c",
]
# How examples spell the programs, and what only a router could look up.
STAND_INS = {
    r"^te ": "tectl ",
    r"^broker ": "tectl broker ",
    r"^scripts/telab exec \S+ -- ": "",
    r"\beth\d\b": "lo",
    r"((?:mep|protection) \S+|flow delete) (east|east/w|video|NAME)(?= |$)": r"\1 1",
    r"(?<= )(PREFIX|ADDRESS|ROUTER-ID|ID)(/\.\.\.)?(?= |$)": "10.255.0.1",
    r"(?<= )RATE\b": "1M",
    r"(?<= )BYTES\b": "100",
}


def blocks(language):
    for page, text in PAGES.items():
        for block in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S):
            yield page.name, block


def configurations():
    """Whole examples, and the files that shell examples write."""
    yield from blocks("yaml")
    for name, block in blocks("sh"):
        for text in re.findall(r"<<END\n(.*?)^END", block, re.M | re.S):
            yield name, re.sub(r"\$(\d)", r"\1", text)


def commands():
    """Those on lines of their own and in sentences, with every optional word."""
    lines = "".join(block for _, block in blocks(r"\w*")).replace("\\\n", "")
    found = re.findall(r"^(?:\$ )?(.+)", lines, re.M)
    found += re.findall(r"^    (?:\$ )?(.+)", TEXT, re.M)
    found += re.findall(r"`((?:tectl|ldpctl) [^`]*)`", TEXT)
    for example in found:
        line = " ".join(re.sub(r" [#|>].*|[][]", "", example).split())
        for pattern, stand_in in STAND_INS.items():
            line = re.sub(pattern, stand_in, line)
        if re.match(r"(tectl|ldpctl) (?!.*(VERB|OBJECT|-batch|\.\.\.))", line):
            yield line


def help_after(*words):
    """With "help" at its end, a command is parsed and not carried out."""
    with tempfile.TemporaryDirectory() as rundir:
        return run(words[0], "-r", rundir, *words[1:], "help")


def grammar(*words):
    """Each word that may follow these, after the words that lead to it."""
    usage, *rest = help_after(*words).stdout.split("\n")
    choices = re.findall(r"^  ([a-z]\S*)", "\n".join(rest), re.M)
    if not usage.endswith(" WORD ..."):
        # The first is the key, which is written without its name.
        yield from ((*words, field) for field in choices[1:])
        return
    for word in choices:
        yield (*words, word)
        # "tectl VERB OBJECT" is "tectl OBJECT VERB", and "replace" is like "add".
        if word != "replace" and (words != ("tectl",) or word not in VERBS):
            yield from grammar(*words, word)


def keys():
    """Each key of the configuration, with its default if the schema has one."""
    for path in (p for pattern in SCHEMAS for p in (TOP / "usr").glob(pattern)):
        for key, rest in re.findall(
            r'\{ [A-Z_]+\("([a-z0-9-]+)",([^{}]*)\}', path.read_text()
        ):
            yield key, "".join(re.findall(r'\.preset = "(.*?)"', rest))


def has_word(text, word):
    return re.search(rf"(?<![\w-])(--)?{re.escape(word)}(?![\w-])", text)


def anchors(text):
    prose = re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)
    return {
        re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        for title in re.findall(r"^#+ (.*)", prose, re.M)
    }


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


class Manual(unittest.TestCase):
    maxDiff = None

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
        examples = [(n, yaml.safe_load(b)) for n, b in configurations()]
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

    def test_every_command_is_understood(self):
        lines = set(commands())
        self.assertGreater(len(lines), 100)
        said = {line: help_after(*line.split()) for line in lines}
        self.assertEqual({}, {k: v.stderr for k, v in said.items() if v.returncode})

    def test_every_command_and_word_is_described(self):
        reference = PAGES[TOP / "Documentation/commands.md"]
        paths = [*grammar("tectl"), *grammar("ldpctl")]
        self.assertGreater(len(paths), 400)
        missing = [
            " ".join(path)
            for path in paths
            if not has_word(reference if len(path) == 2 else CODE, path[-1])
        ]
        self.assertEqual([], missing)

    def test_every_key_is_described_with_its_default(self):
        found = set(keys())
        self.assertGreater(len(found), 150)
        self.assertEqual([], [key for key, _ in found if not has_word(CODE, key)])
        rows = re.sub(r"(?<=\d),(?=\d{3})", "", TEXT).split("\n")
        wrong = [
            (key, default)
            for key, default in found
            if default
            and not any(has_word(r, key) and has_word(r, default) for r in rows)
        ]
        self.assertEqual([], wrong)

    def test_the_reference_lists_every_section(self):
        source = (TOP / "usr/lib/router.c").read_text()
        table = re.search(r"router_sections\[\] = \{(.*?)\}", source, re.S)[1]
        reference = PAGES[TOP / "Documentation/configuration.md"]
        sections = re.findall(r'"(.*?)"', table)
        self.assertEqual([], [s for s in sections if f"| [`{s}`](" not in reference])

    def test_every_rfc_that_is_cited_is_among_the_standards(self):
        standards = PAGES[TOP / "Documentation/standards.md"]
        cited = set(re.findall(r"RFC\s(\d+)", TEXT))
        self.assertEqual([], [n for n in cited if not has_word(standards, n)])
