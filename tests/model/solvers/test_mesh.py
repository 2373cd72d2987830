"""The grid and finite-element solvers against Fourier, closed forms and published values."""

from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Block, Board, Face, Layer, Probe, Source
from model.compile import compile_board, compile_steady, temperatures
from model.errors import InputError
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.files.board_file import load_board
from model.files.board_writer import board_text
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.films import film
from model.solvers.mesh.solver import MeshSolver
from model.solvers.stepping import march, settle
from tests.support.needs import ROOT
from tests.support.plates import random_board, small_board

both = pytest.mark.parametrize("method", ["grid", "fem"])
INSULATED = Face()
TIMED = small_board(
    layers=(Layer("core", 1.6e-3, 30, 1.5, 2e6), Layer("sink", 2e-3, 150, 150, 2.4e6, 1e-4)),
    bottom=Face(400, capacity=20),
    airflow=Airflow("-y", 1.5, 3000),
)


def gap(board, solver, **conditions):
    """From the Fourier solution, as a share of the largest rise."""
    exact = temperatures(board, FourierSolver(), **conditions)
    return np.abs(temperatures(board, solver, **conditions) - exact).max() / (exact.max() - board.ambient)


def slab(layer, depths, watts=0.0, **faces):
    """One-dimensional: a source covers the whole top."""
    probes = tuple(Probe(f"at {depth}", (0.05, 0.05), depth) for depth in depths)
    return Board(
        "slab", (0.1, 0.1), (layer,), (Source("all", (0.05, 0.05), (0.1, 0.1), watts),), probes, **faces
    )


@both
@pytest.mark.parametrize("seed", [0, 1, 3, 7, 8, 9])
def test_random_stacks_are_within_one_percent_of_fourier(method, seed):
    assert gap(random_board(seed), MeshSolver(method)) < 0.01


@both
def test_the_error_falls_with_the_square_of_the_cell_size(method):
    coarse, middle, fine = (
        gap(small_board(), MeshSolver(method, refine, nodes=3000)) for refine in (1, 2, 4)
    )
    assert np.log2([coarse / middle, middle / fine]) == pytest.approx(2, abs=0.35)


@pytest.mark.parametrize(
    ("method", "conditions"),
    [("grid", {"fan": 0}), ("fem", {"fan": 0}), ("grid", {"fan": 2000, "seconds": 20})],
    ids=str,
)
def test_air_and_time_agree_with_fourier(method, conditions):
    assert gap(TIMED, MeshSolver(method), **conditions) < 0.01


def test_crank_nicolson_is_of_second_order_and_explicit_steps_agree():
    board = slab(Layer("steel", 0.02, 35, 35, 3.2e6), [0.02], 500, bottom=Face(300))
    coarse, middle, fine = (temperatures(board, MeshSolver(step=step), seconds=64) for step in (4, 2, 1))
    assert np.log2((coarse - middle) / (middle - fine)) == pytest.approx([2, 2], abs=0.2)
    assert temperatures(board, MeshSolver(step=0.01, explicit=True), seconds=64) == pytest.approx(
        fine, abs=0.02
    )
    with pytest.raises(InputError, match=r"unstable here\. Take at most"):
        temperatures(board, MeshSolver(step=4, explicit=True), seconds=64)


@both
def test_nafems_t2_radiation(method):
    board = slab(
        Layer("bar", 0.1, 55.563, 55.563),
        [0.1],
        top=Face(temperature=726.85),
        bottom=Face(emissivity=0.98),
        ambient=26.85,
    )
    assert temperatures(board, MeshSolver(method))[1] + 273.15 == pytest.approx(926.967, abs=0.005)


@both
def test_nafems_t3_a_face_that_follows_a_sine(method):
    held = Face(temperature=0)
    board = slab(Layer("bar", 0.1, 35, 35, 440.5 * 7200), [0.02], top=held, bottom=held, ambient=0)
    system = MeshSolver(method, refine=8).system(board)

    def hold(rise, seconds):
        rise.reshape(system.cells.shape)[:, :, 0] = 100 * np.sin(np.pi * seconds / 40)

    system.hold = hold
    *_, (_, rise) = march(system, 32, 0.5)
    assert (system.weights @ rise)[1] == pytest.approx(36.6, abs=0.05)


@both
def test_nafems_t4_cooled_edges(method):
    board = Board(
        "t4",
        (0.6, 1.0),
        (Layer("plate", 0.01, 52, 52),),
        (Source("none", (0.3, 0.5), (0.6, 1.0), 0),),
        (Probe("E", (0.6, 0.2)),),
        ambient=0,
        edges=(INSULATED, Face(750), Face(temperature=100), Face(750)),
    )
    assert temperatures(board, MeshSolver(method, refine=2))[1] == pytest.approx(18.2538, abs=0.05)


@both
def test_the_kirchhoff_slab(method):
    b, depths = -0.004, np.array([0.25, 0.5, 0.75])
    layer = Layer("slab", 0.01, 20, 20, conductivity_slope=-b)
    board = slab(layer, depths * 0.01, top=Face(temperature=200), bottom=Face(temperature=20))
    hot, cold = (t + b * t**2 / 2 for t in (200, 20))
    exact = (np.sqrt(1 + 2 * b * (hot + (cold - hot) * depths)) - 1) / b
    assert temperatures(board, MeshSolver(method, refine=2, nodes=5000))[1:] == pytest.approx(exact, abs=0.15)


@both
def test_a_volume_source_and_natural_convection(method):
    board = slab(Layer("slab", 0.01, 0.5, 0.5), [0, 0.01], 2, bottom=Face(natural="vertical"))
    board = replace(board, sources=(replace(board.sources[0], thickness=0.01),))
    surface, inside = (200 / 1.42 * 0.1**0.25) ** 0.8, 200 * 0.01 / 0.5
    assert temperatures(board, MeshSolver(method)) - 25 == pytest.approx(
        surface + inside * np.array([1 / 3, 1 / 2, 0]), abs=0.03
    )


def test_conductivity_along_y_is_a_stretch_of_the_board():
    plain = small_board(layers=(Layer("core", 1e-3, 20, 3),) * 2)

    def stretch(point):
        return replace(
            point,
            **{key: (value[0], 2 * value[1]) for key, value in vars(point).items() if key in ("at", "size")},
        )

    stretched = replace(
        stretch(plain),
        layers=(Layer("core", 1e-3, 20, 3, k_y=80),) * 2,
        sources=tuple(
            replace(stretch(source), power=2 * source.power, resistance=source.resistance / 2)
            for source in plain.sources
        ),
        probes=tuple(map(stretch, plain.probes)),
    )
    assert temperatures(stretched, MeshSolver()) == pytest.approx(
        temperatures(plain, FourierSolver()), rel=0.01
    )


@both
def test_blocks_and_cutouts_can_make_another_plain_board(method):
    """The right half is cut away, and a block replaces what is left of the upper layer."""
    upper, lower = Layer("upper", 1e-3, 300, 300), Layer("lower", 2e-3, 10, 2, contact_resistance=1e-4)
    plain = Board(
        "half",
        (0.03, 0.03),
        (upper, lower),
        (Source("U1", (0.02, 0.01), (0.008, 0.008), 5),),
        bottom=Face(500),
    )
    blocks = (
        Block("metal", (0.015, 0.015), (0.03, 0.03), (0, 1e-3), 300, 300),
        Block("gone", (0.045, 0.015), (0.03, 0.03), (0, 3e-3), 0, 0),
    )
    built = replace(plain, size=(0.06, 0.03), layers=(Layer("upper", 1e-3, 1, 1), lower), blocks=blocks)
    solver = MeshSolver(method, nodes=15_000)
    assert temperatures(built, solver) - 25 == pytest.approx(
        temperatures(plain, FourierSolver()) - 25, rel=0.005
    )
    with pytest.raises(InputError, match="tmp lies in a cut-out"):
        temperatures(replace(built, probes=(Probe("tmp", (0.05, 0.01)),)), solver)
    with pytest.raises(InputError, match=r"has blocks, cut-outs, which the Fourier.*--solver grid"):
        temperatures(built, FourierSolver())


@both
def test_the_heat_that_leaves_is_the_heat_that_is_made(method):
    board = replace(
        TIMED,
        top=Face(emissivity=0.8, natural="up"),
        blocks=(Block("coin", (0.02, 0.02), (0.01, 0.012), (0, 2e-3), 390, 390),),
    )
    system = MeshSolver(method, nodes=12_000).system(board)
    rise = settle(system).reshape(system.cells.shape)
    x, y, _ = system.cells.lines
    from_top = np.trapezoid(np.trapezoid(film(board, board.top, rise[:, :, 0])[0] * rise[:, :, 0], y), x)
    # The air is followed afresh, in small steps from the far end of y.
    places, air = np.linspace(y[-1], 0, 4001), 0.0
    for wall in np.interp((places[1:] + places[:-1]) / 2, y, np.trapezoid(rise[:, :, -1], x, axis=0) / x[-1]):
        air += (wall - air) * -np.expm1(-400 * x[-1] * y[-1] / 4000 / 1.5)
    assert from_top > 0.03 * board.power
    assert from_top + 1.5 * air == pytest.approx(board.power, rel=1e-3)


def test_it_compiles_to_the_same_model_as_fourier():
    board = replace(TIMED, top=Face(30))
    models = compile_board(board), compile_board(board, MeshSolver(nodes=40_000))
    courses = []
    for model in models:
        estimator, state = Estimator(model, []), State()
        steps = [
            (NEVER, 2, 3000),
            (0, 19, 3000),
            (2, 19, 3000),
            (20, 19, 3000),
            (0, 19, 0),
            (100, 19, 0),
            (1e5, 19, 700),
        ]
        courses.append(
            [
                estimator.step(state, np.array([dt]), Conditions.of(watts, fan=fan), np.empty((1, 0))).mean
                for dt, watts, fan in steps
            ]
        )
    assert np.abs(np.subtract(*courses)).max() < 0.015 * np.max(courses)
    for name in ("influence", "film_sensitivity", "flow_sensitivity"):
        exact, ours = (getattr(model.at(1500), name) for model in models)
        assert np.abs(ours - exact).max() < 0.02 * np.abs(exact).max()


def test_a_non_linear_board_is_exact_at_its_operating_point_and_survives_being_written(tmp_path):
    board, solver = load_board(ROOT / "config/examples/still-air.board.yaml"), MeshSolver(nodes=6000)
    steady = compile_steady(board, solver)
    linearised = steady.held + steady.inlet_weight * board.ambient + steady.influence @ [3, 1]
    assert linearised == pytest.approx(temperatures(board, solver), abs=1e-3)
    (tmp_path / "copy.yaml").write_text(board_text(board))
    assert temperatures(load_board(tmp_path / "copy.yaml"), solver) == pytest.approx(linearised, abs=1e-3)


def test_the_default_explicit_step_stays_stable_as_a_board_warms():
    board = slab(Layer("foam", 2e-3, 0.02, 0.02, 1e5), [2e-3], 2e4, top=Face(emissivity=0.9))
    explicit = temperatures(board, MeshSolver(nodes=300, explicit=True), seconds=5)
    assert explicit == pytest.approx(temperatures(board, MeshSolver(nodes=300), seconds=5), rel=0.01)
