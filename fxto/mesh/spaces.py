"""The components of function spaces."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from dolfinx import fem

from fxto.arrays import Floats
from fxto.errors import InputError


def leaves(space: fem.FunctionSpace) -> Iterator[fem.FunctionSpace]:
    """The subspaces that have none of their own, in order."""
    count = space.ufl_element().num_sub_elements
    if not count:
        yield space
    for index in range(count):
        yield from leaves(space.sub(index))


def components(
    value: Any, space: fem.FunctionSpace, what: str, *, broadcast: bool = False
) -> Floats:
    """A number or vector as one finite number for each component of a space."""
    size = int(np.prod(space.value_shape))
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if broadcast and numbers.ndim == 0:
        numbers = np.full(size, numbers)
    if numbers.size != size or not np.isfinite(numbers).all():
        wanted = "a finite number" if size == 1 else f"{size} finite numbers"
        raise InputError(f"{what} is {value!r}. Give {wanted}.")
    return numbers.ravel()
