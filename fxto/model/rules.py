"""Manufacturing rules that a design must keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fxto.errors import InputError
from fxto.model.checks import finite


def _vector(values: Sequence[float], what: str, *, may_be_zero: bool = False) -> tuple[float, ...]:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) not in (2, 3):
        raise InputError(f"{what} is {values!r}. Give two or three numbers, such as (0, 1).")
    vector = tuple(finite(value, f"A component of {what.lower()}") for value in values)
    if not may_be_zero and not any(vector):
        raise InputError(f"{what} is zero. Give it a direction, such as (0, 1).")
    return vector


@dataclass(frozen=True)
class Symmetry:
    """The design is its own mirror image in a plane, by default through the domain's middle."""

    normal: Sequence[float]
    point: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "normal", _vector(self.normal, "The symmetry plane's normal"))
        if self.point is not None:
            point = _vector(self.point, "The symmetry plane's point", may_be_zero=True)
            object.__setattr__(self, "point", point)


@dataclass(frozen=True)
class Extrusion:
    """The design does not change along a direction."""

    direction: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "direction", _vector(self.direction, "The extrusion direction"))


@dataclass(frozen=True)
class DrawDirection:
    """A mould is drawn off along a direction: going that way, no solid follows void."""

    direction: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "direction", _vector(self.direction, "The draw direction"))


type Rule = Symmetry | Extrusion | DrawDirection
