import pytest

from agent.config.file import load_config
from agent.daemon.poller import source_digest
from model.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "rig.yaml").write_text(text)
        return load_config(tmp_path / "rig.yaml")

    return load


@pytest.mark.parametrize(
    ("bare", "full", "name"),
    [
        ("192.0.2.10", "miner://192.0.2.10", "192-0-2-10"),
        ("host:4028", "miner://host:4028", "host-4028"),
        ("miner1", "miner://miner1", "miner1"),
        ("2001:db8::1", "miner://[2001:db8::1]", "2001-db8-1"),
        ("http://bitaxe.local/#/home", "miner://bitaxe.local", "bitaxe-local"),
        ("http://rig:81/", "miner://rig?http=81", "rig-81"),
        ("root:secret@rig?power=6060", "miner://root:secret@rig?power=6060", "rig"),
    ],
)
def test_a_bare_address_is_the_same_device(load, bare, full, name):
    (expected,) = load(f"devices: [{{name: {name}, source: '{full}'}}]").devices
    for item in (f"{{name: {name}, source: '{bare}'}}", f"'{bare}'"):
        (device,) = load(f"devices: [{item}]").devices
        assert (device, source_digest(device)) == (expected, source_digest(expected))


def test_a_bare_range(load):
    assert [each.name for each in load("devices: [192.0.2.1-2]").devices] == ["192-0-2-1", "192-0-2-2"]


def test_a_topic_of_digits_stays_a_topic(load):
    assert load("mqtt: hub\ndevices: [{name: a, source: 'mqtt:1883'}]").devices[0].source == "mqtt:1883"


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("minr://root:secret@rig", "Did you mean 'miner'"),
        ("nvlm:", "Did you mean 'nvml'"),
        ("hwmom", "Did you mean 'hwmon'"),
        ("hwmon", "hwmon:/sys"),
        ("192.0.2.300", "neither an IP address"),
        ("192.0.2.10-60", "under `range:`"),
    ],
)
def test_a_mistake_is_not_taken_for_a_host(load, source, hint):
    with pytest.raises(InputError, match=hint) as caught:
        load(f"devices: [{{name: a, source: '{source}'}}]")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("hub", "{host: hub}"),
        ("hub:1884", "{host: hub, port: 1884}"),
        ("'::1'", "{host: '::1'}"),
        ("'[::1]:1884'", "{host: '::1', port: 1884}"),
    ],
)
def test_a_broker_in_short(load, short, full):
    assert load(f"mqtt: {short}\ndevices: [rig]") == load(f"mqtt: {full}\ndevices: [rig]")


@pytest.mark.parametrize("typed", ["off", "true", "hub:0", "mqtt://me:secret@hub"])
def test_what_is_no_broker(load, typed):
    with pytest.raises(InputError, match=r"rig\.yaml:1: mqtt") as caught:
        load(f"mqtt: {typed}\ndevices: [rig]")
    assert "secret" not in str(caught.value)
