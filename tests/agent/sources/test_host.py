import asyncio
from collections import namedtuple

import psutil
import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from model.limits import Limits

Temperature = namedtuple("Temperature", "label current high critical")
Fan = namedtuple("Fan", "label current")
Times = namedtuple("Times", "user idle iowait guest")


def test_temperatures_fans_and_load(monkeypatch):
    temperatures = {
        "coretemp": [Temperature("Core 0", 61.0, 84.0, 100.0), Temperature("Core 0", 63.0, 84.0, 100.0)],
        "nct6775": [Temperature("CPU", 112.0, 80.0, 90.0), Temperature("", -128.0, None, None)],
        "xe": [Temperature("pkg", 70.0, 60.0, 60.0)],
    }
    times = iter([Times(10, 10, 0, 0), Times(13, 10.5, 0.5, 2)])
    monkeypatch.setattr(psutil, "sensors_temperatures", lambda: temperatures)
    monkeypatch.setattr(psutil, "sensors_fans", lambda: {"nct6775": [Fan("", 900), Fan("CPU", 0)]})
    monkeypatch.setattr(psutil, "cpu_times", lambda: next(times))
    readings = asyncio.run(open_source("host:").read()).readings
    assert [(r.name, r.value, r.part, r.limits) for r in readings] == [
        ("coretemp/Core 0", 61, "die", Limits(84, 100)),
        ("coretemp/Core 0-2", 63, "die", Limits(84, 100)),
        ("nct6775/CPU", 112, "other", None),
        ("xe/pkg", 70, "die", None),
        ("nct6775/fan1", 900, "other", None),
        ("nct6775/CPU fan", 0, "other", None),
        ("cpu/load", 75, "other", None),
    ]


def test_a_failure_gives_its_cause(monkeypatch):
    def fail():
        raise OSError("bus stuck")

    monkeypatch.setattr(psutil, "sensors_temperatures", fail)
    with pytest.raises(SourceError, match="bus stuck"):
        asyncio.run(open_source("host:").read())
