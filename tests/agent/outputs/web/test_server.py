import base64
import http.client
import json
import ssl

import numpy as np
import pytest

from agent.core.snapshot import Power, Snapshot
from agent.outputs.web.history import DeviceHistory, figures_of
from tests.support.bench import Bench
from tests.support.daemon import Daemon, get, rigtherm
from tests.support.mosquitto import make_certificates
from tests.support.needs import eventually


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def status(connection, path, method="GET", **headers):
    try:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.read()
    except OSError:
        connection.close()
        return None
    return reply.status


def test_the_api_puts_the_worst_first_and_only_reads(tmp_path, bench):
    devices = [
        {**bench.device, "name": "cool"},
        {**bench.device, "name": "near", "limits": {"warning": 50}},
        {"name": "gone", "source": "hwmon:none"},
        {**bench.device, "name": "hot", "limits": {"critical": 35}},
    ]
    with Daemon(tmp_path, devices) as daemon:

        def order():
            return [
                (each["name"], each["status"])
                for each in json.loads(get(f"{daemon.url}/api/devices"))["devices"]
            ]

        eventually(lambda: order() == [("hot", "critical"), ("gone", "down"), ("near", "ok"), ("cool", "ok")])
        detail = json.loads(get(f"{daemon.url}/api/devices/hot"))
        [board] = detail["boards"]
        assert [(point["name"], point["origin"]) for point in board["points"][:2]] == [
            ("tmp1", "measured"),
            ("U1", "estimated"),
        ]
        assert board["layout"]["places"]["U1"] == [0.025, 0.03, 0.01, 0.01]
        assert detail["events"][0] in json.loads(get(f"{daemon.url}/api/events"))["events"]
        connection = http.client.HTTPConnection("127.0.0.1", daemon.port)
        assert status(connection, "/api/devices", "POST") == 405
        assert status(connection, "/api/devices/nobody") == status(connection, "/static/server.py") == 404


def test_password_and_tls_come_with_a_reload(tmp_path, bench):
    make_certificates(tmp_path)
    with Daemon(tmp_path, [bench.device]) as daemon:
        daemon.config["http"] |= {
            "password": "pässword",
            "tls": {"certificate_file": "server.pem", "key_file": "server.key"},
        }
        daemon.reload()
        context = ssl.create_default_context(cafile=tmp_path / "ca.pem")
        connection = http.client.HTTPSConnection("127.0.0.1", daemon.port, context=context)
        eventually(lambda: status(connection, "/health") == 200)
        login = base64.b64encode("anyone:pässword".encode()).decode()
        for path in ("/", "/metrics", "/api/devices"):
            assert status(connection, path) == status(connection, path, Authorization="Bearer wrong") == 401
            assert status(connection, path, Authorization="Basic !") == 401
            assert status(connection, path, Authorization=f"Basic {login}") == 200
            assert status(connection, path, Authorization="Bearer pässword".encode()) == 200
    assert "pässword" not in daemon.log()
    daemon.path.write_text(daemon.path.read_text().replace("server.key", "client.key"))
    assert "not a matching pair" in rigtherm("check", "-c", daemon.path).stderr


@pytest.mark.parametrize("jump", [-3600, 1.8e9])
def test_history_starts_anew_when_the_clock_is_set_and_takes_any_figure(jump):
    history, state = DeviceHistory(), Snapshot("rig", True)
    for time, hottest in ((5000, 60), (5000 + jump, np.inf), (5002 + jump, -20.5), (5003 + jump, -30)):
        history.add(state, time, figures_of(state)._replace(hottest=hottest, power=1e300))
    series = history.series()
    assert series["time"] == [5000 + jump, 5002 + jump]
    np.testing.assert_equal(series["hottest"], [np.nan, -20.5])


def test_history_is_bounded_and_keeps_a_gap():
    history = DeviceHistory()
    for step in range(1000):
        state = Snapshot("rig", step != 998, power=Power(step, "measured", "input") if step != 998 else None)
        history.add(state, 2.0 * step, figures_of(state))
    series = history.series()
    assert series["time"] == list(range(1100, 2000, 2))
    np.testing.assert_equal(series["power"][-3:], [997, np.nan, 999])
