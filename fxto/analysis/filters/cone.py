"""The cone filter on the file's cells. Each rank averages a slab of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from mpi4py import MPI

from fxto.analysis.filters.mirrors import with_images
from fxto.analysis.filters.stencil import StencilSums
from fxto.analysis.lattice import find_lattice
from fxto.arrays import Floats
from fxto.mesh.gather import gather_rows
from fxto.model.design import Design
from fxto.parallel import collective


class ConeFilter:
    """The mean over cells within the radius, weighted by volume times (radius - distance).

    The result is the same to the last bit on any number of ranks.
    """

    def __init__(self, design: Design) -> None:
        self._comm = comm = design.domain.comm
        data, radius = design.domain.data, design.filter_radius
        centroids = broadcast(comm, data and data.centroids)
        self._volumes = broadcast(comm, data and data.volumes)[:, None]
        with collective(comm):
            sources, self._originals = with_images(centroids, design.mirror_planes, radius)
            self._order = np.argsort(
                centroids[:, np.ptp(centroids, axis=0).argmax()], kind="stable"
            )
            mine = np.array_split(self._order, comm.size)[comm.rank]
            self._sums: Callable[[Floats], Floats]
            if (lattice := find_lattice(sources, MPI.COMM_SELF)) is not None:
                self._sums = StencilSums(lattice, radius, mine)
            else:
                from fxto.analysis.filters.scattered import ScatteredSums

                self._sums = ScatteredSums(sources, radius, centroids[mine])
            self._totals = self._sums(self._volumes[self._originals])

    def __call__(self, columns: Any) -> Any:
        """Rank 0's columns, filtered; None on other ranks."""
        weighted = broadcast(self._comm, columns) * self._volumes
        means = gather_rows(self._comm, self._sums(weighted[self._originals]) / self._totals)
        if self._comm.rank != 0:
            return None
        result = np.empty_like(means)
        result[self._order] = means
        return result


def broadcast(comm: MPI.Comm, values: Any) -> Floats:
    """Rank 0's floats on every rank."""
    shape = comm.bcast(np.shape(values))
    buffer = np.ascontiguousarray(values, dtype=float) if comm.rank == 0 else np.empty(shape)
    comm.Bcast(buffer)
    return buffer
