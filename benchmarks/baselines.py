"""Density methods to compare with. They drive the same analyzer, and end thresholded."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from fxto.arrays import Floats
from fxto.master.problem import Cut, Linear, Space
from fxto.master.solvers import make_solver
from fxto.optimizer.interface import Analyzer, Outcome, Task
from fxto.optimizer.rounding import uniform_shares


def simp(task: Task, analyzer: Analyzer, stops: Sequence[int] = (30, 100)) -> dict[int, Outcome]:
    """SIMP with exponent 3, the sensitivity filter and optimality criteria, for one material.

    Returns:
        For each number of iterations in `stops`, the design then, thresholded and analysed.
    """
    space, update, outcomes = task.space, None, {}
    fill = uniform_shares(task)[:, 0]
    for iteration in range(1, max(stops) + 1):
        slope = analyzer.analyze(fill[:, None]).objective.gradient[:, 0] / space.volumes
        slope = analyzer.smooth((fill * slope)[:, None])[:, 0] / np.maximum(fill, 1e-3)
        update = update or OptimalityCriteria(space, slope)
        fill = update(fill, -slope, lambda trial: float(space.volumes @ trial))
        if iteration in stops:
            outcomes[iteration] = thresholded(space, analyzer, fill, iteration)
    return outcomes


def simp_with_projection(
    task: Task, analyzer: Analyzer, shape: tuple[int, int], radius: float, iterations: int = 300
) -> Outcome:
    """SIMP with a density filter and a Heaviside projection that sharpens every 50 iterations.

    For one material on a grid of `shape` unit squares.
    """
    from scipy.ndimage import convolve

    offsets = np.arange(-math.ceil(radius) + 1, math.ceil(radius))
    cone = np.maximum(radius - np.hypot(*np.meshgrid(offsets, offsets)), 0)

    def spread(values: Floats) -> Floats:
        return convolve(values.reshape(shape[::-1]), cone, mode="constant").ravel()

    def project(filtered: Floats) -> Floats:
        return 1 - np.exp(-sharpness * filtered) + filtered * math.exp(-sharpness)

    space, update = task.space, None
    fill = uniform_shares(task)[:, 0]
    totals = spread(np.ones_like(fill))
    for iteration in range(iterations):
        sharpness = 2.0 ** (iteration // 50)
        filtered = spread(fill) / totals
        physical = np.clip(project(filtered), 0, 1)
        gradient = analyzer.analyze(physical[:, None]).objective.gradient[:, 0]
        chain = (sharpness * np.exp(-sharpness * filtered) + math.exp(-sharpness)) / totals
        gain = -spread(gradient * chain) / spread(space.volumes * chain)
        update = update or OptimalityCriteria(space, -gain, least=0.0)
        fill = update(fill, gain, lambda trial: space.volumes @ project(spread(trial) / totals))
    return thresholded(space, analyzer, project(spread(fill) / totals), iterations)


class OptimalityCriteria:
    """The usual update; more damped where the first slopes have both signs, as in a mechanism."""

    def __init__(self, space: Space, first_slope: Floats, least: float = 1e-3) -> None:
        losses, gains = (space.volumes @ np.maximum(sign * first_slope, 0) for sign in (1, -1))
        self._move, self._damping = (0.1, 0.3) if losses > 0.05 * gains else (0.2, 0.5)
        # A cell at exactly 0 could never fill again.
        self._least = np.where(space.allowed[:, 0], least * space.allowed[:, 1], 1.0)
        self._most = space.allowed[:, 1]
        self._limit = min(budget.limit / budget.usage[0] for budget in space.budgets)

    def __call__(self, fill: Floats, gain: Floats, volume: Callable[[Floats], float]) -> Floats:
        """The next fill, from each cell's gain per volume."""
        scaled = fill * np.maximum(gain / np.abs(gain).max(), 1e-20) ** self._damping
        low = np.maximum(fill - self._move, self._least)
        high = np.minimum(fill + self._move, self._most)
        under, over = -10.0, 25.0
        while over - under > 1e-5:
            middle = (under + over) / 2
            if volume(np.clip(scaled * math.exp(middle), low, high)) > self._limit:
                over = middle
            else:
                under = middle
        return np.clip(scaled * math.exp(under), low, high)


def thresholded(space: Space, analyzer: Analyzer, fill: Floats, iterations: int) -> Outcome:
    """Keep the fullest cells, up to the budget, and analyse that design."""
    fullness = Linear(0.0, -(fill * space.volumes)[:, None])
    solution = make_solver().solve(space, [Cut(fullness, np.zeros(len(fill), np.int8), math.inf)])
    assert solution is not None
    objective = analyzer.analyze(solution.choice).objective.value
    return Outcome(solution.choice, objective, (), "max_analyses", iterations + 1)
