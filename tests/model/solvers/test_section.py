from dataclasses import replace

import numpy as np
import pytest

from model.errors import InputError
from model.files.section_file import load_section
from model.materials import Material
from model.solvers.section import Boundary, Region, Section, solve_section
from tests.support.needs import ROOT

PLATE = load_section(ROOT / "config/examples/plate.section.yaml")


def solid(k, slope=0.0, through=None):
    return Material(k, through or k, None, None, slope)


def block(size, material, *boundaries, heat=0.0, **more):
    return Section("block", size, (Region((0, size[0]), (0, size[1]), material, heat),), boundaries, **more)


def test_nafems_t4():
    assert solve_section(PLATE).points["E"][0] == pytest.approx(18.2538, abs=0.005)


@pytest.mark.parametrize(
    ("a", "printed"), [(0.1, 0.9401), (0.2, 0.8009), (0.3, 0.6649), (0.4, 0.5337), (0.5, 0.4092)]
)
def test_the_flux_tube_table(a, printed):
    sides = (
        Boundary("top", (0, a), flux=1 / (np.pi * a**2), name="source"),
        Boundary("top", (0, 1), name="end"),
        Boundary("bottom", (0, 1), temperature=0),
    )
    points = solve_section(block((1, 4), solid(3), *sides, axisymmetric=True)).points
    assert 4 * 3 * a * (points["source"][0] - points["end"][0]) == pytest.approx(printed, abs=2e-4)


def test_the_kirchhoff_slab():
    b, sides = 2e-3, (Boundary("left", (0, 1), 300), Boundary("right", (0, 1), 20))
    result = solve_section(block((2, 1), solid(10, b), *sides))
    hot, cold = (t - b * t**2 / 2 for t in (300, 20))
    exact = (1 - np.sqrt(1 - 2 * b * (hot + (cold - hot) * result.x / 2))) / b
    assert np.abs(result.temperatures - exact[:, None]).max() < 0.005
    assert result.heat_out == pytest.approx(np.array([-1, 1]) * 10 * (hot - cold) / 2, rel=1e-5)


def test_a_heated_rod_conducts_outwards_by_its_first_conductivity():
    rod = block((1, 1), solid(2, through=50), Boundary("right", (0, 1), h=4), heat=8, axisymmetric=True)
    result = solve_section(rod)
    assert np.abs(result.temperatures - (2 - result.x**2)[:, None]).max() < 1e-8


def test_the_error_falls_with_the_cube_of_the_cell():
    sides, errors = (Boundary("left", (0, 1), 300), Boundary("right", (0, 1), 0)), []
    places = np.linspace(0.01, 0.99, 60)
    slab = block((1, 1), solid(1, 2e-3), *sides, probes=tuple((str(x), (x, 0.37)) for x in places))
    exact = (1 - np.sqrt(1 - 4e-3 * 210 * (1 - places))) / 2e-3
    for refine in (1, 2):
        found = [mean for mean, _ in solve_section(slab, refine).points.values()]
        errors.append(np.sqrt(np.mean((found - exact) ** 2)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3, abs=0.4)


def test_what_goes_in_comes_out():
    spreader = load_section(ROOT / "config/examples/spreader.section.yaml")
    more = Boundary("right", (0, 1e-3), 40), Boundary("bottom", (0, 2e-3), flux=1e5)
    result = solve_section(replace(spreader, boundaries=spreader.boundaries + more))
    watts = np.pi * 5**2 * 0.5 + 1e5 * np.pi * 2e-3**2
    assert (result.heat_in, sum(result.heat_out)) == pytest.approx((watts, watts), rel=1e-6)


def test_heat_that_the_material_cannot_carry_is_refused():
    sides = Boundary("left", (0, 1), flux=260), Boundary("right", (0, 1), 0)
    with pytest.raises(InputError, match="no steady state"):
        solve_section(block((1, 1), solid(1, 2e-3), *sides))
