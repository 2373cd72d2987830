"""What the demo must tell. It runs in real time, so the test of the dashboards checks this in passing."""

import re

RELEASED_LINES = 42


def assert_whole_story(output):
    story = [
        "SIMULATED",
        "A fan fails",
        "Incident, warning: simulated-s19: fan1 has stopped",
        "Incident, critical: simulated-s19: fan1 has stopped",
        "The firmware stops the miner",
        "has stopped for heat",
        "replaced",
        "The incident is over",
    ]
    places = [output.index(words) for words in story]
    assert places == sorted(places)
    assert int(re.search(r"first warning of heat came (\d+) s before", output)[1]) >= 8
    assert " estimated " in output
    assert len(output.splitlines()) <= RELEASED_LINES / 3
