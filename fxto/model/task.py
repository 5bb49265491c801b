"""A problem as arrays, for the optimiser on rank 0."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.errors import InputError
from fxto.master.problem import Space
from fxto.model.problem import Problem
from fxto.optimizer.interface import Task


def make_task(problem: Problem, cell_volumes: Floats) -> Task:
    """The optimiser's view of a problem whose file cells have these volumes."""
    design = problem.design
    total = float(cell_volumes.sum())
    allowed = np.ones((len(cell_volumes), len(design.materials) + 1), dtype=bool)
    allowed[design.solid_cells, 0] = False
    allowed[design.void_cells, 1:] = False
    space = Space(cell_volumes / total, allowed, problem.budgets)
    solid = float(space.volumes[design.solid_cells].sum())
    for budget in problem.budgets:
        least = solid * budget.usage.min()
        if least > budget.limit * (1 + 1e-9):
            raise InputError(
                f"The cells kept solid take {least:.4g} of the {budget.name}, over its budget "
                f"of {budget.limit:.4g}. Raise the budget or shrink the solid places."
            )
    feature = design.filter_radius**design.domain.dim / total
    return Task(space, design.strengths, feature, problem.economize)
