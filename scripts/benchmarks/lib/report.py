# SPDX-License-Identifier: GPL-2.0-or-later
"""The figures of one run, printed as they come."""

import sys


class Report:
    def __init__(self) -> None:
        self.figures: dict[str, float | str] = {}
        self.missed: list[str] = []

    def progress(self, text: str) -> None:
        print(f"bench: {text}", file=sys.stderr, flush=True)

    def setting(self, name: str, value: str) -> None:
        """Record what the figures depend on, such as the peer's version."""
        self.figures[name] = value
        print(f"{name:<32} {value}", flush=True)

    def figure(
        self,
        name: str,
        value: float,
        unit: str = "",
        *,
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> float:
        """Record a measurement and its target, if it has one; return it."""
        notes = [unit] if unit else []
        if at_most is not None:
            notes.append(self._judge(name, f"at most {at_most:g}", value <= at_most))
        if at_least is not None:
            notes.append(self._judge(name, f"at least {at_least:g}", value >= at_least))
        shown = round(value) if abs(value) >= 1000 else float(f"{value:.4g}")
        self.figures[name] = shown
        print(f"{name:<32} {shown:>10,}  {' '.join(notes)}".rstrip(), flush=True)
        return value

    def _judge(self, name: str, target: str, met: bool) -> str:
        if not met:
            self.missed.append(name)
        return f"(target: {target}{'' if met else '; MISSED'})"
