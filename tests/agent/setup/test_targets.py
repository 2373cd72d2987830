import pytest

from agent.setup.targets import read_target


@pytest.mark.parametrize(
    ("typed", "sources"),
    [
        ("192.0.2.10", ["miner://192.0.2.10"]),
        ("2001:db8::1", ["miner://[2001:db8::1]"]),
        ("miner", ["miner://miner"]),
        ("host:8080", ["miner://host:8080", "miner://host:8080?http=8080"]),
        ("root:p@ss@rig.lan", ["miner://rig.lan"]),
        ("http://bitaxe.local:81/#/home", ["miner://bitaxe.local?http=81"]),
        ("MINER://a:b@rig:4029", ["miner://rig:4029"]),
        ("hwmon:", ["hwmon:/sys"]),
        ("host:", ["host:"]),
    ],
)
def test_forms(typed, sources):
    assert list(read_target(typed, None).sources) == sources
