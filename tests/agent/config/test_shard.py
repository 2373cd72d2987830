import re
import signal
import subprocess
from collections import Counter
from contextlib import ExitStack

import pytest
import yaml

from agent.config.file import load_config
from agent.config.shard import Shard, parse_shard, shard_of
from model.errors import InputError
from tests.support.bench import Bench
from tests.support.daemon import Prometheus, get, rigtherm
from tests.support.needs import RIGTHERM, ROOT, eventually, free_port

NAMES = [f"rack-{number}" for number in range(4000)]


def test_shards_are_even_and_one_more_only_takes():
    assert all(900 < size < 1100 for size in Counter(shard_of(name, 4) for name in NAMES).values())
    assert all(shard_of(name, 5) in (shard_of(name, 4), 5) for name in NAMES)


def test_the_hash_never_changes():
    assert [shard_of(name, 7) for name in NAMES[:10]] == [5, 2, 7, 1, 1, 3, 1, 3, 7, 2]


@pytest.mark.parametrize("typed", ["0/2", "3/2", "2", "1/0", "a/b", "1/1001"])
def test_what_is_no_shard(typed):
    with pytest.raises(InputError, match="not K/N"):
        parse_shard(typed)


def test_each_device_has_one_shard_and_each_shard_its_port_and_folder(tmp_path):
    path = tmp_path / "c.yaml"
    path.write_text("devices: [{range: 192.0.2.1-3}]\nalerts: {removed_fans: {192-0-2-1: fan1}}")
    shards = [load_config(path, Shard(index, 4)) for index in (1, 2, 3, 4)]
    assert sorted(d.name for each in shards for d in each.devices) == sorted(shards[0].all_device_names)
    assert [each.http.port for each in shards] == [9958, 9959, 9960, 9961]
    assert shards[1].state_dir == tmp_path / "state/shard-2"
    again = load_config(path, Shard(2, 4), "127.0.0.1:7").reloaded()
    assert (again.shard, again.http.port) == (Shard(2, 4), 7)


def test_prometheus_notices_a_stopped_shard(tmp_path):
    device, ports = Bench(tmp_path).device, [free_port(), free_port()]
    path, rules = tmp_path / "c.yaml", tmp_path / "rules.yml"
    devices = [{**device, "name": name, "labels": {"rack": 'a "7"'}} for name in NAMES[:6]]
    path.write_text(yaml.safe_dump({"interval": 0.5, "devices": devices}))
    rules.write_text(
        re.sub(r"for: \w+", "for: 1s", (ROOT / "config/prometheus/rigtherm.rules.yml").read_text())
    )
    options = [["-c", path, "--shard", f"{k}/2", "--listen", f"127.0.0.1:{ports[k - 1]}"] for k in (1, 2)]
    with ExitStack() as stack:
        daemons = [stack.enter_context(subprocess.Popen([RIGTHERM, "run", *each])) for each in options]
        for daemon in daemons:
            stack.callback(daemon.kill)
        for port in ports:
            eventually(lambda port=port: get(f"http://127.0.0.1:{port}/health"))
        daemons[0].send_signal(signal.SIGHUP)
        prometheus = stack.enter_context(Prometheus(tmp_path, *ports, rule_files=[str(rules)]))

        def labels(query, name):
            return sorted(each["metric"][name] for each in prometheus.query(query))

        eventually(lambda: labels("rigtherm_device_info{rack='a \"7\"'}", "device") == NAMES[:6])
        down = 'ALERTS{alertname="RigthermDown",alertstate="firing"}'
        assert labels(down, "instance") == []
        shown = re.findall(r"(?m)^rack-\d", rigtherm("status", *options[1]).stdout)
        assert set(shown) == set(filter(Shard(2, 2).holds, NAMES[:6]))
        daemons[1].kill()
        eventually(lambda: labels(down, "instance") == [f"127.0.0.1:{ports[1]}"])
        assert labels("rigtherm_source_up", "device") == list(filter(Shard(1, 2).holds, NAMES[:6]))
