"""Cone-weighted sums over scattered points, in bounded memory."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fxto.arrays import Floats, Ints

PAIRS_AT_ONCE = 1 << 21
MAX_BYTES = 1 << 30
"""The most that one rank keeps. Weights beyond it are found again each time."""


class ScatteredSums:
    """Sums at the targets over all the sources within the radius."""

    def __init__(self, sources: Floats, radius: float, targets: Floats) -> None:
        self._radius = radius
        self._targets = targets
        self._count = len(sources)
        low, high = targets.min(axis=0, initial=np.inf), targets.max(axis=0, initial=-np.inf)
        is_near = ((sources > low - radius) & (sources < high + radius)).all(axis=1)
        self._near = np.flatnonzero(is_near).astype(np.int32)
        self._tree = KDTree(sources[self._near], balanced_tree=False)
        self._batches: list[tuple[Ints, Any]] = []
        room = MAX_BYTES
        for batch in self._compact_batches():
            weights = self._weights(batch) if room > 0 else None
            room -= 0 if weights is None else 12 * weights.nnz
            self._batches.append((batch, weights))

    def __call__(self, values: Floats) -> Floats:
        result = np.empty((len(self._targets), values.shape[1]))
        for batch, weights in self._batches:
            result[batch] = (self._weights(batch) if weights is None else weights) @ values
        return result

    def _compact_batches(self) -> list[Ints]:
        """Neighbouring targets with about `PAIRS_AT_ONCE` sources between them, by a sample."""
        if not len(self._targets):
            return []
        order = KDTree(self._targets, balanced_tree=False).indices
        stride = 16
        sample = self._targets[order[::stride]]
        pairs = stride * self._tree.query_ball_point(sample, self._radius, return_length=True)
        numbers = np.cumsum(pairs) // PAIRS_AT_ONCE
        return np.split(order, stride * (np.flatnonzero(np.diff(numbers)) + 1))

    def _weights(self, batch: Ints) -> Any:
        tree = KDTree(self._targets[batch], balanced_tree=False)
        pairs = tree.sparse_distance_matrix(self._tree, self._radius, output_type="ndarray")
        # Columns come out sorted, so each sum has one order on any number of ranks.
        return sparse.csr_array(
            (self._radius - pairs["v"], (pairs["i"].astype(np.int32), self._near[pairs["j"]])),
            shape=(len(batch), self._count),
        )
