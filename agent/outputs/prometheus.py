"""The metrics, made afresh from the devices' states, so that nothing outlives its sensor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from agent.alerts.alert import SEVERITIES, Alert
from agent.snapshot import DeviceState, Report

_Samples = Iterator[tuple[tuple[str, ...], float]]


@dataclass(frozen=True)
class _Gauge:
    name: str
    help: str
    labels: tuple[str, ...]
    """Those after `device`."""
    samples: Callable[[DeviceState, Sequence[Alert]], _Samples]


def _temperatures(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        for point, origin, value in zip(board.names, board.origins, board.temperatures.tolist(), strict=True):
            yield (board.id, point, origin), value


def _sigmas(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        for point, origin, sigma in zip(board.names, board.origins, board.sigmas.tolist(), strict=True):
            if origin == "estimated":
                yield (board.id, point), sigma


def _hottest(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        parts = np.array(board.parts)
        for part in dict.fromkeys(board.parts):
            yield (board.id, part), float(board.temperatures[parts == part].max())


def _forecasts(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        parts = np.array(board.parts)
        for part in dict.fromkeys(board.parts):
            if np.isfinite(hottest := np.fmax.reduce(board.forecasts[parts == part])):
                yield (board.id, part), float(hottest)


def _times_to_limit(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        for level, seconds in (
            ("warning", board.seconds_to_warning),
            ("critical", board.seconds_to_critical),
        ):
            if np.isfinite(seconds):
                yield (board.id, level), seconds


def _limits(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        parts = np.array(board.parts)
        for part in dict.fromkeys(board.parts):
            for level, limits, tightest in (
                ("warning", board.warning, np.fmin),
                ("critical", board.critical, np.fmin),
                ("low", board.low, np.fmax),
            ):
                if np.isfinite(limit := tightest.reduce(limits[parts == part])):
                    yield (board.id, part, level), float(limit)


def _headroom(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    if spot := device.headroom():
        yield (), spot.value


def _power(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    if device.power:
        yield (device.power.origin, device.power.supply), device.power.watts


def _board_power(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for board in device.boards:
        if board.power:
            yield (board.id, board.power.origin), board.power.watts


def _fans(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    for fan, speed in device.fans.items():
        yield (fan,), speed


def _up(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    yield (), device.up


def _last_read(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    if device.last_read is not None:
        yield (), device.last_read


def _info(device: DeviceState, _: Sequence[Alert]) -> _Samples:
    yield (device.model, device.firmware), 1


def _alerts(_: DeviceState, alerts: Sequence[Alert]) -> _Samples:
    active = {(alert.kind, alert.severity) for alert in alerts}
    for kind, severities in SEVERITIES.items():
        for severity in severities:
            yield (kind, severity), (kind, severity) in active


_GAUGES = (
    _Gauge("temperature_celsius", "Temperature of a point.", ("board", "point", "origin"), _temperatures),
    _Gauge("temperature_sigma_celsius", "Standard deviation of an estimate.", ("board", "point"), _sigmas),
    _Gauge("hottest_celsius", "The hottest point of a kind of part.", ("board", "part"), _hottest),
    _Gauge("forecast_celsius", "The hottest point of a kind of part in 60 s.", ("board", "part"), _forecasts),
    _Gauge(
        "time_to_limit_seconds", "Time until a point reaches a limit.", ("board", "level"), _times_to_limit
    ),
    _Gauge("limit_celsius", "The tightest limit of a kind of part.", ("board", "part", "level"), _limits),
    _Gauge("headroom_celsius", "Rise left before any point reaches its first limit.", (), _headroom),
    _Gauge("power_watts", "Power of the device.", ("origin", "supply"), _power),
    _Gauge("board_power_watts", "Power that heats a board.", ("board", "origin"), _board_power),
    _Gauge("fan_speed_rpm", "Speed of a fan.", ("fan",), _fans),
    _Gauge("source_up", "1 if the last read succeeded.", (), _up),
    _Gauge("source_last_read_timestamp_seconds", "Time of the last good read.", (), _last_read),
    _Gauge("device_info", "What the device says that it is.", ("model", "firmware"), _info),
    _Gauge("alert_active", "1 while any such alert is active.", ("kind", "severity"), _alerts),
)


class Metrics(Collector):
    def __init__(
        self, reports: Callable[[], Iterable[Report]], health: Callable[[], Iterable[Metric]]
    ) -> None:
        self._reports = reports
        self._health = health
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def collect(self) -> Iterator[Metric]:
        reports = list(self._reports())
        for gauge in _GAUGES:
            family = GaugeMetricFamily(f"rigtherm_{gauge.name}", gauge.help, labels=("device", *gauge.labels))
            for device, alerts in reports:
                for labels, value in gauge.samples(device, alerts):
                    family.add_metric((device.name, *labels), round(value, 3))
            yield family
        yield from self._health()

    def render(self) -> bytes:
        return generate_latest(self._registry)
