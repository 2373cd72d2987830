"""The scrape. A device's series are rendered once for each of its reads, and a scrape only joins them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from agent.core.alert import Alert
from agent.core.snapshot import Snapshot
from agent.core.standing import Standing
from agent.outputs.series import GAUGES, DeviceSeries, lines_of

_DEVICES_IN_A_PIECE = 1000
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
        self._devices: dict[str, DeviceSeries] = {}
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
        series = self._devices.get(device.name) or DeviceSeries(self._kinds)
        series.update(device, alerts, labels, chips=self.chips, standing=standing)
        self._devices[device.name] = series

    def forget(self, name: str) -> None:
        self._devices.pop(name, None)

    def collect(self) -> Iterable[Metric]:
        return self._health()

    def render(self) -> Iterator[bytes]:
        """In pieces, all of one moment. A farm's whole scrape would take a tenth of the daemon's memory."""
        devices, health = [each.lines for each in self._devices.values()], generate_latest(self._registry)
        piece: list[bytes] = []
        for gauge, heading in enumerate(_HEADINGS):
            piece.append(heading)
            for start in range(0, len(devices), _DEVICES_IN_A_PIECE):
                piece += lines_of(gauge, devices[start : start + _DEVICES_IN_A_PIECE])
                if len(piece) >= _DEVICES_IN_A_PIECE:
                    yield b"".join(piece)
                    piece = []
        yield b"".join([*piece, health])
