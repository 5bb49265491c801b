"""Keeps a graded design free of undercuts."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats
from fxto.master.forest import Forest
from fxto.master.problem import Space


def without_undercuts(shares: Floats, space: Space) -> Floats:
    """The nearest graded design in which no cell is fuller than its parent.

    Material slides down its column, so the volume of each material is kept.

    Args:
        shares: The fill, of shape (cells,), or each material's share, (cells, materials).
        space: Its parents, if any, must form unbranched columns, as a draw direction's do.
    """
    if space.parents is None:
        return shares
    from scipy.optimize import isotonic_regression

    forest = Forest(space.parents)
    if np.bincount(space.parents[forest.children]).max(initial=0) > 1:
        raise ValueError("A cell has several children.")
    order = np.lexsort([forest.depths, forest.roots])
    sorted_shares = shares.reshape(len(order), -1)[order]
    fill, volumes = sorted_shares.sum(axis=1), space.volumes[order]
    # Each column is set well below the one before, so that one regression serves them all.
    steps = (np.ptp(fill) + 1) * np.cumsum(space.parents[order] < 0)
    blocks = isotonic_regression(fill - steps, weights=volumes, increasing=False).blocks
    starts, sizes = blocks[:-1], np.diff(blocks)

    def pooled(values: Floats) -> Floats:
        return np.repeat(np.add.reduceat(values, starts), sizes, axis=0)

    level = pooled(fill * volumes) / pooled(volumes)
    given = sorted_shares * _ratio(np.maximum(fill - level, 0), fill)[:, None]
    lack = np.maximum(level - fill, 0)
    received = pooled(given * volumes[:, None]) * _ratio(lack, pooled(lack * volumes))[:, None]
    result = np.empty_like(sorted_shares)
    result[order] = np.clip(sorted_shares - given + received, 0, 1)
    return result.reshape(shares.shape)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))
