"""The page in real Chromium, against the real daemon."""

import subprocess

import pytest

from tests.support.browser import DESKTOP, PHONE, chromium, fits_its_width, open_page
from tests.support.daemon import Daemon, get, rigtherm
from tests.support.miners import antminer_stats, serve
from tests.support.needs import RIGTHERM, eventually, free_port

MARKUP = "<img src=x onerror=alert(1)><b>"


@pytest.fixture
def browser():
    with chromium() as running:
        yield running


def middle_of_chip(page, index):
    """In one step, since each refresh replaces the element."""
    return page.evaluate(
        """async index => {
            const chip = () => document.querySelectorAll("rect.mark")[index];
            chip().scrollIntoView({block: "center"});
            // The scroll event, which hides a tip, comes with the next frame.
            await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
            const box = chip().getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2];
        }""",
        index,
    )


def test_it_follows_a_fan_failure_and_then_a_lost_daemon(browser):
    address = f"127.0.0.1:{free_port()}"
    demo = subprocess.Popen(
        [RIGTHERM, "demo", "--keep-running", "--listen", address], stdout=subprocess.DEVNULL
    )
    try:
        eventually(lambda: get(f"http://{address}/health"), 60)
        fleet = open_page(browser, f"http://{address}/", **DESKTOP)
        desktop = open_page(browser, f"http://{address}/#/device/simulated-s19", **DESKTOP)
        phone = open_page(browser, f"http://{address}/", **PHONE, color_scheme="dark")
        phone.tap("a.row")
        pages = (desktop, phone, fleet)
        for status in ("ok", "critical", "ok"):
            for page in pages:
                # A slow browser may miss the first failure, and the next comes a minute later.
                page.wait_for_selector(f"h1 + .badge.{status}", timeout=150_000)
                assert fits_its_width(page)
        for page in (desktop, phone):
            assert page.locator("rect.mark.estimated").count() == 342
            assert page.locator("circle.mark.measured").count() == 12
            assert {"■ Critical", "✓ Resolved"} <= set(page.locator(".log .badge").all_inner_texts())
        desktop.mouse.move(*middle_of_chip(desktop, 0))
        phone.touchscreen.tap(*middle_of_chip(phone, 40))
        for page in (desktop, phone):
            page.wait_for_selector("#tip:has-text('±')")
        assert [page.complaints for page in pages] == [[], [], []]
    finally:
        demo.terminate()
        demo.wait()
    desktop.wait_for_selector("body.lost #lost:visible")


def test_a_name_made_of_html_shows_as_text_and_old_data_looks_old(tmp_path, browser):
    with serve({"stats": antminer_stats(model=f"Antminer {MARKUP}")}) as miner:
        device = {"name": "rig", "source": miner.address}
        with Daemon(tmp_path, [device]) as daemon:
            page = open_page(browser, daemon.url, **DESKTOP)
            page.get_by_text(MARKUP).wait_for()
            assert page.locator("main img").count() == 0
            page.click("a.row")
            page.wait_for_selector(".board")
            assert MARKUP in page.inner_text("main")
            assert page.locator("main img").count() == 0
            miner.replies.clear()
            page.wait_for_selector(".old")
            assert "last read" in page.inner_text("main")
            assert page.complaints == []


def test_a_thousand_devices_are_paged_and_can_be_filtered(tmp_path, browser):
    with Daemon(tmp_path, [{"name": "host", "source": "hwmon:none"}]) as daemon:
        page = open_page(browser, daemon.url, **DESKTOP)

        def multiply(route):
            reply = route.fetch().json()
            names = [MARKUP, *(f"rig-{number}" for number in range(1, 1000))]
            route.fulfill(json=reply | {"devices": [reply["devices"][0] | {"name": name} for name in names]})

        page.route("**/api/devices", multiply)
        page.wait_for_selector("h1:has-text('1000 devices')")
        assert page.locator("a.row").count() == 100
        assert page.locator("a.row b").first.inner_text() == MARKUP
        page.fill("input", "rig-99")
        assert page.locator("a.row").count() == 11
        page.unroute_all(behavior="ignoreErrors")


def test_it_says_what_a_miner_is_doing_and_where_it_stops(tmp_path, browser):
    info = {"ASICModel": "BM1370", "temp": 60, "power": 17, "hashRate": 1100, "overheat_temp": 75}
    with (
        serve(pages={"/api/system/info": info}) as miner,
        Daemon(tmp_path, [{"name": "gamma", "source": miner.address}]) as daemon,
    ):
        page = open_page(browser, daemon.url, **PHONE)
        page.tap("a.row:has-text('hashing')")
        page.wait_for_selector(".stops:has-text('75 °C')")
        assert fits_its_width(page)
        miner.pages["/api/system/info"] = info | {"hashRate": 0, "power": 2, "coreVoltageActual": 0}
        page.get_by_text("idle").wait_for()
        said = rigtherm("status", "gamma", "--url", daemon.url).stdout
        assert "idle" in said
        assert "Stops at 75 °C" in said
        assert page.complaints == []
