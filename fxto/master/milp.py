"""The rows as a mixed-integer linear programme, for any MILP library."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.rows import LIMIT, OBJECTIVE, Rows

_CLEARANCE = 1e-8  # Keeps limits met in spite of a library's feasibility tolerance.


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise the last variable, which is free; the others are 0 or 1.

    Attributes:
        matrix: The constraints, a SciPy CSR array: `matrix @ x <= ceilings`.
        ceilings: Their right-hand sides.
        upper: The largest value of each 0/1 variable.
        start: A first guess at all variables, which need not be feasible.
    """

    matrix: Any
    ceilings: Floats
    upper: Floats
    start: Floats


type Backend = Callable[[Programme], tuple[Floats | None, float]]
"""Gives the best variables found, if any, and a lower bound, which is inf if there are none."""


def improve(rows: Rows, choice: Choice, backend: Backend) -> tuple[Choice, float]:
    """The better of `choice` and the library's design, and a bound on the objective rows."""
    found, bound = _minimize(rows, choice, OBJECTIVE, backend)
    if found is None and LIMIT in rows.levels and any(rows.merit(choice)[:OBJECTIVE]):
        found, bound = _minimize(rows, choice, LIMIT, backend)[0], -math.inf
        if found is not None:
            choice = min(choice, found, key=rows.merit)
            # Among the designs of least violation, the objective still decides.
            allowance = (rows.levels == LIMIT) * rows.merit(choice)[LIMIT] * (1 + 1e-6)
            eased = replace(rows, constants=rows.constants - allowance)
            found = _minimize(eased, choice, OBJECTIVE, backend)[0]
    if found is not None:
        choice = min(choice, found, key=rows.merit)
    return choice, bound if bound < math.inf else -math.inf


def _minimize(
    rows: Rows, start: Choice, level: int, backend: Backend
) -> tuple[Choice | None, float]:
    """Minimise the largest row of a level while the lower levels are met."""
    from scipy import sparse

    n_materials, n_cells = len(rows.allowed) - 1, rows.n_cells
    kept = rows.levels <= level
    aimed = rows.levels[kept] == level
    units = (rows.spans() / n_cells)[kept]
    unit = float(units[aimed][0])
    values = rows.values(start)[kept]
    offset = float(values[aimed].max())
    at_void = (rows.constants + rows.coefficients[:, 0].sum(axis=1))[kept]
    coupling = (rows.coefficients[kept, 1:] - rows.coefficients[kept, :1]).reshape(len(units), -1)
    clearance = _CLEARANCE * ((rows.levels[kept] == LIMIT) & ~aimed)
    ceilings = [(offset * aimed - at_void) / units - clearance]
    solid = sparse.hstack([sparse.eye_array(n_cells)] * n_materials, format="csr")
    needed = np.flatnonzero(~rows.allowed[0])
    blocks = [sparse.csr_array(coupling / units[:, None]), -solid[needed]]
    ceilings.append(-np.ones(len(needed)))
    if n_materials > 1:
        blocks.append(solid)
        ceilings.append(np.ones(n_cells))
    if rows.forest is not None:
        children = rows.forest.children
        blocks.append(solid[children] - solid[rows.forest.parents[children]])
        ceilings.append(np.zeros(len(children)))
    ceiling = np.concatenate(ceilings)
    largest = np.zeros((len(ceiling), 1))
    largest[: len(aimed), 0] = -1.0 * aimed
    materials = np.arange(1, n_materials + 1)
    variables, bound = backend(
        Programme(
            matrix=sparse.hstack([sparse.vstack(blocks), sparse.csr_array(largest)], format="csr"),
            ceilings=ceiling,
            upper=rows.allowed[1:].ravel().astype(float),
            start=np.append(materials[:, None] == start, 0.0),
        )
    )
    bound = offset + bound * unit
    if variables is None:
        return None, bound
    return (materials @ (variables[:-1].reshape(n_materials, -1) > 0.5)).astype(np.int8), bound
