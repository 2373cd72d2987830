"""The inclusion as an axisymmetric section."""

from model.solvers.inclusion.problem import Inclusion, RadialField
from model.solvers.section import Boundary, Region, Section, solve_section


def solve_fem(problem: Inclusion, refine: int = 2) -> RadialField:
    across, through, under = (0.0, problem.outer_radius), (0.0, problem.thickness), (0.0, problem.radius)
    regions = (
        Region(across, through, problem.layer),
        Region(under, (problem.thickness - problem.depth, problem.thickness), problem.cylinder, problem.heat),
    )
    boundaries = [
        Boundary("top", under, flux=problem.flux),
        Boundary("top", across, h=problem.top_h, ambient=problem.ambient),
        Boundary("bottom", across, h=problem.bottom_h, ambient=problem.ambient),
    ]
    if problem.rim_temperature is not None:
        boundaries.append(Boundary("right", through, problem.rim_temperature))
    size = problem.outer_radius, problem.thickness
    result = solve_section(Section(problem.name, size, regions, tuple(boundaries), axisymmetric=True), refine)
    return RadialField(result.x, problem.thickness - result.y[::-1], result.temperatures[:, ::-1])
