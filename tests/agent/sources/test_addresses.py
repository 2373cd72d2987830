import subprocess
import sys

import pytest

from agent.config.login import Login
from agent.config.miner_address import MinerAddress, parse_address
from agent.config.secrets import Secret
from agent.sources import open_source
from model.errors import InputError


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("//192.0.2.10", MinerAddress("192.0.2.10")),
        ("//rig-7.shed:4029/", MinerAddress("rig-7.shed", 4029)),
        ("//[2001:db8::1]:4029?http=8080", MinerAddress("2001:db8::1", 4029, 8080)),
        ("//[fe80::1%25eth0]", MinerAddress("fe80::1%eth0")),
        ("//me:p%40%3A/@?@rig", MinerAddress("rig", login=Login("me", Secret("p@:/@?")))),
        ("//:word@rig", MinerAddress("rig", login=Login(None, Secret("word")))),
    ],
)
def test_miner_addresses(rest, expected):
    assert parse_address(rest) == expected


@pytest.mark.parametrize(
    ("address", "remedy"),
    [
        ("", "miner://HOST"),
        ("hwmon", "miner://HOST"),
        ("hwmom:/sys", "Did you mean 'hwmon'"),
        ("host:rig", "Nothing may follow"),
        ("miner://", "wrong form"),
        ("miner:192.0.2.10", "wrong form"),
        ("miner://192.0.2.300", "neither an IP address"),
        ("miner://2001:db8::1", "miner://[2001"),
        ("miner://rig:0", "1 to 65535"),
        ("miner://rig?http=web", "1 to 65535"),
        ("miner://rig?htp=80", "unknown option"),
        ("miner://secret@rig", "no colon"),
        ("miner://root:secret", "1 to 65535"),
        ("miner://root:a@b?secret", "unknown option"),
        ("miner://root:a@secret!", "neither an IP address"),
    ],
)
def test_a_bad_address_gets_a_remedy(address, remedy):
    with pytest.raises(InputError) as caught:
        open_source(address)
    assert remedy in str(caught.value)
    assert "secret" not in str(caught.value)


def test_only_the_scheme_in_use_is_imported():
    code = "import sys, agent.sources as s; s.open_source('miner://192.0.2.1'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "agent.sources.miners.source" in modules
    assert not {"psutil", "rich", "scipy", "agent.sources.hwmon"} & set(modules)
