"""The ingredients of the robust strategy. One set serves every problem."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Internal constants, gathered so that a benchmark can measure what each one adds."""

    exponent: float = 0.5
    momentum: float = 0.5
    move: float = 0.3
    first_penalty: float = 3.0
    last_penalty: float = 4.0
    ramp: int = 20
    floor: float = 1e-3
    offset: float = 1e-3
    relaxation: float = 0.3
    least_graded: int = 12
    most_graded: int = 36
    settled: float = 0.03
    swap: float = 0.5
    mixing: float = 0.5
    averaging: float = 0.5
    reciprocal: float = 0.5
    switch_cost: float = 0.0
    radius: float = 0.06
    patience: int = 4
    tolerance: float = 2e-3
    setback: float = 0.02
    max_cuts: int = 2
