import re

from tests.support.daemon import rigtherm


def test_the_demo_tells_its_whole_story():
    result = rigtherm("demo", "--listen", "127.0.0.1:0")
    assert (result.returncode, result.stderr) == (0, "")
    story = [
        "SIMULATED",
        "A fan fails",
        "fan1 has stopped",
        "MQTT firing critical",
        "The firmware stops the miner",
        "has stopped hashing while hot",
        "replaced",
        "hashing again",
    ]
    places = [result.stdout.index(words) for words in story]
    assert places == sorted(places)
    assert int(re.search(r"first warning of heat came (\d+) s before", result.stdout)[1]) >= 2
    assert "back within its limits" not in result.stdout[: places[-2]]
    assert " estimated " in result.stdout


def test_a_bad_address_is_blamed_on_the_option():
    result = rigtherm("demo", "--listen", "nope")
    assert (result.returncode, result.stdout) == (2, "")
    assert "'--listen': 'nope' is not HOST:PORT" in result.stderr
