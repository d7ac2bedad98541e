"""The map in a real browser."""

import base64
import gc
import random
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import urllib3
from playwright.sync_api import expect

from scourwatch.console.pages.overview import PAGE_SIZE
from scourwatch.console.pages.rows import Row
from scourwatch.daemon.settings_sources import load_settings
from scourwatch.errors import InputError
from scourwatch.monitor.events import Closing
from scourwatch_sim.demo import START
from tests.support.browser import DESKTOP, PHONE, tab
from tests.support.console_pages import assert_legible, running_console, update
from tests.support.servers import MqttClient, wait_for

GIF = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
PLACES = [(55.0, -3.6), (55.0, -3.6), (55.1, -3.4), (55.05, -3.7), None]


def river(places):
    """Marker-only bridges. The gauges read 0.5 m, 1.9 m and nothing, in that order."""
    text = 'format = 1\nname = "Nith"\n'
    for gauge in ("low", "high", "silent"):
        text += f'[[sensor]]\nid = "{gauge}"\nmeasures = "level"\nunit = "m"\nevery = "15 min"\n'
    for n, place in enumerate(places):
        gauge = {3: "high", 9: "silent"}.get(n % 20, "low")
        text += f'[[bridge]]\nid = "b{n}"\nname = "Mill <i>{n}"\ngauge = "{gauge}"\n'
        text += 'fixed_marker = "2 m"\n'
        text += "latitude = {}\nlongitude = {}\n".format(*place) if place else ""
    return text


@contextmanager
def mapped(folder, places, **settings):
    with running_console(folder, river(places), **settings) as console:
        with MqttClient(console.broker) as logger:
            logger.publish("low", {"time": START, "value": 0.5})
            logger.publish("high", {"time": START, "value": 1.9})
            wait_for(lambda: console.feeder.assessments()["b3"]["state"] == "watch")
        yield console


def close(console, bridge):
    console.daemon.backend.act(Closing(START, bridge, "Duty", ""))


def symbols(page, name):
    return page.locator(f".map-symbol[data-symbol={name}]")


def test_it_follows_a_closure_in_place_and_shows_nothing_as_safe_once_cut_off(browser, tmp_path):
    with mapped(tmp_path, PLACES) as console, tab(browser) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{console.url}/map")
        expect(page.locator(".map-name")).to_have_count(3)
        expect(page.locator("#map-unlocated li")).to_contain_text("Mill <i>4")
        expect(page.locator(".map-grid")).to_contain_text("55.1°N")
        expect(page.locator(".leaflet-control-scale")).to_contain_text("km")
        page.locator("#map").press("-")
        page.get_by_title("Mill <i>0: Open, and 1 more").press("Enter")
        links = page.locator(".map-popup a")
        expect(links).to_have_text(["Mill <i>0", "Mill <i>1"])
        place = symbols(page, "watch").bounding_box()

        close(console, "b1")
        update(page)
        expect(page.get_by_title("Mill <i>1: Close it, and 1 more")).to_be_visible()
        expect(page.locator(".map-popup li").last).to_contain_text("Barrier not reported")
        expect(links).to_have_text(["Mill <i>0", "Mill <i>1"])
        expect(links.last).to_have_attribute("href", "/bridges/b1")
        assert symbols(page, "watch").bounding_box() == place
        shapes = page.locator(".map-symbol .map-halo").all()
        assert len({shape.get_attribute("d") for shape in shapes}) == 3
        assert_legible(page)
        assert all(url.startswith(f"{console.url}/") for url in asked)

        console.daemon.stop()
        update(page)
        expect(symbols(page, "unknown")).to_have_count(2)
        expect(symbols(page, "closed")).to_have_count(1)
        assert "open" not in page.inner_text("main").lower()


@pytest.mark.parametrize("count", [200, 2000])
def test_every_one_of_many_bridges_is_under_a_symbol_and_can_be_found(browser, tmp_path, count):
    draw = random.Random(1).gauss
    places = [(55 + draw(0, 0.2), -3.6 + draw(0, 0.5)) for _ in range(count)]
    with mapped(tmp_path, places) as console:
        close(console, "b150")
        for viewport in (PHONE, DESKTOP):
            with tab(browser, viewport) as page:
                page.goto(f"{console.url}/map")
                expect(symbols(page, "closed")).to_be_in_viewport()
                more = sum(map(int, page.locator(".map-more").all_inner_texts()))
                assert page.locator(".map-symbol").count() + more == count
                assert_legible(page)
                symbols(page, "closed").click()
                expect(page.locator(".map-popup a").first).to_have_text("Mill <i>150")
                page.get_by_label("Find a bridge").fill("mill <i>77")
                page.keyboard.press("Enter")
                page.locator(".map-popup a").click()
                page.wait_for_url("**/bridges/b77")


def test_tiles_come_from_the_one_host_that_is_set(browser, tmp_path):
    asked = []

    class Tile(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.headers["Referer"])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(GIF)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tile) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        host = f"http://127.0.0.1:{server.server_port}"
        tiles = {"map_tiles": host + "/{z}/{x}/{y}.gif", "map_attribution": "© <i>Survey"}
        with mapped(tmp_path, PLACES, **tiles) as console, tab(browser) as page:
            assert host not in page.goto(console.url).headers["content-security-policy"]
            policy = page.goto(f"{console.url}/map").headers["content-security-policy"]
            expect(page.locator(".map-grid")).to_be_hidden()
            expect(page.locator(".leaflet-control-attribution")).to_have_text("© <i>Survey")
        server.shutdown()
    assert f"img-src 'self' data: {host};" in policy
    assert policy.count("http") == 1
    assert set(asked) == {f"{console.url}/"}


@pytest.mark.parametrize(
    ("url", "credit", "cause"),
    [
        ("https://tiles.example.org/{z}/{x}/{y}.png", "", "needs map_attribution"),
        ("https://{s}.example.org/{z}/{x}/{y}.png", "Survey", "one host"),
        ("https://example.org; script-src */{z}/{x}/{y}", "Survey", "one host"),
        ("https://example.org/{z}/{x}.png", "Survey", "a path with"),
    ],
)
def test_a_bad_tile_setting_is_refused_with_its_cause(url, credit, cause):
    with pytest.raises(InputError, match=cause):
        load_settings({"map_tiles": url, "map_attribution": credit})


@pytest.mark.parametrize("path", ["/", "/map"])
def test_a_page_leaves_no_row_for_every_bridge_to_the_garbage_collector(tmp_path, path):
    with running_console(tmp_path, river([None] * 300)) as console:
        gc.collect()
        gc.disable()
        try:
            assert urllib3.request("GET", console.daemon.url + path).status == 200
            assert sum(type(each) is Row for each in gc.get_objects()) <= PAGE_SIZE + 1
        finally:
            gc.enable()
