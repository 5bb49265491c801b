"""The peers of the speed benchmark must be given the problem that fxto solves."""

import numpy as np
import pytest

from benchmarks.speed import problems
from benchmarks.speed.cases import Case
from fxto.analysis.algebra.vectors import prescribed


@pytest.mark.parametrize("text", ["12x4", "6x3x4"])
def test_supports_loads_and_cell_order(text):
    case = Case.parse(text)
    problem = problems.problem(case)
    (state,) = problem.states
    space = state.unknown.function_space
    points = space.tabulate_dof_coordinates()
    assert state.load.x.array == pytest.approx(case.forces(points).ravel())
    assert np.array_equal(prescribed(space, state.bcs)[0], case.fixed(points).ravel())
    numbers = case.cell_numbers(problem.design.domain.data.centroids)
    assert np.array_equal(numbers, np.arange(case.cells))
