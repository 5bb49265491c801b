"""Checks of the numbers that a user declares."""

import math
from numbers import Real

from fxto.errors import InputError


def finite(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} is {value!r}. Give a finite number.")
    return float(value)


def positive(value: object, what: str) -> float:
    number = finite(value, what)
    if number <= 0:
        raise InputError(f"{what} is {value!r}. Give a number above 0.")
    return number


def fraction(value: object, what: str) -> float:
    number = finite(value, what)
    if not 0 < number <= 1:
        raise InputError(f"{what} is {value!r}. Give a fraction above 0 and at most 1.")
    return number
