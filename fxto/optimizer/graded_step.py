"""One optimality-criteria step of a graded design, under budgets and constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fxto.arrays import Floats
from fxto.master.problem import Budget

_LOWEST, _HIGHEST = -16.0, 16.0
"""The range of a price's logarithm, for rows scaled to a mean size of 1."""
_HIGHEST_FOR_CONSTRAINTS = 7.0
_SWEEPS = 3
_SAMPLE = 30_000
_LARGEST_RATIO = math.exp(3)


@dataclass(frozen=True, eq=False)
class Cells:
    """What a step needs to know of each cell; the first axis runs over the cells.

    Attributes:
        volumes: Shares of the domain.
        fill: The present fill.
        mixture: The present shares of the materials in that fill.
        coasting: The fill that momentum alone would give.
        lowest: The lower move limit.
        highest: The upper move limit.
        slopes: Shape (cells, responses): the filtered derivative by the fill, per unit volume.
        swaps: Shape (cells, responses, materials): the change on turning to each material.
    """

    volumes: Floats
    fill: Floats
    mixture: Floats
    coasting: Floats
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
        excesses: The present value of each constraint; they follow the objective in `Cells`.
        charge: The objective's cost of each material, where it is a plain amount.
    """

    budgets: Sequence[Budget]
    excesses: Sequence[float]
    charge: Floats


class GradedStep:
    """Prices the rows so that they hold, and moves each cell by its gain over its cost."""

    def __init__(self, cells: Cells, rows: Rows, exponent: float, mixing: float) -> None:
        self._cells, self._rows = cells, rows
        self._exponent, self._mixing = exponent, mixing
        sizes = (cells.volumes * cells.fill) @ np.abs(cells.slopes)
        self._scales = np.where(sizes > 0, sizes, 1) / (cells.volumes @ cells.fill)
        self._usages = np.array([budget.usage for budget in rows.budgets])
        self._n_budgets = len(rows.budgets)

    def take(self, prices: Floats) -> tuple[Floats, Floats]:
        """The next fill and mixture. `prices`, as logarithms, are a first guess and are updated."""
        sample = self._cells.sample()
        for _ in range(_SWEEPS if len(prices) > 2 else 1):
            for row in range(1, len(prices)):
                self._settle(sample, prices, row)
        move = self._balanced(sample, prices)
        return move if sample is self._cells else self._balanced(self._cells, prices)

    def _settle(self, cells: Cells, prices: Floats, row: int) -> None:
        def excess(price: float) -> float:
            prices[row] = price
            return self._excess(cells, row, *self._balanced(cells, prices))

        highest = _HIGHEST if row < self._n_budgets else _HIGHEST_FOR_CONSTRAINTS
        prices[row] = _crossing(excess, prices[row], highest)

    def _balanced(self, cells: Cells, prices: Floats) -> tuple[Floats, Floats]:
        """The move at these prices, with the main budget's price set to keep that budget."""
        weights = np.append(1.0, _price(prices[self._n_budgets :])) / self._scales
        gain = np.maximum(-cells.slopes, 0) @ weights
        loss = np.maximum(cells.slopes, 0) @ weights
        swaps = np.einsum("erm,r->em", cells.swaps, weights)

        def move(price: float) -> tuple[Floats, Floats]:
            prices[0] = price
            charge = self._rows.charge + _price(prices[: self._n_budgets]) @ self._usages
            mixture = cells.mixture
            if len(charge) > 1:
                best = np.argmin(swaps + cells.fill[:, None] * charge, axis=1)
                mixture = (1 - self._mixing) * mixture
                mixture[np.arange(len(best)), best] += self._mixing
            ratio = (gain + 1e-9) / (loss + mixture @ charge + 1e-9)
            growth = np.clip(ratio, 1 / _LARGEST_RATIO, _LARGEST_RATIO) ** self._exponent
            return np.clip(cells.coasting * growth, cells.lowest, cells.highest), mixture

        return move(_crossing(lambda p: self._excess(cells, 0, *move(p)), prices[0], _HIGHEST))

    def _excess(self, cells: Cells, row: int, fill: Floats, mixture: Floats) -> float:
        if row < self._n_budgets:
            budget = self._rows.budgets[row]
            return float((cells.volumes * fill) @ (mixture @ budget.usage)) / budget.limit - 1
        number = row - self._n_budgets
        slopes, swaps = cells.slopes[:, number + 1], cells.swaps[:, number + 1]
        step = fill - cells.fill
        # A gain flattens as the fill grows, as a stiffness's does.
        change = slopes * np.where(slopes < 0, step * cells.fill / np.maximum(fill, 1e-9), step)
        change += np.einsum("em,em->e", swaps, mixture - cells.mixture)
        return self._rows.excesses[number] + float(cells.volumes @ change)


def first_prices(rows: Rows) -> Floats:
    return np.zeros(len(rows.budgets) + len(rows.excesses))


def _price(logarithms: Floats) -> Floats:
    return np.where(logarithms > _LOWEST, np.exp(logarithms), 0.0)


def _crossing(excess: Callable[[float], float], guess: float, highest: float) -> float:
    """Where a falling function meets zero, or the end of the range if it never does."""
    near, at_near, stride = guess, excess(guess), 0.25
    while True:
        far = min(max(near + math.copysign(stride, at_near), _LOWEST), highest)
        if far == near or at_near == 0:
            return near
        at_far = excess(far)
        if at_far * at_near <= 0:
            break
        near, at_near, stride = far, at_far, 3 * stride
    for _ in range(20):  # The Illinois rule.
        if abs(at_far) < 2e-4 or abs(far - near) < 1e-4:
            break
        middle = far - at_far * (far - near) / (at_far - at_near)
        at_middle = excess(middle)
        near, at_near = (far, at_far) if at_middle * at_far < 0 else (near, at_near / 2)
        far, at_far = middle, at_middle
    return far
