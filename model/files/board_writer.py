"""A Board as an ordinary board file that stands alone, so that no later change to a built-in board
alters it.
"""

from dataclasses import asdict

import yaml

from model.board import Board, Face, Layer, Pair, Probe, Source
from model.files.board_library import BOARD_FORMAT
from model.limits import Limits, LimitTable
from model.materials import FLUID_HEAT_CAPACITY

_Section = dict[str, object]


def board_text(board: Board) -> str:
    planes = ["top", *(layer.name for layer in board.layers[1:]), "bottom"]
    document = _given(
        format=BOARD_FORMAT,
        name=board.name,
        description=board.description,
        generic=board.generic,
        basis=dict(board.basis),
        size=_lengths(board.size),
    )
    document |= {"ambient": _rounded(board.ambient), "layers": [_layer(layer) for layer in board.layers]}
    document |= _given(
        top=_face(board.top),
        bottom=_face(board.bottom),
        airflow=_airflow(board),
        sources=[_source(source, planes[source.plane]) for source in board.sources],
        probes=[_probe(probe) for probe in board.probes],
        memory_rail=_memory_rail(board),
        sensors=dict(board.sensors),
        calibrated={name: [_rounded(end) for end in ends] for name, ends in board.calibrated.items()},
        limits=_limit_table(board.limits),
    )
    return "".join(
        yaml.safe_dump(
            {key: value},
            sort_keys=False,
            allow_unicode=True,
            width=200,
            default_flow_style=_flow_style(key, value),
        )
        for key, value in document.items()
    )


def _flow_style(key: str, value: object) -> bool | None:
    return None if isinstance(value, dict | list) and key != "basis" else False


def _given(**entries: object) -> _Section:
    return {key: value for key, value in entries.items() if value}


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _length(metres: float) -> str:
    return f"{metres * 1e3:.9g} mm"


def _lengths(pair: Pair) -> list[str]:
    return [_length(metres) for metres in pair]


def _layer(layer: Layer) -> _Section:
    conductivity = [_rounded(layer.k_plane), _rounded(layer.k_through)]
    return _given(
        name=layer.name,
        thickness=_length(layer.thickness),
        conductivity=conductivity if layer.k_plane != layer.k_through else conductivity[0],
        heat_capacity=_rounded(layer.heat_capacity or 0),
        contact_resistance=_rounded(layer.contact_resistance),
    )


def _face(face: Face) -> _Section:
    held = {} if face.temperature is None else {"temperature": _rounded(face.temperature)}
    return {**held, **_given(h=_rounded(face.h), capacity=_rounded(face.capacity))}


def _airflow(board: Board) -> _Section:
    air = board.airflow
    if air is None:
        return {}
    flow = f"{air.capacity_rate / FLUID_HEAT_CAPACITY[air.fluid]:.6g} m3/s"
    nominal = _given(
        direction=air.direction, fluid=air.fluid, flow=flow, fan_speed=_rounded(air.fan_speed or 0)
    )
    return nominal | {"exponent": _rounded(air.exponent), "stopped": _rounded(air.stopped)}


def _traits(point: Source | Probe) -> _Section:
    sigma = point.sigma and [_rounded(figure) for figure in point.sigma]
    return _given(
        part=point.part,
        offset=_rounded(point.offset),
        lag=_rounded(point.lag),
        coupling=point.coupling != 1 and _rounded(point.coupling),
        smoothing=_rounded(point.smoothing),
        sigma=sigma,
    )


def _source(source: Source, plane: str) -> _Section:
    return {
        **_given(name=source.name, at=_lengths(source.at), size=_lengths(source.size)),
        "power": _rounded(source.power),
        **_given(plane=plane != "top" and plane, resistance=_rounded(source.resistance)),
        **_given(fixed=source.fixed, pattern=_rounded(source.pattern)),
        **_traits(source),
    }


def _probe(probe: Probe) -> _Section:
    return _given(
        name=probe.name, at=_lengths(probe.at), depth=probe.depth and _length(probe.depth)
    ) | _traits(probe)


def _memory_rail(board: Board) -> _Section:
    rail = board.memory_rail
    if rail is None:
        return {}
    rows = zip(rail.loads, rail.shares, rail.gains, strict=True)
    by_load = [dict(zip(("load", "share", "gain"), map(_rounded, row), strict=True)) for row in rows]
    return {"workload": _rounded(rail.workload), "most": _rounded(rail.most), "by_load": by_load}


def _limits(limits: Limits) -> _Section:
    return {level: value for level, value in asdict(limits).items() if value is not None}


def _limit_table(table: LimitTable) -> _Section:
    by_point = {name: _limits(limits) for name, limits in table.by_point.items()}
    by_part = {part: _limits(limits) for part, limits in table.by_part.items()}
    return {**_limits(table.every_point), **by_part, **_given(points=by_point)}
