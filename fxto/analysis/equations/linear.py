"""States whose residual is linear in the unknown."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from fxto.analysis import symbolic
from fxto.analysis.algebra import settings, vectors
from fxto.analysis.algebra.operator import Operator
from fxto.analysis.algebra.solver import LinearSolver, VoidMatters
from fxto.analysis.compiler import compile_form
from fxto.analysis.derivatives import Derivatives, Slopes, applied
from fxto.analysis.equations.base import Equation, Request, Setting, TooLoose
from fxto.analysis.equations.void import Extension, WeakCells, overridden
from fxto.arrays import Floats, Mask
from fxto.model.states import State

_ERROR_SHARE = {False: 1e-4, True: 1e-2}
"""The largest bound on a response's relative error, from void or the tolerance; by `rough`."""


class SharedOperator:
    """A matrix and its solver, prepared once an analysis for all the load cases that use it."""

    def __init__(self, form: ufl.Form, state: State, fixed: Mask, setting: Setting) -> None:
        self.operator = Operator(
            form,
            setting.effort,
            properties=setting.properties,
            upstream=setting.upstream,
            springs=state.springs,
        )
        as_solid = None
        if not set(form.coefficients()).intersection(setting.upstream):
            solid = {field: float(field.values[0]) for field in setting.fields}
            as_solid = partial(overridden, solid, slice(None))
        self.solver = LinearSolver(self.operator, fixed, state.petsc_options, as_solid)
        self.weak = WeakCells(self.operator, setting.fields)
        self.may_reduce = True
        self.cases = 0
        self.extension: Extension | None = None
        self._state = state
        self._prepared_for: int | None = None

    def serves(self, form: ufl.Form, state: State, fixed: Mask) -> bool:
        mine = self._state
        differs = (
            symbolic.identity(form) != symbolic.identity(self.operator.form)
            or dict(state.petsc_options) != dict(mine.petsc_options)
            or not np.array_equal(fixed, self.solver.fixed)
            or len(state.springs) != len(mine.springs)
            or any(
                a.stiffness != b.stiffness
                or not np.array_equal(vectors.owned(a.weights), vectors.owned(b.weights))
                for a, b in zip(state.springs, mine.springs, strict=True)
            )
        )
        return not vectors.anywhere(self.operator.comm, differs)

    def prepare(self, request: Request) -> None:
        if self._prepared_for == request.number:
            return
        self._prepared_for, self.extension = request.number, None
        workload = self.cases * math.log(request.tolerance, settings.ROUGH) ** 1.3
        if request.may_reduce and self.may_reduce and self.weak.find():
            with self.weak.emptied():
                self.operator.assemble()
            if self.operator.is_symmetric():
                self.solver.update(workload, reduced=True)
                matrix = self.operator.matrix
                known = matrix.diagonal().reshape(-1, matrix.size).any(axis=1)
                self.extension = Extension(matrix, known, self.solver.fixed)
                return
        self.operator.assemble()
        self.solver.update(workload)

    def as_solved(self) -> AbstractContextManager[None]:
        """Give the properties the values that the matrix was assembled with."""
        return nullcontext() if self.extension is None else self.weak.emptied()

    def extended(self, values: Floats) -> Floats:
        return values if self.extension is None else self.extension(values)


class LinearEquation(Equation):
    """A · u + offset = load."""

    def __init__(
        self, state: State, residual: ufl.Form, shared: SharedOperator, setting: Setting
    ) -> None:
        self.unknown = state.unknown
        self.shared = shared
        self.solver = shared.solver
        shared.cases += 1
        self.starts = {}
        self._state = state
        self._effort = setting.effort
        self._comm = shared.operator.comm
        self._adjoint = fem.Function(state.unknown.function_space)
        offset = symbolic.at_zero(residual, [state.unknown])
        with setting.effort.phase("compile"):
            self._offset = None if offset is None else compile_form(offset)
        self._offset_slopes = Derivatives(
            applied(offset, self._adjoint), setting.inputs, setting.effort
        )
        self._rhs: Floats = np.zeros(0)
        self._is_homogeneous = True
        self._own_slopes: Slopes | None = None

    @property
    def is_reduced(self) -> bool:
        return self.shared.extension is not None

    def solve(self, request: Request) -> None:
        state, shared, matrix = self._state, self.shared, self.shared.operator.matrix
        with self._effort.phase("assemble"):
            shared.prepare(request)
            fixed, lift = vectors.prescribed(self.unknown.function_space, state.bcs)
            rhs = np.zeros_like(lift) if state.load is None else vectors.owned(state.load).copy()
            if self._offset is not None:
                with shared.as_solved():
                    rhs -= vectors.assemble(self._offset)
            self._is_homogeneous = not vectors.anywhere(self._comm, lift.any())
            if not self._is_homogeneous:
                rhs -= matrix.times(lift)
            rhs[fixed] = 0
            self._rhs, self._own_slopes = rhs, None
            solution = self._solved("state", rhs, lift, request)
            vectors.store(self.unknown, solution)
            if self.is_reduced:
                force = rhs if self._is_homogeneous else matrix.times(solution)
                self._check_void(
                    self._void_energy(), vectors.dot(self._comm, force, solution), request
                )

    def pull_back(self, slopes: Slopes, response: int, request: Request) -> None:
        if (load := slopes.pop(self.unknown, None)) is None:
            return
        load[self.solver.fixed] = 0
        operator, solution = self.shared.operator, vectors.owned(self.unknown)
        multiple = self._multiple_of_rhs(load)
        if multiple is not None:
            adjoint = multiple * solution
            slopes.add(self._slopes_of_energy(), -multiple)
        else:
            adjoint = self._solved(f"adjoint{response}", load, 0.0, request)
            work = vectors.dot(self._comm, load, solution)
            self._check_tolerance(vectors.dot(self._comm, load, adjoint), work, request)
            if self.is_reduced:
                own = self.shared.weak.energy(operator.slopes(adjoint, adjoint))
                self._check_void(math.sqrt(own * self._void_energy()), work, request)
            slopes.add(operator.slopes(adjoint, solution), -1.0)
        vectors.store(self._adjoint, adjoint)
        slopes.add(self._offset_slopes(), -1.0)

    def _solved(self, name: str, rhs: Floats, lift: Floats | float, request: Request) -> Floats:
        """The state or an adjoint on the whole mesh, from its last value if the solver iterates."""
        guess, transpose = self.starts.pop(name, None), name != "state"
        solution = self.solver.solve(rhs, request.tolerance, guess=guess, transpose=transpose)
        solution = self.shared.extended(lift + solution)
        if self.solver.is_iterative:
            self.starts[name] = solution
        return solution

    def _multiple_of_rhs(self, load: Floats) -> float | None:
        """The factor between the adjoint and the state, if there is one."""
        square = vectors.dot(self._comm, self._rhs, self._rhs)
        if not (self.solver.is_symmetric and self._is_homogeneous and square > 0):
            return None
        multiple = vectors.dot(self._comm, load, self._rhs) / square
        error = vectors.norm(self._comm, load - multiple * self._rhs)
        return multiple if error <= 1e-10 * abs(multiple) * math.sqrt(square) else None

    def _slopes_of_energy(self) -> Slopes:
        if self._own_slopes is None:
            with self._effort.phase("sensitivity"):
                solution = vectors.owned(self.unknown)
                self._own_slopes = self.shared.operator.slopes(solution, solution)
        return self._own_slopes

    def _void_energy(self) -> float:
        return self.shared.weak.energy(self._slopes_of_energy())

    def _check_tolerance(self, adjoint_energy: float, work: float, request: Request) -> None:
        """The work's error is up to the tolerance times the energy norms of state and adjoint."""
        if self.solver.is_iterative and request.tolerance > settings.TIGHT:
            energy = vectors.dot(self._comm, self._rhs, vectors.owned(self.unknown))
            error = request.tolerance * math.sqrt(abs(energy * adjoint_energy))
            if error > _ERROR_SHARE[request.rough] * abs(work):
                raise TooLoose

    @staticmethod
    def _check_void(energy: float, work: float, request: Request) -> None:
        """Void's energy in any continuation of the solution bounds the error of the work."""
        if not energy <= _ERROR_SHARE[request.rough] * abs(work):
            raise VoidMatters


def shared_operator(
    form: ufl.Form, state: State, setting: Setting, earlier: list[Any]
) -> SharedOperator:
    """An earlier equation's operator if it is this state's too, or a new one."""
    fixed, _ = vectors.prescribed(state.unknown.function_space, state.bcs)
    for equation in earlier:
        if isinstance(equation, LinearEquation) and equation.shared.serves(form, state, fixed):
            return equation.shared
    return SharedOperator(form, state, fixed, setting)
