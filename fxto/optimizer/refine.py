"""The multi-cut trust-region loop of the robust strategy, on 0/1 designs at the final void."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from hashlib import blake2b

import numpy as np

from fxto.arrays import Choice, Mask
from fxto.graphs import grown
from fxto.master.problem import Cut, Linear, Solution, Solver, Space
from fxto.optimizer.graded import least_use
from fxto.optimizer.options import Options
from fxto.optimizer.radius import RadiusRule
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.robust_weights import Point, point_of
from fxto.optimizer.tidy import solve_tidily
from fxto.optimizer.tracker import Tracker, merit

_RADIUS = 0.06
"""The first trust region, as a share of the solid."""
_TOLERANCE, _PATIENCE = 2e-3, 4
"""The loop ends when so many analyses in a row gain less than this together."""
_LONG_RUN = 15
"""After so many steps the gain must be five times as large."""
_REALISED = 0.2
_SWITCH_COST = 0.5
"""Changes of material are free of the trust region until a step breaks the design."""
_MARGIN, _WIDEST_MARGIN = 0.002, 0.05
"""How far inside a limit the master aims, twice as far for each miss in a row."""
_SLIMMING = 0.05
"""The share of its material that a design over the budget loses in one step."""
_OUTLINE = 0.2
"""A cell is on an outline if this much of what the filter averages there is unlike it."""
_SETBACK, _CONSTRAINED_SETBACK = 0.02, 0.2
"""A step that loses this much has broken something, and its cut would mislead."""


class Refiner:
    """Improves a design in small steps.

    A step starts at the best design. One that fails adds its cut to the next master problem, and
    one that breaks the design only shortens the next.
    """

    def __init__(
        self, tracker: Tracker, solver: Solver, options: Options, recipe: Recipe, start: Point
    ) -> None:
        self._tracker, self._solver, self._recipe = tracker, solver, recipe
        self._space = tracker.task.space
        solid = float(self._space.volumes @ (start.choice > 0))
        self._rule = RadiusRule(
            initial=_RADIUS * solid,
            shrink=0.8,
            grow=1.1,
            smallest=min(1e-3 * solid, 1e-4),
            largest=4 * _RADIUS * solid,
        ).overridden_by(options)
        self._radius = self._rule.initial
        self._tolerance = options.tolerance or _TOLERANCE
        self._max_cuts = options.max_cuts or recipe.max_cuts
        self._best = start
        self._failures: list[Point] = []
        self._seen = {_digest(start.choice)}
        self._misses = 0
        self._switch_cost = 0.0
        self._slimming = _SLIMMING
        self._missed_gain = 0.0
        self._has_failed = False

    def run(self) -> None:
        while not self._space.within_budgets(self._best.choice):
            if not self._slim():
                return
        marks = [merit(self._best.evaluation)]
        while self._recipe.refines and not self._has_stalled(marks) and self._step():
            marks.append(min(marks[-1], merit(self._best.evaluation)))

    @property
    def _is_building_up(self) -> bool:
        """A design that misses a limit only gains material, for as long as the budgets allow."""
        if merit(self._best.evaluation)[0] == 0:
            return False
        space, choice = self._space, self._best.choice
        return all(space.used(budget, choice) < 0.97 * budget.limit for budget in space.budgets)

    def _has_stalled(self, marks: list[tuple[float, float]]) -> bool:
        violation, value = marks[-1]
        # Steps along a limit miss it about every other time.
        allowance = 2 if self._best.evaluation.constraints else 1
        patience = allowance * _PATIENCE
        tolerance = self._tolerance * (1 if len(marks) <= allowance * _LONG_RUN else 5)
        if len(marks) <= patience:
            return False
        earlier_violation, earlier = marks[-1 - patience]
        if earlier_violation > 0:
            may_grow = self._is_building_up and len(marks) <= 3 * _LONG_RUN
            return violation > 0.9 * earlier_violation and not may_grow
        return max(earlier - value, self._missed_gain) < tolerance * abs(value)

    def _step(self) -> bool:
        """Propose a design and learn from its analysis. False if there is none left to try."""
        if (proposal := self._propose()) is None:
            return False
        solution, cuts = proposal
        self._misses += 1
        self._missed_gain = 0.0
        point = self._analyze(solution, cuts)
        moved = cuts[0].distance(solution.choice, self._space.volumes)
        if point is None or self._is_broken(point):
            # The step was too long, and a shorter one may still gain a part of its estimate.
            self._missed_gain = _REALISED * (cuts[0].objective.value - solution.estimate)
            self._switch_cost, self._has_failed = _SWITCH_COST, True
            self._radius = self._rule.after(min(self._radius, 2 * moved), -1)
            return True
        if merit(point.evaluation)[0] == 0:
            self._misses = 0
        if self._is_building_up or merit(point.evaluation) < merit(self._best.evaluation):
            self._accept(point)
            self._radius = self._rule.after(self._radius, 1)
        else:
            self._has_failed = True
            self._failures = [point, *self._failures][: self._max_cuts - 1]
            self._radius = self._rule.after(min(self._radius, max(moved, self._radius / 2)), 0)
        return True

    def _slim(self) -> bool:
        """One step towards the budgets. False if there is none to take."""
        space, choice = self._space, self._best.choice
        budgets = tuple(
            replace(each, limit=max(each.limit, (1 - self._slimming) * space.used(each, choice)))
            for each in space.budgets
        )
        radius = self._rule.initial + self._slimming * float(space.volumes @ (choice > 0))
        for reach in (radius, math.inf):
            cuts = [self._cut(self._best, reach)]
            if (solution := self._solve(replace(space, budgets=budgets), cuts)) is not None:
                break
        else:
            return False
        if (point := self._analyze(solution, cuts)) is None:
            self._slimming /= 2
            return self._slimming > _SLIMMING / 10
        self._accept(point)
        return True

    def _propose(self) -> tuple[Solution, list[Cut]] | None:
        space = self._open_space()
        main, radius = space.budgets[0], self._radius
        least = 0.95 * least_use(self._tracker.task, self._best.evaluation) * main.limit
        least = min(least, space.used(main, self._best.choice))
        for _ in range(8):
            cuts = [self._cut(self._best, radius)]
            cuts += [self._cut(failure, math.inf) for failure in self._failures]
            if (solution := self._solve(space, cuts)) is None:
                return None
            moved = cuts[0].distance(solution.choice, space.volumes)
            if _digest(solution.choice) not in self._seen:
                return (solution, cuts) if space.used(main, solution.choice) >= least else None
            if self._failures:
                self._failures.pop()
            elif moved > 0 and not self._rule.fixed:
                radius = self._radius = moved / 2
            else:
                break
        return None

    def _cut(self, point: Point, radius: float) -> Cut:
        margin = min(_MARGIN * 2**self._misses, _WIDEST_MARGIN)
        objective = Linear(point.evaluation.objective.value, point.weights[0])
        # A limit of 0 gives its response no scale, so the weights must.
        limits = (
            Linear(limit.value + margin * min(1, float(np.abs(weights).sum())), weights)
            for limit, weights in zip(point.evaluation.constraints, point.weights[1:], strict=True)
        )
        return Cut(objective, point.choice, radius, tuple(limits), self._switch_cost)

    def _solve(self, space: Space, cuts: list[Cut]) -> Solution | None:
        solve = partial(self._solver.solve, cuts=cuts)
        task, work = self._tracker.task, self._best.work
        return solve_tidily(solve, space, task, work, bridges=self._recipe.bridges)

    def _analyze(self, solution: Solution, cuts: list[Cut]) -> Point | None:
        choice = solution.choice
        self._seen.add(_digest(choice))
        evaluation = self._tracker.attempt(
            choice, "binary", estimate=solution.estimate, radius=cuts[0].radius, cuts=len(cuts)
        )
        if evaluation is None:
            return None
        return point_of(self._tracker, self._recipe, choice, evaluation)

    def _accept(self, point: Point) -> None:
        self._best, self._failures = point, []

    def _is_broken(self, point: Point) -> bool:
        (violation, value), (least_violation, least) = map(
            merit, (point.evaluation, self._best.evaluation)
        )
        setback = _SETBACK
        if point.evaluation.constraints:
            if violation - least_violation > _CONSTRAINED_SETBACK * (1 + least_violation):
                return True
            setback = math.inf if violation < least_violation else _CONSTRAINED_SETBACK
        return value - least > setback * abs(least)

    def _open_space(self) -> Space:
        solid, allowed = self._best.choice > 0, self._space.allowed.copy()
        if self._is_building_up:
            allowed[solid, 0] = False
        elif self._has_failed and self._recipe.outline_steps and self._space.n_materials == 1:
            # Linear weights overrate a new hole. Among several materials the graded start fills
            # with the lightest, and the holes are still to be found.
            is_kept = ~self._outline()
            allowed[is_kept & solid, 0] = allowed[is_kept & ~solid, 1:] = False
        return replace(self._space, allowed=allowed)

    def _outline(self) -> Mask:
        solid, neighbours = self._best.choice > 0, self._tracker.task.neighbours
        outline = np.abs(self._best.solid_nearby - solid) >= _OUTLINE
        if neighbours is not None:
            outline |= grown(solid, neighbours) & grown(~solid, neighbours)
        return np.asarray(outline)


def _digest(choice: Choice) -> bytes:
    return blake2b(choice.tobytes(), digest_size=16).digest()
