"""The scrape. A device's series are rendered once for each of its reads, and a scrape only joins them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from agent.core.alert import Alert
from agent.core.snapshot import Snapshot
from agent.core.standing import Standing
from agent.outputs.series import GAUGES, device_series

_HEADINGS = [
    f"# HELP rigtherm_{name} {text}\n# TYPE rigtherm_{name} gauge\n".encode() for name, text in GAUGES.items()
]


class Metrics(Collector):
    def __init__(self, health: Callable[[], Iterable[Metric]], kinds: Iterable[tuple[str, str]]) -> None:
        """`kinds` has each kind of alert with each severity that it can have."""
        self._kinds = frozenset(kinds)
        self.chips = True
        """Whether each chip has series of its own."""
        self._health = health
        self._devices: dict[str, list[bytes]] = {}
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def update(
        self,
        device: Snapshot,
        alerts: Sequence[Alert],
        labels: Mapping[str, str],
        standing: Standing | None = None,
    ) -> None:
        self._devices[device.name] = device_series(
            device, alerts, labels, self._kinds, chips=self.chips, standing=standing
        )

    def forget(self, name: str) -> None:
        self._devices.pop(name, None)

    def collect(self) -> Iterable[Metric]:
        return self._health()

    def render(self) -> bytes:
        gauges = zip(_HEADINGS, *self._devices.values(), strict=True)
        return b"".join([*(text for gauge in gauges for text in gauge), generate_latest(self._registry)])
