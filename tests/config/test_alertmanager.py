"""The shipped Alertmanager configuration in a real Alertmanager, with its waits scaled down."""

import json
import os
import re
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import yaml

from tests.support.daemon import Prometheus, get
from tests.support.miners import antminer_stats, serve
from tests.support.needs import RIGTHERM, ROOT, eventually, free_port, program

CONFIG = ROOT / "config/alertmanager/alertmanager.yml"
MINERS = int(os.environ.get("RIGTHERM_TEST_MINERS", "20"))
FASTER = int(os.environ.get("RIGTHERM_TEST_FASTER", "4"))


@contextmanager
def receiver():
    """Yields its port, and the notifications so far."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response_only(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_port, received
        finally:
            server.shutdown()


@contextmanager
def running(*command, folder):
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@contextmanager
def alertmanager(folder, faster):
    """Yields its address, and the notifications so far."""

    def scaled(wait):
        return f"{wait[1]}: {int(wait[2]) * {'s': 1000, 'm': 60_000}[wait[3]] // faster}ms"

    address = f"127.0.0.1:{free_port()}"
    with receiver() as (port, received):
        text = CONFIG.read_text().replace("# webhook", "webhook").replace(":8080", f":{port}")
        (folder / "alertmanager.yml").write_text(re.sub(r"(group_\w+): (\d+)([sm])", scaled, text))
        options = ["--config.file=alertmanager.yml", "--storage.path=data", "--cluster.listen-address="]
        options.append(f"--web.listen-address={address}")
        with running(program("prometheus-alertmanager"), *options, folder=folder):
            eventually(lambda: get(f"http://{address}/-/ready"))
            yield address, received


def test_an_outage_across_two_shards_is_one_notification(tmp_path):
    ports = free_port(), free_port()
    with ExitStack() as stack:
        address, received = stack.enter_context(alertmanager(tmp_path, FASTER))
        miners = [stack.enter_context(serve({"stats": antminer_stats()})) for _ in range(MINERS // 4)]
        devices = [
            {"name": f"m{number}", "source": miners[number // 4].address, "labels": {"rack": "7"}}
            for number in range(MINERS)
        ]
        config = {
            "interval": f"{5 / FASTER} s",
            "alerts": {"silence": f"{15 / FASTER} s"},
            "state_dir": "state",
            "devices": devices,
        }
        (tmp_path / "farm.yaml").write_text(yaml.safe_dump(config))
        for shard, port in enumerate(ports, 1):
            options = "-c", "farm.yaml", "--shard", f"{shard}/2", "--listen", f"127.0.0.1:{port}"
            stack.enter_context(running(RIGTHERM, "run", *options, folder=tmp_path))
        settings = {
            "global": dict.fromkeys(("scrape_interval", "evaluation_interval"), f"{10_000 // FASTER}ms"),
            "rule_files": [str(ROOT / "config/prometheus/rigtherm.rules.yml")],
            "alerting": {"alertmanagers": [{"static_configs": [{"targets": [address]}]}]},
        }
        prometheus = stack.enter_context(Prometheus(tmp_path, *ports, **settings))
        eventually(lambda: len(prometheus.query("rigtherm_source_up == 1")) == MINERS, 60)
        for miner in miners:
            miner.replies.clear()
        eventually(lambda: received, 90)
        time.sleep(1)
    assert [(each["status"], len(each["alerts"])) for each in received] == [("firing", MINERS)]
    assert {"kind": "source_down", "rack": "7"}.items() <= received[0]["commonLabels"].items()
    assert len({alert["labels"]["instance"] for alert in received[0]["alerts"]}) == 2


def test_heat_goes_first_and_apart_from_an_outage_and_effects_are_left_out(tmp_path):
    with alertmanager(tmp_path, faster=10) as (address, received):
        for alert in (
            "hot overheat critical",
            "hot overheat_ahead warning",
            "fan fan_stopped warning",
            "fan cooling_degraded warning",
            "fan board_hot warning",
            "fan overheat_ahead warning",
            "other board_hot warning",
            "hot source_down critical",
            "other source_down critical",
        ):
            labels = map("=".join, zip(("device", "kind", "severity"), alert.split(), strict=True))
            command = [program("amtool"), f"--alertmanager.url=http://{address}", "alert", "add"]
            subprocess.run([*command, "alertname=RigthermAlert", *labels], check=True)
        eventually(lambda: len(received) >= 4)
        time.sleep(0.5)
    told = [{"{device} {kind}".format(**alert["labels"]) for alert in each["alerts"]} for each in received]
    assert told[0] == {"hot overheat"}
    assert {"hot source_down", "other source_down"} in told
    assert {"other board_hot"} in told
    assert {"fan fan_stopped", "fan overheat_ahead"} in told
    assert not {"hot overheat_ahead", "fan cooling_degraded", "fan board_hot"} & set().union(*told)
