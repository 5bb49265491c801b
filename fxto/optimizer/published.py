"""The strategy of Ye and Pan (arXiv:2406.12215), with the rules that reproduce their tables."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats, Layout
from fxto.errors import InputError
from fxto.master.problem import Cut, Solver, Space
from fxto.master.selection import CutPool, Proposal
from fxto.optimizer.options import Options
from fxto.optimizer.radius import RadiusRule, merit_ratio
from fxto.optimizer.tracker import Tracker
from fxto.optimizer.weights import published_cut

TOLERANCE = 5e-3
MAX_CUTS = 4
BUDGET_STAGES = 8


def run_published(
    tracker: Tracker, options: Options, solver: Solver, start: Layout | None = None
) -> None:
    """Optimise at the relaxed void for each budget in turn, and then at the final void."""
    task = tracker.task
    spaces = budget_stages(task.space, options)
    if start is None:
        start = uniform_layout(spaces[0])
    search = _Search(tracker, options, solver)
    best = search.first_cut(spaces[0], start)
    for space in spaces:
        best = search.descend(space, best, relaxation=1.0)
    search.descend(task.space, search.restart(best.center, relaxation=0.0), relaxation=0.0)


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
    return [*(with_main_limit(space, float(limit)) for limit in limits), space]


def with_main_limit(space: Space, limit: float) -> Space:
    """The same space with another limit on its main budget."""
    return replace(space, budgets=(replace(space.budgets[0], limit=limit), *space.budgets[1:]))


def uniform_layout(space: Space) -> Floats:
    """The grey design: equal shares of the allowed materials, as much as the budgets allow."""
    materials = space.allowed[:, 1:]
    full = materials / np.maximum(materials.sum(axis=1, keepdims=True), 1)
    is_free = space.allowed[:, 0]
    fill = 1.0
    for budget in space.budgets:
        use = space.volumes * (full @ budget.usage)
        if (free := use[is_free].sum()) > 0:
            fill = min(fill, (budget.limit - use[~is_free].sum()) / free)
    return full * np.where(is_free, max(fill, 0.0), 1.0)[:, None]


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
        if start.ndim == 2:
            evaluation = self._tracker.analyze(start, "grey", relaxation=1.0, penalty=1.0)
            cut = published_cut(self._tracker, start, evaluation, math.inf)
            if self._tracker.task.economize is None:
                cut = replace(cut, limits=())  # So far from its centre, the model says nothing.
            else:
                fullest = replace(cut.objective, weights=-cut.objective.weights)
                cut = replace(cut, objective=fullest, limits=())
            start = self._one_step(space, cut).solution.choice
        return self.restart(start, relaxation=1.0)

    def restart(self, choice: Choice, *, relaxation: float) -> Cut:
        """Analyse a design, and give its cut the initial radius."""
        self._radius = self._rule.initial
        evaluation = self._tracker.analyze(choice, _stage(relaxation), relaxation=relaxation)
        return published_cut(self._tracker, choice, evaluation, self._radius)

    def descend(self, space: Space, best: Cut, *, relaxation: float) -> Cut:
        """Run one stage from an analysed design, and return the cut of its best design."""
        if not space.within_budgets(best.center):
            drop = max(space.used(budget, best.center) - budget.limit for budget in space.budgets)
            wide = replace(best, radius=max(drop, self._radius))
            best = self._analyze(self._one_step(space, wide), relaxation)
        pool = CutPool(space, self._solver, self._max_cuts)
        pool.add(replace(best, radius=self._radius))
        while (proposal := pool.propose()) is not None:
            cut = self._analyze(proposal, relaxation)
            is_done = self._is_done(best, proposal, cut)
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
        radius = min(cut.radius for cut in proposal.cuts)
        evaluation = self._tracker.analyze(
            solution.choice,
            _stage(relaxation),
            relaxation=relaxation,
            estimate=solution.estimate,
            radius=radius,
            cuts=len(proposal.cuts),
        )
        cut = published_cut(self._tracker, solution.choice, evaluation, radius)
        self._radius = self._rule.after(radius, _ratio(proposal, cut))
        return replace(cut, radius=self._radius)

    def _is_done(self, best: Cut, proposal: Proposal, cut: Cut) -> bool:
        """Whether the estimate is met and promises no gain, or the step was a mild loss."""
        if best.violation > 0 or cut.violation > 0:
            is_smallest = min(each.radius for each in proposal.cuts) <= self._rule.smallest
            return is_smallest and cut.violation >= best.violation
        upper, value = best.objective.value, cut.objective.value
        estimate, margin = proposal.solution.estimate, self._tolerance * abs(upper)
        is_closed = abs(estimate - upper) <= margin and abs(value - estimate) <= margin
        return is_closed or 5 * margin < value - upper < 10 * margin


def _ratio(proposal: Proposal, cut: Cut) -> float:
    """The merit ratio of the objective, or of the violation while there is one."""
    before = min(each.violation for each in proposal.cuts)
    if cut.violation == 0 == before:
        return merit_ratio(proposal.cuts, proposal.solution.estimate, cut.objective.value)
    promised = before - proposal.solution.violation
    return (before - cut.violation) / promised if promised > 0 else -1.0


def _stage(relaxation: float) -> str:
    return "relaxed" if relaxation else "final"
