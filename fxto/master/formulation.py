"""Turns cuts into rows that do not depend on units or on the order of the materials."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.forest import Forest
from fxto.master.problem import Cut, Solution, Space
from fxto.master.rows import HARD, LIMIT, OBJECTIVE, Rows


def with_tolerance(limit: float) -> float:
    """A limit on a volume share, raised by the error of summing the cells."""
    return limit * (1 + 1e-10) + 1e-14


def coarsened(weights: Floats) -> Floats:
    """Weights in single precision, so that those that differ by noise alone tie."""
    return weights.astype(np.float32)


class Formulation:
    """A master problem's rows, and the way back from them.

    Attributes:
        rows: The rows, with the materials in a canonical order.
    """

    def __init__(self, space: Space, cuts: Sequence[Cut]) -> None:
        self._cuts = cuts
        self._order = _material_order(space, cuts)
        self._options = np.concatenate([[0], self._order + 1]).astype(np.int8)
        self._position = np.argsort(self._options).astype(np.int8)
        peaks = [max(c.objective.weights.max(), -c.objective.weights.min()) for c in cuts]
        self._scale = float(max(peaks)) or 1.0
        self._shift = cuts[-1].objective.value
        self.rows = self._build(space)

    def solution(self, choice: Choice, bound: float) -> Solution:
        """The solution for a design and a bound of `rows`."""
        objectives = self.rows.coefficients[: len(self._cuts)]
        size = max(float(np.abs(row).sum()) for row in objectives)
        coarsening = 2 * float(np.finfo(np.float32).eps) * size
        bound = (bound - coarsening) * self._scale + self._shift
        return Solution.of(self._options[choice], self._cuts, bound)

    def centers(self) -> list[Choice]:
        """The cuts' centres, as designs of `rows`."""
        return [self._position[cut.center] for cut in self._cuts]

    def _build(self, space: Space) -> Rows:
        cuts, volumes = self._cuts, space.volumes
        regions = [cut for cut in cuts if math.isfinite(cut.radius)]
        budgets = [b for b in space.budgets if math.isfinite(b.limit) and b.usage.any()]
        models = [(cut.objective, cut) for cut in cuts]
        models += [(limit, cut) for cut in cuts for limit in cut.limits]
        levels = np.full(len(models) + len(budgets) + len(regions), HARD)
        levels[: len(models)] = LIMIT
        levels[: len(cuts)] = OBJECTIVE
        coefficients = np.zeros((len(levels), len(self._options), len(volumes)))
        constants: list[float] = []
        rows = iter(coefficients)
        cells = np.arange(len(volumes))
        for level, (model, cut), row in zip(levels, models, rows, strict=False):
            for option, material in enumerate(self._order, start=1):
                weights = model.weights[:, material]
                row[option] = coarsened(weights / self._scale) if level == OBJECTIVE else weights
            value = model.value
            if level == OBJECTIVE:
                value = (value - self._shift) / self._scale
            constants.append(value - row[self._position[cut.center], cells].sum())
        for budget, row in zip(budgets, rows, strict=False):
            largest = np.abs(budget.usage).max()
            np.outer(budget.usage[self._order] / largest, volumes, out=row[1:])
            constants.append(-with_tolerance(budget.limit / largest))
        for cut, row in zip(regions, rows, strict=True):
            center = self._position[cut.center]
            row[0] = volumes * (center > 0)
            row[1:] = volumes - (1 - cut.switch_cost) * row[0]
            row[center, cells] = 0
            constants.append(-with_tolerance(cut.radius))
        allowed = np.ascontiguousarray(space.allowed.T[self._options])
        forest = None if space.parents is None else Forest(space.parents)
        anchor = self._position[cuts[-1].center]
        built = Rows(coefficients, np.array(constants), levels, allowed, volumes, anchor, forest)
        if forest is not None or not allowed.all():
            changes = np.arange(len(allowed))[:, None] != anchor
            anchor[:] = built.cheapest(np.where(allowed, changes, np.inf))
        return built


def _material_order(space: Space, cuts: Sequence[Cut]) -> np.ndarray:
    """Lightest first, and of equally light materials the most useful."""
    usefulness = np.ones(len(space.volumes)) @ cuts[-1].objective.weights
    return np.lexsort([usefulness, *(budget.usage for budget in reversed(space.budgets))])
