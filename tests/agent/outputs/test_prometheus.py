from prometheus_client.parser import text_string_to_metric_families

from agent.core.snapshot import Power, Snapshot
from agent.outputs.prometheus import Metrics


def test_a_farm_is_scraped_in_pieces_that_are_whole_and_of_one_moment():
    metrics, watts = Metrics(tuple, [("overheat", "warning")]), {f"m{n}": n for n in range(2001)}
    for name, figure in watts.items():
        metrics.update(Snapshot(name, True, power=Power(figure, "measured", "input")), (), {})
    pieces = metrics.render()
    first = next(pieces)
    metrics.forget("m0")
    metrics.update(Snapshot("m2000", False), (), {})
    metrics.update(Snapshot("new", True), (), {})
    text = b"".join([first, *pieces]).decode()
    assert len(first) < len(text) / 4
    families = list(text_string_to_metric_families(text))

    def values(gauge):
        (family,) = (each for each in families if each.name == f"rigtherm_{gauge}")
        return [(sample.labels["device"], sample.value) for sample in family.samples]

    assert values("power_watts") == list(watts.items())
    assert values("alert_active") == [(name, 0) for name in watts]
