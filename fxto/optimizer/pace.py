"""How fast the graded start may go, from what its last steps did."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.optimizer.interface import Evaluation, Task
from fxto.optimizer.recipe import Recipe, Schedule

# Each pair is the usual schedule and the gentle one.
PENALTIES = (2.5, 3.0, 3.5, 4.0), (2.0, 3.0, 3.5, 4.0)
RELAXATIONS = (0.8, 0.6), (1.0, 0.7, 0.6)
_COARSENESS = (0.0,), (1.0, 0.6, 0.0)
_COARSE_FINENESS = 28
_MOST_PASSES = 8
_GENTLE_DELAY = 1.2

_BRISK_GAIN = 0.1
_SLOWEST_AGEING = 0.25
_LEAST_CARE = 0.25
_LEAST_BOLDNESS = 0.05
_OVERSHOOT = 0.2
_RECOVERY = 1.2
_CALM_STEP = 0.01


class Pace:
    """The clock of the schedules, and two brakes.

    Attributes:
        age: Runs slowly while the objective still changes fast, so that sharpening waits.
        care: The brake on all cells, for responses such as a stress whose gradient shifts quickly.
        boldness: The brake on each cell whose neighbourhood swings to and fro.
    """

    def __init__(self, recipe: Recipe, task: Task, first: Evaluation) -> None:
        self._recipe, self._task = recipe, task
        self.age = 0.0
        self.care = 0.5 if first.constraints else 1.0
        self.boldness = np.ones_like(task.space.volumes)
        # Without a stiffness, as in flow, a design turns 0/1 unaided, and sharpening would pin it.
        self._youth = 0.0 if first.has_strength else 0.8
        self._must_descend = not first.constraints
        self._gentleness = 0.0
        self._objective: float | None = None
        self._profiles: Floats | None = None
        self._curvature: float | None = None

    @property
    def maturity(self) -> float:
        """The age that counts for stopping."""
        return self.age - self._youth

    @property
    def outline_boost(self) -> float:
        """It suits smooth gradients. It would amplify the noise of a stress, or of weight."""
        share = 0.5 if self._task.carries_itself else max(2 * self.care - 1, 0)
        return share * self._recipe.outline_boost

    @property
    def focus(self) -> float:
        """None where weight already thins the members; they would end less than a cell across."""
        return 0.0 if self._task.carries_itself else self.sharpening(self._recipe.focuses)

    def now(self, schedule: Schedule) -> float:
        return _at(schedule, self.age)

    def sharpening(self, schedule: Schedule) -> float:
        return _at(schedule, self.age - 2 * self._youth)

    def blend(self, schedules: tuple[Schedule, Schedule]) -> float:
        usual, gentle = map(self.now, schedules)
        return usual + self._gentleness * (gentle - usual)

    def filter_passes(self) -> int:
        """A filter applied several times lets the hinges of a mechanism travel further a step."""
        most = min((self._task.fineness / _COARSE_FINENESS) ** 2, _MOST_PASSES)
        return max(1, round(most ** self.blend(_COARSENESS)))

    def grow_older(self, objective: float, least_age: float) -> None:
        before, self._objective = self._objective, objective
        if before is not None:
            gain = abs(objective - before) / max(abs(objective), abs(before), 1e-300)
            rate = max(1 / (1 + (gain / _BRISK_GAIN) ** 2), _SLOWEST_AGEING)
            rate *= min(np.sqrt(self.care), 1 / (1 + _GENTLE_DELAY * self._gentleness))
            # A rising penalty costs less than this, and only a limit is worth more.
            if objective > before and gain > _OVERSHOOT and self._must_descend:
                self.boldness = np.maximum(self.boldness * self._recipe.damping, _LEAST_BOLDNESS)
            self.age = max(self.age + rate / self._recipe.life, least_age)

    def watch_signs(self, stakes: Floats) -> None:
        """Turn gentle if much of the material harms the objective, as it does in a mechanism."""
        harm = np.maximum(stakes, 0).sum() / max(np.abs(stakes).sum(), 1e-300)
        # Where it harms by its weight, a firmer void would carry the load for nothing.
        if self._recipe.gentle and not self._task.carries_itself:
            self._gentleness = max(self._gentleness, float(np.interp(harm, [0.01, 0.06], [0, 1])))

    def watch_gradients(self, fill: Floats, slopes: Floats, binding: list[bool]) -> None:
        """Compare how far the slopes of the binding responses moved with how far the fill did."""
        amounts = np.vstack([np.ones_like(fill), np.abs(slopes).T]) * (
            fill * self._task.space.volumes
        )
        profiles = np.sqrt(amounts / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-300))
        before, self._profiles = self._profiles, profiles
        if before is None:
            return
        distances = np.linalg.norm(profiles - before, axis=1)
        curvature = max(distances[1:][binding].max(initial=0) / max(distances[0], 1e-9), 0.1)
        self._curvature = float(np.sqrt(curvature * (self._curvature or curvature)))
        care = (self._recipe.curvature / self._curvature) ** 1.4
        self.care = float(np.clip(care, _LEAST_CARE, 1))

    def watch_steps(self, agreement: Floats, size: Floats) -> None:
        """Brake where the product of two steps, beside their mean square, says they oppose."""
        reversal = -agreement / (size + _CALM_STEP**2)
        factor = np.interp(reversal, [0, 0.3, 1], [_RECOVERY, 1, self._recipe.damping])
        self.boldness = np.clip(self.boldness * factor, _LEAST_BOLDNESS, 1)


def _at(schedule: Schedule, age: float) -> float:
    return float(np.interp(age, np.arange(len(schedule)) / 2, schedule))
