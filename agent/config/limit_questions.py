"""Limits that are valid but can hardly be meant. They are only questioned, and keep their meaning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from agent.config.devices import DeviceConfig
from agent.core.board_snapshot import BoardSnapshot
from agent.core.readings import OWN
from agent.core.snapshot import Snapshot
from model.errors import suggest
from model.limits import Limits, LimitTable

_HOTTEST = {"inlet": 70.0, "coolant": 90.0, "outlet": 100.0, "regulator": 150.0}
_HOTTEST_OTHERWISE = 125.0
"""°C, over which nobody would let such a part run."""
_PART_BY_PREFIX = {"inlet": "inlet", "coolant": "coolant", "outlet": "outlet", "vrm": "regulator"}
_READS = 3
"""At work, before a device's points are taken for complete. One reply may lack a sensor."""
_PATIENCE = 600.0
"""Seconds for which a point that several devices share waits for those that are off or asleep."""


@dataclass
class _Section:
    """One `limits:` section, and what is known of the devices that it applies to."""

    table: LimitTable
    devices: list[DeviceConfig] = field(default_factory=list)
    points: set[str] = field(default_factory=set)
    read: int = 0
    settled: bool = False


class LimitQuestions:
    """Each question is asked once, however many devices share the limit."""

    def __init__(self, devices: Sequence[DeviceConfig], reads: int = _READS) -> None:
        self._sections: dict[int, _Section] = {}
        for device in devices:
            for table in device.limits:
                if table != LimitTable():
                    self._sections.setdefault(id(table), _Section(table)).devices.append(device)
        self._unread = {d.name: (d, reads) for section in self._sections.values() for d in section.devices}
        self._asked: set[tuple[str, float]] = set()
        self._gives_up_at: float | None = None
        self._gave_up = False

    def without_devices(self) -> list[str]:
        """What the file alone shows."""
        devices: dict[str, list[DeviceConfig]] = {}
        for section in self._sections.values():
            for question in _fahrenheit(section):
                devices.setdefault(question, []).extend(section.devices)
        return [f"{_whom(each)}: {question}" for question, each in devices.items()]

    def see(self, snapshot: Snapshot, now: float) -> list[str]:
        """What this read adds."""
        questions = self._read(snapshot) if snapshot.up and snapshot.name in self._unread else []
        if self._gives_up_at is None:
            self._gives_up_at = now + _PATIENCE
        return questions + (self.remaining() if now >= self._gives_up_at and not self._gave_up else [])

    def remaining(self) -> list[str]:
        """Stop waiting for the devices that have not been read at work."""
        self._gave_up = True
        return [text for section in self._sections.values() if section.read for text in _absent(section)]

    def _read(self, snapshot: Snapshot) -> list[str]:
        device, reads = self._unread[snapshot.name]
        sections = [self._sections[id(table)] for table in device.limits if id(table) in self._sections]
        questions = [text for board in snapshot.boards for text in self._over_stops(device, board)]
        for section in sections:
            if section.table.by_point and not section.settled:
                section.points.update(_points_of(device, snapshot))
        if snapshot.activity not in ("hashing", None) or not snapshot.boards:
            return questions
        if reads > 1:
            self._unread[device.name] = device, reads - 1
            return questions
        del self._unread[device.name]
        for section in sections:
            section.read += 1
            if self._gave_up or section.read == len(section.devices):
                questions += _absent(section)
        return questions

    def _over_stops(self, device: DeviceConfig, board: BoardSnapshot) -> Iterator[str]:
        for place, stop in enumerate(board.stops):
            for level, limits in (("warning", board.warning), ("critical", board.critical)):
                if stop is None or not (limit := limits.item(place)) >= stop.celsius:
                    continue
                key = _key_of(device, board.names[place], board.parts[place], level, limit)
                if key and (key, limit) not in self._asked:
                    self._asked.add((key, limit))
                    yield (
                        f"{device.name}: `{key}: {limit:g}` is not under the {stop.celsius:g} °C at which "
                        f"{board.names[place]} stops the machine ({stop.source}), so it comes too late. "
                        "Is that meant? Lower it, or leave it out to have a limit under the stop. "
                        "It is not asked again for other devices."
                    )


def _rules(table: LimitTable) -> Iterator[tuple[str, str, str, Limits]]:
    """The key, point, part and limits of each rule, the most particular first."""
    yield from ((f"limits.points.{name}", name, "", rule) for name, rule in table.by_point.items())
    yield from ((f"limits.{part}", "", part, rule) for part, rule in table.by_part.items())
    yield "limits", "", "", table.every_point


def _key_of(device: DeviceConfig, point: str, part: str, level: str, limit: float) -> str | None:
    for table in device.limits:
        for key, its_point, its_part, rule in _rules(table):
            applies = its_point in ("", point, point.removesuffix(OWN)) and its_part in ("", part)
            if applies and getattr(rule, level) == limit:
                return f"{key}.{level}"
    return None


def _fahrenheit(section: _Section) -> Iterator[str]:
    for key, point, part, rule in _rules(section.table):
        hottest = _HOTTEST.get(part or _part_of(point, section.devices[0]), _HOTTEST_OTHERWISE)
        for level in ("warning", "critical", "low"):
            if (limit := getattr(rule, level)) is not None and limit > hottest:
                celsius = f"{round((limit - 32) / 1.8, 1):g}"
                yield (
                    f"`{key}.{level}: {limit:g}` is read as {limit:g} °C, too hot to protect anything. "
                    f"Is it °F? {limit:g} °F is {celsius} °C."
                )


def _part_of(point: str, device: DeviceConfig) -> str:
    on_board = (each.part for each in (device.board.points if device.board else ()) if each.name == point)
    by_name = (part for prefix, part in _PART_BY_PREFIX.items() if point.startswith(prefix))
    return next(by_name, None) or next(on_board, "")


def _points_of(device: DeviceConfig, snapshot: Snapshot) -> Iterator[str]:
    """A model's points count before it is compiled, and an input's before it has reported."""
    for role in (*device.inputs, *device.auxiliary_inputs):
        yield "inlet" if role == "ambient" else role
    for board in snapshot.boards:
        yield from board.names
        if board.board and board.id:
            yield from ("chip_max", *(point.name for point in board.board.points))


def _absent(section: _Section) -> list[str]:
    if section.settled:
        return []
    points, section.points, section.settled = section.points, set(), True
    unread = len(section.devices) - section.read
    whose = "the device has no" if len(section.devices) == 1 else "no device has a"
    caveat = f" (of those at work; {unread} were off or asleep)" if unread else ""
    return [
        f"{_whom(section.devices)}: `limits.points.{name}` does nothing, since {whose} point of that name"
        f"{caveat}. {suggest(name, sorted(points))}"
        for name in section.table.by_point
        if name not in points
    ]


def _whom(devices: Sequence[DeviceConfig]) -> str:
    others = len({device.name for device in devices}) - 1
    return f"{devices[0].name} and {others} more" if others else devices[0].name
