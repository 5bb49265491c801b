"""What the master is asked, and what it answers.

Weights have shape (cells, materials): the change when a cell holds that material and not void.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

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

    def with_main_limit(self, limit: float) -> Space:
        """The same space with another limit on its first budget."""
        return replace(self, budgets=(replace(self.budgets[0], limit=limit), *self.budgets[1:]))

    def within_budgets(self, choice: Choice) -> bool:
        return all(self.used(b, choice) <= b.limit * (1 + 1e-9) for b in self.budgets)


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear model of a response: `value` at the cut's centre, changing by `weights`."""

    value: float
    weights: Floats

    def at(self, choice: Choice, center: Choice) -> float:
        """The model's value at a design."""
        changed = np.flatnonzero(choice != center)

        def total(design: Choice) -> float:
            solid = changed[design[changed] > 0]
            return float(self.weights[solid, design[solid] - 1].sum(dtype=float))

        return self.value + (total(choice) - total(center))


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

    @property
    def violation(self) -> float:
        """By how much the analysed design breaks its worst constraint."""
        return max([0.0, *(limit.value for limit in self.limits)])

    @property
    def rank(self) -> tuple[float, float]:
        """Orders the analysed designs, the best first."""
        return self.violation, self.objective.value

    def distance(self, choice: Choice, volumes: Floats) -> float:
        """How far a design is from the centre, to be compared with `radius`."""
        changed = np.flatnonzero(choice != self.center)
        is_switch = (choice[changed] > 0) & (self.center[changed] > 0)
        return float(volumes[changed] @ np.where(is_switch, self.switch_cost, 1.0))


@dataclass(frozen=True, eq=False)
class Solution:
    """A design that keeps the budgets and the trust regions of its cuts.

    Attributes:
        choice: The design.
        estimate: The largest of the cuts' objective models at `choice`.
        bound: A proven lower bound on the best `estimate` that these cuts allow; -inf if the
            limits are out of reach.
        violation: The largest limit model at `choice`, if the limits are out of reach; else 0.
    """

    choice: Choice
    estimate: float
    bound: float
    violation: float = 0.0

    @classmethod
    def of(cls, choice: Choice, cuts: Sequence[Cut], bound: float) -> Solution:
        """Evaluate the cuts' models at a design."""
        estimate = max(cut.objective.at(choice, cut.center) for cut in cuts)
        limits = [limit.at(choice, cut.center) for cut in cuts for limit in cut.limits]
        return cls(choice, estimate, min(bound, estimate), max([0.0, *limits]))

    @property
    def rank(self) -> tuple[float, float]:
        """Orders solutions, the best first."""
        return self.violation, self.estimate


class Solver(Protocol):
    """Minimises the largest objective model of some cuts."""

    def solve(self, space: Space, cuts: Sequence[Cut]) -> Solution | None:
        """The best design found, or None if the budgets and trust regions admit none."""
        ...
