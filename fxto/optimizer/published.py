"""The strategy of Ye and Pan (arXiv:2406.12215), with the rules that reproduce their tables."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Layout
from fxto.errors import InputError
from fxto.master.problem import Cut, Solver, Space
from fxto.master.selection import CutPool, Proposal
from fxto.optimizer.options import Options
from fxto.optimizer.radius import RadiusRule, merit_ratio
from fxto.optimizer.rounding import uniform_shares
from fxto.optimizer.tracker import Tracker
from fxto.optimizer.weights import published_cut

TOLERANCE = 5e-3
MAX_CUTS = 4
BUDGET_STAGES = 8
MAX_REPEATS = 30
HELD_BACK = 0.2
LEANING = 0.15
"""A design that loses this much when its void turns final was held together by void."""
MIDDLE_RELAXATION, MIDDLE_RADIUS = 6 / 7, 0.1
"""The stage that mends such a design has a tenth of the relaxed void's stiffness."""


def run_published(
    tracker: Tracker, options: Options, solver: Solver, start: Layout | None = None
) -> None:
    """Optimise at the relaxed void for each budget in turn, and then at the final void."""
    task = tracker.task
    spaces = budget_stages(task.space, options)
    if start is None:
        start = uniform_shares(replace(task, space=spaces[0]))
    search = _Search(tracker, options, solver)
    best = search.first_cut(spaces[0], start)
    for stage, space in enumerate(spaces):
        # A stage that does not converge must leave some analyses to each later one.
        until = options.max_analyses * (1 - HELD_BACK) - 2 * (len(spaces) - 1 - stage)
        best = search.descend(space, best, relaxation=1.0, is_frail=stage == 0, until=until)
    final = search.restart(best.center, relaxation=0.0)
    loss = final.objective.value - best.objective.value
    if loss > LEANING * abs(best.objective.value) and tracker.count < until:
        best = search.restart(best.center, relaxation=MIDDLE_RELAXATION, at_most=MIDDLE_RADIUS)
        best = search.descend(
            task.space, best, relaxation=MIDDLE_RELAXATION, is_frail=True, until=until
        )
        if not np.array_equal(best.center, final.center):
            final = search.restart(best.center, relaxation=0.0)
    search.descend(task.space, final, relaxation=0.0)


def budget_stages(space: Space, options: Options) -> list[Space]:
    """The space of each stage: the main budget falls geometrically to its own limit."""
    if options.initial_budget is None:
        return [space]
    main = space.budgets[0]
    if options.initial_budget < main.limit:
        raise InputError(
            f"initial_budget ({options.initial_budget}) is under the {main.name} budget "
            f"({main.limit}). Raise it, or leave it out."
        )
    count = options.budget_stages or BUDGET_STAGES
    limits = np.geomspace(options.initial_budget, main.limit, count)[:-1]
    return [*(space.with_main_limit(float(limit)) for limit in limits), space]


class _Search:
    """The multi-cut loop, whose radius carries over from stage to stage."""

    def __init__(self, tracker: Tracker, options: Options, solver: Solver) -> None:
        self._tracker = tracker
        self._solver = solver
        self._rule = RadiusRule().overridden_by(options)
        self._tolerance = options.tolerance or TOLERANCE
        self._max_cuts = options.max_cuts or MAX_CUTS
        self._radius = self._rule.initial

    def first_cut(self, space: Space, start: Layout) -> Cut:
        """The cut of the first 0/1 design, which a graded start proposes with no trust region."""
        if start.ndim == 1:
            return self.restart(start, relaxation=1.0)
        grey = self._tracker.analyze(start, "grey", relaxation=1.0, penalty=1.0)
        # So far from its centre, a limit's model says nothing.
        cut = replace(published_cut(self._tracker, start, grey, math.inf), limits=())
        if self._tracker.task.economize is not None:
            fullest = replace(cut, objective=replace(cut.objective, weights=-cut.objective.weights))
            return self.restart(self._one_step(space, fullest).solution.choice, relaxation=1.0)
        step = self._one_step(space, cut).solution
        first = self.restart(step.choice, relaxation=1.0)
        ratio = merit_ratio([grey.objective.value], step.estimate, first.objective.value)
        # A mechanism beats the estimate by merely falling apart, which earns no trust.
        self._radius = min(self._radius, self._rule.after(self._radius, ratio))
        return replace(first, radius=self._radius)

    def restart(self, choice: Choice, *, relaxation: float, at_most: float = math.inf) -> Cut:
        """Analyse a design, and give its cut the initial radius."""
        self._radius = self._rule.initial if self._rule.fixed else min(self._rule.initial, at_most)
        evaluation = self._tracker.analyze(choice, _stage(relaxation), relaxation=relaxation)
        return published_cut(self._tracker, choice, evaluation, self._radius)

    def descend(
        self,
        space: Space,
        best: Cut,
        *,
        relaxation: float,
        is_frail: bool = False,
        until: float = math.inf,
    ) -> Cut:
        """Run one stage from an analysed design, and return the cut of its best design.

        `is_frail` says that the design may still be broken.
        """
        if not space.within_budgets(best.center):
            drop = max(space.used(budget, best.center) - budget.limit for budget in space.budgets)
            wide = replace(best, radius=max(drop, self._radius))
            step = self._one_step(space, wide)
            best = self._with_radius(self._analyze(step, relaxation), step)
        pool = CutPool(space, self._solver, self._max_cuts)
        pool.add(replace(best, radius=self._radius))
        repeats = 0
        while repeats < MAX_REPEATS and self._tracker.count < until:
            if (proposal := pool.propose()) is None:
                break
            # A design that comes up again needs no analysis, but still shrinks the radius.
            known = pool.cut_at(proposal.solution.choice)
            repeats = repeats + 1 if known else 0
            cut = self._with_radius(known or self._analyze(proposal, relaxation), proposal)
            is_done = not (known and cut.limits) and self._is_done(best, proposal, cut, is_frail)
            best = min(best, cut, key=lambda each: each.rank)
            if is_done:
                break
            pool.add(cut)
        return best

    def _one_step(self, space: Space, cut: Cut) -> Proposal:
        pool = CutPool(space, self._solver)
        pool.add(cut)
        if (proposal := pool.propose()) is None:
            raise InputError("No design keeps all the budgets. Raise them, or keep less solid.")
        return proposal

    def _analyze(self, proposal: Proposal, relaxation: float) -> Cut:
        solution = proposal.solution
        evaluation = self._tracker.analyze(
            solution.choice,
            _stage(relaxation),
            relaxation=relaxation,
            estimate=solution.estimate,
            radius=proposal.radius,
            cuts=len(proposal.cuts),
        )
        return published_cut(self._tracker, solution.choice, evaluation, proposal.radius)

    def _with_radius(self, cut: Cut, proposal: Proposal) -> Cut:
        self._radius = self._rule.after(proposal.radius, _ratio(proposal, cut))
        return replace(cut, radius=self._radius)

    def _is_done(self, best: Cut, proposal: Proposal, cut: Cut, is_frail: bool) -> bool:
        """Whether the estimate is met and promises no gain, or the step was a mild loss."""
        if best.violation > 0 or cut.violation > 0:
            return proposal.radius <= self._rule.smallest and cut.violation >= best.violation
        upper, value = best.objective.value, cut.objective.value
        estimate, margin = proposal.solution.estimate, self._tolerance * abs(upper)
        is_closed = abs(estimate - upper) <= margin and abs(value - estimate) <= margin
        # Between broken designs, a mild loss is mere chance.
        is_settled = not is_frail or upper - estimate < 10 * margin
        return is_closed or (
            is_settled and not cut.limits and 5 * margin < value - upper < 10 * margin
        )


def _ratio(proposal: Proposal, cut: Cut) -> float:
    """The merit ratio. A step that breaks a limit further is a loss; no repair earns growth."""
    before = min(each.violation for each in proposal.cuts)
    if cut.violation == 0 == before:
        starts = [each.objective.value for each in proposal.cuts]
        return merit_ratio(starts, proposal.solution.estimate, cut.objective.value)
    return 0.0 if cut.violation < before else -1.0


def _stage(relaxation: float) -> str:
    return "relaxed" if relaxation else "final"
