"""Estimates of a hidden sensor in real logs, beside linear regression and beside "it stays as it is"."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from agent.logs import read_log
from model.arrays import Floats, Mask
from model.calibration.calibrate import calibrate
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.memory import NEVER
from model.estimation.recording import Recording
from model.files.board_file import load_board
from tests.support.needs import ROOT

HORIZON = 60.0


@dataclass(frozen=True, eq=False)
class Case:
    label: str
    file: str
    columns: dict[str, str]
    """`power`, the visible point, then the hidden ones. Fans and memory load are found unasked."""
    where: dict[str, str] = field(default_factory=dict)
    board: str = "gpu"

    @property
    def visible(self) -> str:
        return list(self.columns)[1]

    @property
    def hidden(self) -> list[str]:
        return list(self.columns)[2:]


def _rtx3080(label: str, number: int) -> Case:
    columns = {
        "power": "GPU Power [W]",
        "core": "GPU Temperature [°C]",
        "memory": "GPU Memory Junction Temperature [°C]",
        "hotspot": "GPU Hot Spot Temperature [°C]",
    }
    return Case(f"RTX 3080 {label}", f"rtx3080fe-hwinfo-{number}-{label}.csv", columns)


IDLE, GAME, STRESS = _rtx3080("idle", 1), _rtx3080("game", 2), _rtx3080("stress", 3)
RX7900 = [
    Case(
        f"RX 7900 XTX {card}",
        "rx7900xtx-pair-rocmsmi.csv",
        {"power": "power_W", "core": "edge_C", "hotspot": "junction_C", "memory": "mem_C"},
        {"card": card},
    )
    for card in ("card0", "card1")
]
GAMMAS = [
    Case(
        f"Bitaxe {name}",
        "bitaxe-gamma-trio.csv",
        {"power": "power_w", "asic": "temperature_c", "vrm": "vr_temperature_c"},
        {"miner_name": name},
        "bitaxe-gamma",
    )
    for name in ("Gamma-1", "Gamma-2", "Gamma-3")
]
H800 = Case(
    "H800",
    "h800-nvidiasmi.csv",
    {"power": "power.draw [W]", "core": "temperature.gpu", "memory": "temperature.memory"},
)
RX5700 = Case(
    "RX 5700 XT",
    "rx5700xt-gpuz.txt",
    {
        "power": "GPU Chip Power Draw [W]",
        "core": "GPU Temperature [°C]",
        "hotspot": "GPU Temperature (Hot Spot) [°C]",
        "memory": "Memory Temperature [°C]",
        "vrm": "GPU VRM Temperature [°C]",
    },
)
TURING = Case(
    "NVIDIA Turing",
    "nvidia-turing-gpuz.txt",
    {"power": "Board Power Draw [W]", "core": "GPU Temperature [°C]", "hotspot": "Hot Spot [°C]"},
)
LAPTOP = Case(
    "Intel laptop CPU",
    "intel-laptop-cpu-hwinfo.csv",
    {"power": "CPU Package Power [W]", "core": "Core 0 [°C]", "hotspot": "Core Max [°C]"},
)
CASES = [GAME, STRESS, *RX7900, H800, *GAMMAS, RX5700, TURING, LAPTOP]
TRANSFERS = [
    ([IDLE, GAME], STRESS),
    ([STRESS], GAME),
    (RX7900[:1], RX7900[1]),
    *((GAMMAS[:1], each) for each in GAMMAS[1:]),
]


@cache
def recording(case: Case) -> Recording:
    path = ROOT.parent / "shared/captures/logs" / case.file
    return read_log(path, starting_board(case), mapping=case.columns, where=case.where).recording


def starting_board(case: Case):
    # The built-in Gamma is calibrated on these same logs, so its fit starts from the board before that.
    return load_board(ROOT / "benchmarks/unfitted-gamma.yaml" if case.board == "bitaxe-gamma" else case.board)


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


@dataclass(frozen=True)
class Score:
    label: str
    point: str
    rmse: float
    regression: float
    sigma: float
    covered: float
    rows: int

    @property
    def misses(self) -> str:
        checks = {
            "error": self.rmse <= 1.3 * self.regression + 0.2,
            "coverage": self.covered >= 0.85,
            "sigma": self.sigma <= 2.2 * self.rmse,
        }
        return ", ".join(f"**{name}**" for name, met in checks.items() if not met)


def scores(label: str, case: Case, model: CompiledModel, seen: Recording, unseen: Recording) -> list[Score]:
    def inputs(log: Recording) -> Floats:
        return np.column_stack([np.ones(len(log)), log.readings[case.visible], log.conditions.power])

    _, estimate = unseen.estimate(model, [case.visible])
    results = []
    for point in case.hidden:
        known = np.isfinite(inputs(seen).sum(axis=1) + seen.readings[point])
        weights = np.linalg.lstsq(inputs(seen)[known], seen.readings[point][known])[0]
        regression = inputs(unseen) @ weights - unseen.readings[point]
        scored, index = np.isfinite(regression), model.names.index(point)
        errors, sigmas = (
            (estimate.mean[:, index] - unseen.readings[point])[scored],
            estimate.sigma[scored, index],
        )
        covered = float(np.mean(np.abs(errors) <= 2 * sigmas))
        results.append(
            Score(label, point, rms(errors), rms(regression), float(sigmas.mean()), covered, len(errors))
        )
    return results


@cache
def first_half_model(case: Case) -> CompiledModel:
    log = recording(case)
    return compile_board(calibrate(starting_board(case), [log[: len(log) // 2]]).board)


def halves(case: Case) -> list[Score]:
    log = recording(case)
    return scores(case.label, case, first_half_model(case), log[: len(log) // 2], log[len(log) // 2 :])


def transfer(fitted_to: list[Case], case: Case) -> list[Score]:
    seen = [recording(each) for each in fitted_to]
    model = compile_board(calibrate(starting_board(case), seen).board)
    label = f"{' + '.join(each.label for each in fitted_to)} → {case.label}"
    return scores(label, case, model, Recording.joined(seen), recording(case))


def after_a_load_change(log: Recording) -> tuple[Mask, Floats]:
    """Rows within 30 s after power moved by a fifth of its peak, where it then holds within a tenth."""
    times, power = np.cumsum(np.where(log.steps >= NEVER, 1e4, log.steps)), log.conditions.power
    chosen = np.zeros(len(log), bool)
    for row, (first, last) in enumerate(
        zip(np.searchsorted(times, times - 30), np.searchsorted(times, times + HORIZON), strict=True)
    ):
        if last < len(log) and times[last] < times[row] + 1.5 * HORIZON:
            # Three samples in a row, since one odd spot sample is no change of load.
            before = power[max(first - 3, 0) : max(first, 1)]
            moved = np.abs(before - power[row]).min() > 0.2 * power.max()
            chosen[row] = moved and np.abs(power[row : last + 1] - power[row]).max() < 0.1 * power.max()
    return chosen, times


def forecasts(case: Case) -> tuple[int, float, float]:
    """For the visible point in the second half: how many rows, our RMSE, and that of no change."""
    log = recording(case)
    log, model = log[len(log) // 2 :], first_half_model(case)
    estimator, estimate = log.estimate(model, [case.visible])
    now = log.readings[case.visible]
    chosen, times = after_a_load_change(log)
    if not chosen.any():
        return 0, np.nan, np.nan
    change = (np.interp(times + HORIZON, times, now) - now)[chosen]
    foreseen = estimator.change(estimate, HORIZON)[chosen, model.names.index(case.visible)]
    return int(chosen.sum()), rms(foreseen - change), rms(change)


def table(results: list[Score], *, judged: bool) -> str:
    lines = [
        "| log | hidden | RMSE | regression | ratio | mean sigma | within 2 sigma |" + " missed |" * judged,
        "|---" * (7 + judged) + "|",
    ]
    lines += [
        f"| {each.label} | {each.point} | {each.rmse:.2f} K | {each.regression:.2f} K "
        f"| {each.rmse / each.regression:.2f} "
        f"| {each.sigma:.2f} K | {each.covered:.0%} |" + f" {each.misses} |" * judged
        for each in results
    ]
    ratio = np.exp(np.mean([np.log(each.rmse / each.regression) for each in results]))
    covered = np.average([each.covered for each in results], weights=[each.rows for each in results])
    return "\n".join(
        [
            *lines,
            "",
            f"The geometric mean of the ratios is **{ratio:.2f}**, "
            f"and {covered:.0%} of all samples lie within 2 sigma.",
        ]
    )


def halves_report() -> str:
    return table([score for case in CASES for score in halves(case)], judged=True)


def transfer_report() -> str:
    return table(
        [score for fitted_to, case in TRANSFERS for score in transfer(fitted_to, case)], judged=False
    )


def units_report() -> str:
    results = []
    for case in GAMMAS:
        others = [each for each in GAMMAS if each is not case]
        seen = [recording(each) for each in others]
        board = calibrate(starting_board(case), seen, units=[each.label for each in others]).board
        label = f"the other two → {case.label}"
        results += scores(label, case, compile_board(board), Recording.joined(seen), recording(case))
    return table(results, judged=False)


def forecast_report() -> str:
    results = [(case.label, *forecasts(case)) for case in CASES]
    results = [result for result in results if result[1] >= 5]
    rows, ours, stays = np.array([result[1:] for result in results]).T
    results.append(
        ("all", int(rows.sum()), *(float(np.sqrt(rows @ each**2 / rows.sum())) for each in (ours, stays)))
    )
    lines = ["| log | rows | RMSE | no change | ratio | |", "|---|---|---|---|---|---|"]
    lines += [
        f"| {label} | {count} | {ours:.2f} K | {stays:.2f} K | {ours / stays:.2f} "
        f"| {'met' if ours <= 0.7 * stays else '**missed**'} |"
        for label, count, ours, stays in results
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(halves_report(), forecast_report(), transfer_report(), units_report(), sep="\n\n")
