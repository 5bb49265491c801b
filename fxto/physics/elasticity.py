"""Linear elasticity under any number of load cases."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from fxto import Design, EigenState, InputError, Integral, Place, Probe, Response, State, peak
from fxto.arrays import Floats
from fxto.model.checks import finite
from fxto.physics import nodal
from fxto.physics.base import label, only_one
from fxto.physics.solid import Plane, Solid

DEFAULT_CASE = "default"
TINY = 1e-100  # keeps the derivative of a square root finite at zero stress


class Elasticity(Solid):
    """Small deformations of materials with `young` and `poisson`.

    Void is a solid of 1e-9 of the stiffest modulus, or of `Design(void={"young": ...})`. Relaxed,
    it is 1e-2 of it, so that loads still find a path through a design in the making.

    Args:
        design: The materials and where they may go.
        plane: In 2D, "stress" (the default) or "strain".
        thickness: In 2D, the depth that forces are spread over; 1 by default.
        degree: The elements' degree; by default that of the mesh's cells.
    """

    def __init__(
        self,
        design: Design,
        *,
        plane: Plane | None = None,
        thickness: float | None = None,
        degree: int | None = None,
    ) -> None:
        super().__init__(design, plane=plane, thickness=thickness, degree=degree)
        self._supports: list[tuple[str | None, fem.DirichletBC]] = []
        self._loads: list[tuple[str, Place, fem.Function]] = []
        self._gravity: list[tuple[str | None, Floats]] = []
        self._cases: dict[str, State] = {}
        self._load_factor = self._constant(1.0)

    @property
    def cases(self) -> list[str]:
        """The names of the load cases."""
        entries: list[tuple[Any, ...]] = [*self._loads, *self._gravity, *self._supports]
        named = dict.fromkeys(entry[0] for entry in entries if entry[0] is not None)
        return list(named) or [DEFAULT_CASE]

    def support(
        self,
        at: Place,
        *,
        fix: Sequence[str] | None = None,
        displacement: Sequence[float] | None = None,
        case: str | None = None,
    ) -> None:
        """Hold a place still, or move it. Where supports overlap, the later one counts.

        Args:
            at: The place.
            fix: The axes that are held, such as ["x", "y"]; by default all.
            displacement: How far the place is moved along each axis of `fix`.
            case: The only load case that has this support; by default all have it.
        """
        self._supports += [(case, bc) for bc in self._hold(at, fix, displacement)]

    def load(
        self,
        at: Place,
        *,
        force: Sequence[float] | None = None,
        traction: Sequence[float] | None = None,
        pressure: float | None = None,
        case: str | None = None,
        keep_solid: bool = True,
    ) -> None:
        """Load a place in one of three ways.

        Args:
            at: The place; a boundary for a traction or a pressure.
            force: The total force, spread evenly over the place.
            traction: The force per unit area.
            pressure: The force per unit area that pushes into the surface.
            case: The load case that the load belongs to; "default" if none is named.
            keep_solid: Whether the cells under a loaded surface or set of nodes must hold
                material. Loads at one point or in cells keep nothing.
        """
        self._declare()
        kind, value = only_one(
            f"The load at {label(at)}", force=force, traction=traction, pressure=pressure
        )
        what = f"The {kind} at {label(at)}"
        amount = finite(value, what) if kind == "pressure" else self._vector(value, what)
        if not np.any(amount):
            raise InputError(f"{what} is zero. Give it a size or remove it.")
        if kind == "force":
            weights = self.domain.spread(self.space, at, amount)
        else:
            per_area = self._constant(self.thickness * amount)
            if kind == "pressure":
                per_area = -per_area * ufl.FacetNormal(self.domain.mesh)
            work = ufl.dot(per_area, ufl.TestFunction(self.space)) * self.domain.ds(at)
            weights = nodal.assembled(work, self.space)
        self._loads.append((DEFAULT_CASE if case is None else case, at, weights))
        if keep_solid:
            self._keep_surface(at, weights)

    def gravity(self, acceleration: Sequence[float], *, case: str | None = None) -> None:
        """Load the design with its own weight, in one load case or by default in all."""
        self._declare()
        vector = self._vector(acceleration, "The acceleration of gravity")
        if not vector.any():
            raise InputError("The acceleration of gravity is zero. Give it a size or remove it.")
        self._gravity.append((case, vector))

    def compliance(self, case: str | None = None) -> Response:
        """The work of the loads less that of moved supports: the lower, the stiffer.

        Without a case it is the sum over all cases.
        """
        return reduce(add, map(self._compliance, self._named(case)))

    def displacement(
        self, at: Place, direction: Sequence[float], *, case: str | None = None
    ) -> Response:
        """The mean displacement of a place along a direction."""
        names = self._named(case)
        if len(names) > 1:
            raise InputError(f"The displacement at {label(at)} needs a case. Name one of {names}.")
        along = self._direction(direction, f"The direction of the displacement at {label(at)}")
        return Probe(self.domain.spread(self.space, at, along), self._cases[names[0]].unknown)

    def stress(self, at: Place | None = None, *, case: str | None = None) -> Response:
        """The largest von Mises stress of a cell, within a place and a case or over all."""
        squares = [self._von_mises_squared(self._cases[name].unknown) for name in self._named(case)]
        worst = ufl.sqrt(reduce(ufl.max_value, squares) + TINY)
        cells = self._cells(at)(degree=2 * self.degree - 2)
        return peak(self._moduli.stress_scale() * worst, cells)

    def _named(self, case: str | None) -> list[str]:
        self.states()
        if case is not None and case not in self._cases:
            raise InputError(f"There is no load case {case!r}. The cases are {self.cases}.")
        return self.cases if case is None else [case]

    def _build(self) -> list[State | EigenState]:
        self._cases = {name: self._state(name) for name in self.cases}
        return list(self._cases.values())

    def _state(self, case: str) -> State:
        several = len(self.cases) > 1
        when = f" in the load case {case!r}" if several else ""
        bcs = [bc for only, bc in self._supports if only in (None, case)]
        loads = [(at, weights) for name, at, weights in self._loads if name == case]
        load = nodal.summed([weights for _, weights in loads], self.space)
        suffix = f" {case}" if several else ""
        unknown = fem.Function(self.space, name=f"displacement{suffix}")
        test = ufl.TestFunction(self.space)
        residual = self._internal_work(unknown, test)
        body_loads = self._body_work(case, test)
        if case == self.cases[0] or any(only for only, _ in self._supports):
            self._check_held(bcs, when)
        what = f"The load at {' or '.join(label(at) for at, _ in loads)}{when}"
        if loads:
            self._check_carried(bcs, load, what)
        if not body_loads and not self._is_loaded(bcs, load):
            if not loads:
                raise InputError(f"There is no load{when}. Add a load, gravity or a moved support.")
            fault = "falls wholly on supports" if nodal.dot(load, load) else "sums to zero"
            raise InputError(f"{what} {fault}, so nothing deforms. Move or change the load.")
        for work in body_loads:
            residual -= work
        return State(
            residual,
            unknown,
            bcs,
            load=load,
            springs=self._springs,
            load_factor=self._load_factor,
            fields={f"von Mises stress{suffix}": ufl.sqrt(self._von_mises_squared(unknown))},
        )

    def _is_loaded(self, bcs: Sequence[fem.DirichletBC], load: fem.Function) -> bool:
        held, moved = nodal.prescribed(bcs, self.space)
        return nodal.acts(load, held) or nodal.anywhere(self.space, moved.x.array != 0)

    def _internal_work(self, displacement: Any, test: Any) -> ufl.Form:
        return self._stiffness(displacement, test)

    def _body_work(self, case: str, test: Any) -> list[ufl.Form]:
        """The virtual work of each load that depends on the design."""
        vectors = [vector for only, vector in self._gravity if only in (None, case)]
        if not vectors:
            return []
        acceleration = self._load_factor * self._constant(np.sum(vectors, axis=0))
        weight = self._depth * self._moduli.mass() * acceleration
        return [ufl.dot(weight, test) * self._dx(gradients=0, values=1)]

    def _compliance(self, case: str) -> Response:
        state = self._cases[case]
        assert state.load is not None
        total: Response = Probe(state.load, state.unknown)
        for work in self._body_work(case, state.unknown):
            total += Integral(work)
        _, moved = nodal.prescribed(state.bcs, self.space)
        if nodal.anywhere(self.space, moved.x.array != 0):
            total -= nodal.reaction_work(state, moved)
        return total

    def _von_mises_squared(self, displacement: fem.Function) -> Any:
        stress, across = self._stresses(displacement)
        squares, trace = ufl.inner(stress, stress), ufl.tr(stress)
        if self.plane == "strain":
            squares, trace = squares + across**2, trace + across
        return abs(1.5 * squares - 0.5 * trace**2)

    def _stresses(self, displacement: fem.Function) -> tuple[Any, Any]:
        """The stress tensor, and the stress across the plane if that is one of plane strain."""
        strain = ufl.sym(ufl.grad(displacement))
        return self._moduli.stress(strain), self._moduli.lam * ufl.tr(strain)
