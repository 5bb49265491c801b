"""The pieces of a 0/1 design that share no facet, and the removal of those that do no work."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Choice, Floats, Ints
from fxto.optimizer.interface import Task

_IDLE = 0.05
"""A piece is idle if it works less than this, for its volume, beside the whole design."""


def pieces(choice: Choice, task: Task) -> Ints:
    """A label for each cell, the same within a piece. Without neighbours there is one piece."""
    solid, parents = choice > 0, task.space.parents
    if task.neighbours is None:
        return solid.astype(np.int32)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = task.neighbours.T
    if parents is not None:
        children = np.flatnonzero(parents >= 0)
        first, second = np.append(first, children), np.append(second, parents[children])
    joined = solid[first] & solid[second]
    links = (np.ones(np.count_nonzero(joined), dtype=bool), (first[joined], second[joined]))
    graph = coo_array(links, shape=(len(solid), len(solid)))
    return np.asarray(connected_components(graph, directed=False)[1])


def work_shares(stakes: Floats) -> Floats:
    """Each cell's largest share in what lowers any response; `stakes` has a column for each."""
    gains = np.maximum(-stakes, 0)
    return np.asarray((gains / np.maximum(gains.sum(axis=0), 1e-300)).max(axis=1))


def without_specks(choice: Choice, task: Task, work: Floats) -> Choice:
    """The design less its idle pieces, which would float, or ring if they have mass."""
    space, solid, piece = task.space, choice > 0, pieces(choice, task)
    volumes = np.bincount(piece, weights=space.volumes * solid)
    works = np.bincount(piece, weights=work * solid)
    is_fixed = np.bincount(piece, weights=~space.allowed[:, 0]) > 0
    is_idle = (works * volumes.sum() < _IDLE * volumes * works.sum()) & ~is_fixed
    return np.where(is_idle[piece], np.int8(0), choice)
