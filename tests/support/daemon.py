"""The real command as a child process, and a real Prometheus that scrapes it."""

import json
import os
import signal
import subprocess
import urllib.parse
import urllib.request

import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.needs import RIGTHERM, eventually, free_port, program

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(url):
    """The body, or None while nothing answers."""
    try:
        with _direct.open(url, timeout=10) as reply:
            return reply.read().decode()
    except OSError:
        return None


def rigtherm(*arguments, **options):
    return subprocess.run(
        [RIGTHERM, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )


class Daemon:
    def __init__(self, folder, devices, *, broker=None, command=RIGTHERM, environment=None, **settings):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.path = folder / "config.yaml"
        self.config = {
            "format": 1,
            "name": "shed",
            "interval": "0.2 s",
            "http": {"listen": f"127.0.0.1:{self.port}"},
            "alerts": {"hold": "0.3 s", "silence": "1 s"},
            "devices": devices,
            **({"mqtt": {"host": "127.0.0.1", "port": broker.port}} if broker else {}),
            **settings,
        }
        self._command, self._environment = command, {**os.environ, **(environment or {})}

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.path.write_text(yaml.safe_dump(self.config))
        with (self.folder / "daemon.log").open("ab") as log:
            command = [self._command, "run", "-c", self.path]
            self.process = subprocess.Popen(command, stderr=log, cwd=self.folder, env=self._environment)
        eventually(self._serving)
        return self

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def reload(self, text=None):
        self.path.write_text(text or yaml.safe_dump(self.config))
        self.process.send_signal(signal.SIGHUP)

    def log(self):
        return (self.folder / "daemon.log").read_text()

    def scrape(self):
        return get(f"{self.url}/metrics")

    def samples(self, name, **labels):
        return [
            sample
            for family in text_string_to_metric_families(self.scrape())
            for sample in family.samples
            if sample.name == f"rigtherm_{name}" and labels.items() <= sample.labels.items()
        ]

    def values(self, name, **labels):
        return [sample.value for sample in self.samples(name, **labels)]

    def _serving(self):
        assert self.process.poll() is None, self.log()
        return self.scrape()


class Prometheus:
    def __init__(self, folder, *ports, **settings):
        self._folder, self._port = folder / "prometheus", free_port()
        self._folder.mkdir()
        targets = [f"127.0.0.1:{port}" for port in ports]
        config = {
            "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
            "scrape_configs": [{"job_name": "rigtherm", "static_configs": [{"targets": targets}]}],
            **settings,
        }
        (self._folder / "prometheus.yml").write_text(yaml.safe_dump(config))

    def __enter__(self):
        command = [program("prometheus"), "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
        command.append(f"--web.listen-address=127.0.0.1:{self._port}")
        with (self._folder / "log").open("wb") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, stderr=log)
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def query(self, expression):
        reply = get(
            f"http://127.0.0.1:{self._port}/api/v1/query?{urllib.parse.urlencode({'query': expression})}"
        )
        return json.loads(reply)["data"]["result"] if reply else []


def promtool_complaints(scrape):
    result = subprocess.run(
        [program("promtool"), "check", "metrics"], input=scrape, capture_output=True, text=True, check=False
    )
    return result.stdout + result.stderr + (f"exit {result.returncode}" if result.returncode else "")
