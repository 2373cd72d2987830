"""Estimates of dies against machines that measure them, each left out of the fit that it scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from model.arrays import Floats, Indices
from model.board import Board
from model.compile import compile_board
from tests.support.pipeline import Watched
from tools.refit import dies as refit
from tools.refit.die_captures import Machine, Snapshot
from tools.refit.family import Family, sized


def shown(board: Board, snapshots: Sequence[Snapshot], visible: Sequence[str]) -> Floats:
    """[2, snapshots, dies + 1]: the daemon's figure and sigma of each die, and of `chip_max`."""
    model, figures = compile_board(board), []
    for snapshot in snapshots:
        dies = [snapshot.readings[chip.name] if chip.name in visible else np.nan for chip in board.sources]
        readings = [Reading("power", "power", snapshot.watts, snapshot.origin, "0", "board")]
        if "pcb" in visible:
            readings.append(Reading("pcb", "temperature", snapshot.readings["pcb"], board="0", part="board"))
        if snapshot.inlet is not None:
            readings.append(Reading("inlet", "temperature", snapshot.inlet, part="inlet"))
        if snapshot.fan is not None:
            readings.append(Reading("fan1", "fan", snapshot.fan))
        sample = Sample(tuple(readings), (Slot("0", chips=len(dies), chip_temperatures=np.array(dies)),))
        daemon = Watched(DeviceConfig("miner", "", board=board), SimpleNamespace(get=lambda _: model))
        (seen,) = (each for each in daemon.assess(sample, Moment(0.0, 0.0)).boards if each.id == "0")
        places = [seen.names.index(name) for name in (*(chip.name for chip in board.sources), "chip_max")]
        figures.append([seen.temperatures[places], seen.sigmas[places]])
    return np.array(figures).swapaxes(0, 1)


def _others(family: Family, machine: Machine) -> list[Machine]:
    return [other for other in family.machines if other is not machine]


@cache
def _unseen(family: Family, machine: Machine) -> Board:
    """Its board, as fitted without it. The M50S is then a Whatsminer like any other."""
    name = "whatsminer" if machine.board.startswith("whatsminer") else machine.board
    return sized(refit.fitted(family, name, _others(family, machine)), machine)


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _dies(machine: Machine) -> Floats:
    names = [f"chip{number + 1}" for number in range(machine.chips)]
    return np.array([[each.readings[name] for name in names] for each in machine.snapshots])


def _over_the_sensor(machine: Machine) -> Floats:
    return np.array([max(each.readings.values()) - each.readings["pcb"] for each in machine.snapshots])


def hottest_report() -> str:
    family, scores = refit.whatsminers(), {}
    for machine in family.machines:
        means, sigmas = shown(_unseen(family, machine), machine.snapshots, ["pcb"])[..., -1]
        excess = _over_the_sensor(machine)
        constant = np.mean([_over_the_sensor(other) for other in _others(family, machine)])
        errors = means - excess - [each.readings["pcb"] for each in machine.snapshots]
        scores[f"`{machine.name}`"] = np.array([errors, constant - excess, sigmas])
    scores["all"] = errors, constant, sigmas = np.hstack(list(scores.values()))
    missed = {"RMSE": _rms(errors) > 3, "constant": _rms(errors) > _rms(constant), "sigma": sigmas.mean() > 5}
    lines = ["| machine | RMSE | bias | best constant | mean sigma | within 2 sigma | |", "|---" * 7 + "|"]
    for name, (errors, constant, sigmas) in scores.items():
        lines.append(
            f"| {name} | {_rms(errors):.1f} K | {errors.mean():+.1f} K | {_rms(constant):.1f} K "
            f"| {sigmas.mean():.1f} K | {np.mean(abs(errors) <= 2 * sigmas):.0%} "
            f"| {_verdict(missed) if name == 'all' else ''} |"
        )
    return "\n".join(lines)


def _verdict(missed: dict[str, bool]) -> str:
    return f"**missed: {', '.join(aim for aim in missed if missed[aim])}**" if any(missed.values()) else "met"


@dataclass
class Score:
    """Errors of the hidden dies and of each board's hottest, by the daemon and by the simple rule."""

    errors: Floats
    sigmas: Floats
    hottest: Floats
    interpolated: Floats
    interpolated_hottest: Floats

    @classmethod
    def joined(cls, scores: Sequence["Score"]) -> "Score":
        return cls(*map(np.concatenate, zip(*(vars(score).values() for score in scores), strict=True)))

    def row(self, name: str) -> str:
        rmse, covered = _rms(self.errors), np.mean(abs(self.errors) <= 2 * self.sigmas)
        missed = {
            "RMSE": rmse > 2.5,
            "hottest": abs(self.hottest.mean()) > 1.5,
            "coverage": covered < 0.88,
            "sigma": self.sigmas.mean() > 1.5 * rmse,
        }
        return (
            f"| {name} | {rmse:.1f} K | {_rms(self.interpolated):.1f} K | {self.hottest.mean():+.1f} K "
            f"| {self.interpolated_hottest.mean():+.1f} K | {self.sigmas.mean():.1f} K | {covered:.0%} "
            f"| {_verdict(missed)} |"
        )


def _given(chips: int) -> Indices:
    return chips * np.array([1, 3, 5, 7]) // 8


def _interpolated(dies: Floats) -> Floats:
    given = _given(dies.shape[1])
    return np.array([np.interp(range(len(row)), given, row[given]) for row in dies])


def score(board: Board, machine: Machine, others: Sequence[Machine] = ()) -> Score:
    """The rule interpolates along the chain, and adds what that misses on `others` of the same model."""
    truth, given = _dies(machine), _given(machine.chips)
    hidden = np.setdiff1d(range(machine.chips), given)
    means, sigmas = shown(board, machine.snapshots, [f"chip{place + 1}" for place in given])
    rule = _interpolated(truth)
    if alike := [_dies(other) for other in others if other.board == machine.board]:
        rule += np.mean(np.vstack(alike) - _interpolated(np.vstack(alike)), axis=0)
    return Score(
        (means[:, hidden] - truth[:, hidden]).ravel(),
        sigmas[:, hidden].ravel(),
        means[:, -1] - truth.max(axis=1),
        (rule - truth)[:, hidden].ravel(),
        rule.max(axis=1) - truth.max(axis=1),
    )


def _scores() -> Iterator[tuple[str, Score]]:
    for family in (refit.avalon_910(), refit.avalons(), refit.whatsminers()):
        machines = [machine for machine in family.machines if machine.reads_every_die]
        for name in dict.fromkeys(machine.board for machine in machines):
            own = [machine for machine in machines if machine.board == name]
            yield (
                name,
                Score.joined([score(_unseen(family, each), each, _others(family, each)) for each in own]),
            )


def report() -> str:
    scores = dict(_scores())
    return "\n".join(
        [
            "| model | RMSE | interpolating | bias of the hottest | interpolating | mean sigma "
            "| within 2 sigma | |",
            "|---" * 8 + "|",
            *(each.row(f"`{name}`") for name, each in scores.items()),
            Score.joined(list(scores.values())).row("all dies together"),
        ]
    )


if __name__ == "__main__":
    print(hottest_report(), report(), sep="\n\n")
