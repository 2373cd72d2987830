"""Grey diffuse surfaces that see each other: their view factors, and what they exchange by radiosity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from model.arrays import Floats
from model.errors import Caution, InputError
from model.solvers.radiation.contour import view_factor
from model.solvers.radiation.obstruction import comes_between, may_obstruct, overlap, sees_back
from model.solvers.radiation.polygon import Polygon

_RECIPROCITY = 1e-6
_CLOSURE = 1e-5


@dataclass(frozen=True)
class Surface:
    name: str
    node: str
    emissivity: float
    shape: Polygon


@dataclass(frozen=True, eq=False)
class Enclosure:
    name: str
    surfaces: Sequence[Surface]
    view_factors: Floats
    """From each surface (row) to each surface, and in a last column to the surroundings."""

    def exchange_areas(self) -> Floats:
        """S in heat = σ S (T₁⁴ − T₂⁴) after any number of reflections, laid out as the view factors."""
        emissivity = np.array([surface.emissivity for surface in self.surfaces])
        areas = np.array([surface.shape.area for surface in self.surfaces])
        reflected = self.view_factors[:, :-1] * (1 - emissivity)
        emitted = self.view_factors * np.append(emissivity, 1.0)
        arriving = np.linalg.solve(np.eye(len(areas)) - reflected, emitted)
        exchange: Floats = (areas * emissivity)[:, None] * arriving
        return exchange


def enclose(
    name: str, surfaces: Sequence[Surface], is_open: bool, progress: Callable[[str], None] = lambda _: None
) -> Enclosure:
    """Raises InputError, without a place, for surfaces whose view factors would be wrong."""
    _require_clear_views(surfaces)
    factors = np.zeros((len(surfaces), len(surfaces)))
    for i, one in enumerate(surfaces):
        progress(f"view factors of {name}, surface {i + 1} of {len(surfaces)}")
        for j, other in enumerate(surfaces[:i]):
            # Each way by itself, so that reciprocity tests the integration.
            there, back = view_factor(one.shape, other.shape), view_factor(other.shape, one.shape)
            areas = one.shape.area, other.shape.area
            if abs(there * areas[0] - back * areas[1]) > _RECIPROCITY * min(areas):
                raise InputError(
                    f"the view factors of {one.name!r} and {other.name!r} are not reciprocal. Leave out "
                    "surfaces that are tiny beside the rest."
                )
            factors[i, j], factors[j, i] = there, back
    missing = 1 - factors.sum(axis=1)
    _require_closure(surfaces, missing, is_open)
    escaping = np.where(missing > _CLOSURE, missing, 0.0)
    # What rounding leaves over returns to its surface, or else near-mirrors would multiply it.
    factors += np.diag(missing - escaping)
    for surface in _seen_from_behind(surfaces):
        progress(
            Caution(
                f"Warning: in {name!r} the back of {surface.name!r} is in view, and counts as surroundings. "
                "Reverse its corners, or add its other face."
            )
        )
    return Enclosure(name, surfaces, np.column_stack([factors, escaping]))


def _require_clear_views(surfaces: Sequence[Surface]) -> None:
    corners = np.vstack([surface.shape.corners for surface in surfaces])
    suspects = [surface for surface in surfaces if may_obstruct(surface.shape, corners)]
    for one, other in combinations(surfaces, 2):
        alike = one.shape.normal @ other.shape.normal > 0
        if alike and overlap(one.shape, other.shape) > _CLOSURE * min(one.shape.area, other.shape.area):
            raise InputError(f"{one.name!r} and {other.name!r} overlap. Cut one out of the other.")
        for third in suspects:
            if third is not one and third is not other and comes_between(third.shape, one.shape, other.shape):
                raise InputError(
                    f"{third.name!r} comes between {one.name!r} and {other.name!r}, and obstruction is not "
                    "computed. Make the space on each side of it an enclosure of its own."
                )


def _require_closure(surfaces: Sequence[Surface], missing: Floats, is_open: bool) -> None:
    if missing.min() < -_CLOSURE:
        worst, remedy = int(missing.argmin()), "Check for surfaces that overlap."
    elif missing.max() > _CLOSURE and not is_open:
        worst = int(missing.argmax())
        remedy = "List corners anticlockwise as seen from inside and close any gap, or set `open: true`."
    else:
        return
    raise InputError(
        f"the view factors from {surfaces[worst].name!r} add up to {1 - missing[worst]:.6f}, not 1. {remedy}"
    )


def _seen_from_behind(surfaces: Sequence[Surface]) -> list[Surface]:
    def bare(back: Polygon) -> bool:
        opposite = (other.shape for other in surfaces if other.shape.normal @ back.normal < 0)
        return sum(overlap(back, shape) for shape in opposite) < (1 - _CLOSURE) * back.area

    return [
        surface
        for surface in surfaces
        if any(sees_back(viewer.shape, surface.shape) for viewer in surfaces) and bare(surface.shape)
    ]
