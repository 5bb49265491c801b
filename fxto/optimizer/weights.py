"""The cuts of Ye and Pan: gradients scaled by each cell's own strength, then filtered."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats, Layout
from fxto.master.problem import Cut, Linear
from fxto.optimizer.interface import Evaluation, Sensitivity
from fxto.optimizer.tracker import Tracker

TIE_BREAK = 1e-2


def published_weights(
    gradient: Floats, layout: Layout, strength: Floats, strengths: Floats
) -> Floats:
    """Unfiltered weights from a gradient, each cell's strength and each material's.

    With g the derivative by the modulus, a cell of modulus E values its own material at E·g and
    another, of modulus E', at E·E'·g. A void cell values every material alike, at E·g.
    """
    weights = gradient * strength[:, None]
    if layout.ndim == 1 and len(strengths) > 1:
        solid = np.flatnonzero(layout)
        weights[solid, layout[solid] - 1] = gradient[solid, layout[solid] - 1]
        void = np.flatnonzero(layout == 0)
        weights[void] = weights[void][:, strengths == strengths.max()].mean(axis=1, keepdims=True)
    return weights


def published_cut(tracker: Tracker, layout: Layout, evaluation: Evaluation, radius: float) -> Cut:
    """The cut of an analysis. That of a graded layout is centred on the empty design."""
    task = tracker.task
    is_graded = layout.ndim == 2

    def centered(value: float, weights: Floats) -> Linear:
        return Linear(value - float(np.vdot(weights, layout)) if is_graded else value, weights)

    def model(response: Sensitivity) -> Linear:
        weights = published_weights(response.gradient, layout, evaluation.strength, task.strengths)
        return centered(response.value, tracker.spread(weights))

    limits = tuple(map(model, evaluation.constraints))
    if task.economize is None:
        objective = model(evaluation.objective)
    else:
        exact = np.outer(task.space.volumes, task.economize.usage)
        # All cells save alike, so without this the master would spend any slack on the first ones.
        for limit in limits:
            exact += TIE_BREAK * limit.weights / (np.abs(limit.weights).sum() or 1.0)
        objective = centered(evaluation.objective.value, exact)
    center = np.zeros(len(layout), dtype=np.int8) if is_graded else layout
    return Cut(objective, center, radius, limits)
