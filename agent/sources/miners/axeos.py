"""Bitaxes and the NerdAxe family, from `/api/system/info`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from agent.core.readings import Halt, Origin, Reading, Sample, Slot, Stop
from agent.sources.base import SourceError
from agent.sources.miners.catalogue import GENERIC_BOARD
from agent.sources.miners.family import Family
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entry, listed, section
from agent.sources.miners.stops import setting, usual_stops
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    per_chip,
    percent,
    reading_if,
    serial_number,
    shutdown_at,
    terahashes,
    volts,
)
from agent.sources.values import celsius, number, printable, rpm, watts

_SLOT = "0"
_CORE_OFF = 0.3  # V
_LEAST_JOULES_PER_TERAHASH = 12  # Under any of these machines' efficiency.
_LINKED = 3  # A NerdQAxe's second fan follows the first.
_NEAR_STOP = 2  # K that a sensor may climb between the last poll and the stop.


@dataclass(frozen=True, slots=True)
class _Design:
    name: str
    chips: int = 1
    offset: float | None = None
    """What the firmware adds to a board sensor to make `temp`. None where that is a die's diode."""
    domains: int = 1
    """Chips in series on the core rail."""
    board: str = GENERIC_BOARD
    nerd: bool = False
    """It runs the NerdQAxe's firmware, which has stops of its own."""


# By `boardVersion`, from ESP-Miner's main/device_config.h.
_DESIGNS = {
    version: design
    for versions, design in (
        ("2.2 102", _Design("Max", board="bitaxe-max")),
        ("0.11 201 202 203 204 205", _Design("Ultra", offset=5, board="bitaxe-ultra")),
        ("207", _Design("Ultra", board="bitaxe-ultra")),
        ("302 303", _Design("Hex", 6, 10, 3, "bitaxe-hex")),
        ("400 401", _Design("Supra", offset=5, board="bitaxe-supra")),
        ("402 403", _Design("Supra", board="bitaxe-supra")),
        ("600 601 602 603", _Design("Gamma", board="bitaxe-gamma")),
        ("650", _Design("Gamma Duo", 2, board="bitaxe-gamma-duo")),
        ("701 702", _Design("Supra Hex", 6, 10, 3, "bitaxe-hex")),
        ("800 801", _Design("Gamma Turbo", 2, board="bitaxe-gt")),
        ("1004", _Design("Bonanza", 4)),
        ("1201", _Design("Naja Duo", 2, domains=2)),
        ("1300", _Design("Gamma Hex", 6, domains=2)),
    )
    for version in versions.split()
}
_BY_CHIP = {"BM1397": "102", "BM1366": "204", "BM1368": "401", "BM1370": "601"}
# By chip and count, since the spelling of `deviceModel` changes between releases.
_NERD_BOARDS = {
    ("BM1366", 1): "nerdaxe",
    ("BM1370", 1): "nerdaxe-gamma",
    ("BM1368", 4): "nerdqaxe-plus",
    ("BM1370", 4): "nerdqaxe-plus-plus",
    ("BM1368", 8): "nerdoctaxe-plus",
    ("BM1370", 8): "nerdoctaxe-gamma",
}


class AxeOS(Family):
    name = "Bitaxe and NerdQAxe"

    def __init__(self) -> None:
        self._second_fan = False
        self._was_hot = False

    async def _read(self, poll: Poll) -> Sample | None:
        info = section(await poll.http_json("/api/system/info"))
        if "ASICModel" not in info:
            return None
        if "temp" not in info:
            raise SourceError("the reply of AxeOS has no temperature in it")
        name, design = _identify(info)
        hashrate = terahashes(info.get("hashRate"), 1e-3)
        core = volts(info.get("coreVoltageActual"), 1e-3)
        running = _is_powered(info, hashrate, core)
        if not running:
            hashrate = 0.0  # A NerdQAxe goes on showing its last one.
        dies = per_chip(map(_sensor, listed(info.get("asicTemps"), 64))) if running else None
        readings = [*_temperatures(info, design, dies is not None), *self._fans(info), *_power(info, design)]
        readings += reading_if("hashrate", "hashrate", hashrate)
        if running:
            readings += reading_if("frequency", "frequency", megahertz(info.get("frequency")) or None, _SLOT)
            readings += reading_if("voltage", "voltage", core or None, _SLOT)
        chips = design.chips if dies is None else len(dies)
        slot = Slot(_SLOT, design.board if chips == design.chips else GENERIC_BOARD, chips, running, dies)
        firmware, serial = printable(info.get("version")), serial_number(info.get("macAddr"))
        sample = Sample(tuple(readings), (slot,), name, firmware, serial, _stops(info, design))
        self._was_hot = _is_near_stop(sample) or (self._was_hot and not running)
        return replace(sample, halt=self._halt(info))

    def _halt(self, info: Reply) -> Halt | None:
        # A NerdQAxe's `shutdown` also follows a fault of its supply, or its owner's order.
        if info.get("overheat_mode") == 1 or (info.get("shutdown") is True and self._was_hot):
            return "heat"
        return "owner" if info.get("miningPaused") is True else None

    def _fans(self, info: Reply) -> Iterator[Reading]:
        first, second = rpm(info.get("fanrpm")), rpm(info.get("fan2rpm", info.get("fanrpm2")))
        self._second_fan |= bool(second)  # Its header is often left empty.
        if first is not None:
            yield Reading("fan1", "fan", first, duty=percent(info.get("fanspeed")))
        if second is not None and self._second_fan:
            yield Reading("fan2", "fan", second, duty=percent(info.get("fanspeed2", info.get("fanspeed"))))


def _is_powered(info: Reply, hashrate: float | None, core: float | None) -> bool:
    """With its pool lost it has no hashrate, but the chip is still powered."""
    if info.get("shutdown") is True or info.get("miningPaused") is True:
        return False
    if core is None or core > _CORE_OFF:
        return True
    # A regulator that cannot be read shows 0 V too, but then nothing shows that the power has gone.
    power = watts(info.get("power")) if volts(info.get("voltage"), 1e-3) else None
    return bool(hashrate and (power is None or power >= _LEAST_JOULES_PER_TERAHASH * hashrate))


def _stops(info: Reply, design: _Design) -> dict[str, Stop]:
    limit = info.get("overheat_temp")
    if not design.nerd:
        stops = dict(usual_stops("AxeOS")) | setting("die", limit)
        if design.offset:
            stops["board"] = replace(stops["die"], celsius=stops["die"].celsius - design.offset)
        return stops
    stops = dict(usual_stops("NerdQAxe")) | setting("die", limit) | setting("board", limit)
    second = entry(info, "fans", 1)
    regulator = list(setting("regulator", second.get("overheatTemp")).values())
    if second.get("mode") == _LINKED:
        regulator.append(stops["die"])
    elif not second:
        regulator.append(replace(stops["die"], source="assumed to be the chips'"))
    if regulator:
        stops["regulator"] = min(regulator, key=lambda stop: stop.celsius)
    return stops


def _is_near_stop(sample: Sample) -> bool:
    return any(
        (stop := sample.stop_of(reading.name, reading.part)) and reading.value >= stop.celsius - _NEAR_STOP
        for reading in sample.readings
        if reading.kind == "temperature"
    )


def _identify(info: Reply) -> tuple[str, _Design]:
    chips, device = chip_count(info.get("asicCount")) or 1, printable(info.get("deviceModel"))
    chip = printable(info.get("ASICModel"))
    if "nerd" in device.lower():
        board = _NERD_BOARDS.get((chip, chips), GENERIC_BOARD)
        offset = None if board == "nerdaxe-gamma" else 0
        return device, _Design(device, chips, offset, board=board, nerd=True)
    version = printable(info.get("boardVersion"))
    design = _DESIGNS.get(version)
    if not version and chips == 1:
        design = _DESIGNS.get(_BY_CHIP.get(chip, ""))
    design = design or _Design("", chips)
    return " ".join(filter(None, ("Bitaxe", design.name, version))), design


def _sensor(value: object) -> float | None:
    """-1 and 0 mean no reading, and 127 a faulty diode."""
    reading = celsius(value)
    return None if reading is None or reading in (-1, 0) or 127 <= reading < 128 else reading


def _temperatures(info: Reply, design: _Design, has_dies: bool) -> Iterator[Reading]:
    limits = shutdown_at(info.get("overheat_temp"))
    for key, suffix in (("temp", ""), ("temp2", "2")):
        if (value := _sensor(info.get(key))) is None:
            continue
        if has_dies or design.offset is None:
            name = "chip_max" if has_dies and not suffix else f"asic{suffix}"
            yield Reading(name, "temperature", value, board=_SLOT, part="die", limits=limits)
        elif design.offset:
            yield Reading(f"pcb{suffix}", "temperature", value - design.offset, board=_SLOT, part="board")
            note = "a board sensor plus a constant"
            name = "chip_2" if suffix else "chip"
            yield Reading(name, "temperature", value, "derived", _SLOT, "die", limits=limits, note=note)
        else:
            yield Reading(f"pcb{suffix}", "temperature", value, board=_SLOT, part="board", limits=limits)
    yield from reading_if("vrm", "temperature", _sensor(info.get("vrTemp")), _SLOT, "regulator")


def _power(info: Reply, design: _Design) -> Iterator[Reading]:
    """`current` is the input's on some boards and the core rail's on others. The product tells which."""
    if (power := watts(info.get("power"))) is None:
        return
    amps = (number(info.get("current"), 0, 1e6) or 0) / 1000
    supply, core = (volts(info.get(key), 1e-3) or 0 for key in ("voltage", "coreVoltageActual"))
    rail = core * design.domains * amps
    # The firmware's constant is 5 to 25 W, so the two products meet only when the chip is all but idle.
    at_input = design.offset == 0 or abs(supply * amps - power) <= 0.15 * power
    origin: Origin = "measured" if at_input else "derived"
    note = "" if at_input else "the regulator's output plus a constant"
    yield Reading("power", "power", power, origin, part="input", note=note)
    # The board is the whole machine, so all of that heats it.
    yield Reading("board_power", "power", power, origin, _SLOT, "board", note=note)
    if not at_input and 0 < rail <= 1.05 * power:
        yield Reading("asic_power", "power", rail, "derived", _SLOT, "die", note="core volts x amps")
