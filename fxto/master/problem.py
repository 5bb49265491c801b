"""What the master is asked, and what it answers.

Weights have shape (cells, materials): the change when a cell holds that material and not void.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fxto.arrays import Choice, Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Budget:
    """An exact limit: the sum over cells of volume * usage[material] is at most `limit`."""

    name: str
    usage: Floats
    limit: float


@dataclass(frozen=True, eq=False)
class Space:
    """The designs to choose from.

    Attributes:
        volumes: Each cell's share of the domain; they sum to 1.
        allowed: Shape (cells, materials + 1); which options each cell may take, void first.
        budgets: Limits that every design keeps.
        parents: Optional forest: a cell may be solid only if its parent is; -1 marks a root.
    """

    volumes: Floats
    allowed: Mask
    budgets: tuple[Budget, ...]
    parents: Ints | None = None

    @property
    def n_materials(self) -> int:
        return int(self.allowed.shape[1]) - 1

    def used(self, budget: Budget, choice: Choice) -> float:
        """How much of a budget a design takes."""
        filled = np.bincount(choice, weights=self.volumes, minlength=self.n_materials + 1)
        return float(filled[1:] @ budget.usage)

    def within_budgets(self, choice: Choice) -> bool:
        return all(self.used(b, choice) <= b.limit * (1 + 1e-9) for b in self.budgets)


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear model of a response: `value` at the cut's centre, changing by `weights`."""

    value: float
    weights: Floats


@dataclass(frozen=True, eq=False)
class Cut:
    """What one analysis says about the designs near it.

    Attributes:
        objective: The model of the objective.
        center: The analysed design.
        radius: The largest volume share that may change from `center`; inf for no limit.
        limits: Models of the constraints, each to be at most 0.
        switch_cost: What a change between two materials counts, a solid/void change being 1.
    """

    objective: Linear
    center: Choice
    radius: float
    limits: tuple[Linear, ...] = ()
    switch_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A design that keeps the budgets and the trust regions of its cuts.

    Attributes:
        choice: The design.
        estimate: The largest of the cuts' objective models at `choice`.
        bound: A proven lower bound on the best `estimate` that these cuts allow.
        violation: The largest limit model at `choice`, if the limits are out of reach; else 0.
    """

    choice: Choice
    estimate: float
    bound: float
    violation: float = 0.0
