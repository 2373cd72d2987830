"""Which sensor each figure in a stock Antminer's temperature lists is, by model."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from agent.sources.miners.catalogue import letters

Lists = Mapping[str, list[float | None]]
"""One board's `temp_pcb`, `temp_chip` and `temp_pic`, by the last word."""

PCB_OVER_PIC = 10.0


@dataclass(frozen=True, slots=True)
class AirLayout:
    models: str
    """A pattern for the start of the model's letters. The first row that fits is taken."""
    places: tuple[str, ...] = ("_in1", "_in2", "_out1", "_out2")
    """Of a list of four. A bare number claims no place."""
    diodes: bool = False
    """Whether the chip figures are the dies' own, and not a board sensor plus a constant."""
    every_die: bool = False
    """Whether each die is measured, so that the highest figure is the hottest die."""
    adds_to_pcb: bool = False
    """Whether replies of the model have shown `temp_pcb` to be the sensor plus a constant."""


@dataclass(frozen=True, slots=True)
class Sensor:
    name: str
    field: str
    index: int
    note: str = ""


@dataclass(frozen=True, slots=True)
class HydroLayout:
    models: str
    sensors: tuple[Sensor, ...]
    fits: Callable[[Lists], bool] = lambda _: True


ONE_AT_THE_INLET = AirLayout(r"antminers21pro\+", ("_in1", "_2", "_out1", "_out2"), adds_to_pcb=True)
_ALTERNATING = ("_in1", "_out1", "_in2", "_out2")
_AIR = (
    ONE_AT_THE_INLET,
    AirLayout(r"antminer[st]17", _ALTERNATING, diodes=True),
    AirLayout(r"antminer[st]15", _ALTERNATING),
    # Inferred: on a Z15 and a Z15 Pro the gap between chip and board differs from sensor to sensor.
    AirLayout(r"antminerz15pro", diodes=True, every_die=True),  # Six chips, six figures.
    AirLayout(r"antminerz15", diodes=True),
    AirLayout(r"antminer[st](19|21)", adds_to_pcb=True),
    AirLayout(r"antminer"),
)
UNKNOWN_PLACES = AirLayout("", ())


def _numbered(field: str) -> tuple[Sensor, ...]:
    return tuple(Sensor(f"{field}_{index + 1}", field, index) for index in range(4))


def _pic_is_in_pairs(lists: Lists) -> bool:
    pic, pcb = lists["pic"], lists["pcb"]
    pairs = len(pic) == 4 and pic[0] == pic[1] and pic[2] == pic[3]
    return pairs and pcb == [value and value + PCB_OVER_PIC for value in pic]


_INFERRED = "taken for the water; Bitmain does not say"
# The first three are as pyasic's source and its issue 295 give them.
_HYDRO = (
    HydroLayout(
        r"antminers21(\+|xp)hyd",
        (
            Sensor("coolant_in", "pcb", 0),
            Sensor("coolant_out", "pcb", 2),
            Sensor("pcb_1", "pcb", 1),
            Sensor("pcb_2", "pcb", 3),
            *(Sensor(f"pcb_{index + 2}", "pic", index) for index in (1, 2, 3)),
            Sensor("chip", "pic", 0),
            *_numbered("chip"),
        ),
    ),
    HydroLayout(
        r"antminers19xp\+hyd",
        (
            Sensor("coolant_in", "pic", 2),
            Sensor("coolant_out", "pic", 1),
            Sensor("pcb_1", "pic", 0),
            Sensor("pcb_2", "pic", 3),
        ),
        lambda lists: any(lists["pic"]),
    ),
    HydroLayout(
        "",
        (Sensor("coolant_in", "chip", 0), Sensor("coolant_out", "chip", 1), *_numbered("pcb")),
        lambda lists: lists["chip"][2:] == [0, 0],
    ),
    # An S23 and an S21j XP list two sensors twice, at about the 35 °C of Bitmain's water and 5 to 8 K more.
    HydroLayout(
        "",
        (
            Sensor("coolant_in", "pic", 0, _INFERRED),
            Sensor("coolant_out", "pic", 2, _INFERRED),
            *_numbered("pcb"),
            *_numbered("chip"),
        ),
        _pic_is_in_pairs,
    ),
    HydroLayout("", (*_numbered("pcb"), *_numbered("chip"))),
)


def air_layout(model: str) -> AirLayout:
    return next((row for row in _AIR if re.match(row.models, letters(model))), UNKNOWN_PLACES)


def hydro_layout(model: str, lists: Lists) -> HydroLayout:
    return next(row for row in _HYDRO if re.match(row.models, letters(model)) and row.fits(lists))


def has_one_inlet_sensor(lists: Lists) -> bool:
    """Firmware then makes both inlet chip figures from the first sensor, and the second is far above them."""
    if (
        len(pcb := list(filter(None, lists["pcb"]))) != 4
        or len(chip := list(filter(None, lists["chip"]))) != 4
    ):
        return False
    constant = chip[0] - pcb[0] == chip[2] - pcb[2] == chip[3] - pcb[3]
    return constant and chip[0] == chip[1] < pcb[1]
