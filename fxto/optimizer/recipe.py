"""The ingredients of the robust strategy. One set serves every problem."""

from __future__ import annotations

from dataclasses import dataclass

type Schedule = tuple[float, ...]
"""Values at the ages 0, 0.5, 1 and so on of the graded start; the last one holds from there."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Internal constants, gathered so that a benchmark can measure what each one adds.

    Attributes:
        penalties: The penalty of graded cells.
        exponents: How strongly a fill follows the ratio of its gain to its cost.
        focuses: From 0 to 1: how far a gain is divided by the fill nearby and not the cell's own.
        contrasts: The power that drives fills apart.
        dearest: The highest price of a constraint, against the objective's mean slope.
        momentum: The share of the last step that is repeated.
        outline_boost: How much faster a member's outline moves than its size.
        damping: What is left of the step where it turns back.
        curvature: Steps shrink where gradients change this many times faster than the design.
        life: The steps to age 1, once the objective has stopped falling fast.
        ridges: How far the roundings, tried in turn, favour the crests of faint members.
        averaging: The share of the earlier weights in a cut's.
        reciprocal: The share of the reciprocal value of a material in its weight.
        thin_boost: How strongly the weights of thin members make up for the filter's dilution.
        radius: The first trust region, as a share of the solid.
        max_cuts: The most cuts in one master problem.
        guard: Whether the cells whose loss broke a design are kept from then on.
        patience: The analyses without a gain of `tolerance` after which the loop ends.
        tolerance: The least relative gain that counts.
        most_steps: The most steps of the loop, once a design is feasible.
    """

    penalties: Schedule = (2.5, 3.0, 3.5, 4.0)
    exponents: Schedule = (0.6, 0.65, 0.55, 0.45, 0.4)
    focuses: Schedule = (0.0, 0.2, 0.6)
    contrasts: Schedule = (1.0, 1.0, 1.15, 1.3, 1.5)
    dearest: Schedule = (3.0, 3.0, 6.0, 12.0, 25.0)
    momenta: Schedule = (0.65,)
    passes: Schedule = (0,)
    gentle_passes: Schedule = (1, 0.6, 0)
    gentle_penalties: Schedule = (2.0, 3.0, 3.5, 4.0)
    gentle_relaxations: Schedule = (1.0, 0.7, 0.6)
    coarse: float = 28
    moves: Schedule = (0.3,)
    outline_boost: float = 1.0
    damping: float = 0.5
    curvature: float = 2.5
    life: float = 12
    ridges: tuple[float, ...] = (0.0, 0.4, 0.7)
    averaging: float = 0.6
    reciprocal: float = 0.5
    thin_boost: float = 1.5
    radius: float = 0.06
    max_cuts: int = 3
    guard: bool = True
    patience: int = 4
    tolerance: float = 2e-3
    most_steps: int = 20
    inertia: float = 0.002
    mixed: float = 1.2
    relaxations: Schedule = (0.8, 0.6)
    settled: float = 0.03
    youngest: float = 0.8
    frail: float = 0.003
    swap: float = 0.5
    thin_at: float = 0.7
    prior: float = 0.5
    switch_cost: float = 0.5
    brisk: float = 0.1
    grow: float = 1.1
    walk: bool = False
