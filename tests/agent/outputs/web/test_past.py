"""The history of the real daemon: its routes, and its card in Chromium."""

import asyncio
import csv
import json
import math
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime

import pytest

from agent.core.past import DAY, HOUR, Figures
from agent.store.archive import Archive
from agent.store.steps import KeptEvent
from tests.support.browser import PHONE, chromium, fits_its_width, open_page
from tests.support.daemon import Daemon, get
from tests.support.miners import antminer_stats, serve
from tests.support.needs import eventually

FORMULA = '=SUM(1,"2") <b>'


def store_a_month(folder):
    """With a warm afternoon each day, an outage ten days ago, and an alert five hours ago."""
    archive, now = Archive(folder / "state" / "history.sqlite"), int(time.time())
    for age in [*range(30 * DAY, DAY, -HOUR), *range(DAY, 120, -60)]:
        air, fault = 24 + 5 * math.sin(age / DAY * math.tau), 0 <= 5 * HOUR - age < 900
        figures = Figures(air + 55 + 20 * fault, 2, air + 42, air, 0, 3250, 104, 900 if fault else 5400)
        if not 10 * DAY < age < 11 * DAY:
            archive.minutes.add("rig", figures, now - age)
    stamp = datetime.fromtimestamp(now - 5 * HOUR, UTC).isoformat()
    event = {"time": stamp, "state": "firing", "kind": "overheat", "severity": "critical", "message": FORMULA}
    archive.minutes.add_event("rig", KeptEvent(now - 5 * HOUR, json.dumps(event).encode()))
    asyncio.run(archive.close())


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("past")
    store_a_month(folder)
    with serve({"stats": antminer_stats()}) as miner:
        devices = [{"name": name, "source": miner.address} for name in ("rig", "new")]
        with Daemon(folder, devices) as running:
            yield running


def history(daemon, name, seconds):
    return json.loads(get(f"{daemon.url}/api/devices/{name}/history?seconds={seconds}"))


@pytest.mark.parametrize("seconds", ["0", "-5", "nan", "inf", "soon", ""])
def test_a_bad_span_is_refused(daemon, seconds):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="400") as refusal:
        opener.open(f"{daemon.url}/api/devices/rig/history?seconds={seconds}")
    with refusal.value as reply:
        assert b"must be a number" in reply.read()


def test_the_csv_has_the_figures_of_the_json_and_text_stays_text(daemon):
    past = history(daemon, "rig", 99999999999)
    rows = list(
        csv.DictReader(get(f"{daemon.url}/api/devices/rig/history.csv?seconds=99999999999").splitlines())
    )
    peak = max(float(row["hottest (C)"] or 0) for row in rows)
    assert peak == max(filter(None, past["hottest"])) > 90
    assert past["hottest"].count(None) == 1
    assert f"'{FORMULA}" in [row["message"] for row in rows]


def test_the_page_charts_each_span_and_marks_the_alert(daemon):
    with chromium() as browser:
        page = open_page(browser, f"{daemon.url}/#/device/rig", **PHONE)
        for span, runs in (("Day", None), ("Month", 2)):
            page.dispatch_event(f".history button:text-is('{span}')", "click")
            curve = page.get_attribute(".past .hottest", "d")
            assert runs is None or curve.count("M") == runs
            assert fits_its_width(page)
        page.evaluate("""() => {
            const mark = document.querySelector(".event-mark.critical line");
            const clientX = mark.getBoundingClientRect().x;
            mark.dispatchEvent(new PointerEvent("pointerdown", {bubbles: true, clientX}));
        }""")
        assert FORMULA in page.inner_text(".history .pointed")
        assert page.complaints == []


def test_what_is_not_yet_written_is_served_and_outlasts_a_restart_until_it_is_turned_off(daemon):
    eventually(lambda: history(daemon, "new", 600)["time"])
    before, stopped = history(daemon, "new", 600), time.time()
    assert before["sensor"][0] > 40
    assert before["fan"][0] > 1000
    assert daemon.stop() == 0
    stored = asyncio.run(Archive(daemon.folder / "state" / "history.sqlite").read("new", 600, stopped))
    assert stored.time[0] == before["time"][0]
    daemon.start()
    assert history(daemon, "new", 600)["sensor"][0] == before["sensor"][0]
    daemon.config["history"] = False
    daemon.reload()
    eventually(lambda: not get(f"{daemon.url}/api/devices/new/history"))
    eventually(lambda: json.loads(get(f"{daemon.url}/api/devices/new"))["history"]["time"])
