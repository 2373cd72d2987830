"""Every real reply through the real daemon, from its address alone."""

import json
from contextlib import ExitStack

from tests.support.daemon import Daemon, promtool_complaints
from tests.support.miners import replay
from tests.support.needs import eventually, shared

STOPPED = {"bitmain-t17plus-stock-20200602", "canaan-avalonq-25052801"}
NEEDS_LOGIN = {"microbt-m50s-vh55-20251016": {"login": {"username": "admin", "password": "admin"}}}


def test_healthy_miners_get_every_die_and_no_alert(tmp_path):
    folders = sorted(path.parent for path in shared("captures", "miners").glob("*/expected.json"))
    names = {folder.name: folder.name.replace(".", "_") for folder in folders}
    with ExitStack() as stack:
        devices = [
            {
                "name": names[folder.name],
                "source": stack.enter_context(replay(folder)).address,
                **NEEDS_LOGIN.get(folder.name, {}),
            }
            for folder in folders
        ]
        daemon = stack.enter_context(Daemon(tmp_path, devices, interval="2 s", alerts={"hold": 0}))

        def unwatched():
            points = daemon.samples("temperature_celsius")
            watched = {
                sample.labels["device"] for sample in points if sample.labels["point"] in ("chip1", "asic")
            }
            return {name for name in names.keys() - STOPPED if names[name] not in watched}

        eventually(lambda: not unwatched(), 300)
        points = daemon.samples("temperature_celsius")
        assert promtool_complaints(daemon.scrape()) == ""
        assert [sample.labels for sample in daemon.samples("alert_active") if sample.value] == []
    assert "Traceback" not in daemon.log()

    for folder in folders:
        for board in json.loads((folder / "expected.json").read_text())["boards"]:
            hottest = [sensor["c"] for sensor in board["sensors"] if sensor["field"] == "Chip Temp Max"]
            dies = [
                sample.value
                for sample in points
                if (sample.labels["device"], sample.labels["board"]) == (names[folder.name], str(board["id"]))
                and sample.labels["point"].removeprefix("chip").isdigit()
            ]
            if hottest:
                assert len(dies) == board["chips"]
                assert hottest[0] - 4 < max(dies) <= hottest[0]
