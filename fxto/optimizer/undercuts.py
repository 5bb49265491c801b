"""Keeps a graded design free of undercuts."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.master.forest import Forest
from fxto.master.problem import Space


def without_undercuts(shares: Floats, space: Space, *, settling: float = 0.4) -> Floats:
    """A graded design near this one in which no cell is fuller than its parent.

    Material slides down its column, so the volume of each material is kept.

    Args:
        shares: The fill, of shape (cells,), or each material's share, (cells, materials).
        space: Its parents, if any, must form unbranched columns, as a draw direction's do.
        settling: How far to go on from the nearest such design (0) toward columns packed at their
            foot (1). Left alone, a column stays grey throughout, to mimic the two skins that the
            rule forbids, and then rounds to a broken design.
    """
    if space.parents is None:
        return shares
    from scipy.optimize import isotonic_regression

    order = _column_order(space.parents)
    own, volumes = shares.reshape(len(order), -1)[order], space.volumes[order]
    is_foot = space.parents[order] < 0
    fill = own.sum(axis=1)
    # Each column is set well below the one before, so that one regression serves them all.
    steps = (np.ptp(fill) + 1) * np.cumsum(is_foot)
    runs = isotonic_regression(fill - steps, weights=volumes, increasing=False).blocks[:-1]
    level = _pooled(fill * volumes, runs) / _pooled(volumes, runs)
    own = _refilled(own, volumes, level, runs)
    feet, below = np.flatnonzero(is_foot), np.cumsum(volumes) - volumes
    below -= _pooled(below * is_foot, feet)
    packed = np.clip((_pooled(fill * volumes, feet) - below) / volumes, 0, 1)
    result = np.empty_like(own)
    result[order] = _refilled(own, volumes, level + settling * (packed - level), feet)
    return (result * space.allowed[:, 1:].any(axis=1, keepdims=True)).reshape(shares.shape)


def _column_order(parents: Ints) -> Ints:
    """The cells column by column, each from its foot."""
    forest = Forest(parents)
    if np.bincount(parents[forest.children]).max(initial=0) > 1:
        raise ValueError("A cell has several children.")
    return np.lexsort([forest.depths, forest.roots])


def _refilled(shares: Floats, volumes: Floats, target: Floats, starts: Ints) -> Floats:
    """Bring the fills to a target: within each run of cells, the fuller ones give to the others."""
    fill = shares.sum(axis=1)
    given = shares * _ratio(np.maximum(fill - target, 0), fill)[:, None]
    lack = np.maximum(target - fill, 0)
    claim = _ratio(lack, _pooled(lack * volumes, starts))
    received = _pooled(given * volumes[:, None], starts) * claim[:, None]
    return np.clip(shares - given + received, 0, 1)


def _pooled(values: Floats, starts: Ints) -> Floats:
    """For each cell, the sum over its run."""
    return np.repeat(np.add.reduceat(values, starts), np.diff(starts, append=len(values)), axis=0)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))
