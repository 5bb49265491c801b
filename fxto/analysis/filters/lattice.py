"""Cone-weighted sums over points on a regular lattice: a stencil, and no matrix."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats, Ints

_MOST_SITES_PER_POINT = 12


def find_lattice(points: Floats, radius: float) -> tuple[Ints, Floats] | None:
    """Each point's site and the spacing, if the points fill enough of an axis-aligned lattice."""
    offsets = points - points.min(axis=0)
    extents = offsets.max(axis=0)
    spacing = np.full(len(extents), radius)
    for axis, along in enumerate(offsets.T):
        steps = along[along > 1e-6 * min(radius, extents.max())]
        if len(steps):
            spacing[axis] = extents[axis] / np.rint(extents[axis] / steps.min())
    if np.prod(extents / spacing + 1) > _MOST_SITES_PER_POINT * len(points):
        return None
    sites = np.rint(offsets / spacing)
    if np.abs(offsets / spacing - sites).max() > 1e-7:
        return None
    return sites.astype(np.int64), spacing


class LatticeSums:
    """Sums at the targets over all the sources within the radius.

    Args:
        sites: Every source's site.
        spacing: The lattice's.
        radius: The cone's.
        targets: The sites at which this rank sums.
    """

    def __init__(self, sites: Ints, spacing: Floats, radius: float, targets: Ints) -> None:
        sites, targets, spacing = sites[:, ::-1], targets[:, ::-1], spacing[::-1]
        reach = np.minimum(radius / spacing, sites.max(axis=0)).astype(int)
        bounded = targets if len(targets) else sites[:1]
        low, high = bounded.min(axis=0) - reach, bounded.max(axis=0) + reach
        shape = high - low + 1
        strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
        self._size = int(shape.prod())
        self._sources = np.flatnonzero(((sites >= low) & (sites <= high)).all(axis=1))
        self._places = (sites[self._sources] - low) @ strides
        self._margin = int(reach @ strides)
        self._targets = (targets - low) @ strides - self._margin
        steps = np.indices(2 * reach + 1).reshape(len(reach), -1).T - reach
        weights = radius - np.linalg.norm(steps * spacing, axis=1)
        self._stencil = [
            (float(weight), steps[weights == weight] @ strides + self._margin)
            for weight in np.unique(weights[weights > 1e-12 * radius])
        ]

    def __call__(self, values: Floats) -> Floats:
        length = self._size - 2 * self._margin
        result = np.empty((len(self._targets), values.shape[1]))
        for column, target in zip(values.T, result.T, strict=True):
            field = np.bincount(self._places, column[self._sources], self._size)
            total = np.zeros(length)
            for weight, starts in self._stencil:
                ring = np.zeros(length)
                for start in starts:
                    ring += field[start : start + length]
                total += weight * ring
            target[:] = total[self._targets]
        return result
