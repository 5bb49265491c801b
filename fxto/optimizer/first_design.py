"""Runs the graded start until it can be rounded, and finds a rounding that holds together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.problem import Solver, Space
from fxto.optimizer.graded import GradedStart
from fxto.optimizer.pieces import pieces, without_specks, work_shares
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.robust_weights import Point, averaged, point_of
from fxto.optimizer.rounding import nearest_design
from fxto.optimizer.tracker import Tracker, merit

_YOUNGEST, _OLDEST = 0.8, 2.0
_GRADED_SHARE = 0.7
"""Of the allowed analyses."""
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
    rounder = _Rounder(tracker, solver, graded, space)
    while tracker.spent < _GRADED_SHARE and not _is_ripe(graded, rounder, recipe):
        graded.step()
    tried: list[Point] = []
    for choice in rounder.candidates(recipe.ridges):
        if any(np.array_equal(choice, point.choice) for point in tried):
            continue
        if (evaluation := tracker.attempt(choice, "rounded")) is not None:
            tried.append(point_of(tracker, recipe, choice, evaluation))
            if not _is_broken(tried[-1], graded):
                break
    if not tried:  # Every solve failed; this one raises the reason.
        tried.append(point_of(tracker, recipe, choice, tracker.analyze(choice, "rounded")))
    point = tried[-1]
    if _is_broken(point, graded):
        point = min(tried, key=lambda each: merit(each.evaluation))
    if space.n_materials > 1:
        return point
    # The graded design's weights know the sizes that the rounding has just thrown away.
    prior = tracker.smooth(graded.stakes).T[:, :, None]
    return replace(point, weights=averaged(point.weights, prior, recipe.averaging))


def _is_ripe(graded: GradedStart, rounder: _Rounder, recipe: Recipe) -> bool:
    """Whether the design has settled and can be rounded; the older it is, the less is asked."""
    age = graded.pace.maturity
    if age >= _OLDEST:
        return True
    if age < _YOUNGEST or graded.change >= _SETTLED * age:
        return False
    ridges = recipe.ridges[: 1 if age < 1.2 else 2]
    return any(rounder.frailty(rounder.round(ridge)) < _FRAIL for ridge in ridges)


def _is_broken(point: Point, graded: GradedStart) -> bool:
    (violation, value), (graded_violation, graded_value) = map(
        merit, (point.evaluation, graded.evaluation)
    )
    is_worse = value - graded_value > _BROKEN * abs(graded_value)
    return is_worse or violation - graded_violation > _BROKEN * (1 + graded_violation)


class _Rounder:
    def __init__(self, tracker: Tracker, solver: Solver, graded: GradedStart, space: Space) -> None:
        self._tracker, self._solver, self._graded, self._space = tracker, solver, graded, space

    def candidates(self, ridges: Sequence[float]) -> Iterator[Choice]:
        """Roundings in the order in which to try them: sound ones first, over budget last."""
        frail = []
        for ridge in ridges:
            choice = self.round(ridge)
            if (frailty := self.frailty(choice)) < _FRAIL:
                yield choice
            else:
                frail.append((frailty, choice))
        if frail:
            yield min(frail, key=lambda pair: pair[0])[1]
        if len(ridges) > 1:
            yield self.round(ridges[-1], _GENEROUS)

    def round(self, ridge: float, excess: float = 1.0) -> Choice:
        """Keep the fullest cells; with `ridge` near 1, fullest beside the crest of their member."""
        shares, ranks = self._graded.shares, None
        if ridge:
            fill = shares.sum(axis=1)
            crest, weight = self._tracker.average(np.column_stack([fill**5, fill**4])).T
            ranks = fill / np.maximum(crest / np.maximum(weight, 1e-30), _FAINTEST_CREST) ** ridge
        choice = nearest_design(shares, self._space, self._solver, ranks=ranks, excess=excess)
        return without_specks(choice, self._tracker.task, self._work())

    def frailty(self, choice: Choice) -> float:
        """The share of the work that was done where a rounding leaves nothing, or only crumbs."""
        task, fill = self._tracker.task, self._graded.shares.sum(axis=1)
        piece = pieces(choice, task)
        is_crumb = np.bincount(piece, weights=task.space.volumes)[piece] < task.feature_volume
        kept = (choice > 0) & ~is_crumb
        near, near_kept = self._tracker.average(np.column_stack([fill, kept])).T
        lost = np.clip(1 - 3 * near_kept / np.maximum(near, 1e-12), 0, 1)
        return float(self._work() @ lost)

    def _work(self) -> Floats:
        return work_shares(self._graded.stakes)
