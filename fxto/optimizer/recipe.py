"""The ingredients of the robust strategy. One set serves every problem."""

from __future__ import annotations

from dataclasses import dataclass

type Schedule = tuple[float, ...]
"""Values at the ages 0, 0.5, 1 and so on of the graded start; the last one holds from there."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Internal constants, gathered so that a benchmark can measure what each one adds.

    Attributes:
        life: The graded steps to age 1, once the objective has stopped falling fast.
        exponents: How strongly a fill follows the ratio of its gain to its cost.
        focuses: From 0 to 1: how far a gain is divided by the fill nearby and not the cell's own.
        contrasts: The power that drives fills apart.
        momentum: The share of the last graded step that is repeated.
        outline_boost: How much faster a member's outline moves than its size.
        damping: What is left of the step where it turns back.
        curvature: Steps shrink where gradients change this many times faster than the design.
        gentle: Whether to start more gently where material can harm the objective.
        ridges: How far the roundings, tried in turn, favour the crests of faint members.
        bridges: Whether broken members and loose pieces are joined before a design is analysed.
        reciprocal: The share of the reciprocal value of a material in its weight.
        outline_steps: Whether only the outlines of one material move once a step has failed.
        max_cuts: The most cuts in one master problem.
        refines: Whether the 0/1 loop runs at all.
    """

    life: float = 12
    exponents: Schedule = (0.6, 0.65, 0.55, 0.45, 0.4)
    focuses: Schedule = (0.0, 0.2, 0.6)
    contrasts: Schedule = (1.0, 1.0, 1.15, 1.3, 1.5)
    momentum: float = 0.65
    outline_boost: float = 1.0
    damping: float = 0.5
    curvature: float = 2.5
    gentle: bool = True
    ridges: tuple[float, ...] = (0.0, 0.4, 0.7)
    bridges: bool = True
    reciprocal: float = 0.5
    outline_steps: bool = True
    max_cuts: int = 3
    refines: bool = True
