"""Ways to say where on a mesh something is."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from fxto.errors import InputError


@dataclass(frozen=True)
class Point:
    """A position. A load acts exactly there; a support holds the nearest node."""

    x: float
    y: float
    z: float | None = None

    def __post_init__(self) -> None:
        given = (self.x, self.y) if self.z is None else (self.x, self.y, self.z)
        for name, value in zip("xyz", _coordinates(given, "A point"), strict=False):
            if math.isinf(value):
                raise InputError(f"A point has {name} = {value}. Give finite coordinates.")
            object.__setattr__(self, name, value)

    @property
    def coordinates(self) -> tuple[float, ...]:
        return (self.x, self.y) if self.z is None else (self.x, self.y, self.z)

    def __str__(self) -> str:
        return f"the point {show(self.coordinates)}"


@dataclass(frozen=True)
class Box:
    """All that lies between two opposite corners, borders included. It may be flat."""

    low: Sequence[float]
    high: Sequence[float]

    def __post_init__(self) -> None:
        low, high = (_coordinates(corner, "A box's corner") for corner in (self.low, self.high))
        if len(low) != len(high):
            raise InputError("A box's corners differ in length. Give 2 or 3 coordinates for both.")
        object.__setattr__(self, "low", tuple(map(min, low, high)))
        object.__setattr__(self, "high", tuple(map(max, low, high)))

    def __str__(self) -> str:
        return f"the box from {show(self.low)} to {show(self.high)}"


type Place = str | Point | Box | Callable[[Any], Any]
"""A region's name, a point, a box, or a function from coordinates of shape (3, n) to n booleans."""


def show(coordinates: Iterable[float]) -> str:
    """Coordinates as a message gives them."""
    return f"({', '.join(f'{value:g}' for value in coordinates)})"


def _coordinates(given: Any, what: str) -> tuple[float, ...]:
    try:
        values = tuple(float(value) for value in given)
    except (TypeError, ValueError, OverflowError):
        values = ()
    if isinstance(given, str) or len(values) not in (2, 3) or any(map(math.isnan, values)):
        raise InputError(f"{what} is {given!r}. Give 2 or 3 numbers.")
    return values
