"""Fits the Avalon and Whatsminer boards, and their spread, to the machines that report their dies."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import numpy as np
import yaml

from model.board import Board
from model.calibration.spread import SHARES
from model.estimation.summary import hottest_die
from model.files.board_file import load_board
from model.files.board_library import find_board
from tools.refit import CFM
from tools.refit.die_captures import Machine, avalon_910s, captured
from tools.refit.family import Family, Figures, Fit, Prior, settled, sized

_CHANNELS = np.linspace(-1, 1, 17)[1::2]
"""The middles of eight channels, from one side of the board to the other."""
_WORTH_A_PATTERN = 1.5
"""K rms, for one machine: its boards differ from each other by about as much. More machines show less."""
_SENSOR_PLACES = (0.95, 0.8, 0.5)
"""Shares of the way from the intake to the exhaust."""
_shipped = cache(load_board)


def build(name: str, figures: Figures) -> Board:
    """The built-in board's geometry with these figures, and no pattern."""
    board = _shipped(name)
    assert board.airflow
    air = replace(board.airflow, capacity_rate=figures["flow"] * CFM)
    if "bow" in figures:
        flows = np.exp(figures["bow"] * _CHANNELS**2 + figures["tilt"] * _CHANNELS)
        air = replace(air, across=tuple((flows / flows.mean()).tolist()))
    return replace(
        board,
        bottom=replace(board.bottom, h=figures["h"]),
        airflow=air,
        sources=tuple(replace(chip, resistance=figures["resistance"], pattern=0.0) for chip in board.sources),
        probes=tuple(replace(p, at=(figures["sensor"] * board.size[0], p.at[1])) for p in board.probes),
    )


@cache
def whatsminers() -> Family:
    unnamed = ("105chip-20201202", "111chip-20200917", "215chip-20210109", "api2.0.5-20230803")
    machines = [captured(f"microbt-{name}", "whatsminer") for name in unnamed]
    priors = {
        "h": Prior(1100, 0.5),
        "flow": Prior(60, 0.5),
        "resistance": Prior(0.5, 0.5),
        "sensor": Prior(0.6, 0.12, factor=False),
    }
    return Family([*machines, captured("microbt-m50s-vh55-20251016", "whatsminer-m50s")], priors, build)


@cache
def avalons() -> Family:
    builds = {"1047": "19120401", "1066": "19101244", "1246": "21072802"}
    machines = [captured(f"canaan-avalon{model}-{each}", f"avalon-{model}") for model, each in builds.items()]
    priors = {
        "h": Prior(1000, 0.5),
        "flow": Prior(130, 0.5),
        "resistance": Prior(0.7, 0.5),
        "bow": Prior(0, 0.5, factor=False),
        "tilt": Prior(0, 0.2, factor=False),
    }
    return Family(machines, priors, build)


@cache
def avalon_910() -> Family:
    priors = {"h": Prior(400, 0.5), "flow": Prior(25, 0.5), "resistance": Prior(0.7, 0.5)}
    return Family(avalon_910s(), priors, build)


def fitted(family: Family, name: str, machines: Sequence[Machine]) -> Board:
    """The board of that name, from these machines alone.

    A model within a wider family starts from the family's figures, and its own machines then move them.
    """
    fit = family.fit(machines)
    own = [machine for machine in machines if machine.board == name and machine.reads_every_die]
    if 0 < len(own) < len(machines):
        priors = {
            figure: replace(prior, centre=fit.figures[figure], sigma=prior.sigma / 2)
            for figure, prior in family.priors.items()
        }
        fit = Family(own, priors, build, fit.spread).fit(own)
    board = replace(build(name, fit.figures), spread=fit.spread)
    board = _with_pattern(board, family, fit, own) if own else board
    return _with_sensor_placed(board, own or machines) if board.probes else board


def _with_sensor_placed(board: Board, machines: Sequence[Machine]) -> Board:
    """Nobody has published its place. It goes where the hottest die that it implies is unbiased."""
    (sensor,) = board.probes

    def at(share: float) -> Board:
        return replace(board, probes=(replace(sensor, at=(share * board.size[0], sensor.at[1])),))

    def bias(trial: Board, machine: Machine) -> float:
        estimate = settled([machine], sized(trial, machine), ["pcb"])[0]
        hottest = hottest_die(estimate, np.arange(machine.chips))[:, 0]
        return float(np.mean(hottest - [each.readings["chip_max"] for each in machine.snapshots]))

    biases = [np.mean([bias(at(share), machine) for machine in machines]) for share in _SENSOR_PLACES]
    return at(float(np.interp(0, biases, _SENSOR_PLACES)))


def _with_pattern(board: Board, family: Family, fit: Fit, own: Sequence[Machine]) -> Board:
    """Only where the physics leaves much. It counts as one more machine, so a lone machine's is halved."""
    left = np.mean([family.residuals(machine, fit).mean(axis=0) for machine in own], axis=0)
    if left.std() < _WORTH_A_PATTERN / np.sqrt(len(own)):
        return board
    pattern = (left * len(own) / (len(own) + 1)).tolist()
    return replace(
        board,
        sources=tuple(replace(chip, pattern=each) for chip, each in zip(board.sources, pattern, strict=True)),
    )


def _write(board: Board) -> None:
    """The head of the file, down to its first empty line, stays as it was written."""
    assert board.airflow
    assert board.spread
    path, air = find_board(board.name), board.airflow
    head, _, body = path.read_text().partition("\n\n")
    tree: dict[str, Any] = yaml.safe_load(body)
    tree.setdefault("bottom", {})["h"] = round(board.bottom.h)
    tree.setdefault("airflow", {})["flow"] = f"{air.capacity_rate / CFM:.3g} cfm"
    if air.across:
        tree["airflow"]["across"] = [round(flow, 2) for flow in air.across]
    chip = tree["sources"][0]
    chip["resistance"] = round(board.sources[0].resistance, 2)
    chip.pop("pattern", None)
    if any(source.pattern for source in board.sources):
        chip["pattern"] = [round(source.pattern, 1) + 0.0 for source in board.sources]
    for probe in board.probes:
        kept = [each for each in tree.get("probes", []) if each["name"] != probe.name]
        tree["probes"] = [*kept, {"name": probe.name, "at": [f"{each * 1e3:.0f} mm" for each in probe.at]}]
    spread = asdict(board.spread)
    tree["spread"] = {name: f"{spread[name] * 100:.1f} %" for name in SHARES}
    path.write_text(f"{head}\n\n{yaml.safe_dump(tree, sort_keys=False, default_flow_style=None, width=104)}")


def main() -> None:
    boards = [
        fitted(family, name, family.machines)
        for family in (whatsminers(), avalons(), avalon_910())
        for name in dict.fromkeys(machine.board for machine in family.machines)
    ]
    for board in boards:
        _write(board)
