"""Other people's results. docs/method/accuracy.md names the sources."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from model.board import Board, Face, Probe, Source
from model.files.board_file import load_board
from tests.support.needs import shared
from tests.support.plates import layer, temperatures

PAIR = [(90, 90, 10), (210, 210, 15)]
SQUARE = [(12.5, 12.5, 10), (37.5, 12.5, 25), (12.5, 37.5, 20), (37.5, 37.5, 15)]
CROSS = [(50, 50, 5), (30, 50, 5), (70, 50, 5), (50, 30, 5), (50, 70, 5)]
MUZYCHKA = {
    "1a": (300, [(10, 10)], 10, 25, PAIR),
    "1b": (300, [(2, 350), (10, 10)], 10, 25, PAIR),
    "2": (50, [(10, 150)], 400, 10, SQUARE),
    "3": (100, [(10, 50)], 50, 20, CROSS),
}


def with_centres(board):
    return replace(board, probes=tuple(Probe("centre", source.at) for source in board.sources))


def muzychka(case, terms=None):
    """Means, then centres."""
    side, layers, h, source_side, sources = MUZYCHKA[case]
    board = Board(
        case,
        (side / 1e3,) * 2,
        tuple(layer(mm / 1e3, k) for mm, k in layers),
        tuple(Source("S", (x / 1e3, y / 1e3), (source_side / 1e3,) * 2, watts) for x, y, watts in sources),
        bottom=Face(h),
    )
    return temperatures(with_centres(board), terms)


@pytest.mark.parametrize(
    ("case", "converged"),
    [
        ("1a", [80.705, 102.017, 85.451, 109.152]),
        ("1b", [56.049, 59.195, 56.566, 59.974]),
        ("2", [96.856, 102.353, 100.124, 99.086, 97.388, 103.796, 101.263, 99.920]),
        ("3", [80.263, *[78.526] * 4, 80.612, *[78.945] * 4]),
    ],
)
def test_muzychka_cases_as_recomputed(case, converged):
    assert muzychka(case) == pytest.approx(converged, abs=1e-3)


def test_muzychka_cases_as_printed():
    assert muzychka("1b") == pytest.approx([56.05, 59.19, 56.55, 59.94], abs=0.04)
    assert muzychka("2") == pytest.approx(
        [96.85, 102.33, 100.10, 99.07, 97.40, 103.82, 101.28, 99.94], abs=0.04
    )
    assert [muzychka("3")[:5].mean(), muzychka("3")[5]] == pytest.approx([78.87, 80.61], abs=0.04)


def test_the_printed_case_1a_is_a_sum_of_50_terms():
    assert muzychka("1a", (50, 50)) == pytest.approx([80.56, 101.81, 84.97, 108.43], abs=0.05)
    assert muzychka("1a", (50, 50))[2:] == pytest.approx([84.94, 108.38], abs=0.005)


def rows(*path):
    return list(csv.DictReader(shared("reference", *path).read_text().splitlines()))


def gap_to_3d_ice(name, meshes):
    """The worst difference from a weighted sum of refined meshes, {cells along x: weight}."""
    case = json.loads(shared("reference", "peers", name, "case.json").read_text())
    board = Board(
        name,
        tuple(case["size"]),
        tuple(layer(each["thickness"], each["conductivity"]) for each in case["layers"]),
        tuple(Source(s["name"], tuple(s["centre"]), tuple(s["size"]), s["power"]) for s in case["sources"]),
        top=Face(case["heated_face"]["h"]),
        bottom=Face(case["far_face"]["h"]),
        ambient=case["far_face"]["ambient"],
    )
    refined = [row for row in rows("peers", name, "steady_3dice.csv") if row["mesh"] == "refined"]
    kelvin = {(int(row["nx"]), row["source"]): float(row["mean_K"]) for row in refined}
    theirs = [sum(weight * kelvin[nx, s.name] for nx, weight in meshes.items()) for s in board.sources]
    return abs(temperatures(board) - theirs).max()


PEERS = [
    ("ev6", {128: 1}, 0.15),
    ("hashboard", {256: 1}, 0.15),
    ("hashboard", {300: 4 / 3, 150: -1 / 3}, 0.08),
]


@pytest.mark.parametrize(("name", "meshes", "tolerance"), PEERS)
def test_refined_3d_ice(name, meshes, tolerance):
    assert gap_to_3d_ice(name, meshes) < tolerance


def hybrid_circuit_errors():
    """Relative to the measured °C, at the centres."""
    measured = {row["name"]: float(row["measured_c"]) for row in rows("hybrid-circuit", "elements.csv")}
    board = load_board("hybrid-circuit")
    assert {source.name for source in board.sources} == set(measured)
    centres = temperatures(with_centres(board))[len(board.sources) :]
    return np.abs(
        [
            (t + s.power * s.resistance) / measured[s.name] - 1
            for s, t in zip(board.sources, centres, strict=True)
        ]
    )


def test_the_hybrid_circuit_matches_its_measurements():
    assert hybrid_circuit_errors().mean() < 0.005
