"""Linear solves with an operator: the choice of method, and what to try when one fails."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fxto.analysis.algebra import modes, settings, vectors
from fxto.analysis.algebra.krylov import Krylov
from fxto.analysis.algebra.operator import Operator
from fxto.analysis.algebra.system import System
from fxto.arrays import Floats, Mask
from fxto.errors import SolverError

_SHIFT = 1e-13
"""Added to the diagonal, relatively, to hold the islands and hinges of a system without void."""


class VoidMatters(Exception):
    """The solution without void cells cannot be trusted. Raised on all ranks alike."""


class LinearSolver:
    """Solves on the dofs that are not fixed; the solution is 0 on the others.

    Attributes:
        held: The fixed dofs, and those that only void holds if it is left out.
        is_symmetric: Whether the matrix is.
    """

    def __init__(self, operator: Operator, fixed: Mask, options: settings.Options) -> None:
        self.operator = operator
        self.fixed = self.held = fixed
        self.is_symmetric = False
        self._overrides = settings.overrides(options)
        self._comm = operator.comm
        self._system: System | None = None
        self._krylov: Krylov | None = None
        self._is_reduced = self._is_definite = False
        self._plans: list[settings.Options] = []
        self._shift = np.zeros(0)

    @cached_property
    def floating(self) -> modes.FloatingFields:
        return modes.FloatingFields(self.operator.matrix, self.fixed)

    @property
    def is_iterative(self) -> bool:
        return self._krylov is not None and not self._krylov.is_direct

    def update(self, *, reduced: bool = False) -> None:
        """Take the operator's present values; `reduced` leaves out the dofs with none."""
        with self.operator.effort.phase("assemble"):
            matrix = self.operator.matrix
            diagonal = matrix.diagonal()
            if vectors.anywhere(self._comm, not np.isfinite(diagonal).all()):
                raise SolverError("The matrix is not finite. Check the residual and void values.")
            self.held = self.fixed | (diagonal == 0 if reduced else self.floating.pins)
            self.is_symmetric = self.operator.is_symmetric()
            is_definite = self.is_symmetric and not vectors.anywhere(
                self._comm, vectors.is_mixed(matrix.space) or (diagonal[~self.held] <= 0).any()
            )
            if self._system is None or reduced or self._is_reduced:
                self.close()
                nodes = ~self.held.reshape(-1, matrix.size).all(axis=1)
                self._system = System(matrix, nodes, drop_zeros=reduced)
            self._is_reduced, self._is_definite = reduced, is_definite
            self._shift = _SHIFT * diagonal if reduced else np.zeros(0)
            if reduced:
                diagonal += self._shift
            self._system.refresh(self.held, np.where(self.held & (diagonal == 0), 1, diagonal))
            self._plans = self._choose(self._system.total)

    def solve(
        self,
        rhs: Floats,
        tolerance: float,
        *,
        guess: Floats | None = None,
        transpose: bool = False,
    ) -> Floats:
        effort = self.operator.effort
        with effort.phase("solve"):
            rhs = self.floating.centered(np.where(self.fixed, 0.0, rhs))
            size = self._comm.allreduce(float(np.abs(rhs).sum()))
            if not np.isfinite(size):
                raise SolverError("A load is not finite. Check the residual and the responses.")
            if size == 0:
                return rhs
            if self._is_reduced and (
                self._comm.allreduce(float(np.abs(rhs[self.held]).sum())) > 1e-7 * size
            ):
                raise VoidMatters
            rhs[self.held] = 0
            effort.linear_solves += 1
            solution = self._attempt(rhs, guess, tolerance, transpose and not self.is_symmetric)
            if self._is_reduced:
                solution = self._undo_shift(rhs, solution, tolerance)
            return self.floating.centered(solution)

    def close(self) -> None:
        """Free PETSc's memory now: in parallel it is not freed with the Python objects."""
        for item in (self._krylov, self._system):
            if item is not None:
                item.close()
        self._krylov = self._system = None

    def _choose(self, unknowns: int) -> list[settings.Options]:
        """The methods to try in turn. A user's own choice has no fall-back."""
        space = self.operator.space
        dim = space.mesh.topology.dim
        direct = [settings.LU, settings.LU_WITH_ROOM]
        if self.is_symmetric:
            direct[0] = settings.CHOLESKY if self._is_definite else settings.LDLT
        multigrid = settings.MULTIGRID if self._is_definite else {"ksp_type": "gmres"}
        plans = direct
        if "pc_type" in self._overrides:
            is_direct = self._overrides["pc_type"] in ("lu", "cholesky")
            plans = [direct[0] if is_direct else multigrid]
        elif self._is_definite and modes.is_nodal(space):
            if not settings.fits_direct(unknowns, dim, self._comm.size):
                plans = [multigrid]
            elif settings.prefers_multigrid(unknowns, dim):
                plans = [multigrid, *direct]
        return [{**plan, **self._overrides} for plan in plans]

    def _attempt(
        self, rhs: Floats, guess: Floats | None, tolerance: float, transpose: bool
    ) -> Floats:
        assert self._system is not None
        dofs = self._system.dofs
        start = None if guess is None else np.where(self.held, 0.0, guess)[dofs]
        solution = np.zeros_like(rhs)
        while True:
            try:
                solution[dofs], iterations = self._prepared(self._system).solve(
                    rhs[dofs], start, tolerance, transpose=transpose
                )
            except SolverError as error:
                if len(self._plans) > 1:
                    del self._plans[0]
                    continue
                self.close()
                if self._is_reduced:
                    raise VoidMatters from None
                raise SolverError(
                    f"The linear solver failed with {error}. Check that the boundary conditions "
                    "hold every body in place, that no property is 0 in void, and any PETSc options."
                ) from None
            self.operator.effort.iterations += iterations
            return solution

    def _prepared(self, system: System) -> Krylov:
        plan = self._plans[0]
        if self._krylov is None or self._krylov.options != plan:
            if self._krylov is not None:
                self._krylov.close()
                self._krylov = None
            wants_motions = plan.get("pc_type") == "gamg" and modes.is_nodal(self.operator.space)
            motions = self._motions if wants_motions else None
            self._krylov = Krylov(system, plan, is_definite=self._is_definite, motions=motions)
        return self._krylov

    @cached_property
    def _motions(self) -> Floats:
        return modes.rigid_motions(self.operator.space)

    def _undo_shift(self, rhs: Floats, solution: Floats, tolerance: float) -> Floats:
        """The shift carries no load, unless a loaded part is loose."""
        carried = self._shift * solution
        work = vectors.dot(self._comm, rhs, solution)
        on_shift = vectors.dot(self._comm, carried, solution)
        if not on_shift <= 1e-3 * work:
            raise VoidMatters
        if self.is_iterative and on_shift <= tolerance * work:
            return solution
        return solution + self._attempt(carried, None, settings.ROUGH, False)
