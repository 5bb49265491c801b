"""How fast the graded start may go, from what its last steps did."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.optimizer.recipe import Recipe, Schedule

_SLOWEST_AGEING = 0.25
_LEAST_CARE = 0.25
_LEAST_BOLDNESS = 0.1
_RECOVERY = 1.2
_CALM_STEP = 0.01


class Pace:
    """The clock of the schedules, and two brakes.

    Attributes:
        age: Runs slowly while the objective still changes fast, so that sharpening waits.
        care: The brake on all cells, for responses such as a stress whose gradient shifts quickly.
        boldness: The brake on each cell whose neighbourhood swings to and fro.
    """

    def __init__(self, recipe: Recipe, volumes: Floats, *, is_constrained: bool) -> None:
        self._recipe, self._volumes = recipe, volumes
        self.age = 0.0
        self.conflict = 0.0
        self.care = 0.5 if is_constrained else 1.0
        self.boldness = np.ones_like(volumes)
        self._objective: float | None = None
        self._profiles: Floats | None = None
        self._curvature: float | None = None

    def now(self, schedule: Schedule) -> float:
        return float(np.interp(self.age, np.arange(len(schedule)) / 2, schedule))

    @property
    def penalty(self) -> float:
        return self._blend(self._recipe.penalties, self._recipe.gentle_penalties)

    @property
    def relaxation(self) -> float:
        return self._blend(self._recipe.relaxations, self._recipe.gentle_relaxations)

    def passes(self, fineness: float) -> int:
        most = min((fineness / self._recipe.coarse) ** 2, 8)
        return max(1, round(most ** self._blend(self._recipe.passes, self._recipe.gentle_passes)))

    def _blend(self, usual: Schedule, gentle: Schedule) -> float:
        return self.now(usual) + self.conflict * (self.now(gentle) - self.now(usual))

    def watch_signs(self, stakes: Floats) -> None:
        harm = np.maximum(stakes, 0).sum() / max(np.abs(stakes).sum(), 1e-300)
        self.conflict = max(self.conflict, float(np.clip(harm / 0.05 - 0.2, 0, 1)))

    def grow_older(self, objective: float) -> None:
        before, self._objective = self._objective, objective
        if before is not None:
            gain = abs(objective - before) / max(abs(objective), abs(before), 1e-300)
            rate = max(1 / (1 + (gain / self._recipe.brisk) ** 2), _SLOWEST_AGEING)
            rate /= 1 + self._recipe.mixed * self.conflict
            self.age += rate * np.sqrt(self.care) / self._recipe.life

    def watch_gradients(self, fill: Floats, slopes: Floats, binding: list[bool]) -> None:
        """Compare how far the slopes of the binding responses moved with how far the fill did."""
        amounts = np.column_stack([fill, np.abs(slopes) * fill[:, None]]) * self._volumes[:, None]
        profiles = np.sqrt(amounts / np.maximum(amounts.sum(axis=0), 1e-300))
        before, self._profiles = self._profiles, profiles
        if before is None:
            return
        distances = np.linalg.norm(profiles - before, axis=0)
        curvature = max(distances[1:][binding].max(initial=0) / max(distances[0], 1e-9), 0.1)
        self._curvature = float(np.sqrt(curvature * (self._curvature or curvature)))
        self.care = float(np.clip((self._recipe.curvature / self._curvature) ** 1.4, _LEAST_CARE, 1))

    def watch_steps(self, agreement: Floats, size: Floats) -> None:
        """Brake where the product of two steps, beside their mean square, says they oppose."""
        reversal = -agreement / (size + _CALM_STEP**2)
        factor = np.interp(reversal, [0, 0.3, 1], [_RECOVERY, 1, self._recipe.damping])
        self.boldness = np.clip(self.boldness * factor, _LEAST_BOLDNESS, 1)
