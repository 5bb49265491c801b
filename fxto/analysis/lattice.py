"""Regular, axis-aligned lattices: points that lie on one, and interpolation from one."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse

from fxto.arrays import Floats, Ints

_MOST_SITES_PER_POINT = 12


@dataclass(frozen=True, eq=False)
class Lattice:
    """This rank's points on a lattice.

    Attributes:
        sites: Each point's place in steps from the origin; whole numbers if it is on a site.
        spacing: The step along each axis.
        shape: The number of sites along each axis.
    """

    sites: Any
    spacing: Floats
    shape: Ints


def find_lattice(points: Floats, comm: MPI.Comm) -> Lattice | None:
    """The lattice of all ranks' points, if they fill enough of one. Collective."""
    offsets = points - least(points, comm)
    extents = -least(-offsets, comm)
    steps = least(np.where(offsets > 1e-7 * extents.max(), offsets, np.inf), comm)
    intervals = np.rint(extents / steps)
    if np.prod(intervals + 1) > _MOST_SITES_PER_POINT * comm.allreduce(len(points)):
        return None
    spacing = np.where(intervals > 0, extents / np.maximum(intervals, 1), np.inf)
    sites = np.rint(offsets / spacing)
    if -least(-np.abs(offsets / spacing - sites), comm).min() > 1e-7:
        return None
    return Lattice(sites.astype(np.int64), spacing, intervals.astype(np.int64) + 1)


def least(rows: Floats, comm: MPI.Comm) -> Floats:
    """Each column's smallest value on any rank."""
    return np.asarray(np.min(comm.allgather(rows.min(axis=0, initial=np.inf)), axis=0))


def corner_weights(positions: Floats, shape: Ints) -> Any:
    """Multilinear interpolation to positions, in steps, from all sites; a sparse matrix."""
    below, rest = np.divmod(positions, 1)
    corners = np.array(list(itertools.product((0, 1), repeat=len(shape))))
    weights = np.column_stack([np.where(corner, rest, 1 - rest).prod(axis=1) for corner in corners])
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    places = (below.astype(np.int64) @ strides)[:, None] + corners @ strides
    is_used = weights > 0
    starts = np.append(0, np.cumsum(is_used.sum(axis=1)))
    return sparse.csr_array(
        (weights[is_used], places[is_used], starts), (len(positions), shape.prod())
    )
