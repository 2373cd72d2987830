"""A Board as an ordinary board file that stands alone, so that no later change to a built-in board
alters it.
"""

from dataclasses import asdict

import yaml

from model.board import EDGES, Block, Board, Face, Layer, Pair, Probe, Source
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
        blocks=[_block(block) for block in board.blocks if block.k_through],
        cutouts=[_block(block) for block in board.blocks if not block.k_through],
        edges=_given(**dict(zip(EDGES, map(_face, board.edges), strict=True))),
        top=_face(board.top),
        bottom=_face(board.bottom),
        airflow=_airflow(board),
        sources=[_source(source, planes[source.plane]) for source in board.sources],
        probes=[_probe(probe) for probe in board.probes],
        keep_out=[{"at": _lengths(area.at), "size": _lengths(area.size)} for area in board.keep_out],
        memory_rail=_memory_rail(board),
        sensors=dict(board.sensors),
        true_sensors=board.true_sensors,
        calibrated={name: [_rounded(end) for end in ends] for name, ends in board.calibrated.items()},
        spread={name: _rounded(sigma) for name, sigma in vars(board.spread).items()} if board.spread else {},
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


def _material(stuff: Layer | Block) -> _Section:
    conductivity = [_rounded(k) for k in (stuff.k_plane, stuff.k_y, stuff.k_through) if k is not None]
    return _given(
        conductivity=conductivity if len(set(conductivity)) > 1 else conductivity[0],
        conductivity_slope=_rounded(stuff.conductivity_slope),
        heat_capacity=_rounded(stuff.heat_capacity or 0),
    )


def _layer(layer: Layer) -> _Section:
    contact = _given(contact_resistance=_rounded(layer.contact_resistance))
    return _given(name=layer.name, thickness=_length(layer.thickness)) | _material(layer) | contact


def _block(block: Block) -> _Section:
    place = _given(
        name=block.name, at=_lengths(block.at), size=_lengths(block.size), depth=_lengths(block.depths)
    )
    return place | _material(block)


def _face(face: Face) -> _Section:
    held = {} if face.temperature is None else {"temperature": _rounded(face.temperature)}
    still_air = _given(emissivity=face.emissivity, natural=face.natural)
    return {**held, **_given(h=_rounded(face.h), capacity=_rounded(face.capacity)), **still_air}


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
        **_given(thickness=source.thickness and _length(source.thickness)),
        **_given(constant=source.constant, fixed=source.fixed, pattern=_rounded(source.pattern)),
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
    spread = {"spread": _rounded(rail.spread)} if rail.spread else {}
    return {"workload": _rounded(rail.workload), "most": _rounded(rail.most), **spread, "by_load": by_load}


def _limits(limits: Limits) -> _Section:
    return {level: value for level, value in asdict(limits).items() if value is not None}


def _limit_table(table: LimitTable) -> _Section:
    by_point = {name: _limits(limits) for name, limits in table.by_point.items()}
    by_part = {part: _limits(limits) for part, limits in table.by_part.items()}
    return {**_limits(table.every_point), **by_part, **_given(points=by_point)}
