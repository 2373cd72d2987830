"""The dashboards as files, and their queries against a real Prometheus that scrapes the demo."""

import json
import math
import re
import subprocess
import time
from itertools import combinations
from string import Template
from urllib.parse import urlencode

import pytest
import yaml

from agent.outputs.series import GAUGES
from tests.support.daemon import Daemon, Prometheus, get, rigtherm
from tests.support.demo import assert_whole_story
from tests.support.needs import ROOT, eventually, free_port, program
from tools.dashboards.__main__ import write

FOLDER = ROOT / "config/grafana/dashboards"
DASHBOARDS = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}
RULES = ROOT / "config/prometheus/rigtherm.rules.yml"
NOT_IN_THE_DEMO = {"To look at today": [5000, 70, 9], "Over its peers": [9], "Coolant flow": [9]}
"""Panels for what one air-cooled miner does not have, with what they show of a made-up fleet."""
each_dashboard = pytest.mark.parametrize("name", ["fleet", "device"])


def cells(panel):
    x, y, width, height = (panel["gridPos"][key] for key in "xywh")
    return {(column, row) for column in range(x, x + width) for row in range(y, y + height)}


def test_the_json_is_current(tmp_path):
    write(tmp_path)
    made = {path.stem: json.loads(path.read_text()) for path in tmp_path.iterdir()}
    assert made == DASHBOARDS, "run: python -m tools.dashboards"


@each_dashboard
def test_panels_fill_the_grid_and_do_not_overlap(name):
    areas = [cells(panel) for panel in DASHBOARDS[name]["panels"]]
    assert not any(one & other for one, other in combinations(areas, 2))
    covered = set().union(*areas)
    assert covered == {(x, y) for x in range(24) for y in range(max(row for _, row in covered) + 1)}


@each_dashboard
def test_panels_follow_the_datasource_variable_and_links_lead_to_the_other_dashboard(name):
    for panel in DASHBOARDS[name]["panels"]:
        if panel["type"] != "row":
            assert {part["datasource"]["uid"] for part in (panel, *panel["targets"])} == {"${datasource}"}
    (other,) = (board for key, board in DASHBOARDS.items() if key != name)
    text = json.dumps(DASHBOARDS[name])
    assert set(re.findall(r'"/d/([\w-]+)', text)) == {other["uid"]}
    assert set(re.findall(r"var-(\w+)=", text)) <= {each["name"] for each in other["templating"]["list"]}


def test_the_worst_machines_rank_first(tmp_path):
    machines = {  # daemon and name: headroom, source_up, alert
        ("a", "burning"): (-12, 1, ("overheat", "critical")),
        ("a", "dark"): (None, 0, ("source_down", "critical")),
        ("a", "fanless"): (30, 1, ("fan_stopped", "warning")),
        ("b", "burning"): (2, 1, None),
        ("b", "cool"): (40, 1, None),
        ("b", "limitless"): (None, 1, None),
    }
    series = {}
    for (daemon, name), (headroom, up, alert) in machines.items():
        labels = f'instance="{daemon}", device="{name}"'
        series[f"rigtherm_source_up{{{labels}}}"] = up
        if headroom is not None:
            series[f"rigtherm_headroom_celsius{{{labels}}}"] = headroom
        if alert:
            series[f'rigtherm_alert_active{{{labels}, kind="{alert[0]}", severity="{alert[1]}"}}'] = 1
    table, _ = (panel for panel in DASHBOARDS["fleet"]["panels"] if panel["type"] == "table")
    columns = [target["expr"].replace("$instance", ".+") for target in table["targets"]]
    cases = [{"expr": f"count({each})", "exp_samples": [{"labels": "{}", "value": 6}]} for each in columns]
    for place, (daemon, name) in enumerate(machines, 1):
        last = {"labels": f'{{instance="{daemon}", device="{name}"}}', "value": 0}
        cases.append({"expr": f"0 * abs(bottomk(1, topk({place}, {columns[-1]})))", "exp_samples": [last]})
    check_queries(tmp_path, series, cases)


def test_the_panels_that_the_demo_leaves_empty(tmp_path):
    gauges = {"fan_speed_rpm": 5000, "hottest_celsius": 70, "peer_excess_celsius": 9}
    gauges |= {"coolant_flow_liters_per_second": 0.15}
    assert {*gauges, "peer_outlier"} <= GAUGES.keys()
    series = {
        f'rigtherm_{gauge}{{instance="a", device="{name}"}}': value
        for name, listed in (("dusty", 1), ("fine", 0))
        for gauge, value in (gauges | {"peer_outlier": listed}).items()
    }
    panels = {panel["title"]: panel for board in DASHBOARDS.values() for panel in board["panels"]}
    cases = [
        {
            "expr": f"sum by (device) ({Template(target['expr']).substitute(instance='a', device='dusty')})",
            "exp_samples": [{"labels": '{device="dusty"}', "value": value}],
        }
        for title, values in NOT_IN_THE_DEMO.items()
        for target, value in zip(panels[title]["targets"], values, strict=True)
    ]
    check_queries(tmp_path, series, cases)


def check_queries(tmp_path, series, cases):
    inputs = [{"series": name, "values": str(value)} for name, value in series.items()]
    path = tmp_path / "ranking.yml"
    path.write_text(
        yaml.safe_dump({"tests": [{"interval": "1m", "input_series": inputs, "promql_expr_test": cases}]})
    )
    subprocess.run([program("promtool"), "test", "rules", path], check=True)


class History:
    """Asks as Grafana would, about all the time since it was made."""

    def __init__(self, prometheus):
        self._url, self._start = f"http://127.0.0.1:{prometheus._port}/api/v1", time.time()

    def _ask(self, route, parameters):
        reply = get(
            f"{self._url}/{route}?{urlencode({**parameters, 'start': self._start, 'end': time.time()})}"
        )
        assert reply, f"refused: {parameters}"
        return json.loads(reply)["data"]

    def choices(self, query):
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", query).groups()
        return self._ask(f"label/{label}/values", {"match[]": series})

    def numbers(self, expression):
        found = self._ask("query_range", {"query": expression, "step": 0.5})["result"]
        return {
            float(value) for series in found for _, value in series["values"] if math.isfinite(float(value))
        }


def answers(history, dashboard):
    """The numbers that each query gave, by panel and query, with the variables as they are on opening."""
    chosen = {}
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            choices = history.choices(Template(variable["query"]).substitute(chosen))
            assert choices, variable["name"]
            # Of several choices the last, which for `part` is the die.
            chosen[variable["name"]] = variable.get("allValue") or choices[-1]
    return {
        (panel["title"], panel["type"], target["refId"]): history.numbers(
            Template(target["expr"]).safe_substitute(chosen)
        )
        for panel in dashboard["panels"]
        for target in panel.get("targets", ())
    }


def test_the_demo_tells_its_story_and_every_query_has_data_over_it(tmp_path):
    port = free_port()
    with Prometheus(tmp_path, port, rule_files=[str(RULES)]) as prometheus:
        history = History(prometheus)
        # Prometheus takes seconds to find its target, and the fan fails early.
        eventually(lambda: prometheus.query("up"), 60)
        demo = rigtherm("demo", "--listen", f"127.0.0.1:{port}")
        assert (demo.returncode, demo.stderr) == (0, "")
        assert_whole_story(demo.stdout)
        assert history.numbers('ALERTS{alertname="RigthermAlert", kind="overheat", severity="critical"}')
        eventually(lambda: prometheus.query("up == 0"))
        fleet, device = (answers(history, DASHBOARDS[name]) for name in ("fleet", "device"))
    empty = {query[0] for board in (fleet, device) for query, numbers in board.items() if not numbers}
    assert empty == NOT_IN_THE_DEMO.keys()
    assert fleet["Critical", "stat", "A"] == fleet["Daemons down", "stat", "A"] == {0, 1}
    assert 3 in device["State", "stat", "A"]
    assert device["Hottest point: $part", "timeseries", "D"] == {
        93
    }  # 2 K under the firmware's stop for chips.
    assert 0 in device["Fans", "timeseries", "A"]


def test_the_rules_name_only_metrics_that_the_daemon_has(tmp_path):
    unused = {"host": "127.0.0.1", "port": free_port()}
    (tmp_path / "class/hwmon").mkdir(parents=True)
    devices = [{"name": "rig", "source": f"hwmon:{tmp_path}"}]
    with Daemon(tmp_path, devices, mqtt=unused, on_alert={"command": ["true"]}) as daemon:
        served = set(re.findall(r"(?m)^# TYPE (\w+)", daemon.scrape()))
    assert set(re.findall(r"rigtherm_\w+", RULES.read_text())) <= served
