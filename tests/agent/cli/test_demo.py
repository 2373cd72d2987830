from tests.support.daemon import rigtherm


def test_the_demo_tells_its_whole_story():
    result = rigtherm("demo", "--listen", "127.0.0.1:0")
    assert (result.returncode, result.stderr) == (0, "")
    story = [
        "SIMULATED",
        "A fan fails",
        "fan1 has stopped",
        "over its warning limit",
        "MQTT firing critical",
        "replaced",
        "is back within its limits",
    ]
    places = [result.stdout.index(words) for words in story]
    assert places == sorted(places)
    assert "is an estimated" in result.stdout


def test_a_bad_address_is_blamed_on_the_option():
    result = rigtherm("demo", "--listen", "nope")
    assert (result.returncode, result.stdout) == (2, "")
    assert "'--listen': 'nope' is not HOST:PORT" in result.stderr
