"""Where firmware stops a miner for heat: its own setting, or else the usual figure for its model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from agent.core.readings import Stop
from agent.sources.values import number, printable

_HEAT = re.compile(
    r"over.?(heat|temp)|too.hot|(high|dangerous|critical|shutdown).temp|temp\w*.(is.)?(too.high|exceed)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class _Usual:
    firmware: str
    models: str
    """A pattern for the start of the model's name. The first row that fits is taken."""
    stops: Mapping[str, Stop]
    """By part, on the scale of the readings that are published."""


def _known(celsius: float, slows_at: float | None = None) -> Stop:
    return Stop(celsius, "usual for this firmware", slows_at)


def _assumed(celsius: float) -> Stop:
    return Stop(celsius, "assumed for this model")


_TABLE = (
    # bitmaintech/bmminer-mix, driver-btm-c5.h. Some builds allow 105. Its "chip" is the board plus 15.
    _Usual("Antminer", r"Antminer [ST]9", {"board": _known(90), "die": _assumed(105)}),
    # HashSource/bmminer_NBP1901_analysis, for the T17, S17e and S19 Pro.
    _Usual("Antminer", r"Antminer [ST]17", {"board": _known(80), "die": _known(100)}),
    _Usual("Antminer", r"Antminer [ST]19(?!.*(hyd|hiveon))", {"board": _known(80), "die": _known(95)}),
    _Usual("Antminer", r"Antminer [ST]1[15]", {"board": _assumed(80), "die": _assumed(100)}),
    _Usual("Antminer", "", {"board": _assumed(80), "die": _assumed(95)}),
    # HashSource/whatsminer_chip_map gives 110 to 120 and 80 to 90. Healthy boards are held at up to 80.
    _Usual("Whatsminer", "", {"board": _assumed(86), "die": _assumed(110)}),
    # Canaan-Creative/Avalon_Nano3s, driver-avalon.h.
    _Usual("Avalon", r"Avalon Nano 3S", {"die": _known(113)}),
    _Usual("Avalon", r"Avalon Nano", {"die": _assumed(113)}),
    # d-central.tech gives 95 to 105 for the 1266. A healthy 1126 has dies at 90.
    _Usual("Avalon", "", {"die": _assumed(100)}),
    # bitaxeorg/ESP-Miner, power_management_task.c.
    _Usual("AxeOS", "", {"die": _known(75), "regulator": _known(105)}),
    # shufps/ESP-Miner-NerdQAxePlus, Kconfig.projbuild.
    _Usual("NerdQAxe", "", {"die": _known(70), "board": _known(70)}),
    # docs.luxor.tech.
    _Usual("LuxOS", "", {"board": _known(70, slows_at=65), "die": _known(100)}),
    # Inferred from docs.hashcore.com. An S9 runs hotter, and is given stock firmware's figure.
    _Usual("VNish", r"Antminer [ST]9", {"die": _assumed(105)}),
    _Usual("VNish", "", {"die": _assumed(90)}),
    # `dangerous_temp` in Braiins OS's manual for the S9. No figure was found for later models.
    _Usual("Braiins OS", r"Antminer S9", {"die": _known(110)}),
    _Usual("Braiins OS", r"Antminer [ST]17", {"die": _assumed(100)}),
    # An owner reported a hydro that went on hashing at 96 (Braiins-OS-HA, issue 11).
    _Usual("Braiins OS", r".*hyd", {"die": _assumed(110)}),
    _Usual("Braiins OS", "", {"die": _assumed(90)}),
    # It goes by one kind of sensor. Its default is 95 (256foundation/asic-rs), but an S19 XP was seen at 85.
    _Usual("ePIC, by board", "", {"board": _assumed(85)}),
    _Usual("ePIC, by die", "", {"die": _assumed(85)}),
    # d-central.tech. A healthy SC5 Pro has a chip at 88 and its boards at 79.
    _Usual("Goldshell", "", {"die": _assumed(100)}),
    # No figure was found for these, so theirs are near an Antminer's. A SealMiner holds its boards at 70.
    _Usual("SealMiner", "", {"board": _assumed(85)}),
    _Usual("IceRiver", "", {"board": _assumed(85)}),
    _Usual("Elphapex", "", {"board": _assumed(80)}),
    _Usual("Auradine", "", {"board": _assumed(80), "die": _assumed(100)}),
    _Usual("MaraFW", "", {"board": _assumed(80), "die": _assumed(95)}),
)


@lru_cache(maxsize=512)
def usual_stops(firmware: str, model: str = "") -> Mapping[str, Stop]:
    rows = (row for row in _TABLE if row.firmware == firmware and re.match(row.models, model, re.IGNORECASE))
    return next((row.stops for row in rows), {})


def setting(sensor: str, stops_at: object, slows_at: object = None) -> dict[str, Stop]:
    """The stop that firmware gives for a part or a reading, if the figure can be one."""
    stop, slows = (number(value, 30 if "coolant" in sensor else 50, 150) for value in (stops_at, slows_at))
    if stop is None:
        return {}
    return {sensor: Stop(stop, "the firmware's setting", slows if slows and slows < stop else None)}


def tells_of_heat(*messages: object) -> bool:
    """Whether firmware's words for a failure mean too hot, and not too cold or a lost sensor."""
    return any(_HEAT.search(printable(message, 500)) for message in messages)
