"""Derivatives of scalar forms, summed as the adjoint pass goes back through the states."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import ufl

from fxto.analysis import symbolic
from fxto.analysis.algebra import vectors
from fxto.analysis.compiler import compile_form
from fxto.analysis.effort import Effort
from fxto.arrays import Floats


class Slopes(dict[Any, Floats]):
    """A response's derivative by the owned dofs of each unknown and each design property."""

    def add(self, parts: dict[Any, Floats], weight: float) -> None:
        for function, part in parts.items():
            self[function] = self.get(function, 0.0) + weight * part


class Derivatives:
    """A scalar form's derivatives by some functions, compiled when first asked for."""

    def __init__(self, form: ufl.Form | None, functions: Iterable[Any], effort: Effort) -> None:
        self._form = form
        self._functions = list(functions)
        self._effort = effort

    def __call__(self) -> dict[Any, Floats]:
        return {function: vectors.assemble(form) for function, form in self._compiled}

    @cached_property
    def _compiled(self) -> list[tuple[Any, Any]]:
        if self._form is None:
            return []
        with self._effort.phase("compile"):
            forms = [(each, symbolic.derivative(self._form, each)) for each in self._functions]
            return [(each, compile_form(form)) for each, form in forms if form is not None]


def applied(form: ufl.Form | None, *functions: Any) -> ufl.Form | None:
    """The form with functions in place of its arguments, the test function's first."""
    if form is None:
        return None
    return ufl.replace(form, dict(zip(form.arguments(), functions, strict=True)))
