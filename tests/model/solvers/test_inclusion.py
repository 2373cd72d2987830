from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0, j1, jn_zeros

from model.errors import InputError
from model.files.inclusion_file import load_inclusion
from model.materials import MATERIALS
from model.solvers.inclusion.fem import solve_fem
from model.solvers.inclusion.hankel import solve_hankel
from model.solvers.inclusion.problem import mount_change
from tests.support.needs import ROOT

BURIED = load_inclusion(ROOT / "config/examples/buried.inclusion.yaml")
SILVER = load_inclusion(ROOT / "config/examples/silver.inclusion.yaml")
COIN = replace(BURIED, layer=MATERIALS["epoxy"], depth=2e-3, cylinder_power=0, top_power=1, top_h=10)
CASES = {
    "linear, part way": BURIED,
    "linear, through": replace(BURIED, depth=2e-3),
    "non-linear, part way": replace(SILVER, depth=1e-3, top_power=30),
    "non-linear, through": replace(SILVER, top_power=30),
    "non-linear, convecting": replace(SILVER, top_power=30, rim_temperature=None, bottom_h=500),
    "copper through epoxy": replace(COIN, outer_radius=8e-3, bottom_h=5000),
    "copper part way through epoxy": replace(COIN, outer_radius=8e-3, bottom_h=5000, depth=1.5e-3),
    "a via in epoxy": replace(COIN, radius=0.15e-3, outer_radius=3e-3, bottom_h=5000),
    "epoxy in copper": replace(COIN, layer=COIN.cylinder, cylinder=COIN.layer, bottom_h=5000),
}


@pytest.mark.parametrize("case", CASES)
def test_hankel_is_within_one_percent_of_finite_elements(case):
    series, mesh = solve_hankel(CASES[case]), solve_fem(CASES[case])
    gap = np.abs(series.at(mesh.radii[:, None], mesh.depths) - mesh.temperatures).max()
    assert gap < 0.01 * (mesh.temperatures.max() - 25)


@pytest.mark.parametrize("problem", [BURIED, replace(SILVER, depth=1e-3, top_h=300)])
def test_the_heat_leaves_by_the_top_or_passes_outwards(problem):
    field, r, step = solve_hankel(problem), 3 * problem.radius, 2e-4
    radii, depths = np.linspace(0, r, 500), np.linspace(0, problem.thickness, 50)
    convected = np.trapezoid(2 * np.pi * radii * problem.top_h * (field.at(radii, 0) - 25), radii)
    k = problem.layer.k_plane * (1 - problem.layer.conductivity_slope * field.at(r, depths))
    fall = (field.at(r - step, depths) - field.at(r + step, depths)) / (2 * step)
    assert convected + 2 * np.pi * r * np.trapezoid(k * fall, depths) == pytest.approx(10, rel=0.01)


def test_equal_materials_are_the_plain_layer():
    p = replace(SILVER, cylinder=SILVER.layer, depth=1e-3)
    roots, b = jn_zeros(0, 3000), p.layer.conductivity_slope
    g = roots / p.outer_radius
    modes = 2 * p.flux * p.radius * j1(g * p.radius) / (roots * j1(roots)) ** 2 / np.tanh(g * p.thickness)
    radii = np.array([1e-3, 4e-3, 1e-2])
    u = 25 - b * 25**2 / 2 + j0(radii[:, None] * g) @ modes / p.layer.k_plane
    assert solve_hankel(p).at(radii, 0) == pytest.approx((1 - np.sqrt(1 - 2 * b * u)) / b, rel=1e-3)


def test_both_solvers_find_the_same_fall_in_mount_resistance():
    series, mesh = (mount_change(SILVER, solve(SILVER), solve) for solve in (solve_hankel, solve_fem))
    assert series == pytest.approx(mesh, rel=0.005)
    assert series < 0


def test_no_mount_change_is_given_where_the_plain_layer_cannot_settle():
    hot = replace(SILVER, top_power=50)
    assert mount_change(hot, solve_hankel(hot), solve_hankel) is None


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"layer": MATERIALS["pcb"]}, "--solver fem"),
        ({"outer_radius": 1.0}, "--solver fem"),
        ({"top_power": 500}, "lower the heat"),
    ],
)
def test_what_hankel_cannot_solve_is_refused(change, remedy):
    with pytest.raises(InputError, match=remedy):
        solve_hankel(replace(SILVER, **change))
