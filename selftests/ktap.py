#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Run the unittest cases of a file and report them as KTAP.

Usage: ktap.py FILE [CLASS[.METHOD]...]
"""

import importlib
import sys
import unittest
from pathlib import Path


class Result(unittest.TestResult):
    """One line for each test, and for each class whose set-up went wrong."""

    def __init__(self):
        super().__init__()
        self.count = 0
        self.passed = True

    def report(self, test):
        problems = [text for _, text in self.errors + self.failures]
        problems += ["passed, but should fail"] * len(self.unexpectedSuccesses)
        for line in "\n".join(problems).splitlines():
            print(f"# {line}")
        self.count += 1
        line = f"ok {self.count} {test.id().partition('.')[2]}"
        if problems:
            self.passed = False
            line = f"not {line}"
        elif self.skipped:
            line += f" # SKIP {self.skipped[0][1]}"
        elif self.expectedFailures:
            line += " # XFAIL"
        print(line, flush=True)
        self.errors, self.failures, self.skipped = [], [], []
        self.expectedFailures, self.unexpectedSuccesses = [], []

    def stopTest(self, test):
        super().stopTest(test)
        self.report(test)

    def addError(self, test, err):
        super().addError(test, err)
        if not isinstance(test, unittest.TestCase):
            self.report(test)

    def addSkip(self, test, reason):
        super().addSkip(test, reason)
        if not isinstance(test, unittest.TestCase):
            self.report(test)


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    path, names = Path(sys.argv[1]).resolve(), sys.argv[2:]
    sys.path.insert(0, str(path.parent))
    module = importlib.import_module(path.stem)
    loader = unittest.defaultTestLoader
    if names:
        suite = loader.loadTestsFromNames(names, module)
    else:
        suite = loader.loadTestsFromModule(module)
    result = Result()
    print("KTAP version 1", flush=True)
    suite.run(result)
    # The plan comes last: a class that cannot be set up is a single result.
    print(f"1..{result.count}")
    return 0 if result.passed else 1


if __name__ == "__main__":
    sys.exit(main())
