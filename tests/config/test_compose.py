"""The Dockerfile and the Compose file agree with each other and with the files that they mount."""

import json
import os
import re
import subprocess
import tomllib
from importlib.resources import files
from pathlib import PurePosixPath

import jsonschema
import pytest
import yaml

from agent.config.http import HttpSettings
from tests.support import image
from tests.support.daemon import Daemon
from tests.support.needs import ROOT, eventually, free_port, program

FOLDER = ROOT / "config/compose"
COMPOSE = yaml.safe_load((FOLDER / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]


def mounts(service):
    """The source of each path in the container."""
    return {each.split(":")[1]: each.split(":")[0] for each in SERVICES[service]["volumes"]}


def outside(service, inside):
    """The shipped file that the service finds at that path."""
    path = PurePosixPath(inside)
    target = max(filter(path.is_relative_to, mounts(service)), key=len)
    return (FOLDER / mounts(service)[target] / path.relative_to(target)).resolve(strict=True)


def option(service, name):
    return dict(word.split("=") for word in SERVICES[service]["command"])[name]


def provisioned(kind):
    return yaml.safe_load(outside("grafana", f"/etc/grafana/provisioning/{kind}/rigtherm.yaml").read_text())


def test_it_fits_the_schema_and_a_misspelt_key_does_not():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    validator = jsonschema.Draft202012Validator(json.loads(schema.read_text()))
    validator.validate(COMPOSE)
    with pytest.raises(jsonschema.ValidationError, match="readonly"):
        validator.validate({"services": {"rigtherm": SERVICES["rigtherm"] | {"readonly": True}}})


def test_the_build_is_given_all_that_the_package_is_made_of():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"], *wheel["packages"], *wheel["force-include"]}
    assert set(re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text())) == needed
    assert (FOLDER / SERVICES["rigtherm"]["build"]).resolve() == ROOT


def test_the_health_check_passes_only_while_the_daemon_serves(tmp_path):
    def check(url):
        command = image.instruction("HEALTHCHECK").partition(" CMD ")[2]
        # Docker hands the host's proxy to every container.
        variables = {"HEALTH_URL": url, "http_proxy": f"http://127.0.0.1:{free_port()}"}
        return subprocess.run(command, shell=True, env=os.environ | variables, capture_output=True).returncode

    with Daemon(tmp_path, [{"name": "host", "source": "host:"}]) as daemon:
        url = image.environment()["HEALTH_URL"].replace(HttpSettings().address, f"127.0.0.1:{daemon.port}")
        assert check(url) == 0
    assert check(url) == 1


def test_each_service_keeps_its_data_in_a_volume():
    data = {
        "rigtherm": image.environment()["STATE_DIRECTORY"],
        "mosquitto": re.search(r"persistence_location (.*)/", (FOLDER / "mosquitto.conf").read_text())[1],
        "prometheus": option("prometheus", "--storage.tsdb.path"),
        "alertmanager": option("alertmanager", "--storage.path"),
        "grafana": "/var/lib/grafana",
    }
    assert {mounts(service)[data[service]] for service in SERVICES} == COMPOSE["volumes"].keys()
    assert image.instruction("VOLUME") == data["rigtherm"]
    assert mounts("rigtherm")[image.instruction("WORKDIR")] == "./site"


def test_the_addresses_agree():
    assert {service["network_mode"] for service in SERVICES.values()} == {"host"}
    scraping = outside("prometheus", option("prometheus", "--config.file"))
    assert scraping == ROOT / "config/prometheus/prometheus.yml"  # promtool has it in test_prometheus
    settings = yaml.safe_load(scraping.read_text())
    assert SERVICES["rigtherm"]["command"] == ["run"]
    assert settings["scrape_configs"][0]["static_configs"] == [{"targets": [HttpSettings().address]}]
    alertmanager = option("alertmanager", "--web.listen-address")
    assert settings["alerting"]["alertmanagers"] == [{"static_configs": [{"targets": [alertmanager]}]}]
    (source,) = provisioned("datasources")["datasources"]
    assert source["url"] == f"http://{option('prometheus', '--web.listen-address')}"


def test_grafana_finds_the_dashboards():
    (provider,) = provisioned("dashboards")["providers"]
    assert outside("grafana", provider["options"]["path"]) == ROOT / "config/grafana/dashboards"
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert outside("grafana", home).name == "fleet.json"


def test_amtool_accepts_what_alertmanager_is_given():
    path = outside("alertmanager", option("alertmanager", "--config.file"))
    subprocess.run([program("amtool"), "check-config", path], check=True)


def test_nothing_is_open_without_a_password():
    for service in ("prometheus", "alertmanager"):
        assert option(service, "--web.listen-address").startswith("127.0.0.1:")
    assert option("alertmanager", "--cluster.listen-address") == ""
    required = re.findall(r"\$\{(\w+):\?", (FOLDER / "compose.yaml").read_text())
    left_empty = re.findall(r"(?m)^(\w+)=$", (FOLDER / "example.env").read_text())
    assert set(required) == set(left_empty) == {"GRAFANA_PASSWORD", "MQTT_PASSWORD"}


def test_the_brokers_second_port_takes_only_the_password(tmp_path):
    program("mosquitto")
    client, local, remote, password = program("mosquitto_pub"), free_port(), free_port(), '-a b:$c#"'
    inside = "/mosquitto/config/mosquitto.conf"
    text = outside("mosquitto", inside).read_text().replace("/tmp/passwords", "passwords")
    text = text.replace("1883 127.0.0.1", f"{local} 127.0.0.1").replace("r 1884", f"r {remote} 127.0.0.1")
    # Started by root, it would become another user, who cannot read this folder.
    (tmp_path / "moved.conf").write_text(text.replace("/mosquitto/data/", "./") + "user root\n")
    *shell, script = SERVICES["mosquitto"]["command"]
    script = script.replace("$$", "$").replace("/tmp/", "").replace(inside, "moved.conf")
    variables = {"MQTT_PASSWORD": password, "PATH": f"{os.environ['PATH']}:/usr/sbin"}

    def accepts(port, *login):
        command = [client, "-h", "127.0.0.1", "-p", str(port), "-t", "site/curtailed", "-m", "on", *login]
        return subprocess.run(command, capture_output=True).returncode == 0

    with subprocess.Popen([*shell, script], cwd=tmp_path, env=variables) as broker:
        try:
            eventually(lambda: accepts(local))
            assert accepts(remote, "-u", "site", "-P", password)
            assert not accepts(remote, "-u", "site", "-P", "wrong")
            assert not accepts(remote)
        finally:
            broker.kill()
