"""The graded start: penalised analyses of partly filled cells, which find the topology."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.master.problem import Space
from fxto.optimizer.graded_step import Cells, Move, Rows, take_step
from fxto.optimizer.interface import Evaluation, Task
from fxto.optimizer.pace import PENALTIES, RELAXATIONS, Pace
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.robust_weights import without_fixed_harm
from fxto.optimizer.rounding import fill_of
from fxto.optimizer.tracker import Settings, Tracker
from fxto.optimizer.undercuts import without_undercuts

_FLOOR = 3e-3
_MOVE = 0.3
_INSISTENCE = (0.0, 0.0, 0.0, 0.5, 0.8)
_SWAP = 0.5
"""Graded stakes overstate a member's energy about twice, and so the worth of a better material."""
_MARGIN = 0.02
_DEAREST = (3.0, 3.0, 6.0, 12.0, 25.0)
"""Early graded designs miss most limits, and must not forget the objective over that."""
_TREND_OFFSET = 0.03
_RETRIES = 3


def least_use(task: Task, evaluation: Evaluation) -> float:
    """The share of the main budget below which nothing is tried.

    Under its own weight alone, the best part is none.
    """
    has_budget = task.economize is None and task.space.budgets[0].limit < 1
    return 0.5 if task.carries_itself and evaluation.has_strength and has_budget else 0.0


class GradedStart:
    """Optimality criteria with momentum, which sharpen the design as its progress slows.

    Attributes:
        shares: The next layout.
        change: The share of the material that the last step moved.
        evaluation: The last analysis.
        stakes: Shape (cells, responses): the fill times each response's slope, in that analysis.
    """

    evaluation: Evaluation
    stakes: Floats

    def __init__(self, tracker: Tracker, recipe: Recipe, space: Space, shares: Floats) -> None:
        self._tracker, self._recipe, self._space = tracker, recipe, space
        self.shares = without_undercuts(shares, space)
        self.change = np.inf
        self._fill = self._last_fill = fill_of(self.shares)
        leading = np.eye(space.n_materials)[self.shares.sum(axis=0).argmax()]
        self._mixture = np.tile(leading, (len(self._fill), 1))
        self.evaluation = self._analyze(PENALTIES[0][0], RELAXATIONS[0][0])
        self._levels = np.zeros(len(space.budgets) + len(self.evaluation.constraints))
        self.pace = Pace(recipe, tracker.task, self.evaluation)
        self._advance()

    def step(self) -> None:
        """Analyse the layout and move it."""
        self.evaluation = self._analyze(self.pace.blend(PENALTIES), self.pace.blend(RELAXATIONS))
        self._advance()

    def _analyze(self, penalty: float, relaxation: float) -> Evaluation:
        """Analyse the layout; if a solver fails on it, one nearer to the last."""
        settings = Settings(relaxation=relaxation, penalty=penalty, rough=True)
        for _ in range(_RETRIES if np.isfinite(self.change) else 0):
            evaluation = self._tracker.attempt(self.shares, "graded", **settings)
            if evaluation is not None:
                return evaluation
            self._fill = (self._fill + self._last_fill) / 2
            self.shares = self._fill[:, None] * self._mixture
        return self._tracker.analyze(self.shares, "graded", **settings)

    def _advance(self) -> None:
        volumes = self._space.volumes
        move = self._move()
        self._mixture = move.mixture
        self.shares = without_undercuts(move.fill[:, None] * move.mixture, self._space)
        self._last_fill, self._fill = self._fill, fill_of(self.shares)
        self.change = float(volumes @ np.abs(self._fill - self._last_fill) / (volumes @ self._fill))
        # A run with few analyses to spend must still come of age.
        self.pace.grow_older(self.evaluation.objective.value, 1.5 * self._tracker.spent)

    def _move(self) -> Move:
        """A trial step, then one in which outlines move faster than sizes, which are stiffer."""
        slopes, swaps = self._filtered()
        fill, rows = self._fill, self._rows()
        binding = [True, *(self._levels[len(rows.budgets) :] > 0)]
        self.pace.watch_gradients(fill, slopes, binding)
        exponent = self.pace.now(self._recipe.exponents) * self.pace.care
        drift = self._recipe.momentum * np.log(
            (fill + _TREND_OFFSET) / (self._last_fill + _TREND_OFFSET)
        )
        trial = take_step(self._cells(slopes, swaps, drift, exponent), rows, self._levels)
        urge = np.where(fill >= 1 - 1e-9, np.minimum(trial.urge, 0), trial.urge)
        step, last = trial.fill - fill, fill - self._last_fill
        columns = np.column_stack([fill, urge * fill, step * last, (step**2 + last**2) / 2])
        near, urge_nearby, agreement, size = self._tracker.average(columns).T
        self.pace.watch_steps(agreement, size)
        detail = urge - urge_nearby / np.maximum(near, _FLOOR)
        drift += self.pace.outline_boost * exponent * detail
        return take_step(self._cells(slopes, swaps, drift, exponent), rows, self._levels)

    def _rows(self) -> Rows:
        space, economize = self._space, self._tracker.task.economize
        return Rows(
            budgets=space.budgets,
            least_use=least_use(self._tracker.task, self.evaluation),
            excesses=[
                self.pace.care * (limit.value + _MARGIN * min(1, float(np.abs(stakes).sum())))
                for limit, stakes in zip(
                    self.evaluation.constraints, self.stakes.T[1:], strict=True
                )
            ],
            dearest=self.pace.now(_DEAREST),
            charge=np.zeros(space.n_materials) if economize is None else economize.usage,
        )

    def _filtered(self) -> tuple[Floats, Floats]:
        """The slopes and swaps that `Cells` describes."""
        task, fill, volumes = self._tracker.task, self._fill[:, None], self._space.volumes[:, None]
        gradients = np.stack([item.gradient for item in self.evaluation.responses], axis=1)
        if task.economize is not None:
            gradients[:, 0] = 0
        slopes = np.einsum("erm,em->er", gradients, self._mixture)
        self.stakes = without_fixed_harm(fill * slopes, self._space)
        self.pace.watch_signs(self.stakes[:, 0])
        smoothed = self._tracker.average(np.hstack([fill, self.stakes / volumes]))
        for _ in range(self.pace.filter_passes() - 1):
            smoothed = self._tracker.average(smoothed)
        near = np.maximum(smoothed[:, :1], _FLOOR)
        spread = near * (np.maximum(fill, _FLOOR) / near) ** (1 - self.pace.focus)
        swaps = np.zeros_like(gradients)
        if len(task.strengths) > 1:
            reciprocal = (self._mixture @ task.strengths)[:, None] / task.strengths
            scale = _SWAP * fill * reciprocal / volumes
            raw = (gradients - slopes[:, :, None]) * scale[:, None, :]
            swaps = self._tracker.average(raw.reshape(len(fill), -1)).reshape(raw.shape)
        return smoothed[:, 1:] / spread, swaps

    def _cells(self, slopes: Floats, swaps: Floats, drift: Floats, exponent: float) -> Cells:
        """The cells of a step that adds `drift` to the logarithm of each fill."""
        pace, fill, allowed = self.pace, self._fill, self._space.allowed
        # Late sharpening overrides the brake, or an objective that likes grey would keep it.
        contrast = (pace.sharpening(self._recipe.contrasts) - 1) * np.maximum(
            pace.boldness, pace.sharpening(_INSISTENCE)
        )
        sharpened = fill * (2 * np.maximum(fill, _FLOOR)) ** contrast
        move = _MOVE * pace.boldness
        highest = np.where(allowed[:, 1], np.minimum(sharpened + move, 1), 0)
        lowest = np.where(allowed[:, 0], np.maximum(np.minimum(sharpened, 1) - move, _FLOOR), 1)
        return Cells(
            volumes=self._space.volumes,
            fill=fill,
            mixture=self._mixture,
            coasting=sharpened * np.exp(pace.boldness * drift),
            exponents=exponent * pace.boldness,
            lowest=np.minimum(lowest, highest),
            highest=highest,
            slopes=slopes,
            swaps=swaps,
        )
