"""Cone-weighted sums over points on a regular lattice: a stencil, and no matrix."""

from __future__ import annotations

import numpy as np

from fxto.analysis.lattice import Lattice
from fxto.arrays import Floats, Ints

_CACHED = 1 << 15


class StencilSums:
    """Sums at the targets over all the sources within the radius.

    Args:
        lattice: Every source's site.
        radius: The cone's.
        targets: The sources at which this rank sums.
    """

    def __init__(self, lattice: Lattice, radius: float, targets: Ints) -> None:
        sites, spacing = lattice.sites[:, ::-1], np.minimum(lattice.spacing[::-1], 2 * radius)
        targets = sites[targets]
        reach = np.minimum(radius / spacing, lattice.shape[::-1] - 1).astype(int)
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
            for first in range(0, length, _CACHED):
                part = total[first : first + _CACHED]
                for weight, starts in self._stencil:
                    ring = np.zeros(len(part))
                    for start in starts + first:
                        ring += field[start : start + len(part)]
                    part += weight * ring
            target[:] = total[self._targets]
        return result
