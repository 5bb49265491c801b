"""Limits on responses."""

from __future__ import annotations

import ufl

from fxto.errors import InputError
from fxto.model.checks import finite
from fxto.model.responses import Response, as_response


class Constraint:
    """A limit on a response: `Constraint(stress, at_most=250e6, name="stress")`.

    For a range, give two constraints.

    Attributes:
        excess: By how much the limit is missed, relative to the limit; at most 0 when it is met.
    """

    def __init__(
        self,
        response: Response | ufl.Form,
        *,
        at_most: float | None = None,
        at_least: float | None = None,
        name: str = "constraint",
    ) -> None:
        if (at_most is None) == (at_least is None):
            raise InputError(f"The limit {name!r} needs either at_most or at_least. Give one.")
        self.response = as_response(response)
        self.name = name
        self.is_upper = at_most is not None
        self.limit = finite(at_most if self.is_upper else at_least, f"The limit {name!r}")
        self._scale = (abs(self.limit) or 1.0) * (1 if self.is_upper else -1)
        self.excess = (self.response - self.limit) / self._scale

    def value_at(self, excess: float) -> float:
        """The response's value when `excess` has the given value."""
        return self.limit + excess * self._scale
