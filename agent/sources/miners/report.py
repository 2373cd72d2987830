"""What a miner says of itself, and the sample that follows, for makes whose readers need nothing more."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec import structs

from agent.core.readings import Cooling, Halt, Origin, Reading, Sample, Slot
from agent.sources.miners.family import Family
from agent.sources.miners.fans import FanSockets
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply
from agent.sources.miners.stops import usual_stops
from agent.sources.miners.units import reading_if, terahashes
from agent.sources.values import celsius, printable
from model.arrays import Floats
from model.limits import Part

TERAHASHES = {"K": 1e-9, "M": 1e-6, "G": 1e-3, "T": 1.0, "P": 1e3}
INLET_FIRST = ("_in1", "_in2", "_out1", "_out2")
# The five-second figure comes late, as it swings by half. An average since the start outlasts the work.
_WINDOWS = ("20s", "30s", "1m", "5s", "5m", "av")
_NO_SENSOR = (0, 127)


@dataclass
class BoardReport:
    temperatures: list[Reading]
    """They need not name their board."""
    hashrate: float | None = None
    chips: int | None = None
    frequency: float | None = None
    dies: Floats | None = None


@dataclass
class Report:
    model: str
    firmware: str
    boards: dict[int, BoardReport]
    hashrate: float | None = None
    fans: Mapping[int, float | None] = field(default_factory=dict)
    """By number from 1, empty sockets included."""
    fitted_fans: int = 0
    duty: float | None = None
    others: Sequence[Reading] = ()
    built_in: str | None = None
    """The board that models its hashboards. None where their power or their chips are unknown."""
    serial: str = ""
    halt: Halt | None = None
    cooling: Cooling = "air"


class Reporting(Family):
    """A fan or a board that stops looks like an empty position, so both are remembered."""

    def __init__(self) -> None:
        self._fans = FanSockets()
        self._fitted: set[int] = set()

    @abstractmethod
    async def _report(self, poll: Poll) -> Report | None: ...

    async def _read(self, poll: Poll) -> Sample | None:
        if (report := await self._report(poll)) is None:
            return None
        self._fitted |= {n for n, it in report.boards.items() if it.temperatures or it.hashrate or it.chips}
        readings, slots = list(report.others), []
        for index in sorted(self._fitted):
            slot, own = _slot(str(index), report.boards.get(index, BoardReport([], 0.0)), report)
            slots.append(slot)
            readings += own
        rates = [board.hashrate for board in report.boards.values() if board.hashrate is not None]
        total = sum(rates) if report.hashrate is None and rates else report.hashrate
        readings += reading_if("hashrate", "hashrate", total)
        fitted = report.fitted_fans if report.cooling == "air" else 0
        readings += self._fans.readings(report.fans, fitted, report.model, report.duty)
        return Sample(
            tuple(readings),
            tuple(slots),
            report.model,
            report.firmware,
            report.serial,
            usual_stops(self.name.partition(",")[0], report.model),
            report.halt,
            report.cooling,
        )


def _slot(name: str, board: BoardReport, report: Report) -> tuple[Slot, list[Reading]]:
    rate = 0.0 if report.hashrate == 0 else board.hashrate  # A board's figure may be an average.
    running = rate != 0 and not (report.halt and not report.hashrate)
    readings = [structs.replace(it, board=name) for it in board.temperatures]
    readings += reading_if("hashrate", "hashrate", rate, name)
    if running:
        readings += reading_if("frequency", "frequency", board.frequency or None, name)
    built_in = report.built_in if any(it.chips for it in report.boards.values()) else None
    return Slot(name, built_in, board.chips, running, board.dies if running else None), readings


def sensor(name: str, value: object, part: Part = "board", origin: Origin = "measured") -> list[Reading]:
    """The temperature, or none for what firmware gives in place of a missing sensor."""
    degrees = celsius(value)
    if degrees is None or degrees in _NO_SENSOR:
        return []
    note = "not known to be a sensor of its own" if origin == "derived" else ""
    return [Reading(name, "temperature", degrees, origin, part=part, note=note)]


def sensors(
    stem: str,
    values: Iterable[object],
    places: Sequence[str] = (),
    part: Part = "board",
    origin: Origin = "measured",
) -> list[Reading]:
    """Those beyond the known `places` are numbered."""
    named = ((places[n] if n < len(places) else f"_{n + 1}", value) for n, value in enumerate(values))
    return [it for place, value in named for it in sensor(stem + place, value, part, origin)]


def cgminer_hashrate(record: Reply) -> float | None:
    """From keys such as `MHS 5s`, in TH/s."""
    keys = ((f"{prefix}HS {window}", unit) for window in _WINDOWS for prefix, unit in TERAHASHES.items())
    rates = (terahashes(record[key], unit) for key, unit in keys if key in record)
    return next((rate for rate in rates if rate is not None), None)


def hashrate_in(value: object, unit: object) -> float | None:
    """In TH/s, from a unit that is spelt like `MH/s` or `G`."""
    scale = TERAHASHES.get(printable(unit)[:1].upper())
    return None if scale is None else terahashes(value, scale)
