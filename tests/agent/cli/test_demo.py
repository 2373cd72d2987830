from tests.support.daemon import rigtherm


def test_the_demo_tells_its_whole_story():
    result = rigtherm("demo", "--listen", "127.0.0.1:0")
    assert (result.returncode, result.stderr) == (0, "")
    story = [
        "SIMULATED",
        "A fan fails",
        "MQTT firing warning",
        "MQTT firing critical",
        "replaced",
        "MQTT resolved",
    ]
    places = [result.stdout.index(words) for words in story]
    assert places == sorted(places)
    assert "is an estimated" in result.stdout
