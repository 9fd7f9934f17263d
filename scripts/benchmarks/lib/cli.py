# SPDX-License-Identifier: GPL-2.0-or-later
"""Run one benchmark, beside its peer."""

import argparse
import importlib
import json
import pkgutil
from types import ModuleType

from lab.text import table

import benchmarks

from .report import Report


def _benchmarks() -> dict[str, ModuleType]:
    return {
        found.name: importlib.import_module(f"benchmarks.{found.name}")
        for found in pkgutil.iter_modules(benchmarks.__path__)
        if not found.ispkg
    }


def main() -> int:
    known = _benchmarks()
    rows = [(f"  {name}", str(m.__doc__).splitlines()[0]) for name, m in known.items()]
    parser = argparse.ArgumentParser(
        prog="bench",
        description=__doc__,
        epilog=f"benchmarks:\n{table(rows)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", metavar="NAME", choices=known, help="see below")
    parser.add_argument(
        "--json", action="store_true", help="print the figures last, as one object"
    )
    parser.add_argument("--check", action="store_true", help="fail on a missed target")
    args = parser.parse_args()

    report = Report()
    known[args.name].run(report)
    if report.missed:
        report.progress(f"missed: {', '.join(report.missed)}")
    if args.json:
        print(json.dumps(report.figures))
    return int(args.check and bool(report.missed))
