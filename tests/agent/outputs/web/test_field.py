import json
from urllib.error import HTTPError
from urllib.request import urlopen

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from tests.support.bench import Bench
from tests.support.browser import PHONE, chromium, fits_its_width, open_page
from tests.support.daemon import Daemon
from tests.support.needs import eventually


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    bench = Bench(folder)
    bench.sensor.write(temp1_input=33_000)
    with Daemon(folder, [bench.device, {"name": "gone", "source": "hwmon:none"}]) as running:
        eventually(lambda: running.values("source_last_read_timestamp_seconds"))
        yield running


def ask(daemon, path):
    try:
        with urlopen(f"{daemon.url}/api/devices/{path}", timeout=60) as reply:
            return reply.status, json.load(reply)
    except HTTPError as refusal:
        with refusal:
            return refusal.code, json.load(refusal)


def test_the_first_request_is_answered_and_passes_through_the_sensor(daemon):
    status, field = ask(daemon, "bench/field")
    assert status == 200, field
    at = RegularGridInterpolator((field["x"], field["y"]), np.transpose(field["temperature"]))
    assert at((0.09, 0.05)) == pytest.approx(33, abs=0.05)
    assert at((0.025, 0.03)) > 35


@pytest.mark.parametrize(
    ("path", "status"),
    [("nobody/field", 404), ("bench/field?board=9", 404), ("bench/field?view=x", 400), ("gone/field", 503)],
)
def test_a_refusal_says_why(daemon, path, status):
    code, reply = ask(daemon, path)
    assert (code, list(reply)) == (status, ["error"])


def test_the_page_draws_it_and_reads_it_anywhere(daemon):
    with chromium() as browser:
        page = open_page(
            browser, f"{daemon.url}/#/device/bench", **PHONE | {"viewport": {"width": 375, "height": 1400}}
        )
        page.wait_for_selector(".plate canvas")
        spot = """() => {
            const box = document.querySelector(".plate").getBoundingClientRect();
            return [box.x + box.width / 2, box.y + 9];
        }"""
        page.touchscreen.tap(*page.evaluate(spot))
        page.wait_for_selector("#tip:has-text('board here: ≈ 3')")
        page.tap(".views [value=forecast]")
        page.touchscreen.tap(*page.evaluate(spot))
        page.wait_for_selector("#tip:has-text('board here in 60 s')")
        page.tap(".views [value=departure]")
        page.wait_for_selector(".pills :has-text('tmp1 +4')")
        assert fits_its_width(page)
        assert page.complaints == []
