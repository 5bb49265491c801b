"""The graded start: penalised analyses of partly filled cells, which find the topology."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.optimizer.graded_step import Cells, GradedStep, Rows, first_prices
from fxto.optimizer.interface import Evaluation, Sensitivity
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.rounding import uniform_shares
from fxto.optimizer.tracker import Tracker
from fxto.optimizer.undercuts import without_undercuts


class GradedStart:
    """Optimality criteria with momentum, which can be taken up again after a poor rounding."""

    def __init__(self, tracker: Tracker, recipe: Recipe) -> None:
        self._tracker, self._recipe = tracker, recipe
        self._space = tracker.task.space
        self.shares = without_undercuts(uniform_shares(tracker.task), self._space)
        self._fill = self._last_fill = self.shares.sum(axis=1)
        leading = np.eye(self._space.n_materials)[self.shares.sum(axis=0).argmax()]
        self._mixture = np.tile(leading, (len(self._fill), 1))
        self._prices: Floats | None = None
        self.steps = 0
        self.evaluation: Evaluation | None = None
        self.change = np.inf

    def settle(self, least: int, most: int) -> None:
        """Step until the design hardly moves, within these counts of steps in all."""
        while self.steps < most and (self.steps < least or self.change > self._recipe.settled):
            self._step()

    def _step(self) -> None:
        recipe, space, task = self._recipe, self._space, self._tracker.task
        penalty = np.interp(
            self.steps, [recipe.ramp / 2, recipe.ramp], [recipe.first_penalty, recipe.last_penalty]
        )
        self.evaluation = evaluation = self._tracker.analyze(
            self.shares, "graded", relaxation=recipe.relaxation, penalty=float(penalty), rough=True
        )
        charge = np.zeros(space.n_materials) if task.economize is None else task.economize.usage
        rows = Rows(space.budgets, [limit.value for limit in evaluation.constraints], charge)
        if self._prices is None:
            self._prices = first_prices(rows)
        step = GradedStep(self._cells(evaluation), rows, recipe.exponent, recipe.mixing)
        fill, self._mixture = step.take(self._prices)
        self.shares = without_undercuts(fill[:, None] * self._mixture, space)
        self._last_fill, self._fill = self._fill, self.shares.sum(axis=1)
        moved = space.volumes @ np.abs(self._fill - self._last_fill)
        self.change = float(moved / (space.volumes @ self._fill))
        self.steps += 1

    def _cells(self, evaluation: Evaluation) -> Cells:
        recipe, fill, allowed = self._recipe, self._fill, self._space.allowed
        responses = [evaluation.objective, *evaluation.constraints]
        slopes = np.zeros((len(fill), len(responses)))
        swaps = np.zeros((*slopes.shape, self._space.n_materials))
        first = 0 if self._tracker.task.economize is None else 1
        for number in range(first, len(responses)):
            slopes[:, number], swaps[:, number] = self._filtered(responses[number])
        trend = (fill + recipe.offset) / (self._last_fill + recipe.offset)
        highest = np.where(allowed[:, 1:].any(axis=1), np.minimum(fill + recipe.move, 1), 0)
        lowest = np.where(allowed[:, 0], np.maximum(fill - recipe.move, recipe.floor), 1)
        return Cells(
            volumes=self._space.volumes,
            fill=fill,
            mixture=self._mixture,
            coasting=fill * trend**recipe.momentum,
            lowest=np.minimum(lowest, highest),
            highest=highest,
            slopes=slopes,
            swaps=swaps,
        )

    def _filtered(self, response: Sensitivity) -> tuple[Floats, Floats]:
        """A response's slope by the fill and its change by a swap of material, per unit volume."""
        strengths, fill = self._tracker.task.strengths, self._fill[:, None]
        slope = np.einsum("em,em->e", response.gradient, self._mixture)[:, None]
        columns = fill * slope
        if len(strengths) > 1:
            reciprocal = (self._mixture @ strengths)[:, None] / strengths
            columns = np.hstack([columns, fill * (response.gradient - slope) * reciprocal])
        smoothed = self._tracker.smooth(columns) / self._space.volumes[:, None]
        swaps = self._recipe.swap * smoothed[:, 1:] if len(strengths) > 1 else np.zeros_like(fill)
        return smoothed[:, 0] / np.maximum(self._fill, self._recipe.floor), swaps
