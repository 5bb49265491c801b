"""The pieces of a 0/1 design that share no facet, and master solutions free of tiny ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats, Ints, Mask
from fxto.graphs import components
from fxto.master.problem import Solution, Space
from fxto.optimizer.interface import Task

_IDLE = 0.05
"""A piece is idle if it works less than this, for its volume, beside the whole design."""
_PINHOLE, _LARGEST_PINHOLE = 0.8, 0.01
"""A hole is filled if below these shares of a cube of the filter radius, and of the solid."""


def pieces(choice: Choice, task: Task) -> Ints:
    """A label for each cell, the same within a piece of solid or of void."""
    solid, parents = choice > 0, task.space.parents
    if task.neighbours is None:
        return solid.astype(np.int32)
    first, second = task.neighbours.T
    if parents is not None:
        children = np.flatnonzero(parents >= 0)
        first, second = np.append(first, children), np.append(second, parents[children])
    joined = solid[first] == solid[second]
    # Joining runs of consecutive cells beforehand leaves a grid with a tiny graph.
    starts = np.ones(len(solid), dtype=np.int32)
    starts[second[joined & (second == first + 1)]] = 0
    run = np.cumsum(starts, dtype=np.int32) - 1
    first, second = run[first[joined]], run[second[joined]]
    return components(run[-1] + 1, first, second)[run]


def work_shares(stakes: Floats) -> Floats:
    """Each cell's largest share in what lowers any response; `stakes` has a column for each."""
    gains = np.maximum(-stakes, 0)
    return np.asarray((gains / np.maximum(gains.sum(axis=0), 1e-300)).max(axis=1))


def solve_tidily(
    solve: Callable[[Space], Solution | None], space: Space, task: Task, work: Floats
) -> Solution | None:
    """Solve; and if that leaves specks or pinholes, solve again with those ruled out."""
    if (solution := solve(space)) is None:
        return None
    specks, holes = _blemishes(solution.choice, space, task, work)
    if specks.any() or holes.any():
        allowed = space.allowed.copy()
        allowed[specks, 1:] = allowed[holes, 0] = False
        if (second := solve(replace(space, allowed=allowed))) is not None:
            solution = second
            specks, _ = _blemishes(solution.choice, space, task, work)
    return replace(solution, choice=np.where(specks, np.int8(0), solution.choice))


def _blemishes(choice: Choice, space: Space, task: Task, work: Floats) -> tuple[Mask, Mask]:
    """The cells of idle solid pieces, which would float or ring, and those of tiny holes."""
    solid, piece = choice > 0, pieces(choice, task)
    volumes = np.bincount(piece, weights=space.volumes)
    works = np.bincount(piece, weights=work)
    is_fixed = np.zeros(len(volumes), dtype=bool)
    is_fixed[piece[~(space.allowed[:, 0] & space.allowed[:, 1])]] = True
    filled = float(space.volumes @ solid)
    is_idle = works * filled < _IDLE * volumes * (work @ solid)
    is_tiny = volumes < min(_PINHOLE * task.feature_volume, _LARGEST_PINHOLE * filled)
    return solid & (is_idle & ~is_fixed)[piece], ~solid & (is_tiny & ~is_fixed)[piece]
