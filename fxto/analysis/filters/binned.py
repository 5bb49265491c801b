"""Cone-weighted sums through a background lattice, at a cost that the radius does not raise."""

from __future__ import annotations

import math

import numpy as np

from fxto.analysis.filters.stencil import StencilSums
from fxto.analysis.lattice import Lattice, corner_weights
from fxto.arrays import Floats, Ints

STEPS_IN_RADIUS = {2: 8, 3: 5}
_CONE_VARIANCE = {2: 3 / 20, 3: 2 / 15}
"""Along one axis, over the squared radius."""


def background_shape(sources: Floats, radius: float) -> Floats:
    return np.asarray(
        np.ceil(np.ptp(sources, axis=0) * STEPS_IN_RADIUS[sources.shape[1]] / radius) + 2
    )


class BinnedSums:
    """Shares each source among the nearest sites, sums there, and interpolates to the targets.

    The weights stay symmetric and never negative. Sharing and interpolating widen the cone, so
    the lattice's own is narrowed to give the spread of the true one.

    Args:
        sources: Their positions.
        radius: The cone's.
        targets: The sources at which this rank sums.
    """

    def __init__(self, sources: Floats, radius: float, targets: Ints) -> None:
        dim = sources.shape[1]
        step = radius / STEPS_IN_RADIUS[dim]
        shape = background_shape(sources, radius).astype(np.int64)
        center = (sources.min(axis=0) + sources.max(axis=0)) / 2
        positions = (sources - center) / step + (shape - 1) / 2
        reach = STEPS_IN_RADIUS[dim] + 2
        low = positions[targets].min(axis=0, initial=np.inf) - reach
        high = positions[targets].max(axis=0, initial=-np.inf) + reach
        self._near = np.flatnonzero(((positions > low) & (positions < high)).all(axis=1))
        shares = corner_weights(positions[self._near], shape)
        used = np.union1d(shares.indices, [0])
        self._shares = shares[:, used]
        gather = self._shares[self._near.searchsorted(targets)]
        needed = np.unique(gather.indices)
        self._gather = gather[:, needed]
        sites = np.column_stack(np.unravel_index(used, tuple(shape)))
        narrowed = math.sqrt(radius**2 - step**2 / 3 / _CONE_VARIANCE[dim])
        self._sums = StencilSums(Lattice(sites, np.full(dim, step), shape), narrowed, needed)

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(self._gather @ self._sums(self._shares.T @ values[self._near]))
