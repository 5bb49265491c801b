"""Numbers computed from the states and the design, and the arithmetic that combines them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import ufl
from dolfinx import fem

from fxto.errors import InputError
from fxto.model.checks import check_type, finite, positive
from fxto.model.forms import check_weights

if TYPE_CHECKING:
    from fxto.model.states import EigenState

type Operand = Response | ufl.Form | float
type Partials = dict[Functional, float]
type _Rule = Callable[[float, float], tuple[float, float, float]]

_BROAD_POWER = 3
_BROAD_SHARE = 0.3


class Response:
    """A number to minimise or to limit. Responses combine by `+ - * / **` and `abs`."""

    def functionals(self) -> Iterator[Functional]:
        """The functionals that the analysis must compute for it."""
        raise NotImplementedError

    def combine(
        self, values: Mapping[Functional, float], *, smooth: bool = False
    ) -> tuple[float, Partials]:
        """Its value and its derivative by each functional.

        With `smooth`, a guided response takes its guide's value, so that the derivative is exact.
        """
        raise NotImplementedError

    def guided_by(self, guide: Response | ufl.Form) -> Response:
        """This value with the derivative of a smooth stand-in, rescaled to match it."""
        return _Guided(self, as_response(guide))

    def __add__(self, other: Operand) -> Response:
        return _Combined(lambda a, b: (a + b, 1, 1), self, other)

    def __sub__(self, other: Operand) -> Response:
        return _Combined(lambda a, b: (a - b, 1, -1), self, other)

    def __mul__(self, other: Operand) -> Response:
        return _Combined(lambda a, b: (a * b, b, a), self, other)

    def __truediv__(self, other: Operand) -> Response:
        return _Combined(lambda a, b: (a / b, 1 / b, -a / b**2), self, other)

    def __pow__(self, exponent: float) -> Response:
        finite(exponent, "A response's exponent")
        return _Combined(_power, self, exponent)

    def __abs__(self) -> Response:
        return _Combined(lambda a, _: (abs(a), math.copysign(1, a), 0), self, 0.0)

    def __neg__(self) -> Response:
        return self * -1.0

    def __rsub__(self, other: Operand) -> Response:
        return -self + other

    def __rtruediv__(self, other: Operand) -> Response:
        return self**-1.0 * other

    __radd__ = __add__
    __rmul__ = __mul__


class Functional(Response):
    """A response that the analysis computes itself."""

    def functionals(self) -> Iterator[Functional]:
        yield self

    def combine(
        self, values: Mapping[Functional, float], *, smooth: bool = False
    ) -> tuple[float, Partials]:
        return values[self], {self: 1.0}


@dataclass(frozen=True, eq=False)
class Integral(Functional):
    """A UFL form with no test function, such as `q * T * dx`."""

    form: ufl.Form

    def __post_init__(self) -> None:
        remedy = "Give a fxto.Response, or a UFL form with its measure, such as T * dx."
        check_type(self.form, ufl.Form, "A response", remedy)
        if self.form.arguments():
            raise InputError(
                "A response has a test or trial function. Write it with the state's unknown."
            )


@dataclass(frozen=True, eq=False)
class Probe(Functional):
    """The sum of nodal weights times an unknown.

    With `weights = domain.spread(V, place, direction)` it is the mean over the place of the
    unknown along that direction; with a state's load it is that load's work.
    """

    weights: fem.Function
    unknown: fem.Function

    def __post_init__(self) -> None:
        check_type(self.unknown, fem.Function, "A probe's unknown", "Give a state's unknown.")
        check_weights(self.weights, "A probe's first argument", self.unknown)


@dataclass(frozen=True)
class Eigenvalue(Functional):
    state: EigenState
    index: int


@dataclass(frozen=True, eq=False)
class CellMaximum(Functional):
    """The largest mean of an expression over one cell (or its facets). It has no derivative."""

    expression: ufl.core.expr.Expr
    measure: ufl.Measure


def peak(expression: ufl.core.expr.Expr, measure: ufl.Measure, *, power: float = 8) -> Response:
    """The largest cell mean of a scalar that is never negative, such as a stress.

    The value is the true maximum. The optimiser steers by the `power`-norm, which sees the worst
    places, times a low norm, which keeps the others from wasting away until they are the worst.
    """
    positive(power, "A peak's power")
    if getattr(expression, "ufl_shape", None) != ():
        raise InputError("A peak needs a scalar with no measure, as in fxto.peak(T, ufl.dx).")
    check_type(measure, ufl.Measure, "A peak's measure", "Give ufl.dx or domain.dx(place).")
    sharp, broad = (Integral(expression**p * measure) ** (1 / p) for p in (power, _BROAD_POWER))
    return CellMaximum(expression, measure).guided_by(
        sharp ** (1 - _BROAD_SHARE) * broad**_BROAD_SHARE
    )


def as_response(item: Operand) -> Response:
    if isinstance(item, Response):
        return item
    if isinstance(item, Real | float | np.ndarray | fem.Constant):
        return _Number(finite(item, "A number in a response"))
    return Integral(item)


def _power(base: float, exponent: float) -> tuple[float, float, float]:
    if base == 0 and exponent > 0:
        return 0.0, float(exponent == 1), 0.0
    return math.pow(base, exponent), exponent * math.pow(base, exponent - 1), 0.0


@dataclass(frozen=True, eq=False)
class _Number(Response):
    value: float

    def functionals(self) -> Iterator[Functional]:
        return iter(())

    def combine(
        self, values: Mapping[Functional, float], *, smooth: bool = False
    ) -> tuple[float, Partials]:
        return self.value, {}


class _Combined(Response):
    def __init__(self, rule: _Rule, left: Response, right: Operand) -> None:
        self._rule = rule
        self._parts = (left, as_response(right))

    def functionals(self) -> Iterator[Functional]:
        for part in self._parts:
            yield from part.functionals()

    def combine(
        self, values: Mapping[Functional, float], *, smooth: bool = False
    ) -> tuple[float, Partials]:
        (a, by_a), (b, by_b) = (part.combine(values, smooth=smooth) for part in self._parts)
        try:
            value, slope_a, slope_b = self._rule(a, b)
        except (ArithmeticError, ValueError):
            # The optimiser reports a value that is not finite, on all ranks alike.
            value = slope_a = slope_b = math.nan
        partials = {functional: slope_a * partial for functional, partial in by_a.items()}
        for functional, partial in by_b.items():
            partials[functional] = partials.get(functional, 0.0) + slope_b * partial
        return value, partials


@dataclass(frozen=True, eq=False)
class _Guided(Response):
    truth: Response
    guide: Response

    def functionals(self) -> Iterator[Functional]:
        yield from self.truth.functionals()
        yield from self.guide.functionals()

    def combine(
        self, values: Mapping[Functional, float], *, smooth: bool = False
    ) -> tuple[float, Partials]:
        guide, partials = self.guide.combine(values, smooth=smooth)
        if smooth:
            return guide, partials
        value, _ = self.truth.combine(values)
        scale = value / guide if guide else 1.0
        return value, {functional: scale * partial for functional, partial in partials.items()}
