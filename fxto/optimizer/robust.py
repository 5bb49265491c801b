"""The robust strategy: a graded start finds the topology, and the multi-cut loop refines it."""

from __future__ import annotations

from dataclasses import replace

from fxto.arrays import Choice
from fxto.master.problem import Solver
from fxto.optimizer.first_design import first_design
from fxto.optimizer.options import Options
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.refine import Refiner
from fxto.optimizer.robust_weights import Point, point_of
from fxto.optimizer.rounding import nearest_design, uniform_shares
from fxto.optimizer.soundness import leans_on_void
from fxto.optimizer.tracker import Tracker

_FAR_FROM_BUDGET = 0.6


def run_robust(
    tracker: Tracker, options: Options, solver: Solver, recipe: Recipe, start: Choice | None = None
) -> None:
    """Optimise until the gains stall. A start that the loop cannot mend only guides a new one."""
    task = tracker.task
    point = None if start is None else _usable_start(tracker, solver, recipe, start)
    if point is None:
        limit = max(task.space.budgets[0].limit, options.initial_budget or 0)
        space = task.space.with_main_limit(limit)
        shares = uniform_shares(replace(task, space=space))
        if start is not None:
            shares[(start == 0) & space.allowed[:, 0]] /= 2
        point = first_design(tracker, solver, recipe, space, shares)
    Refiner(tracker, solver, options, recipe, point).run()


def _usable_start(tracker: Tracker, solver: Solver, recipe: Recipe, start: Choice) -> Point | None:
    """The analysed start, unless it is far over the budget or leaves its load to void."""
    space = tracker.task.space
    if _FAR_FROM_BUDGET * space.used(space.budgets[0], start) > space.budgets[0].limit:
        return None
    unlimited = tuple(replace(budget, limit=1.0) for budget in space.budgets)
    choice = nearest_design(start, replace(space, budgets=unlimited), solver)
    if (evaluation := tracker.attempt(choice, "start")) is None:
        return None
    if not choice.any() or leans_on_void(evaluation):
        return None
    return point_of(tracker, recipe, choice, evaluation)
