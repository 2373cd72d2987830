"""Logs of PC monitors, which say outside the row of names what a column holds and whose it is."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from agent.config.delimited import split_rows
from agent.config.headings import heading_of, letters, numbered, place_of, unit_of
from agent.logs.columns import FAN_SHARE, OTHER_FAN, Columns
from agent.logs.devices import listed
from agent.logs.plain import Plain, table_text
from agent.logs.quantities import units_for
from model.errors import InputError

_ID = re.compile(r"/(.+)/([a-z]+)/\d+")
_ID_ROWS = re.compile(
    r'^[^,;\t|\n]*([,;\t|])[" ]*/[\w/-]+/[a-z]+/\d+\b.*\n(?:[ ,;\t"]*\n)*.+', re.MULTILINE | re.IGNORECASE
)
_ID_UNITS = {"temperature": "°C", "power": "W", "fan": "rpm", "load": "%", "control": "%", "clock": "MHz"}
_CARD = re.compile("gpu-(?!intel-integrated)|nvidiagpu|atigpu")
_HML_TITLES = re.compile(r'^[" ]*0?[01][" ]*[,;\t|].*', re.MULTILINE)
_HML_NAMES = re.compile(
    r'^[" ]*0?2[" ]*([,;\t|]).*\n(?:(?:[" ]*0?3[" ]*[,;\t|].*|[ ,;\t"]*)\n)*', re.MULTILINE
)
_MANGOHUD = re.compile(
    r"^((?=.*\bframetime\b)(?=.*\bgpu.?(?:temp|power)\b).*\belapsed)\b(?! *[\[(])",
    re.MULTILINE | re.IGNORECASE,
)
# A card's sensors in LibreHardwareMonitor and in Afterburner, without "GPU", the best first.
_NAMES = {
    "power": ("package", "total", "power", "ppt"),
    "core": ("core", "temperature"),
    "hotspot": ("hotspot(temperature)?",),
    "memory": ("memoryjunction(temperature)?", "memory(temperature)?"),
    "vrm": ("vrvddc", "vrm(temperature)?"),
    "memory_load": ("memorycontroller", "fbusage"),
    "fan": (r"(fan(tachometer|speed)?)?\d?",),
}


@dataclass(frozen=True)
class _Sensor:
    heading: str
    name: str
    """As in the log, where it need not be unique."""
    aliases: tuple[str, ...]
    card: str
    """Empty for the rest of the PC."""

    @property
    def unit(self) -> str:
        return heading_of(self.heading).unit


def from_monitor(log: Plain, wanted: Columns) -> Plain | None:
    """None unless LibreHardwareMonitor, Open Hardware Monitor, MSI Afterburner or MangoHud wrote it."""
    head, sensors = log.head, list[_Sensor]()
    if _MANGOHUD.search(head):
        unit = heading_of(wanted.mapping.get("time", "")).unit or "ns"
        return replace(log, lines=[_MANGOHUD.sub(rf"\1 [{unit}]", line) for line in log.lines])
    if _ID_ROWS.search(head):
        text = _ID_ROWS.sub(lambda rows: _libre_header(rows, sensors), "\n".join(log.lines))
    elif "hardware monitoring log" in head.lower():
        text = _HML_TITLES.sub("", "\n".join(log.lines))
        text = _HML_NAMES.sub(lambda rows: _afterburner_header(rows, sensors), text)
    return (
        _chosen(replace(log, lines=text.split("\n")), [*dict.fromkeys(sensors)], wanted) if sensors else None
    )


def _cells(rows: re.Match[str]) -> list[list[str]]:
    split = ([" ".join(cell.split()) for cell in row] for _, row in split_rows(rows[0].split("\n"), rows[1]))
    return [row for row in split if any(row)]


def _in_place_of(rows: re.Match[str], header: Sequence[str]) -> str:
    """As many lines as `rows`, so that messages still name the file's own."""
    return table_text([header], rows[1]).rstrip("\n") + "\n" * rows[0].count("\n")


def _libre_header(rows: re.Match[str], sensors: list[_Sensor]) -> str:
    """A row of ids such as /gpu-nvidia/0/temperature/0 stands above names that repeat."""
    ids, names = _cells(rows)[0], _cells(rows)[-1]
    header = []
    for path, name, alias in zip_longest(ids, names, numbered(names), fillvalue=""):
        found = _ID.fullmatch(path.lower())
        header.append(f"{name} ({found[1]}) [{_ID_UNITS.get(found[2], found[2])}]" if found else name)
        if found:
            aliases = (path,) if alias == name else (path, alias)
            sensors.append(_Sensor(header[-1], name, aliases, found[1] if _CARD.match(found[1]) else ""))
    return _in_place_of(rows, header)


def _afterburner_header(rows: re.Match[str], sensors: list[_Sensor]) -> str:
    """Row 02 has the names, and each row 03 a column's number and unit."""
    names, *described = (row[2:] for row in _cells(rows))
    units = {row[0]: row[1] for row in described if len(row) > 1}
    header = ["", "Time"]
    for place, name in enumerate(numbered(names)):
        written = units.get(str(place), "")
        unit = {"c": "°C", "f": "°F"}.get(unit_of(written) or "", written)
        # Without a unit, "Power" may be watts or a share of the limit.
        unit = unit or ("°C" if "temperature" in name.lower() else "")
        header.append(f"{name} [{unit}]" if unit else name)
        card = re.match(r"(?i)gpu\d+", name)
        sensors.append(_Sensor(header[-1], name, (), card[0] if card else "GPU" * _is_of_card(name)))
    return _in_place_of(rows, header)


def _is_of_card(name: str) -> bool:
    return any(re.fullmatch(pattern, _short(name)) for each in _NAMES.values() for pattern in each)


def _short(name: str) -> str:
    return re.sub(r"^gpu(\d+(?=\D))?", "", letters(name))


def _of_card(name: str, sensors: Iterable[_Sensor], card: str, unit: str = "") -> list[_Sensor]:
    """Those that hold this input or point, the best first."""
    own = [
        each for each in sensors if each.card == card and each.unit in ((unit,) if unit else units_for(name))
    ]
    patterns = _NAMES.get(name, ())
    return [each for pattern in patterns for each in own if re.fullmatch(pattern, _short(each.name))]


def _meant(name: str, typed: str, sensors: Sequence[_Sensor]) -> list[_Sensor]:
    """The sensors of the right quantity that the user's word may stand for."""
    named = [each for each in sensors if typed in (each.heading, *each.aliases)] or [
        each
        for each in sensors
        if place_of(typed, (each.heading, *each.aliases)) is not None or place_of(typed, [each.name]) == 0
    ]
    units, typed_unit = units_for(name), heading_of(typed).unit
    fitting = [each for each in named if (each.unit or typed_unit) in units]
    if not fitting:
        fault = f"the log does not give {typed!r} as such" if named else f"there is no column {typed!r}"
        raise InputError(f"for {name}, {fault}. {_candidates(name, sensors)}")
    return [each for each in fitting if each.unit == typed_unit] or fitting


def _candidates(name: str, sensors: Sequence[_Sensor]) -> str:
    if fitting := [each.heading for each in sensors if each.card and each.unit in units_for(name)]:
        return f"The cards have: {listed(fitting)}"
    shares = [each.heading for each in sensors if each.card and _short(each.name) == "power"]
    if name == "power" and shares:
        return (
            f"{shares[0]!r} is not stated in watts, and a % of the power limit will not do. "
            "Log the card's power in W."
        )
    return "No card has such a sensor in this log. Have the logger record it."


def _card(sensors: Sequence[_Sensor], meant: Iterable[Sequence[_Sensor]]) -> str:
    """The card that the user's columns are on, or else the only one that reports its power."""
    cards = [*dict.fromkeys(each.card for each in sensors if each.card)]
    for options in meant:
        cards = [card for card in cards if any(each.card == card for each in options)] or cards
    powered = {card: found[0] for card in cards if (found := _of_card("power", sensors, card))}
    # Built-in graphics may report watts beside a card that only reports a share of its limit.
    others = [
        each for each in sensors if each.card in set(cards) - set(powered) and _short(each.name) == "power"
    ]
    if powered and len(powered) + len(others) > 1:
        choices = " or ".join(f"--map {shlex.quote('power=' + each.heading)}" for each in powered.values())
        lacking = f" {others[0].heading!r} is not in watts, so that card cannot be read." if others else ""
        raise InputError(f"it holds several cards.{lacking} Choose one with {choices}.")
    return next(iter(powered), cards[0] if len(cards) == 1 else "none")


def _chosen(log: Plain, sensors: Sequence[_Sensor], wanted: Columns) -> Plain:
    typed = {name: column for name, column in wanted.mapping.items() if column and name != "time"}
    meant = {name: _meant(name, column, sensors) for name, column in (typed | dict(log.compared)).items()}
    card = (
        _card(sensors, (meant[name] for name in sorted(meant, key="power".__ne__)))
        if wanted.is_gpu
        else "none"
    )
    headings = {}
    for name, options in meant.items():
        own = [each for each in options if each.card == card] or options
        if len({each.card or each.heading for each in own}) > 1:
            raise InputError(f"for {name}, choose one of: {listed([each.heading for each in own])}")
        unit = heading_of(typed.get(name, "")).unit
        headings[name] = own[0].heading if own[0].unit else f"{own[0].heading} [{unit}]"
    found = {name: each[0].heading for name in _NAMES if (each := _of_card(name, sensors, card))}
    fans, duties = (_of_card("fan", sensors, card, unit) for unit in ("rpm", "%"))
    if fans and "fan" not in wanted.mapping:
        found |= {
            f"{OTHER_FAN}{number}" if number else "fan": each.heading for number, each in enumerate(fans)
        }
        found |= {FAN_SHARE: duties[0].heading} if duties else {}
    if "power" not in found | headings:
        raise InputError(f"no power of this board was found. {_candidates('power', sensors)}")
    mapping = wanted.mapping | {name: headings[name] for name in typed}
    return replace(
        log, mapping=mapping, compared={name: headings[name] for name in log.compared}, found=found
    )
