"""Free vibration of a linear elastic solid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from operator import add

import ufl
from dolfinx import fem

from fxto import Design, EigenState, InputError, Place, Response, State
from fxto.model.checks import positive
from fxto.physics import nodal
from fxto.physics.base import label
from fxto.physics.solid import Plane, Solid

SHARPNESS = 8


class Vibration(Solid):
    """The lowest natural frequency of materials with `young`, `poisson` and `density`.

    Void is as soft as in `Elasticity` and relaxes alike. It has no mass, and a light graded cell
    loses mass faster than stiffness, so neither has low modes of its own.

    Args:
        design: The materials and where they may go.
        plane: In 2D, "stress" (the default) or "strain".
        thickness: In 2D, the depth of the solid; 1 by default.
        degree: The elements' degree; by default that of the mesh's cells.
        modes: How many modes are watched, in case one of them is about to become the lowest.
    """

    def __init__(
        self,
        design: Design,
        *,
        plane: Plane | None = None,
        thickness: float | None = None,
        degree: int | None = None,
        modes: int = 4,
    ) -> None:
        super().__init__(design, plane=plane, thickness=thickness, degree=degree)
        if type(modes) is not int or modes < 1:
            raise InputError(f"modes is {modes!r}. Give a whole number of 1 or more.")
        self._modes = modes
        self._bcs: list[fem.DirichletBC] = []
        self._payloads: list[tuple[Place, float, ufl.Measure, fem.Function]] = []

    def support(self, at: Place, *, fix: Sequence[str] | None = None) -> None:
        """Hold a place still along the axes of `fix`, by default along all."""
        self._bcs += self._hold(at, fix)

    def mass(self, at: Place, *, mass: float) -> None:
        """Spread a payload of this total mass over a boundary, or else over the cells at a place.

        The cells that carry it are kept solid, as it would otherwise come to hang in void.
        """
        self._declare()
        total = positive(mass, f"The mass at {label(at)}")
        try:
            is_body = self.domain.region_kind(at) == "cells"
            measure = self.domain.dx(at) if is_body else self.domain.ds(at)
        except InputError:  # The place has no boundary facet; if it is no place, dx says so.
            measure = self.domain.dx(at)
        weights = nodal.assembled(ufl.TestFunction(self.space)[0] * measure, self.space)
        self._payloads.append((at, total / nodal.total(weights), measure, weights))
        self._keep_cells_at(weights)

    def frequency(self, *, angular: bool = False) -> Response:
        """The lowest frequency in cycles, or if `angular` in radians, per unit time.

        Its gradient is that of a smooth minimum over all watched modes, so that it stays defined
        where two frequencies meet.
        """
        (state,) = self.states()
        assert isinstance(state, EigenState)
        values = [abs(state.eigenvalue(index)) for index in range(self._modes)]
        smooth = reduce(add, (value**-SHARPNESS for value in values)) ** (-1 / SHARPNESS)
        return values[0].guided_by(smooth) ** 0.5 / (1.0 if angular else 2 * math.pi)

    def _build(self) -> list[State | EigenState]:
        self._check_held(self._bcs)
        trial, test = ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
        product = ufl.dot(trial, test)
        mass = self._depth * self._moduli.mass() * product * self._dx(gradients=0, values=2)
        for at, density, measure, weights in self._payloads:
            self._check_carried(self._bcs, weights, f"The mass at {label(at)}")
            mass += self._constant(density) * product * measure
        mode = fem.Function(self.space, name="mode")
        stiffness = self._stiffness(trial, test)
        return [
            EigenState(stiffness, mass, mode, self._bcs, count=self._modes, springs=self._springs)
        ]
