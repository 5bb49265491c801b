"""Geometric multigrid for nodes on a regular lattice, with Galerkin coarse matrices.

Its set-up costs a fraction of algebraic multigrid's, and its interpolation suits every design.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc
from scipy import sparse

from fxto.analysis.lattice import Lattice, find_lattice
from fxto.arrays import Mask

COARSEST = 2500
"""The most unknowns on the level that is factorised."""

_SHIFT = 1e-11


def node_lattice(space: Any) -> Lattice | None:
    """The lattice of a space's nodes, if every cell spans a few sites of one. Collective."""
    comm = space.mesh.comm
    lattice = find_lattice(space.tabulate_dof_coordinates()[:, : space.mesh.geometry.dim], comm)
    if lattice is None:
        return None
    nodes = space.dofmap.list
    spans = (np.ptp(along[nodes], axis=1).max(initial=0) for along in lattice.sites.T)
    return lattice if comm.allreduce(max(spans), op=MPI.MAX) <= 2 else None


class Hierarchy:
    """The coarse levels of a matrix, installed in a PETSc multigrid preconditioner.

    Args:
        matrix: The finest level.
        lattice: The site of each of its local nodes.
        free: Which of its local rows are not held at zero.
    """

    def __init__(self, matrix: Any, lattice: Lattice, free: Mask) -> None:
        self._matrices = [matrix]
        self._interpolations: list[Any] = []
        comm, size = matrix.comm.tompi4py(), matrix.getBlockSize()
        while lattice.shape.max() > 2 and (
            not self._interpolations or self._interpolations[-1].size[1] > COARSEST
        ):
            weights, lattice = _coarsen(lattice, comm)
            local = sparse.kron(weights, sparse.eye_array(size), format="csr")
            local.data *= np.repeat(free, np.diff(local.indptr))
            free = np.ones(len(lattice.sites) * size, dtype=bool)
            self._interpolations.append(_distributed(local, len(free), size, comm))

    def refresh(self, pc: Any) -> None:
        """Compute the coarse matrices from the finest one's present values."""
        is_new = len(self._matrices) == 1
        for level, interpolation in enumerate(self._interpolations):
            fine = self._matrices[level]
            if is_new:
                self._matrices.append(fine.ptap(interpolation))
            else:
                fine.ptap(interpolation, result=self._matrices[level + 1])
            _regularize(self._matrices[level + 1])
        for level, matrix in enumerate(reversed(self._matrices)):
            pc.getMGSmoother(level).setOperators(matrix)

    def install(self, pc: Any) -> None:
        pc.setType("mg")
        pc.setMGLevels(len(self._interpolations) + 1)
        for level, interpolation in enumerate(reversed(self._interpolations), start=1):
            pc.setMGInterpolation(level, interpolation)

    def close(self) -> None:
        for matrix in (*self._matrices[1:], *self._interpolations):
            matrix.destroy()


def _coarsen(fine: Lattice, comm: MPI.Comm) -> tuple[Any, Lattice]:
    """Linear interpolation from every second site, along the axes with the shortest spacing."""
    is_long = fine.shape > 2
    factors = np.where(is_long & (fine.spacing < 1.5 * fine.spacing[is_long].min()), 2, 1)
    shape = -(-(fine.shape - 1) // factors) + 1
    below, between = np.divmod(fine.sites, factors)
    rows, places = [], []
    for corner in itertools.product((0, 1), repeat=len(shape)):
        rows.append(np.flatnonzero((between >= corner).all(axis=1)))
        places.append(np.ravel_multi_index(tuple((below[rows[-1]] + corner).T), tuple(shape)))
    row, place = np.concatenate(rows), np.concatenate(places)
    owners = np.full(shape.prod(), -1, dtype=np.int32)
    owners[place] = comm.rank
    comm.Allreduce(MPI.IN_PLACE, owners, op=MPI.MAX)
    used = np.flatnonzero(owners >= 0)
    numbers = np.zeros(len(owners), dtype=np.int32)
    numbers[used[np.argsort(owners[used], kind="stable")]] = np.arange(len(used))
    weights = sparse.csr_array(
        (0.5 ** between.sum(axis=1)[row], (row, numbers[place])), (len(fine.sites), len(used))
    )
    sites = np.column_stack(np.unravel_index(np.flatnonzero(owners == comm.rank), tuple(shape)))
    return weights, Lattice(sites, fine.spacing * factors, shape)


def _distributed(rows: Any, owned_columns: int, size: int, comm: Any) -> Any:
    shape = ((rows.shape[0], comm.allreduce(rows.shape[0])), (owned_columns, rows.shape[1]))
    csr: Any = (rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data)
    return PETSc.Mat().createAIJ(shape, bsize=size, csr=csr, comm=comm)


def _regularize(matrix: Any) -> None:
    """Supports and void can leave a coarse node with too few fine ones to decide it."""
    diagonal = matrix.getDiagonal()
    values = diagonal.array
    values[:] = np.where(values > 0, values * (1 + _SHIFT), 1.0)
    matrix.setDiagonal(diagonal)
    diagonal.destroy()
