"""The robust strategy: a graded start finds the topology, and the multi-cut loop refines it."""

from __future__ import annotations

from dataclasses import replace

from fxto.arrays import Choice
from fxto.master.problem import Solver
from fxto.optimizer.first_design import first_design
from fxto.optimizer.options import Options
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.refine import Refiner
from fxto.optimizer.robust_weights import point_of
from fxto.optimizer.rounding import nearest_design
from fxto.optimizer.tracker import Tracker


def run_robust(
    tracker: Tracker, options: Options, solver: Solver, recipe: Recipe, start: Choice | None = None
) -> None:
    """Optimise until the gains stall. A start over the budget is slimmed down step by step."""
    space = tracker.task.space
    if start is None:
        main, *others = space.budgets
        main = replace(main, limit=max(main.limit, options.initial_budget or 0))
        point = first_design(tracker, solver, recipe, replace(space, budgets=(main, *others)))
    else:
        unlimited = tuple(replace(budget, limit=1.0) for budget in space.budgets)
        choice = nearest_design(start, replace(space, budgets=unlimited), solver)
        point = point_of(tracker, recipe, choice, tracker.analyze(choice, "start"))
    Refiner(tracker, solver, options, recipe, point).run()
