"""The site map, the list and °F in real Chromium, on a real daemon's reply with its devices multiplied."""

import asyncio
import json
from types import SimpleNamespace

import pytest

from agent.core.readings import Reading, Sample
from agent.core.snapshot import Report, Snapshot
from agent.outputs.web import api
from tests.support.browser import DESKTOP, PHONE, chromium, fits_its_width
from tests.support.daemon import Daemon, get
from tests.support.miners import antminer_stats, serve
from tests.support.needs import eventually

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serve({"stats": antminer_stats()}) as miner:
        device = {"name": "rig", "source": miner.address, "labels": {"rack": "A"}}
        with Daemon(tmp_path_factory.mktemp("site"), [device]) as daemon:
            eventually(lambda: json.loads(get(f"{daemon.url}/api/devices"))["devices"][0]["inlet"], 60)
            yield daemon.url, json.loads(get(f"{daemon.url}/api/devices"))


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(served, browser):
    url, reply = served
    pages, errors = [], []

    def opened(devices, screen=DESKTOP, **keys):
        usual = reply["devices"][0] | {"status": "ok", "alerts": [], "labels": {}}
        keys |= {"interval": 5, "incidents": [], "devices": [usual | each for each in devices]}
        pages.append(page := browser.new_page(**screen))
        page.on("pageerror", lambda error: errors.append(error))
        page.route("**/api/devices", lambda route: route.fulfill(json=reply | keys))
        page.goto(url)
        page.wait_for_selector("a.row")
        return page

    yield opened
    for page in pages:
        page.close()
    assert errors == []


def tile(page, name):
    return page.locator(f".machine[data-name='{name}']")


def test_a_device_has_its_labels_and_an_inlet_that_says_where_it_is_from(served):
    url, reply = served
    [device] = reply["devices"]
    boards = [each for each in json.loads(get(f"{url}/api/devices/rig"))["boards"] if each["id"]]
    assert (device["labels"], device["inlet_origin"]) == ({"rack": "A"}, "estimated")
    assert device["inlet"] == pytest.approx(boards[0]["inlet_estimate"], abs=3)
    assert device["cooling"] == pytest.approx(min(board["cooling"] for board in boards), abs=0.1)


def test_a_measured_inlet_is_of_whatever_cools_the_machine():
    air, water = Reading("inlet", "temperature", 24, part="inlet"), Reading("coolant_in", "temperature", 38)

    def inlet(*readings, **sample):
        return api._inlet(Snapshot("rig", up=True, sample=Sample(readings, **sample)))

    assert inlet(air) == (24, "measured")
    assert inlet(air, water, cooling="water") == (38, "measured")
    assert inlet(air, cooling="water") == (None, None)


async def listed_beside_a_poll(names):
    reports = {name: Report(Snapshot(name, up=False), ()) for name in names}
    daemon = SimpleNamespace(
        config=SimpleNamespace(devices=[SimpleNamespace(name=name, labels={}) for name in names], shard=None),
        desk=SimpleNamespace(incidents=list, mutes=list),
        report=reports.get,
        about=dict,
        attention=SimpleNamespace(listed=list),
    )
    asyncio.get_running_loop().call_soon(reports.pop, names[-1])
    return [each["name"] for each in json.loads(await api.fleet(daemon))["devices"]]


def test_other_work_goes_on_while_the_list_is_made_and_may_remove_a_device(monkeypatch):
    monkeypatch.setattr(api, "_TURN", -1)
    assert asyncio.run(listed_beside_a_poll(["b", "a", "c"])) == ["a", "b"]


def test_a_thousand_fit_one_screen_and_a_phone_s_width(show):
    def labels(n):
        return {
            "container": f"{n // 250}",
            "rack": f"{n // 25}",
            "shelf": f"{n // 5 % 5}",
            "slot": f"{n % 5}",
        }

    page = show([{"name": f"m{n}", "labels": labels(n)} for n in range(1000)])
    bottoms = page.eval_on_selector_all(".machine", "all => all.map(a => a.getBoundingClientRect().bottom)")
    assert len(bottoms) == 1000
    assert max(bottoms) < DESKTOP["viewport"]["height"]
    page.set_viewport_size(PHONE["viewport"])
    assert fits_its_width(page)


def test_tiles_stand_as_labelled_and_tell_their_state_and_take_the_keyboard(show):
    def at(name, rack, shelf, position, **keys):
        return {"name": name, "labels": {"Rack_ID": rack, "level": shelf, "pos": position}, **keys}

    silent = {"up": False, "activity": None, "headroom": None, "inlet": None, "cooling": None}
    page = show(
        [
            at("far", "R10", "1", "1", status="critical", inlet=40),
            at("a", "R2", "1", "1", inlet=20),
            at("b", "R2", "1", "2", activity="idle", inlet=21),
            at("d", "R2", "1", "04", status="down", **silent),
            at("twin", "R2", "1", "04", planned_downtime=True, **silent),
            at("below", "R2", "2", "2", status="warning", inlet=22),
            {"name": "loose", "labels": {"owner": MARKUP}, "inlet": 23},
        ],
        attention=[{"device": "far", "message": f"10 K hotter than its 212 peers {MARKUP}"}],
    )
    a, b, d, below, far = (tile(page, name).bounding_box() for name in ("a", "b", "d", "below", "far"))
    assert d["x"] - a["x"] == 3 * (b["x"] - a["x"]) > 0
    assert (below["x"], far["y"]) == (b["x"], a["y"])
    assert below["y"] > b["y"]
    assert far["x"] > d["x"]
    marks = page.eval_on_selector_all(".machine", "all => all.map(a => a.dataset.mark)")
    assert sorted(marks) == sorted(["", "", *"■▲✕‖○"])
    page.click(".switch :text('Inlet')")
    assert tile(page, "a").evaluate("a => a.style.backgroundColor") == "rgb(22, 16, 60)"
    assert tile(page, "far").evaluate("a => a.style.backgroundColor") == "rgb(252, 250, 170)"
    tile(page, "far").hover()
    assert "far: critical" in page.inner_text("#tip")
    page.click(".fleet button:has-text('Inlet')")
    assert page.locator("a.row b").all_inner_texts() == ["far", "loose", "below", "b", "a", "d", "twin"]
    assert MARKUP in page.inner_text(".attention")
    page.select_option("[aria-label='Filter by owner']", MARKUP)
    assert page.locator("a.row b").all_inner_texts() == ["loose"]
    assert (page.locator(".machine.aside").count(), page.locator("main img").count()) == (6, 0)
    page.focus("[aria-label='Group by']")
    for key in ("Tab", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    assert page.inner_text(".readout").startswith("below: warning")
    page.keyboard.press("Enter")
    page.wait_for_url("**/#/device/below")


def test_three_machines_get_a_plain_list_and_fahrenheit_is_remembered(show):
    alert = {"severity": "warning", "message": "U1 is 80.0 ± 2.0 °C, 10 K over, from -5 °C, on S19K"}
    hot = {"name": "a", "headroom": 5, "inlet": 20, "alerts": [alert]}
    page = show([hot, {"name": "b"}, {"name": "c"}], PHONE)
    assert not page.is_visible(".site")
    page.tap("#degrees")
    page.reload()
    row = page.inner_text("a.row")
    for text in ("9.0 °F", "68.0 °F", "U1 is 176.0 ± 3.6 °F, 18 °F over, from 23 °F, on S19K"):
        assert text in row
    assert "°C" not in page.inner_text("main")
    assert fits_its_width(page)


@pytest.mark.parametrize(
    ("watts", "origin", "total"),
    [
        (14, "measured", "14 W"),
        (52.4, "estimated", "≈ 52 W"),
        (32794, "measured", "32.79 kW"),
        (32794, "estimated", "≈ 32.8 kW"),
        (3279400, "estimated", "≈ 3280 kW"),
    ],
)
def test_an_estimated_total_has_three_digits(show, watts, origin, total):
    page = show([{"name": "rig", "power": watts, "power_origin": origin}])
    assert page.locator("h1 ~ .quiet").last.inner_text() == total


@pytest.mark.parametrize(("origin", "headroom"), [("measured", "13.5 K"), ("estimated", "≈ 13.5 K")])
def test_headroom_is_marked_where_its_point_is_estimated(served, show, origin, headroom):
    figures = {"headroom": 13.5, "tightest": {"board": "1", "point": "U1", "origin": origin}}
    reply = json.loads(get(f"{served[0]}/api/devices/rig"))
    reply["device"] |= figures
    page = show([figures])
    assert page.inner_text("[data-label=Headroom]").startswith(headroom)
    page.route("**/api/devices/rig", lambda route: route.fulfill(json=reply))
    page.click("a.row")
    assert page.inner_text(".tiles .card:has-text('Headroom') b") == headroom


def test_a_phone_does_not_cut_a_boards_watts_short(show):
    page = show([{}], PHONE)
    page.tap("a.row")
    watts = page.locator(".board .line span", has_text=" W").first
    assert watts.evaluate("span => span.scrollWidth <= span.clientWidth")
    assert fits_its_width(page)


@pytest.mark.parametrize(
    ("limits", "drawn"),
    [((76, 79), ["sensor warning 76", "sensor critical 79"]), ((95, None), [])],
    ids=["tighter", "no tighter"],
)
def test_the_live_chart_also_draws_the_sensors_limits_where_they_are_tighter(served, show, limits, drawn):
    reply = json.loads(get(f"{served[0]}/api/devices/rig"))
    for point in (point for board in reply["boards"] for point in board["points"]):
        measured = point["origin"] == "measured"
        point["temperature"], point["warning"], point["critical"] = (
            (70, *limits) if measured else (85, 95, 105)
        )
    page = show([{"name": "rig"}])
    page.route("**/api/devices/rig", lambda route: route.fulfill(json=reply))
    page.click("a.row")
    page.wait_for_selector(".chart")
    labels = page.locator(".chart text.warning, .chart text.critical").all_text_contents()
    assert labels == ["warning 95", "critical 105", *drawn]
