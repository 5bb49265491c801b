"""The master's solvers. All start from the rows' prices, and differ in how they finish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.errors import InputError, SolverError
from fxto.master.formulation import Formulation
from fxto.master.gurobi import require_gurobi, solve_with_gurobi
from fxto.master.highs import solve_with_highs
from fxto.master.milp import Backend, improve
from fxto.master.problem import Cut, Solution, Solver, Space
from fxto.master.rounding import polish
from fxto.master.rows import HARD, OBJECTIVE, Rows
from fxto.master.screening import doubtful_cells, relax
from fxto.master.single import solve_by_quantiles

_CORE_VARIABLES = 300  # Well inside the 2,000 of Gurobi's size-limited licence.
_last_resort = partial(solve_with_highs, nodes=2_000)


def make_solver(name: str = "dual", *, milp: str = "core", time_limit: float = 10.0) -> Solver:
    """A solver by the name and settings that `fxto.Options` describes."""
    if name == "dual":
        return DualSolver()
    if name == "highs":
        return MilpSolver(partial(solve_with_highs, seconds=time_limit), whole=milp == "whole")
    if name == "gurobi":
        require_gurobi()
        return MilpSolver(partial(solve_with_gurobi, seconds=time_limit), whole=milp == "whole")
    raise InputError(f"master must be one of dual, highs, gurobi; not {name!r}.")


@dataclass(frozen=True)
class DualSolver:
    """Prices the rows and rounds the few cells that stay fractional.

    Attributes:
        exact_cells: Problems up to this size, where one cell matters, are solved exactly.
    """

    exact_cells: int = 24

    def solve(self, space: Space, cuts: Sequence[Cut]) -> Solution | None:
        _check_finite(cuts)
        if len(space.volumes) <= self.exact_cells:
            return _solve(space, cuts, _last_resort, whole=True)
        quick = solve_by_quantiles(space, cuts[0]) if len(cuts) == 1 else None
        return quick or _solve(space, cuts, None, whole=False)


@dataclass(frozen=True)
class MilpSolver:
    """Hands the rounded design to a MILP library, to improve over its core or over all cells."""

    backend: Backend
    whole: bool

    def solve(self, space: Space, cuts: Sequence[Cut]) -> Solution | None:
        _check_finite(cuts)
        return _solve(space, cuts, self.backend, whole=self.whole)


def _check_finite(cuts: Sequence[Cut]) -> None:
    models = [model for cut in cuts for model in (cut.objective, *cut.limits)]
    if not all(math.isfinite(model.value + model.weights.sum()) for model in models):
        raise SolverError(
            "A sensitivity is not finite. Check the objective and constraints for a root, "
            "a power or a division that has no derivative at zero."
        )


def _solve(
    space: Space, cuts: Sequence[Cut], backend: Backend | None, *, whole: bool
) -> Solution | None:
    formulation = Formulation(space, cuts)
    rows = formulation.rows
    if not _is_allowed(rows, rows.anchor):
        return None
    relaxation = relax(rows)
    if relaxation.level == HARD:
        return None
    choice, prices = relaxation.choice, relaxation.prices
    bound = relaxation.bound if relaxation.level == OBJECTIVE else -math.inf
    excess = rows.merit(choice)
    if any(excess[: relaxation.level]):
        choice = polish(rows, choice, prices)  # The core lacked the cells to meet the rows.
        excess = rows.merit(choice)
    if backend is not None or excess[HARD] > 0:
        size = rows.n_cells if whole else max(2, _CORE_VARIABLES // space.n_materials)
        choice, proven = _improve_core(rows, choice, prices, backend or _last_resort, size)
        bound = max(bound, proven)
        centers = [center for center in formulation.centers() if _is_allowed(rows, center)]
        choice = min([choice, *centers], key=rows.merit)
        if rows.merit(choice)[HARD] > 0:
            return None
    return formulation.solution(choice, bound)


def _improve_core(
    rows: Rows, choice: Choice, prices: Floats, backend: Backend, size: int
) -> tuple[Choice, float]:
    """Solve the most doubtful cells exactly. The bound holds only if they are all the cells."""
    if size >= rows.n_cells:
        return improve(rows, choice, backend)
    cells = doubtful_cells(rows, rows.costs(prices), choice, size)
    choice = choice.copy()
    if len(cells):
        core = rows.restricted(cells, choice, rows.values(choice))
        choice[cells] = improve(core, core.anchor, backend)[0]
    return choice, -math.inf


def _is_allowed(rows: Rows, choice: Choice) -> bool:
    if rows.forest is not None and rows.forest.has_child_in(choice > 0)[choice == 0].any():
        return False
    return bool(rows.allowed.all() or rows.allowed[choice, np.arange(rows.n_cells)].all())
