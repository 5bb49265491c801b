"""Runs the graded start until it can be rounded, and finds a rounding that holds together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.problem import Solver, Space
from fxto.optimizer.graded import GradedStart
from fxto.optimizer.pieces import pieces, work_shares
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.robust_weights import Point, point_of
from fxto.optimizer.rounding import fill_of, required, rounding_problem
from fxto.optimizer.tidy import solve_tidily
from fxto.optimizer.tracker import Tracker, merit

_YOUNGEST, _OLDEST = 0.8, 2.0
_GRADED_SHARE = 0.7
"""Of the allowed analyses."""
_SECOND_CHANCE = 0.4
_SETTLED = 0.03
_FRAIL = 0.003
_BROKEN = 0.35
"""A rounding that is this much worse than the graded design has lost a member."""
_FAINTEST_CREST = 0.2
_GENEROUS = 1.35


def first_design(
    tracker: Tracker, solver: Solver, recipe: Recipe, space: Space, shares: Floats
) -> Point:
    """An analysed 0/1 design, grown from `shares`. It is over the budget if only that is sound."""
    graded = GradedStart(tracker, recipe, space, shares)
    rounder = _Rounder(tracker, solver, recipe, graded, space)
    tried: list[Point] = []

    def holds(choice: Choice) -> bool:
        if any(np.array_equal(choice, point.choice) for point in tried):
            return False
        if (evaluation := tracker.attempt(choice, "rounded")) is None:
            return False
        tried.append(point_of(tracker, recipe, choice, evaluation))
        return not _is_broken(tried[-1], graded)

    is_sound, due = False, _YOUNGEST
    while not is_sound and tracker.spent < _GRADED_SHARE and graded.pace.maturity < _OLDEST:
        graded.step()
        age = graded.pace.maturity
        # The older the design, the less is asked of it.
        if age >= due and graded.change < _SETTLED * age:
            choice = next(rounder.sturdy(recipe.ridges[: 1 if age < 1.2 else 2]), None)
            if choice is not None:
                is_sound = holds(choice) or holds(rounder.round(recipe.ridges[-1]))
                due = age + _SECOND_CHANCE
    if is_sound or any(map(holds, rounder.candidates(recipe.ridges))):
        return tried[-1]
    if tried:
        return min(tried, key=lambda each: merit(each.evaluation))
    # Every solve failed; this one raises the reason.
    choice = rounder.round(0)
    return point_of(tracker, recipe, choice, tracker.analyze(choice, "rounded"))


def _is_broken(point: Point, graded: GradedStart) -> bool:
    (violation, value), (graded_violation, graded_value) = map(
        merit, (point.evaluation, graded.evaluation)
    )
    is_worse = value - graded_value > _BROKEN * abs(graded_value)
    return is_worse or violation - graded_violation > _BROKEN * (1 + graded_violation)


class _Rounder:
    def __init__(
        self, tracker: Tracker, solver: Solver, recipe: Recipe, graded: GradedStart, space: Space
    ) -> None:
        self._bridges = recipe.bridges
        self._tracker, self._solver, self._graded, self._space = tracker, solver, graded, space

    def sturdy(self, ridges: Sequence[float]) -> Iterator[Choice]:
        """The roundings that seem, before any analysis, to keep every working member."""
        return (choice for choice in map(self.round, ridges) if self._frailty(choice) < _FRAIL)

    def candidates(self, ridges: Sequence[float]) -> Iterator[Choice]:
        """Roundings in the order in which to try them: sturdy ones first, over budget last."""
        choices, frailties = [], []
        for choice in map(self.round, ridges):
            choices.append(choice)
            frailties.append(self._frailty(choice))
            if frailties[-1] < _FRAIL:
                yield choice
        yield choices[np.argmin(frailties)]
        if len(ridges) > 1:
            yield self.round(ridges[-1], _GENEROUS)

    def round(self, ridge: float, excess: float = 1.0) -> Choice:
        """Keep the fullest cells; with `ridge` near 1, fullest beside the crest of their member."""
        ranks = fill = fill_of(self._graded.shares)
        if ridge:
            crest, weight = self._tracker.average(np.column_stack([fill**5, fill**4])).T
            ranks = fill / np.maximum(crest / np.maximum(weight, 1e-30), _FAINTEST_CREST) ** ridge
        space, cut = rounding_problem(self._graded.shares, self._space, ranks, excess)
        solve = partial(self._solver.solve, cuts=[cut])
        task, work = self._tracker.task, self._work()
        return required(solve_tidily(solve, space, task, work, bridges=self._bridges)).choice

    def _frailty(self, choice: Choice) -> float:
        """The share of the work that was done where a rounding leaves nothing, or only crumbs."""
        task, fill = self._tracker.task, fill_of(self._graded.shares)
        piece = pieces(choice, task)
        is_crumb = np.bincount(piece, weights=task.space.volumes)[piece] < task.feature_volume
        kept = (choice > 0) & ~is_crumb
        near, near_kept = self._tracker.average(np.column_stack([fill, kept])).T
        lost = np.clip(1 - 3 * near_kept / np.maximum(near, 1e-12), 0, 1)
        return float(self._work() @ lost)

    def _work(self) -> Floats:
        return work_shares(self._graded.stakes)
