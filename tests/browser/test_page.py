# SPDX-License-Identifier: GPL-2.0-only
# Selenium is typed only in part.
# mypy: allow-untyped-calls
"""manetview's page in Chromium, for the demo's mesh of real agents in a guest.

The cases share one guest and run in the order of their names. They leave screenshots in OUT.
"""

import contextlib
import itertools
import math
import os
import re
import socket
import subprocess
import sys
import unittest
import urllib.request
from pathlib import Path
from typing import Any, Callable
from xmlrpc.client import ServerProxy

import chromium
from lab.live import guest
from lab.live_mesh import FAILING, PLACES, VIDEO
from lib import TOP, wait_for
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

OUT = TOP / "build/out/browser"
CACHE = Path(os.environ.get("MANETFWD_CACHE")
             or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "manetfwd")
DESK, PHONE = (1280, 900), (375, 740)
PATIENCE = 600
IDS = {name: f"10.0.0.{number}" for number, name in enumerate(PLACES, 1)}
MARKUP = "<img src=x onerror=alert(1)>"


class Page(unittest.TestCase):
    browser: Any
    team: Any
    url: str

    @classmethod
    def setUpClass(cls) -> None:
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        subprocess.run([TOP / "scripts/guest.sh", "-B", "-b", "manetd manetview"], check=True,
                       stdout=sys.stderr)
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)]
        page, control = (str(each.getsockname()[1]) for each in listeners)
        # With a counted clock the rounds pass quickly, and a busy machine loses no HELLOs.
        stack.enter_context(guest(
            ["env", f"PYTHONPATH={TOP}/scripts:{TOP}/tests/selftests", "python3",
             str(Path(__file__).with_name("served_mesh.py")), page, control],
            listeners, OUT, ["-i", "0"]))
        cls.url = f"http://127.0.0.1:{page}/"
        cls.team = ServerProxy(f"http://127.0.0.1:{control}/")
        cls.browser = chromium.start()
        stack.callback(cls.browser.quit)
        chromium.set_screen(cls.browser, *DESK)
        cls.browser.get(cls.url)

    def tearDown(self) -> None:
        """No script has failed, and nothing has been asked of another host."""
        self.assertEqual([entry for entry in self.browser.get_log("browser")
                          if not (entry["source"] == "network" and self.url in entry["message"])],
                         [])

    def each(self, selector: str, expression: str = "it.textContent") -> Any:
        return self.browser.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map(it => {expression})",
            selector)

    def text(self, selector: str) -> str:
        """Of what can be seen."""
        return "\n".join(self.each(selector, "it.checkVisibility() ? it.textContent : ''"))

    def wait(self, probe: Callable[[], object], what: str) -> None:
        try:
            wait_for(probe, what, PATIENCE, interval=0.5)
        except AssertionError as error:
            self.fail(f"{error}; the page says:\n{self.each('body', 'it.innerText')[0]}")

    def wait_text(self, selector: str, words: str) -> None:
        self.wait(lambda: words in self.text(selector), f"{words!r} in {selector}")

    def places(self) -> dict[str, str]:
        return dict(self.each(".node", "[it.dataset.id, it.getAttribute('transform')]"))

    def having(self, role: str) -> set[str]:
        return set(self.each(f".node.{role}", "it.dataset.id"))

    def find(self, selector: str) -> Any:
        return self.browser.find_element("css selector", selector)

    def press(self, *keys: str) -> None:
        self.browser.switch_to.active_element.send_keys(*keys)

    def screenshot(self, name: str) -> None:
        self.browser.save_screenshot(str(OUT / f"{name}.png"))

    def assert_fits(self) -> None:
        """Nothing sticks out sideways, every router is on the map, and no label covers another."""
        self.assertEqual(self.each("html", "it.scrollWidth <= it.clientWidth"), [True])
        box = "(box => [box.left, box.right, box.top, box.bottom])(it.getBoundingClientRect())"
        (left, right, top, bottom), = self.each("#map", box)
        for shape in self.each(".node .shape", box):
            self.assertTrue(left < shape[0] < shape[1] < right, shape)
            self.assertTrue(top < shape[2] < shape[3] < bottom, shape)
        labels = self.each(".node.up .label:not([visibility])", box)
        self.assertTrue(labels)
        for a, b in itertools.combinations(labels, 2):
            self.assertFalse(min(a[1], b[1]) - max(a[0], b[0]) > 4
                             and min(a[3], b[3]) - max(a[2], b[2]) > 4, (a, b))

    def test_1_shows_the_mesh_and_its_trouble_without_a_click(self) -> None:
        self.wait_text("#summary", "12 of 12 routers up")
        self.wait_text("#troubles", f"{VIDEO} stops at tunnel")
        self.wait(lambda: [title.split()[0] for title in self.each("#map .link.one-way")]
                  == ["bridge"], "the one-way link")
        self.assertEqual(sorted(self.each("#routers tbody button")), sorted(PLACES))
        self.wait_text("#routers", "Remedy: Accept the group")
        self.wait(lambda: re.search(r"drone to its listeners2\d\d kbit/s\d", self.text("#streams")),
                  "the video's rate")
        self.wait(lambda: self.each("#chart .highest[d^=M]"), "the chart")
        self.assertRegex(self.browser.title, r"^\(\d+\) ")
        self.assert_fits()
        self.assertTrue(all(name.startswith(self.url) for name in self.browser.execute_script(
            "return performance.getEntriesByType('resource').map(each => each.name)")))

    def test_2_a_group_is_drawn(self) -> None:
        self.find("#arrange").click()
        Select(self.find("#group")).select_by_value(VIDEO)
        # At first the tunnel may be on the medic's path too.
        roles = {"sender": {IDS["drone"]}, "listener": {IDS["base"], IDS["medic"]},
                 "stop": {IDS["tunnel"]}, "unreached": {IDS["rescue"]}}
        self.wait(lambda: {role: self.having(role) for role in roles} == roles, "the roles")
        self.assertIn("tunnel drops its packets: firewall_dropped", self.text("#details"))

        def path_leads_to_the_sender() -> bool:
            upstream = dict(self.each("#map .hop", "[it.__data__.to, it.__data__.from]"))
            at = IDS["base"]
            while at in upstream:
                at = upstream.pop(at)
            return at == IDS["drone"]
        self.wait(path_leads_to_the_sender, "the path")

    def test_3_a_router_fails_and_the_map_keeps_still(self) -> None:
        before = self.places()
        self.team.fail(FAILING)
        self.wait_text("#troubles", f"{FAILING} ({IDS[FAILING]}) is gone")
        self.assertEqual((self.having("gone"), self.places()), ({IDS[FAILING]}, before))
        self.assertRegex(self.text("#routers tbody tr:first-child"),
                         rf"{FAILING}.*Gone: last heard .*\d\d:\d\d")
        self.assertIn("is gone", self.text("#events"))
        self.screenshot("desk")
        # Without colour, each role still has a shape or a letter of its own.
        marks = dict(self.each(".node", "[it.classList[1], it.querySelector('.shape')"
                               ".getAttribute('d') + it.querySelector('.glyph').textContent]"))
        self.assertGreaterEqual(len(marks), 6)
        self.assertEqual(len(set(marks.values())), len(marks))

    def test_4_mouse_and_keyboard(self) -> None:
        before, mast = self.places(), self.find(f".node[data-id='{IDS['mast']}'] .shape")
        ActionChains(self.browser).drag_and_drop_by_offset(mast, 30, -20).perform()
        self.assertEqual({key for key, place in self.places().items() if place != before[key]},
                         {IDS["mast"]})
        self.assertEqual(self.having("chosen"), set())

        self.find("#arrange").send_keys(Keys.TAB)
        visited = set()
        for key in Keys.LEFT, Keys.RIGHT, Keys.UP, Keys.DOWN:
            self.press(key)
            visited |= set(self.each(".node:focus", "it.dataset.id"))
        self.assertGreater(len(visited), 1)
        (focused,), before = self.each(".node:focus", "it.dataset.id"), self.places()
        self.press(Keys.SHIFT, Keys.DOWN)
        self.press(Keys.ENTER)
        self.assertNotEqual(self.places()[focused], before[focused])
        self.assertEqual(self.having("chosen"), {focused})
        self.assertIn(focused, self.text("#details"))
        self.press(Keys.ESCAPE)
        self.assertEqual(self.each("#map .hop"), [])

        self.press(Keys.TAB)
        group = self.each("#streams button:focus")
        self.press(Keys.ENTER)
        self.assertEqual(self.each("#group", "it.value"), group)
        # The focus outlasts an update, and the shape a reload.
        self.team.repair(FAILING)
        self.wait_text("#events", "is back")
        self.assertEqual(self.each("#streams button:focus"), group)
        self.find("#fit").click()
        before = self.places()
        self.browser.refresh()
        self.wait(self.places, "the map")
        self.assertEqual(self.places(), before)

    def test_5_stale_and_back(self) -> None:
        for stop, start, words in (
                (lambda: self.team.stop_agent("base"), lambda: self.team.start_agent("base"),
                 "manetd is not running"),
                (self.team.stop_view, self.team.start_view, "manetview does not answer")):
            stop()
            self.wait_text("#stale", words)
            self.assertIn("stale", self.browser.title)
            self.assertEqual(len(self.places()), len(PLACES))
            start()
            self.wait(lambda: not self.text("#stale") and "12 of 12" in self.text("#summary"),
                      "the recovery")

    def test_6_a_hundred_routers_and_markup_from_the_air(self) -> None:
        self.press(Keys.ESCAPE)
        names = [MARKUP, "W" * 32, 'a"b\\c', "OpenWrt", "OpenWrt",
                 *(f"team-{number}" for number in range(83))]
        self.team.add_crowd(names, "<script>alert(2)</script>")
        self.wait_text("#summary", "100 of 100 routers up")
        self.assertIn(MARKUP, self.each("#routers tbody button"))
        self.assertIn("<script>alert(2)</script>", self.text("#troubles"))
        self.assertEqual(self.each("body img, body script"), [])
        self.assertLessEqual({"10.0.1.4", "10.0.1.5"}, set(self.each(".node .label")))
        self.assertRegex(self.text("#streams"), "team-82 .*Being shed: 700 kbit/s would fit")
        for name, screen in ("crowd", DESK), ("phone", PHONE):
            chromium.set_screen(self.browser, *screen)
            self.find("#arrange").click()
            self.assert_fits()
            points = self.each(".node", "[it.getCTM().e, it.getCTM().f]")
            self.assertGreater(min(itertools.starmap(math.dist, itertools.combinations(points, 2))),
                               4)
            self.screenshot(name)
        self.find("#find").send_keys("team-82")
        self.assertEqual(self.each("#routers tbody button"), ["team-82"])

    def test_7_promtool_accepts_the_metrics(self) -> None:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.url + "metrics", timeout=PATIENCE) as response:
            metrics = response.read().decode()
        for words in ('name="a\\"b\\\\c"', "manetview_stream_airtime_ratio{",
                      "manetview_link_delivery_ratio{", "manetview_router_findings{",
                      "manetview_stream_fit_bytes_per_second{"):
            self.assertIn(words, metrics)
        result = subprocess.run([CACHE / "kernels/promtool/usr/bin/promtool", "check", "metrics"],
                                input=metrics, capture_output=True, text=True)
        self.assertEqual((result.returncode, result.stdout + result.stderr), (0, ""))
