"""The weights of the robust strategy's cuts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from fxto.arrays import Choice, Floats
from fxto.master.problem import Space
from fxto.optimizer.interface import Evaluation
from fxto.optimizer.pieces import work_shares
from fxto.optimizer.recipe import Recipe
from fxto.optimizer.tracker import Tracker
from fxto.optimizer.weights import TIE_BREAK

_DILUTION = 2.0
"""At an outline, where cells change, half of what the filter averages is void."""


@dataclass(frozen=True, eq=False)
class Point:
    """An analysed design.

    Attributes:
        weights: Shape (responses, cells, materials).
        solid_nearby: The filter's average of the solid, for each cell.
    """

    choice: Choice
    evaluation: Evaluation
    weights: Floats
    solid_nearby: Floats

    @cached_property
    def work(self) -> Floats:
        slopes = np.column_stack([_least(item.gradient) for item in self.evaluation.responses])
        return work_shares(slopes * (self.choice > 0)[:, None])


def point_of(tracker: Tracker, recipe: Recipe, choice: Choice, evaluation: Evaluation) -> Point:
    """Weigh each material by the energy in a cell, less where the cell needs a stronger one."""
    task, solid = tracker.task, (choice > 0).astype(float)[:, None]
    volumes = task.space.volumes[:, None]
    ratio = evaluation.strength[:, None] / task.strengths
    scale = _DILUTION * ratio * (1 + recipe.reciprocal * (1 - ratio)) / volumes
    responses = evaluation.responses
    raw = without_fixed_harm(np.hstack([item.gradient * scale for item in responses]), task.space)
    smoothed = tracker.average(np.hstack([solid, raw]))
    near = smoothed[:, :1]
    weights = np.stack(np.hsplit(smoothed[:, 1:] * volumes, len(responses)))
    # Material that harms is taken from the outline first, or the loop would drill small holes.
    exposure = np.clip(4 * (1 - near), 0.05, 1)
    weights *= np.where(_least(weights)[..., None] > 0, exposure, 1)
    if not evaluation.has_strength:
        # With no strength to scale by, as for a drag, the slopes overstate a finite change.
        values = [abs(responses[0].value), *(abs(item.value) + 1 for item in responses[1:])]
        weights *= np.minimum(1, _DILUTION * np.reshape(values, (-1, 1, 1)) / _sizes(weights))
    if task.economize is not None:
        weights[0] = volumes * task.economize.usage
        # All cells save alike, so without this the master would spend any slack on the first ones.
        weights[0] += TIE_BREAK * (weights[1:] / _sizes(weights[1:])).sum(axis=0)
    return Point(choice, evaluation, weights, near[:, 0])


def without_fixed_harm(stakes: Floats, space: Space) -> Floats:
    """The weight of a deck that must stay would, once filtered, clear away what holds it up."""
    fixed = ~space.allowed[:, 0]
    stakes[fixed] = np.minimum(stakes[fixed], 0)
    return stakes


def _least(weights: Floats) -> Floats:
    """The best material's value. Several times faster than a minimum along so short an axis."""
    return np.asarray(reduce(np.minimum, np.moveaxis(weights, -1, 0)))


def _sizes(weights: Floats) -> Floats:
    return np.asarray(np.maximum(np.abs(_least(weights)).sum(axis=1), 1e-300)[:, None, None])
