"""Recognises points that lie on a regular, axis-aligned lattice, holes allowed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from fxto.arrays import Floats, Ints

_MOST_SITES_PER_POINT = 12


@dataclass(frozen=True, eq=False)
class Lattice:
    """The site of each of this rank's points, and the spacing and sites along each axis."""

    sites: Ints
    spacing: Floats
    shape: Ints


def find_lattice(points: Floats, comm: MPI.Comm) -> Lattice | None:
    """The lattice of all ranks' points, if they fill enough of one. Collective."""

    def least(values: Floats) -> Floats:
        return np.asarray(np.min(comm.allgather(values.min(axis=0, initial=np.inf)), axis=0))

    offsets = points - least(points)
    extents = -least(-offsets)
    steps = least(np.where(offsets > 1e-7 * extents.max(), offsets, np.inf))
    intervals = np.rint(extents / steps)
    if np.prod(intervals + 1) > _MOST_SITES_PER_POINT * comm.allreduce(len(points)):
        return None
    spacing = np.where(intervals > 0, extents / np.maximum(intervals, 1), np.inf)
    sites = np.rint(offsets / spacing)
    if -least(-np.abs(offsets / spacing - sites)).min() > 1e-7:
        return None
    return Lattice(sites.astype(np.int64), spacing, intervals.astype(np.int64) + 1)
