"""One optimality-criteria step of a graded design, under budgets and constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxto.arrays import Floats
from fxto.master.problem import Budget
from fxto.optimizer.crossing import crossing

_PRICE_UNIT = 1e-3
"""A price is this times the sinh of its level, for slopes scaled to a mean size of 1."""
_HIGHEST_LEVEL = 20.0
_STRONGEST_URGE = 2.2
_INERTIA, _CONSTRAINT_INERTIA = 0.002, 0.03
_MIXING = 0.5
_SWEEPS = 3
_SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class Cells:
    """What a step needs to know of each cell; the first axis runs over the cells.

    Attributes:
        volumes: Shares of the domain.
        fill: The present fill.
        mixture: The present shares of the materials in that fill.
        coasting: The fill that would follow if gain and cost were equal.
        exponents: How strongly the fill follows the ratio of gain to cost.
        lowest: The lower move limit.
        highest: The upper move limit.
        slopes: Shape (cells, responses): the filtered derivative by the fill, per unit volume.
        swaps: Shape (cells, responses, materials): the change on turning to each material.
    """

    volumes: Floats
    fill: Floats
    mixture: Floats
    coasting: Floats
    exponents: Floats
    lowest: Floats
    highest: Floats
    slopes: Floats
    swaps: Floats

    def sample(self) -> Cells:
        """Enough of the cells to find the prices."""
        if len(self.fill) <= 2 * _SAMPLE:
            return self
        picked = np.sort(np.random.default_rng(0).choice(len(self.fill), _SAMPLE, replace=False))
        part = Cells(*(getattr(self, item.name)[picked] for item in fields(self)))
        return replace(part, volumes=part.volumes / part.volumes.sum())


@dataclass(frozen=True, eq=False)
class Rows:
    """What a step must keep, and what it minimises.

    Attributes:
        budgets: The budgets, the main one first.
        least_use: The share of the main budget that is used even if less would do better.
        excesses: The present value of each constraint; they follow the objective in `Cells`.
        dearest: The highest price of a constraint.
        charge: The objective's cost of each material, where it is a plain amount.
    """

    budgets: Sequence[Budget]
    least_use: float
    excesses: Sequence[float]
    dearest: float
    charge: Floats


class Move(NamedTuple):
    """The next fill and mixture, and the logarithm of each cell's gain over its cost."""

    fill: Floats
    mixture: Floats
    urge: Floats


class GradedStep:
    """Prices the rows so that they hold, and moves each cell by its gain over its cost."""

    def __init__(self, cells: Cells, rows: Rows) -> None:
        self._cells, self._rows = cells, rows
        sizes = (cells.volumes * cells.fill) @ np.abs(cells.slopes)
        self._scales = np.where(sizes > 0, sizes, 1) / (cells.volumes @ cells.fill)
        self._usages = np.array([budget.usage for budget in rows.budgets])
        self._n_budgets = len(rows.budgets)

    def take(self, levels: Floats) -> Move:
        """Find the move. `levels` guess the prices, the budgets' first, and are updated."""
        sample = self._cells.sample()
        for _ in range(_SWEEPS if len(levels) > 2 else 1):
            for row in range(1, len(levels)):
                self._settle(sample, levels, row)
        move = self._balanced(sample, levels)
        return move if sample is self._cells else self._balanced(self._cells, levels)

    def _settle(self, cells: Cells, levels: Floats, row: int) -> None:
        def excess(level: float) -> float:
            levels[row] = level
            return self._excess(cells, row, self._balanced(cells, levels))

        is_budget = row < self._n_budgets
        highest = _HIGHEST_LEVEL if is_budget else math.asinh(self._rows.dearest / _PRICE_UNIT)
        levels[row] = crossing(excess, levels[row], 0, highest)

    def _balanced(self, cells: Cells, levels: Floats) -> Move:
        """The move at these prices, with the main budget's price set to keep that budget."""
        prices = np.append(1.0, _prices(levels[self._n_budgets :]))
        weights = prices / self._scales
        # Added to both sides, it keeps a cell that hardly matters from swinging on noise.
        inertia = _INERTIA + _CONSTRAINT_INERTIA * prices[1:].sum()
        gain = np.dot(np.maximum(-cells.slopes, 0), weights) + inertia
        loss = np.dot(np.maximum(cells.slopes, 0), weights) + inertia
        swaps = np.einsum("erm,r->em", cells.swaps, weights)

        @lru_cache(maxsize=1)
        def move(level: float) -> Move:
            levels[0] = level
            charge = self._rows.charge + _prices(levels[: self._n_budgets]) @ self._usages
            mixture, cost = cells.mixture, charge
            if len(charge) > 1:
                best = np.argmin(swaps + cells.fill[:, None] * charge, axis=1)
                mixture = (1 - _MIXING) * mixture
                mixture[np.arange(len(best)), best] += _MIXING
                cost = mixture @ charge
            urge = np.log((gain + np.maximum(-cost, 0)) / (loss + np.maximum(cost, 0)))
            urge = np.clip(urge, -_STRONGEST_URGE, _STRONGEST_URGE)
            fill = cells.coasting * np.exp(cells.exponents * urge)
            return Move(np.minimum(np.maximum(fill, cells.lowest), cells.highest), mixture, urge)

        def excess(level: float) -> float:
            return self._excess(cells, 0, move(level))

        level = crossing(excess, levels[0], 0, _HIGHEST_LEVEL)
        unused = 1 - self._rows.least_use
        if level == 0 and excess(level) < -unused:
            level = crossing(lambda trial: excess(trial) + unused, 0, -_HIGHEST_LEVEL, 0)
        return move(level)

    def _excess(self, cells: Cells, row: int, move: Move) -> float:
        fill, mixture, _ = move
        if row < self._n_budgets:
            budget = self._rows.budgets[row]
            return float((cells.volumes * fill) @ mixture @ budget.usage) / budget.limit - 1
        number = row - self._n_budgets
        slopes, swaps = cells.slopes[:, number + 1], cells.swaps[:, number + 1]
        step = fill - cells.fill
        # A gain flattens as the fill grows, as a stiffness's does.
        change = slopes * np.where(slopes < 0, step * cells.fill / np.maximum(fill, 1e-9), step)
        change += np.einsum("em,em->e", swaps, mixture - cells.mixture)
        return self._rows.excesses[number] + float(cells.volumes @ change)


def _prices(levels: Floats) -> Floats:
    return np.asarray(_PRICE_UNIT * np.sinh(levels))
