"""The shipped scrape configuration and rules, judged by promtool."""

import re
import shutil
import subprocess

import pytest
import yaml

from tests.support.needs import ROOT, program

FOLDER = ROOT / "config/prometheus"


def promtool(*arguments):
    result = subprocess.run([program("promtool"), *arguments], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("check config", "prometheus.yml"),
        ("check rules", "rigtherm.rules.yml"),
        ("test rules", "rigtherm.rules.test.yml"),
    ],
)
def test_promtool_accepts(command, name):
    promtool(*command.split(), FOLDER / name)


def test_the_commented_lines_are_valid(tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "prometheus.yml"
    path.write_text(re.sub(r"(?m)^( *)# ([a-z_]+: )", r"\1\2", path.read_text()))
    assert {"authorization", "scheme", "tls_config"} <= yaml.safe_load(path.read_text())["scrape_configs"][
        0
    ].keys()
    (tmp_path / "rigtherm.password").write_text("secret\n")
    promtool("check", "config", path)


def test_each_rule_is_documented_and_tested_both_firing_and_quiet():
    (group,) = yaml.safe_load((FOLDER / "rigtherm.rules.yml").read_text())["groups"]
    tests = yaml.safe_load((FOLDER / "rigtherm.rules.test.yml").read_text())["tests"]
    tried = {(case["alertname"], "exp_alerts" in case) for test in tests for case in test["alert_rule_test"]}
    for rule in (each for each in group["rules"] if "alert" in each):
        assert {(rule["alert"], True), (rule["alert"], False)} <= tried
        assert f"`{rule['alert']}`" in (ROOT / "docs/reference/metrics.md").read_text()


def test_every_kind_of_alert_is_joined_to_its_devices_labels():
    kinds = re.findall(
        r"(?m)^\| `(\w+)` \| (?:warning|critical)", (ROOT / "docs/reference/alerts.md").read_text()
    )
    joined = re.findall(r'audible_alert\{kind="(\w+)"', (FOLDER / "rigtherm.rules.yml").read_text())
    assert set(joined) >= set(kinds) != set()


@pytest.mark.parametrize("name", ["prometheus/rigtherm.rules.yml", "grafana/dashboards/fleet.json"])
def test_what_a_farm_uses_needs_no_series_of_single_points(name):
    assert "rigtherm_temperature_" not in (ROOT / "config" / name).read_text()
