"""Leaving out the cells whose properties no longer matter to a linear operator."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from mpi4py import MPI
from scipy import sparse

from fxto.analysis import symbolic
from fxto.analysis.algebra import modes, vectors
from fxto.analysis.algebra.blocks import BlockMatrix
from fxto.analysis.algebra.operator import Operator
from fxto.arrays import Floats, Ints, Mask
from fxto.model.fields import Field

_WEAK = 1e-7
"""The largest property, over the strongest material's, of a cell to leave out."""

_LEAST_SHARE = 0.15
"""With fewer weak cells than this, keeping the ordering of the full system is worth more."""


@contextmanager
def overridden(values: dict[Field, float], cells: Mask | slice) -> Iterator[None]:
    """Give some cells other properties for a while."""
    saved = {field: field.function.x.array.copy() for field in values}
    for field, value in values.items():
        field.function.x.array[cells] = value
    try:
        yield
    finally:
        for field, array in saved.items():
            field.function.x.array[:] = array


class WeakCells:
    """Finds the cells in which every property of an operator is next to nothing."""

    def __init__(self, operator: Operator, fields: Sequence[Field]) -> None:
        self._operator = operator
        used = set(operator.form.coefficients())
        self._fields = [field for field in fields if field.function in used]
        functions = [field.function for field in self._fields]
        if not (modes.is_nodal(operator.space) and symbolic.is_affine(operator.form, functions)):
            self._fields = []
        self._weak = np.zeros(0, dtype=bool)

    def find(self) -> bool:
        """Whether the present design has enough of them."""
        if not self._fields:
            return False
        self._weak = np.logical_and.reduce(
            [
                np.abs(field.function.x.array) <= _WEAK * np.abs(field.values).max()
                for field in self._fields
            ]
        )
        cells = self._fields[0].function.function_space.dofmap.index_map
        count = self._operator.comm.allreduce(int(self._weak[: cells.size_local].sum()))
        return bool(_LEAST_SHARE * cells.size_global <= count < cells.size_global)

    def emptied(self) -> AbstractContextManager[None]:
        """Set the weak cells' properties to zero for a while."""
        return overridden({field: 0.0 for field in self._fields}, self._weak)

    def energy(self, slopes: dict[Any, Floats]) -> float:
        """The part of x · A · x that the weak cells hold, from its slopes."""
        energy = 0.0
        for field in self._fields:
            values = vectors.owned(field.function)
            weak = self._weak[: len(values)]
            energy += float(values[weak] @ slopes[field.function][weak])
        return abs(self._operator.comm.allreduce(energy))


class Extension:
    """Continues a field into void: layer by layer, a node takes the mean of those before it."""

    def __init__(self, matrix: BlockMatrix, known: Mask, fixed: Mask) -> None:
        self._matrix = matrix
        self._fixed = fixed.reshape(-1, matrix.size)
        self._layers: list[tuple[Ints, Ints, Ints, Ints]] = []
        depth = _depths(matrix, known)
        rows = np.repeat(np.arange(matrix.nodes, dtype=np.int32), np.diff(matrix.starts))
        links = np.flatnonzero(depth[matrix.columns] < depth[rows])
        links = links[np.argsort(depth[rows[links]], kind="stable")]
        deepest = matrix.comm.allreduce(int(depth[rows[links]].max(initial=0)), op=MPI.MAX)
        ends = depth[rows[links]].searchsorted(np.arange(deepest + 1), side="right")
        for first, last in pairwise(ends):
            layer = links[first:last]
            starts = np.flatnonzero(np.diff(rows[layer], prepend=-1))
            counts = np.diff(starts, append=len(layer))[:, None]
            self._layers.append((rows[layer[starts]], matrix.columns[layer], starts, counts))

    def __call__(self, values: Floats) -> Floats:
        size = self._matrix.size
        result = values.reshape(-1, size).copy()
        for nodes, sources, starts, counts in self._layers:
            known = self._matrix.with_halo(result, size).reshape(-1, size).take(sources, axis=0)
            means = np.add.reduceat(known, starts) / counts
            result[nodes] = np.where(self._fixed[nodes], result[nodes], means)
        return result.ravel()


def _depths(matrix: BlockMatrix, known: Mask) -> Ints:
    """For each column's node, the number of steps to a known one."""
    graph = sparse.csr_array(
        (np.ones(len(matrix.columns), dtype=bool), matrix.columns, matrix.starts),
        shape=(matrix.nodes, matrix.width),
    )
    depth = np.zeros(matrix.width, dtype=np.uint16)
    while True:
        is_reached = matrix.with_halo(known) > 0
        depth += ~is_reached
        grown = graph @ is_reached
        if not vectors.anywhere(matrix.comm, (grown > known).any()):
            return depth
        known = grown
