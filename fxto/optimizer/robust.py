"""The robust strategy: a graded start finds the topology, and the multi-cut loop refines it."""

from __future__ import annotations

from fxto.arrays import Choice
from fxto.master.problem import Solver
from fxto.optimizer.graded import GradedStart
from fxto.optimizer.options import Options
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.refine import refine
from fxto.optimizer.rounding import nearest_design
from fxto.optimizer.tracker import Tracker


def run_robust(
    tracker: Tracker, options: Options, solver: Solver, recipe: Recipe, start: Choice | None = None
) -> None:
    space = tracker.task.space
    if start is None:
        graded = GradedStart(tracker, recipe)
        graded.settle(recipe.least_graded, recipe.most_graded)
        start = graded.shares
    choice = nearest_design(start, space, solver)
    refine(tracker, options, solver, recipe, choice, tracker.analyze(choice, "binary"))
