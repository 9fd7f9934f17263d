# SPDX-License-Identifier: GPL-2.0-or-later
"""The web console on Kdl: what a frame of its map costs, and how soon news shows."""

import random
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from statistics import median
from typing import Any

from lab import LabError

from .lib import browser, build, gtop
from .lib.native import wait_for
from .lib.report import Report

TRUNKS = 200
FRAMES = 120
FRAME_MS = 1000 / 60
UPDATES = 10

# One event a frame, to and fro, as a hand would give them.
GESTURE = """async ([kind, frames]) => {
  const map = document.querySelector("#map");
  for (let frame = 0; frame < frames; frame++) {
    const key = frame % 10 < 5 ? "ArrowLeft" : "ArrowRight";
    const deltaY = frame % 40 < 20 ? -50 : 50;
    map.dispatchEvent(kind === "pan" ? new KeyboardEvent("keydown", { key })
      : new WheelEvent("wheel", { deltaY, clientX: 480, clientY: 300 }));
    await new Promise(requestAnimationFrame);
  }
  await new Promise((resolve) => setTimeout(resolve, 300));
}"""
CROSSED = """async (cut) => {
  const deadline = performance.now() + 30000;
  while (Boolean(document.querySelector("#map .cross")) !== cut) {
    if (performance.now() > deadline) throw new Error("the map did not change");
    await new Promise(requestAnimationFrame);
  }
}"""


class Meter:
    """CPU time, which other work on the machine disturbs less than the clock's."""

    def __init__(self, chromium: Any, page: Any) -> None:
        self.whole = chromium.new_browser_cdp_session()
        self.thread = page.context.new_cdp_session(page)
        self.thread.send("Performance.enable", {"timeDomain": "threadTicks"})

    def _read(self) -> tuple[float, float]:
        metrics = self.thread.send("Performance.getMetrics")["metrics"]
        processes = self.whole.send("SystemInfo.getProcessInfo")["processInfo"]
        return (
            next(m["value"] for m in metrics if m["name"] == "TaskDuration"),
            sum(process["cpuTime"] for process in processes),
        )

    def cost(self, action: Callable[..., object], *arguments: object) -> list[float]:
        """Milliseconds of the page's own thread, and of the whole browser."""
        before = self._read()
        action(*arguments)
        return [1000 * (b - a) for a, b in zip(before, self._read(), strict=True)]


def _furnish(broker: gtop.Broker, nodes: gtop.Nodes, dice: random.Random) -> None:
    nodes.do("start")
    wait_for(
        "the nodes",
        lambda: broker.call("getStatus")["nodes-online"] == nodes.count,
        120,
    )
    for number in range(TRUNKS):
        a, b = map(gtop.router_id, dice.sample(range(nodes.count), 2))
        trunk = {"name": f"t{number}", "from": a, "to": b, "bandwidth": "100M"}
        with suppress(LabError):  # Not every router has two ways out.
            broker.call("addTrunk", trunk)


def _load(nodes: gtop.Nodes, page: Any, dice: random.Random) -> None:
    """Every router reports a new load at once."""
    for _ in range(UPDATES):
        rates = [dice.randrange(browser.CAPACITY // 2), *[0] * 6]
        with page.expect_response("**/links?*"):
            nodes.do("load", port="eth0", rates=rates)
        page.wait_for_timeout(1000)


def _news(nodes: gtop.Nodes, page: Any, command: str) -> float:
    began = time.monotonic()
    nodes.do(command, node=0, port="eth0")
    page.evaluate(CROSSED, command == "cut")
    taken = time.monotonic() - began
    page.wait_for_timeout(1000)
    return taken


def run(report: Report) -> None:
    if not browser.KDL.exists():
        raise LabError("$TURNOUT_CORPUS lacks topologies/zoo/Kdl.graphml")
    build("console", "vm")
    dice, token = random.Random(1), secrets.token_hex(16)
    web = {"port": gtop.free_port(), "tokens": {"bench": {"token": token}}}
    with ExitStack() as stack:
        broker = gtop.Broker(stack, {"web": web, "reprotect-after": "0"})
        broker.start()
        nodes = gtop.Nodes(stack, browser.network(browser.KDL), [broker])
        _furnish(broker, nodes, dice)
        chromium = browser.launch(stack)
        report.setting("chromium", chromium.version)
        report.figure("trunks", broker.call("getStatus")["trunks"])
        page = chromium.new_page(viewport=browser.LAPTOP)
        meter = Meter(chromium, page)
        page.goto(f"http://127.0.0.1:{web['port']}/#token={token}")
        page.locator("#map .node").nth(nodes.count - 1).wait_for(state="attached")
        wait_for("the layout", lambda: meter.cost(time.sleep, 2)[0] < 10, 300)

        thread, _ = meter.cost(_load, nodes, page, dice)
        report.figure("update_thread_ms", thread / UPDATES)
        for kind in ("pan", "zoom"):
            thread, whole = meter.cost(page.evaluate, GESTURE, [kind, FRAMES])
            report.figure(f"{kind}_thread_ms", thread / FRAMES, at_most=FRAME_MS / 2)
            report.figure(f"{kind}_browser_ms", whole / FRAMES, at_most=FRAME_MS)
        page.locator("#zoom-fit").click()
        times = [_news(nodes, page, command) for command in ["cut", "mend"] * 5]
        report.figure("news_ms", 1000 * median(times), at_most=1000)
