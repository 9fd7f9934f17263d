# SPDX-License-Identifier: GPL-2.0-or-later
"""The console in Chromium, against the real broker. Screenshots go to the artifacts."""

import math
import os
import re
import sys
import unittest
from contextlib import ExitStack
from pathlib import Path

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

# isort: split
from benchmarks.lib import browser

expect = browser.playwright().expect
HOSTILE = "<img src=x onerror=alert(1)>\"'</text>"
RIGHT_TO_LEFT = "\u202e"
shared = {}


def setUpModule():
    build()
    shared["browser"] = browser.launch(unittest.enterModuleContext(ExitStack()))
    expect.set_options(timeout=30_000)


class Console(Rig):
    def open(self, inventories=None, token=ADMIN):
        self.start(inventories, web=web(), reprotect_after="0")
        context = shared["browser"].new_context(viewport=browser.LAPTOP, locale="en-GB")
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
        return self.page.locator(f"#map .node[aria-label='{name}']")

    def point_at(self, *names):
        """Midway between these routers."""
        boxes = [self.router(name).bounding_box() for name in names]
        place = [
            sum(box[start] + box[size] / 2 for box in boxes) / len(boxes)
            for start, size in (("x", "width"), ("y", "height"))
        ]
        self.page.mouse.move(*place)
        return place

    def click_map(self, *names):
        self.page.mouse.click(*self.point_at(*names))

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
        self.open(browser.network(TESTS.parent / "Documentation/labs/abilene.yaml"))
        west, east = (
            self.router(name).bounding_box() for name in ("seattle", "new-york")
        )
        self.assertTrue(west["x"] < east["x"] and west["y"] < east["y"])
        self.add("gulf", from_="los-angeles", to="atlanta", bandwidth="2G")
        self.add(
            "lakes", from_="chicago", to="washington", bandwidth="1G", protection="1+1"
        )
        self.click("New trunk")
        self.click_map("seattle")
        self.click_map("denver", "seattle")  # A miss, which leaves the form alone.
        self.click_map("new-york")
        self.page.get_by_label("Bandwidth").fill("20G")
        expect(self.panel.get_by_role("alert")).to_contain_text(["20G"])
        self.page.get_by_label("Bandwidth").fill("4G")
        expect(self.panel).to_contain_text("seattle › denver › kansas-city")
        expect(self.panel).to_contain_text("4 Gbit/s each way")
        expect(self.page.locator("#map .route")).to_have_count(2)
        self.page.get_by_label("Name").fill("coast")
        self.shoot("preview")
        self.nodes.do("refuse", node=3, text="out of memory")
        # The preview that follows the typing must not wipe the refusal out.
        self.page.get_by_label("Bandwidth").fill("3G")
        self.keys("Enter")
        expect(self.panel).to_contain_text("3 Gbit/s each way")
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
            rates = [rate // 2 for rate in rates]
            self.nodes.do("load", node=0, port="eth0", rates=rates)
        self.nodes.do("cut", node=3, port="eth2")
        self.click("coast", self.panel)
        expect(self.panel).to_contain_text("Protection path, active")
        expect(self.page.locator("#map .cross, #map .congested")).to_have_count(2)
        expect(self.panel.locator(".chart")).to_be_visible()
        self.shoot("trunk")
        self.click("Lock out")
        expect(self.page.get_by_role("dialog")).to_contain_text("traffic will be lost")
        self.click("Cancel")
        self.page.get_by_role("tab", name="Links").click()
        self.click("Used")
        expect(self.rows.first).to_contain_text("los-angeles – houston")
        self.point_at("houston", "los-angeles")
        expect(self.page.get_by_role("tooltip")).to_contain_text("5 Gbit/s reserved")
        self.click_map("houston", "los-angeles")
        self.click("What if this link fails?")
        expect(self.panel).to_contain_text("2 trunks go down.")
        expect(self.panel).to_contain_text("EF 500 Mbit/s")
        expect(self.page.locator("#map .supposed")).to_have_count(1)
        self.shoot("link")
        self.click("Close")
        self.page.get_by_role("tab", name="Events").click()
        expect(self.rows.filter(has_text="created coast")).to_contain_text(
            "ada at 127.0.0.1"
        )
        expect(self.panel).to_contain_text("1 of 3trunks up")
        self.assertNotIn("ordered lockout for coast", self.events())
        self.shoot("overview")
        x, y = self.point_at("denver")
        self.page.mouse.down()
        self.page.mouse.move(x + 50, y + 30, steps=2)
        self.page.mouse.up()
        self.page.mouse.wheel(0, -200)
        self.until(True, lambda: self.point_at("kansas-city")[0] > x + 250)
        self.assertLess(math.dist((x + 50, y + 30), self.point_at("denver")), 3)
        expect(self.panel).to_contain_text("Needs attention")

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
            ("Force switch", "protection (force)"),
            ("Lock out", "working (lockout)"),
            ("Clear", "workinga"),
        ):
            expect(self.panel).to_contain_text("Working path")
            self.tab_to(order)
            self.keys("Enter", *["Tab", "Enter"] * (order != "Clear"))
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
        expect(self.page.locator("#map > svg")).to_have_css("transform", "none")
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
        # Requests that are never answered must not stop the page for good.
        held, holding = [], True
        self.page.route(
            re.compile(r"/api/v1/.*\?"),
            lambda route: held.append(route) if holding else route.fallback(),
        )
        self.nodes.do("load", node=A, port="eth0", rates=[1] * 7)
        self.until(
            True,
            lambda: (
                self.page.wait_for_timeout(10)
                or any("status" in r.request.url for r in held)
            ),
        )
        self.broker.kill()
        expect(self.page.locator("#outage")).to_contain_text("cannot be reached")
        self.shoot("outage")
        self.nodes.do("cut", node=A, port="eth0")
        self.nodes.do("stop", node=D)
        holding = False
        self.broker.start()
        expect(self.page.locator("#outage")).to_be_hidden()
        expect(self.panel).to_contain_text("Protection path, active")
        expect(self.page.locator("#map .node.offline")).to_have_count(1)
        for route in held:
            route.abort()

    def test_more_trunks_than_a_list_holds_and_one_site(self):
        site = {"latitude": "50", "longitude": "8"}
        nodes = [{**node, **site} for node in NAMES[:2]] + NAMES[2:]
        self.open(gtop.network(nodes, CABLES, CAPACITY), token=None)
        for number in range(200):
            self.add(f"t{number}", to="b", bandwidth="1k", protection="none")
        self.add("zed", to="d", protection="none")
        self.nodes.do("cut", node=A, port="eth1")
        self.page.evaluate(f"location.hash = 'token={VIEWER}'")
        expect(self.panel).to_contain_text("200 of 201")
        expect(self.panel).to_contain_text("zed ✕ down")
        self.assertGreater(math.dist(self.point_at("a"), self.point_at("b")), 14)
        self.keys("/", "d", "Enter")
        self.click("zed", self.panel.filter(has_text="Router ID"))
        self.keys("Escape", "/", "Z", "Enter")
        expect(self.panel.get_by_role("heading", level=2)).to_have_text("zed")
        self.page.get_by_label("Filter the table").fill("ZE")
        expect(self.rows).to_have_text([re.compile("^zed")])

        hide = """(value) => {
            Object.defineProperty(document, "hidden", { value, configurable: true });
            document.dispatchEvent(new Event("visibilitychange"));
        }"""
        with self.page.expect_event("requestfailed", lambda r: "stream" in r.url):
            self.page.evaluate(hide, True)
        self.nodes.do("mend", node=A, port="eth1")
        self.page.evaluate(hide, False)
        expect(self.rows).to_contain_text(["up"])

    def test_kdl(self):
        if not browser.KDL.exists():
            self.skipTest("TURNOUT_CORPUS is not set")
        self.open(browser.network(browser.KDL))
        self.shoot("kdl")
        self.page.get_by_label("Search").fill("10.255.1.9")
        self.keys("Enter")
        expect(self.page.locator("#map .node.chosen")).to_be_in_viewport()
        self.until(True, lambda: self.page.locator("#map .node").count() < 500)
        self.shoot("kdl-near")
