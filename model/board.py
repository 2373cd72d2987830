"""A board as the solvers see it: SI units, °C, the origin at a corner and depth from the top face."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from model.limits import DEFAULT_LIMITS, Limits, LimitTable, Part, settle

Pair = tuple[float, float]
Direction = Literal["+x", "-x", "+y", "-y"]
Facing = Literal["vertical", "up", "down"]
EDGES = ("left", "right", "front", "back")
"""At x = 0, at the far x, at y = 0 and at the far y."""


@dataclass(frozen=True)
class Layer:
    name: str
    thickness: float
    k_plane: float
    k_through: float
    heat_capacity: float | None = None
    """Per volume. Only the time response needs it."""
    contact_resistance: float = 0.0
    """m² K/W, between this layer and the one above."""
    k_y: float | None = None
    """Where it differs from `k_plane`, which is then along x."""
    conductivity_slope: float = 0.0
    """b in k = k0 (1 − b T), with T in °C."""


@dataclass(frozen=True)
class Block:
    """A box of another material within the layers. One that does not conduct is a cut-out."""

    name: str
    at: Pair
    size: Pair
    depths: Pair
    k_plane: float
    k_through: float
    heat_capacity: float | None = None
    k_y: float | None = None
    conductivity_slope: float = 0.0


@dataclass(frozen=True)
class Area:
    at: Pair
    size: Pair


@dataclass(frozen=True)
class Face:
    h: float = 0.0
    """W/(m² K) of plate, fins included, at the nominal fan speed. 0 is insulated."""
    temperature: float | None = None
    """Set where the face is held at a temperature; h is then unused."""
    capacity: float = 0.0
    """J/K of fins or other metal on the face, which the layers lack."""
    emissivity: float = 0.0
    """Toward surroundings at the ambient temperature."""
    natural: Facing | None = None
    """Which way it faces, if still air cools it too."""

    @property
    def nonlinear(self) -> bool:
        return bool(self.emissivity or self.natural)

    @property
    def cooled(self) -> bool:
        return self.h > 0 or self.temperature is not None or self.nonlinear


@dataclass(frozen=True)
class Airflow:
    """One stream of air, water or oil, which passes the convecting faces and warms as it goes."""

    direction: Direction
    capacity_rate: float
    """Mass flow times specific heat at the nominal fan speed, W/K."""
    fan_speed: float | None = None
    """The nominal rpm. None where the flow does not follow a fan."""
    exponent: float = 0.6
    """h grows as flow to this power."""
    stopped: float = 0.03
    """The share of the nominal flow that natural draught keeps up with the fans stopped."""
    fluid: str = "air"
    across: tuple[float, ...] = ()
    """The relative flow in equal channels side by side, from x or y = 0. With none, the stream is mixed."""


@dataclass(frozen=True)
class Source:
    name: str
    at: Pair
    size: Pair
    power: float
    plane: int = 0
    """The index of the layer on whose upper face it lies (below that layer's contact resistance).
    The number of layers means the bottom face."""
    resistance: float = 0.0
    part: Part = "die"
    constant: bool = False
    """It draws its nominal power whatever the board's is."""
    fixed: bool = False
    """A planned layout leaves it where it is."""
    offset: float = 0.0
    """K by which it reads above the model even without power, as a hot-spot sensor does."""
    lag: float = 0.0
    """Seconds by which it trails its footprint, through a heat capacity of its own."""
    coupling: float = 1.0
    """The share of the plate's rise that reaches it; less where it has cooling of its own."""
    smoothing: float = 0.0
    """Seconds over which a jittery sensor on it is averaged before it corrects other points."""
    sigma: Pair | None = None
    """Set by calibration: the error of its estimate at no power and at the highest calibrated power."""
    pattern: float = 0.0
    """K by which it was found to run hotter than the physics says, at its nominal power."""
    thickness: float = 0.0
    """How far it reaches down from its plane, if it makes its heat in a volume."""

    @property
    def mount(self) -> float:
        """K/W over its footprint, the pattern included."""
        return self.resistance + (self.pattern / self.power if self.power else 0.0)


@dataclass(frozen=True)
class Probe:
    name: str
    at: Pair
    depth: float = 0.0
    """On an interface, it lies on the upper face of the lower layer, as a source does."""
    part: Part = "board"
    offset: float = 0.0
    lag: float = 0.0
    coupling: float = 1.0
    smoothing: float = 0.0
    sigma: Pair | None = None


@dataclass(frozen=True)
class MemoryRail:
    """What the parts of kind `memory` draw, by the load on the memory controller."""

    loads: tuple[float, ...]
    shares: tuple[float, ...]
    """Of the board's power, at each load."""
    gains: tuple[float, ...]
    """Factors on their mount resistance, at each load."""
    most: float
    """Watts."""
    workload: float
    """The load that is assumed where none is known."""
    spread: float = 0.0
    """How much more cards differ at the highest load: a sigma, as a share of the rise over the plate."""


@dataclass(frozen=True)
class Spread:
    """How far the units of a kind are from their board file, as sigmas. The defaults are assumed."""

    inlet: float = 12.0
    """K, of the inlet where it is not measured."""
    cooling: float = 0.3
    """Of h, and of the flow, as a share of each."""
    mounting: float = 0.25
    """As a share of a part's rise over the plate. Parts of a kind mostly share it."""
    field: float = 0.07
    """Of a smooth field over the board, as a share of the plate's rise."""
    scatter: float = 0.08
    """Of each point by itself, as a share of its rise over the local air."""
    sensor: float = 0.7
    """K"""


@dataclass(frozen=True)
class Board:
    name: str
    size: Pair
    layers: tuple[Layer, ...]
    sources: tuple[Source, ...]
    probes: tuple[Probe, ...] = ()
    top: Face = field(default_factory=Face)
    bottom: Face = field(default_factory=Face)
    ambient: float = 25.0
    airflow: Airflow | None = None
    blocks: tuple[Block, ...] = ()
    edges: tuple[Face, ...] = (Face(),) * len(EDGES)
    keep_out: tuple[Area, ...] = ()
    """Where planning puts no part and no sensor."""
    memory_rail: MemoryRail | None = None
    sensors: Mapping[str, str] = field(default_factory=dict)
    """The point that a reading senses, where it does not bear that point's name."""
    true_sensors: bool = False
    """It models the sensors themselves, so a constant that firmware adds to them is taken off for it."""
    calibrated: Mapping[str, Pair] = field(default_factory=dict)
    """The range of `power`, `fan` and `memory_load` that calibration saw."""
    spread: Spread | None = None
    """None where nobody has measured it."""
    generic: bool = False
    """It stands in for hardware that it was not made for, so its estimates are less sure."""
    limits: LimitTable = field(default_factory=LimitTable)
    built_in: bool = field(default=False, compare=False)
    """It ships with rigtherm, so its limits are defaults and not the user's word."""
    description: str = ""
    basis: Mapping[str, str] = field(default_factory=dict)
    """For each figure, whether it is sourced, fitted or assumed, and from what."""

    @cached_property
    def points(self) -> tuple[Source | Probe, ...]:
        """Sources first, then probes: the order of every vector of temperatures."""
        return self.sources + self.probes

    @cached_property
    def power(self) -> float:
        return sum(source.power for source in self.sources)

    @property
    def is_gpu(self) -> bool:
        """Only a graphics card has a memory rail."""
        return self.memory_rail is not None

    @property
    def liquid_cooled(self) -> bool:
        return self.airflow is not None and self.airflow.fluid != "air"

    @property
    def busiest_plane(self) -> int:
        """Where most heat is made."""
        planes = range(len(self.layers) + 1)
        return max(planes, key=lambda plane: sum(s.power for s in self.sources if s.plane == plane))

    def limits_of(self, point: Source | Probe) -> Limits:
        """The board's own, with the defaults where it has none."""
        tables = self.limits, DEFAULT_LIMITS
        return settle(rule for table in tables for rule in table.rules(point.name, point.part))

    @property
    def cooled(self) -> bool:
        return any(face.cooled for face in (self.top, self.bottom, *self.edges))

    @property
    def nonlinear(self) -> bool:
        solids: tuple[Layer | Block, ...] = (*self.layers, *self.blocks)
        return any(face.nonlinear for face in (self.top, self.bottom, *self.edges)) or any(
            solid.conductivity_slope for solid in solids
        )

    @property
    def thickness(self) -> float:
        return sum(layer.thickness for layer in self.layers)

    @property
    def heat_capacity(self) -> float | None:
        """J/K of the plain stack and its fins. None unless every layer and block gives its own."""
        capacities = [layer.thickness * layer.heat_capacity for layer in self.layers if layer.heat_capacity]
        if len(capacities) < len(self.layers) or any(
            b.k_through and not b.heat_capacity for b in self.blocks
        ):
            return None
        return sum(capacities) * self.size[0] * self.size[1] + self.top.capacity + self.bottom.capacity


def uncalibrated(board: Board) -> Board:
    """Without the sigmas and ranges that calibration measured. The fitted figures stay."""
    return replace(
        board,
        sources=tuple(replace(source, sigma=None) for source in board.sources),
        probes=tuple(replace(probe, sigma=None) for probe in board.probes),
        calibrated={},
    )
