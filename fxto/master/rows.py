"""The master problem as a few dense rows over the cells' options."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fxto.arrays import Choice, Floats, Ints, Mask
from fxto.master.forest import Forest

HARD, LIMIT, OBJECTIVE = range(3)
"""A row's level. Hard rows must be at most 0, limits should be, and objectives are minimised."""


@dataclass(frozen=True, eq=False)
class Rows:
    """A row's value is its constant plus the coefficient of each cell's chosen option.

    Attributes:
        coefficients: Shape (rows, options, cells).
        constants: Shape (rows,).
        levels: Each row's level.
        allowed: Shape (options, cells).
        volumes: Shape (cells,).
        anchor: An allowed design near which the solution is expected.
        forest: Which cells rest on which.
    """

    coefficients: Floats
    constants: Floats
    levels: Ints
    allowed: Mask
    volumes: Floats
    anchor: Choice
    forest: Forest | None = None

    @property
    def n_cells(self) -> int:
        return len(self.volumes)

    def values(self, choice: Choice) -> Floats:
        flat = choice.astype(np.intp) * self.n_cells + np.arange(self.n_cells)
        taken = self.coefficients.reshape(len(self.levels), -1).take(flat, axis=1)
        return self.constants + taken.sum(axis=1)

    def merits(self, values: Floats) -> Floats:
        """The excess of the hard rows, of the limits, and the objective; rows run along axis 0."""
        return np.stack(
            [
                np.maximum(values[self.levels == HARD], 0).sum(axis=0),
                values[self.levels == LIMIT].max(axis=0, initial=0.0),
                values[self.levels == OBJECTIVE].max(axis=0),
            ]
        )

    def merit(self, choice: Choice) -> tuple[float, ...]:
        """Orders designs, the best first."""
        return tuple(self.merits(self.values(choice)).tolist())

    def costs(self, prices: Floats) -> Floats:
        """What each option of each cell costs at these prices of the rows."""
        flat = prices @ self.coefficients.reshape(len(prices), -1)
        costs = flat.reshape(self.allowed.shape)
        if not self.allowed.all():
            costs[~self.allowed] = np.inf
        return costs

    def cheapest(self, costs: Floats) -> Choice:
        """The design of least cost; of equal options a cell takes the first."""
        if self.forest is None:
            return _first_least(costs)
        solid = self.forest.cheapest_solid(costs[0], costs[1:].min(axis=0))
        return (_first_least(costs[1:]) + 1) * solid

    def restricted(self, cells: Ints, base: Choice, values: Floats) -> Rows:
        """The rows over some cells, the others staying as in `base`, which has these `values`."""
        coefficients = self.coefficients.take(cells, axis=2)
        coefficients -= coefficients[:, base[cells], np.arange(len(cells))][:, None]
        allowed = self.allowed.take(cells, axis=1)
        forest = None
        if self.forest is not None:
            position = np.full(self.n_cells + 1, -1)
            position[cells] = np.arange(len(cells))
            outside = position[:-1] < 0
            allowed[0] &= ~self.forest.has_child_in(outside & (base > 0))[cells]
            allowed[1:] &= ~self.forest.has_parent_in(outside & (base == 0))[cells]
            forest = Forest(position[self.forest.parents[cells]])
        volumes = self.volumes[cells]
        return Rows(coefficients, values, self.levels, allowed, volumes, base[cells], forest)

    def spans(self) -> Floats:
        """For each row, about how much the rows of its level can vary."""
        spans = np.ptp(self.coefficients, axis=1).sum(axis=1)
        shared = np.array([spans[self.levels == level].max() for level in self.levels])
        return np.where(shared > 0, shared, 1.0)


def _first_least(costs: Floats) -> Choice:
    # Several times as fast as argmin along a short axis.
    least = costs.min(axis=0)
    choice = np.zeros(costs.shape[1], dtype=np.int8)
    searching = np.ones(costs.shape[1], dtype=bool)
    for option in costs[:-1]:
        searching &= option > least
        choice += searching
    return choice
