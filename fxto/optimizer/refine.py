"""The multi-cut trust-region loop of the robust strategy, on 0/1 designs at the final void."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.problem import Cut, Linear, Solver
from fxto.optimizer.interface import Evaluation, Sensitivity
from fxto.optimizer.options import Options
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.tracker import Tracker, merit


def _weights(tracker: Tracker, response: Sensitivity, strength: Floats, recipe: Recipe) -> Floats:
    strengths = tracker.task.strengths
    energy = response.gradient / strengths * strength[:, None]
    if len(strengths) == 1:
        return tracker.smooth(energy)
    ratio = strength[:, None] / strengths
    return tracker.smooth(energy * (1 + recipe.reciprocal * (1 - ratio)))


def refine(
    tracker: Tracker,
    options: Options,
    solver: Solver,
    recipe: Recipe,
    choice: Choice,
    evaluation: Evaluation,
) -> None:
    task = tracker.task
    space = task.space
    radius = recipe.radius * float(space.volumes[choice > 0].sum())
    best, best_choice, weights, marks = evaluation, choice, None, []
    for _ in range(40):
        fresh = [
            _weights(tracker, r, evaluation.strength, recipe)
            for r in (evaluation.objective, *evaluation.constraints)
        ]
        if task.economize is not None:
            fresh[0] = np.outer(space.volumes, task.economize.usage) / 2
        if weights is not None:
            fresh = [
                (1 - recipe.averaging) * a * np.abs(b).sum() / np.abs(a).sum()
                + recipe.averaging * b
                for a, b in zip(fresh, weights, strict=True)
            ]
        weights = fresh
        if merit(evaluation) < merit(best):
            best, best_choice = evaluation, choice
        elif not evaluation.constraints and merit(evaluation)[1] > merit(best)[
            1
        ] + recipe.setback * abs(merit(best)[1]):
            choice, evaluation, radius = best_choice, best, 0.6 * radius
        marks.append(merit(best))
        if len(marks) > recipe.patience and marks[-1][0] == 0 == marks[-1 - recipe.patience][0]:
            if marks[-1 - recipe.patience][1] - marks[-1][1] < recipe.tolerance * abs(marks[-1][1]):
                return
        limits = tuple(
            Linear(c.value + 0.005, 2 * w)
            for c, w in zip(evaluation.constraints, weights[1:], strict=True)
        )
        cut = Cut(
            Linear(evaluation.objective.value, 2 * weights[0]),
            choice,
            radius,
            limits,
            recipe.switch_cost,
        )
        solution = solver.solve(space, [cut])
        if solution is None or np.array_equal(solution.choice, choice):
            return
        choice = solution.choice
        evaluation = tracker.analyze(
            choice, "binary", estimate=solution.estimate, radius=radius, cuts=1
        )
        radius *= 0.9
