"""One optimality-criteria step of a graded design, under budgets and constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.master.problem import Budget
from fxto.optimizer.crossing import crossing

_PRICE_UNIT = 1e-3
"""A price is this times the sinh of its level, for slopes scaled to a mean size of 1."""
_HIGHEST_LEVEL = 20.0
_STRONGEST_URGE = 2.2
_INERTIA, _CONSTRAINT_INERTIA = 0.002, 0.03
_MIXING = 0.5
_SWEEPS = 3
_SAMPLE = 10_000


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
        """Enough of the cells to find the prices: all, if a constraint may hang on a few."""
        if len(self.fill) <= 2 * _SAMPLE or self.slopes.shape[1] > 1:
            return self
        picked = _picked(len(self.fill))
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


def take_step(cells: Cells, rows: Rows, levels: Floats) -> Move:
    """Price the rows so that they hold, and move each cell by its gain over its cost.

    `levels` guess the prices, the budgets' first, and are updated.
    """
    sample = cells.sample()
    sizes = (cells.volumes * cells.fill) @ np.abs(cells.slopes)
    scales = np.where(sizes > 0, sizes, 1) / (cells.volumes @ cells.fill)
    # A sample tells the change of an amount far better than the amount.
    amounts = [(part.volumes * part.fill) @ part.mixture for part in (cells, sample)]
    market = _Market(sample, rows, scales, amounts[0] - amounts[1])
    for _ in range(_SWEEPS if len(levels) > 2 else 1):
        for row in range(1, len(levels)):
            market.settle(levels, row)
    move = market.balanced(levels)
    if sample is cells:
        return move
    return _Market(cells, rows, scales, np.zeros_like(rows.charge)).mover(levels)(levels[0])


class _Market:
    """How some cells answer to prices. `unseen` is the amount of each material beyond theirs."""

    def __init__(self, cells: Cells, rows: Rows, scales: Floats, unseen: Floats) -> None:
        self._cells, self._rows, self._scales, self._unseen = cells, rows, scales, unseen
        self._usages = np.array([budget.usage for budget in rows.budgets])
        self._n_budgets = len(rows.budgets)

    def settle(self, levels: Floats, row: int) -> None:
        """Set one row's price so that it holds, with the main budget kept throughout."""

        def excess(level: float) -> float:
            levels[row] = level
            return self._excess(row, self.balanced(levels))

        is_budget = row < self._n_budgets
        highest = _HIGHEST_LEVEL if is_budget else math.asinh(self._rows.dearest / _PRICE_UNIT)
        levels[row] = crossing(excess, levels[row], 0, highest)

    def balanced(self, levels: Floats) -> Move:
        """The move at these prices, with the main budget's price set to keep that budget."""
        move = self.mover(levels)

        def excess(level: float) -> float:
            return self._excess(0, move(level))

        level = crossing(excess, levels[0], 0, _HIGHEST_LEVEL)
        unused = 1 - self._rows.least_use
        if level == 0 and excess(level) < -unused:
            level = crossing(lambda trial: excess(trial) + unused, 0, -_HIGHEST_LEVEL, 0)
        levels[0] = level
        return move(level)

    def mover(self, levels: Floats) -> Callable[[float], Move]:
        """The move as a function of the main budget's price, the others being those of `levels`."""
        cells = self._cells
        prices = np.append(1.0, _prices(levels[self._n_budgets :]))
        weights = prices / self._scales
        # Added to both sides, it keeps a cell that hardly matters from swinging on noise.
        inertia = _INERTIA + _CONSTRAINT_INERTIA * prices[1:].sum()
        gain = np.dot(np.maximum(-cells.slopes, 0), weights) + inertia
        loss = np.dot(np.maximum(cells.slopes, 0), weights) + inertia
        swaps = np.einsum("erm,r->em", cells.swaps, weights)
        others = self._rows.charge + _prices(levels[1 : self._n_budgets]) @ self._usages[1:]

        @lru_cache(maxsize=1)
        def move(level: float) -> Move:
            charge = others + _PRICE_UNIT * math.sinh(level) * self._usages[0]
            mixture, cost = cells.mixture, charge
            if len(charge) > 1:
                best = np.argmin(swaps + np.outer(cells.fill, charge), axis=1)
                mixture = (1 - _MIXING) * mixture
                mixture[np.arange(len(best)), best] += _MIXING
                cost = mixture @ charge
            urge = np.log((gain + np.maximum(-cost, 0)) / (loss + np.maximum(cost, 0)))
            urge = np.clip(urge, -_STRONGEST_URGE, _STRONGEST_URGE)
            fill = cells.coasting * np.exp(cells.exponents * urge)
            return Move(np.minimum(np.maximum(fill, cells.lowest), cells.highest), mixture, urge)

        return move

    def _excess(self, row: int, move: Move) -> float:
        cells, (fill, mixture, _) = self._cells, move
        if row < self._n_budgets:
            budget = self._rows.budgets[row]
            amounts = (cells.volumes * fill) @ mixture + self._unseen
            return float(amounts @ budget.usage) / budget.limit - 1
        number = row - self._n_budgets
        slopes, swaps = cells.slopes[:, number + 1], cells.swaps[:, number + 1]
        step = fill - cells.fill
        # A gain flattens as the fill grows, as a stiffness's does.
        change = slopes * np.where(slopes < 0, step * cells.fill / np.maximum(fill, 1e-9), step)
        change += np.einsum("em,em->e", swaps, mixture - cells.mixture)
        return self._rows.excesses[number] + float(cells.volumes @ change)


def _prices(levels: Floats) -> Floats:
    return np.asarray(_PRICE_UNIT * np.sinh(levels))


@lru_cache(maxsize=1)
def _picked(count: int) -> Ints:
    return np.sort(np.random.default_rng(0).choice(count, _SAMPLE, replace=False))
