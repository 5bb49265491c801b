"""HiGHS as the MILP library."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fxto.arrays import Floats
from fxto.master.milp import Programme


def solve_with_highs(
    programme: Programme, *, seconds: float = math.inf, nodes: int | None = None
) -> tuple[Floats | None, float]:
    """A `Backend` that stops at a limit on time or, repeatably, on branch-and-bound nodes."""
    import highspy

    matrix, count = programme.matrix, len(programme.upper)
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # Presolve gains nothing on a few dense rows, and runs on past the time limit.
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", nodes)
    lower, upper = np.append(np.zeros(count), -np.inf), np.append(programme.upper, np.inf)
    highs.addVars(count + 1, lower, upper)
    highs.changeColCost(count, 1.0)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    floors = np.full(matrix.shape[0], -np.inf)
    sparsity = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.addRows(len(floors), floors, programme.ceilings, *sparsity)
    if (matrix @ programme.start <= programme.ceilings + 1e-9).all():
        highs.setSolution(count + 1, np.arange(count + 1, dtype=np.int32), programme.start)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, math.inf
    info = highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, -math.inf
    return np.array(highs.getSolution().col_value), float(info.mip_dual_bound)
