"""Gurobi as the MILP library."""

from __future__ import annotations

import math
from importlib.util import find_spec

import numpy as np

from fxto.arrays import Floats
from fxto.errors import InstallationError, SolverError
from fxto.master.milp import Programme


def require_gurobi() -> None:
    """Fail before the first analysis if Gurobi cannot be imported."""
    if find_spec("gurobipy") is None:
        raise InstallationError(
            'master = "gurobi" needs gurobipy: pip install "fxto[gurobi]". '
            'The default, master = "dual", needs no licence.'
        )


def solve_with_gurobi(programme: Programme, *, seconds: float) -> tuple[Floats | None, float]:
    """A `Backend` that stops at a time limit."""
    import gurobipy as gp

    count = len(programme.upper)
    settings = {
        "OutputFlag": 0,
        "Threads": 1,
        "TimeLimit": seconds,
        "MIPGap": 0.0,
        "FeasibilityTol": 1e-9,
        "IntFeasTol": 1e-9,
    }
    try:
        with gp.Env(params=settings) as environment, gp.Model(env=environment) as model:
            variables = model.addMVar(
                count + 1,
                lb=np.append(np.zeros(count), -np.inf),
                ub=np.append(programme.upper, np.inf),
                obj=np.append(np.zeros(count), 1.0),
                vtype=np.array(["B"] * count + ["C"]),
            )
            model.addMConstr(programme.matrix, variables, "<", programme.ceilings)
            variables.setAttr("Start", programme.start)
            model.optimize()
            if model.Status in (gp.GRB.INFEASIBLE, gp.GRB.INF_OR_UNBD):
                return None, math.inf
            if model.SolCount == 0:
                return None, -math.inf
            return np.array(variables.X), float(model.ObjBound)
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise InstallationError(
                f"Gurobi's size-limited licence refused a master problem of {count + 1} variables. "
                'Use milp = "core", which fits it, or master = "dual", or install a full licence.'
            ) from error
        if error.errno == gp.GRB.Error.NO_LICENSE:
            raise InstallationError(
                f"Gurobi found no valid licence ({error}). "
                'Install one, or use master = "dual", which needs none.'
            ) from error
        raise SolverError(f'Gurobi failed ({error}). Try master = "dual".') from error
