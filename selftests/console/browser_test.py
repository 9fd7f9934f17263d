# SPDX-License-Identifier: GPL-2.0-or-later
"""The console in Chromium, against the real broker. Screenshots go to the artifacts."""

import math
import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).parents[1]))
from gtop_rig import (
    ADMIN,
    CABLES,
    CAPACITY,
    NAMES,
    TESTS,
    VIEWER,
    A,
    D,
    Rig,
    build,
    gtop,
    web,
)

# Playwright is in the virtual environment of scripts/deps.
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
sys.path += map(str, CACHE.glob("turnout/venv/lib/python3*/site-packages"))
from playwright.sync_api import expect, sync_playwright  # noqa: E402

LAPTOP = {"width": 1366, "height": 768}
HOSTILE = "<img src=x onerror=alert(1)>\"'</text>"
RIGHT_TO_LEFT = "\u202e"
shared = {}


def setUpModule():
    build()
    playwright = unittest.enterModuleContext(sync_playwright())
    # Nothing but the broker's address resolves.
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    shared["browser"] = playwright.chromium.launch(
        executable_path="/usr/bin/chromium", args=[rules]
    )
    unittest.addModuleCleanup(shared["browser"].close)
    expect.set_options(timeout=30_000)


def from_lab(text):
    lab = yaml.load(text, yaml.CBaseLoader)
    numbers = {node["name"]: number for number, node in enumerate(lab["nodes"])}
    nodes = [
        {key: node[key] for key in ("name", "latitude", "longitude") if key in node}
        for node in lab["nodes"]
    ]
    cables = [
        (numbers[link["a"]], numbers[link["b"]], int(link.get("metric", 10)))
        for link in lab["links"]
    ]
    return gtop.network(nodes, cables, 10**10)


class Console(Rig):
    def open(self, inventories=None, token=ADMIN):
        self.start(inventories, web=web(), reprotect_after="0")
        context = shared["browser"].new_context(viewport=LAPTOP, locale="en-GB")
        self.addCleanup(context.close)
        self.page = context.new_page()
        self.panel = self.page.get_by_label("Details")
        self.rows = self.page.locator("#table tbody tr")
        faults = []
        self.page.on("pageerror", lambda error: faults.append(error.message))
        self.page.on(
            "console",
            lambda line: "Failed to load" in line.text or faults.append(line.text),
        )
        self.addCleanup(lambda: self.assertEqual([], faults))
        self.page.goto(
            f"http://127.0.0.1:{self.broker.keys['web']['port']}/"
            + (f"#token={token}" if token else "")
        )
        if token:
            expect(self.page.locator("#map .node")).to_have_count(self.nodes.count)

    def click(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def router(self, name):
        return self.page.locator("#map .node").filter(has_text=name)

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def tab_to(self, text):
        for _ in range(40):
            self.keys("Tab")
            if self.page.locator(":focus").all_text_contents() == [text]:
                return
        self.fail(f"Tab does not reach {text}")

    def shoot(self, name):
        if directory := os.environ.get("TURNOUT_ARTIFACTS"):
            for scheme in ("dark", "light"):
                self.page.emulate_media(color_scheme=scheme)
                self.page.screenshot(path=f"{directory}/console-{name}-{scheme}.png")

    def test_by_mouse_on_abilene(self):
        self.open(
            from_lab((TESTS.parent / "Documentation/labs/abilene.yaml").read_text())
        )
        west, east = (
            self.router(name).bounding_box() for name in ("seattle", "new-york")
        )
        self.assertTrue(west["x"] < east["x"] and west["y"] < east["y"])
        self.add("gulf", from_="los-angeles", to="atlanta", bandwidth="2G")
        self.add(
            "lakes", from_="chicago", to="washington", bandwidth="1G", protection="1+1"
        )
        self.click("New trunk")
        self.router("seattle").click()
        self.router("new-york").click()
        self.page.get_by_label("Bandwidth").fill("20G")
        expect(self.panel.get_by_role("alert")).to_contain_text("20G")
        self.page.get_by_label("Bandwidth").fill("4G")
        expect(self.panel).to_contain_text("seattle › denver › kansas-city")
        expect(self.page.locator("#map .route")).to_have_count(2)
        self.page.get_by_label("Name").fill("coast")
        self.shoot("preview")
        self.nodes.do("refuse", node=3, text="out of memory")
        self.click("Create trunk")
        expect(self.panel.get_by_role("alert")).to_have_text(
            "denver refused: out of memory"
        )
        self.nodes.do("refuse", node=3)
        self.click("Create trunk")
        expect(self.panel).to_contain_text("Working path, active")
        self.click("Add service")
        self.page.get_by_label("Port on new-york").select_option("uni1")
        self.page.get_by_label("Name").fill("acme")
        self.click("Create service")
        expect(self.panel).to_contain_text("new-york uni1")

        for step in range(40):
            rates = [int(3e9 + 1e9 * math.sin(step / 5)), 0, 10**9, 0, 0, 5 * 10**8, 0]
            self.nodes.do("load", node=2, port="eth1", rates=rates, congested=True)
        self.nodes.do("cut", node=3, port="eth2")
        self.click("coast", self.panel)
        expect(self.panel).to_contain_text("Protection path, active")
        expect(self.page.locator("#map .cross, #map .congested")).to_have_count(2)
        self.shoot("trunk")
        self.page.get_by_role("tab", name="Links").click()
        self.click("los-angeles – houston")
        self.click("What if this link fails?")
        expect(self.panel).to_contain_text("2 trunks go down.")
        expect(self.panel).to_contain_text("EF 500 Mbit/s")
        self.shoot("link")
        self.click("Close")
        self.page.get_by_role("tab", name="Events").click()
        expect(self.rows.filter(has_text="created coast")).to_contain_text(
            "ada at 127.0.0.1"
        )
        self.shoot("overview")

    def test_by_keyboard(self):
        self.open(token=None)
        dialog = self.page.get_by_role("dialog")
        for token, outcome in (
            ("wrong", dialog.get_by_role("alert")),
            (ADMIN, self.router("f")),
        ):
            expect(self.page.get_by_label("Token")).to_be_focused()
            self.page.keyboard.type(f"{token}\n")
            expect(outcome).to_be_visible()
        self.tab_to("New trunk")
        self.keys("Enter", "a", "Tab", "c", "Tab", "5", "M", "Tab", "Tab", "t", "Enter")
        for order, effect in (
            ("Force switch", "backup (force)"),
            ("Lock out", "working (lockout)"),
            ("Clear", "workinga"),
        ):
            expect(self.panel).to_contain_text("Working path")
            self.tab_to(order)
            self.keys("Enter")
            expect(self.rows).to_contain_text([effect])
        self.serve()
        self.keys("Escape", "/", "b", "Enter")
        expect(self.panel).to_contain_text("10.255.0.2")
        self.tab_to("What if this router fails?")
        self.keys("Enter")
        expect(self.panel).to_contain_text("protected again by a › e › f › c")
        self.shoot("router")
        for name, answer, left in (
            ("t", [], 2),
            ("t", ["Tab"], 2),
            ("s", ["Tab"], 1),
            ("t", ["Tab"], 0),
        ):
            self.keys("/", name, "Enter")
            expect(self.panel.get_by_role("heading", level=2)).to_have_text(name)
            self.tab_to("Delete")
            self.keys("Enter", *answer, "Enter")
            if answer and left == 2:
                expect(self.panel.get_by_role("alert")).to_have_text(
                    "t still carries the service s"
                )
            elif answer:
                expect(self.panel).to_contain_text("Needs attention")
            self.assertEqual(left, len(self.held().get("a", "")))
        self.tab_to("Trunks 0")
        self.keys("ArrowRight", "ArrowRight", "Tab", *"0.4")
        expect(self.rows).to_contain_text(["d"])
        self.page.locator("#map").focus()
        self.keys("ArrowLeft")
        expect(self.page.locator("#map > g")).not_to_have_attribute(
            "transform", re.compile(".")
        )
        before = self.router("a").bounding_box()["x"]
        self.keys("+", "+")
        self.assertGreater(abs(self.router("a").bounding_box()["x"] - before), 20)

    def test_hostile_names_a_viewer_and_an_outage(self):
        self.open(
            gtop.network(
                [{"name": HOSTILE + RIGHT_TO_LEFT}, *NAMES[1:]], CABLES, CAPACITY
            ),
            VIEWER,
        )
        self.add(from_="10.255.0.1")
        self.click("t", self.rows)
        expect(self.panel).to_contain_text(HOSTILE)
        expect(
            self.page.get_by_role("button", name=re.compile("New|Delete|Force"))
        ).to_have_count(0)
        for tab in ("Nodes", "Links", "Events"):
            self.page.get_by_role("tab", name=tab).click()
            expect(self.page.locator("#table")).to_contain_text(HOSTILE)
        expect(self.page.locator("main")).not_to_contain_text(RIGHT_TO_LEFT)
        expect(self.page.locator("main img")).to_have_count(0)
        self.assertNotIn("token", self.page.url)
        self.broker.kill()
        expect(self.page.locator("#outage")).to_be_visible()
        self.shoot("outage")
        self.nodes.do("cut", node=A, port="eth0")
        self.nodes.do("stop", node=D)
        self.broker.start()
        expect(self.page.locator("#outage")).to_be_hidden()
        expect(self.panel).to_contain_text("Protection path, active")
        expect(self.page.locator("#map .node.offline")).to_have_count(1)

    def test_kdl(self):
        kdl = Path(
            os.environ.get("TURNOUT_CORPUS", "/none"), "topologies/zoo/Kdl.graphml"
        )
        if not kdl.exists():
            self.skipTest("TURNOUT_CORPUS is not set")
        self.open(
            from_lab(
                subprocess.check_output([TESTS.parent / "scripts/telab", "import", kdl])
            )
        )
        self.shoot("kdl")
        self.page.get_by_label("Search").fill("10.255.1.9")
        self.keys("Enter")
        expect(self.page.locator("#map .node.chosen")).to_be_in_viewport()
        self.until(True, lambda: self.page.locator("#map .node").count() < 400)
        self.shoot("kdl-near")
