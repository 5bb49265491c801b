"""Leaving out the cells whose properties no longer matter to a linear operator."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from fxto.analysis import symbolic
from fxto.analysis.algebra import modes, vectors
from fxto.analysis.algebra.blocks import BlockMatrix
from fxto.analysis.algebra.operator import Operator
from fxto.arrays import Floats, Mask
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
        self._layers: list[tuple[Any, Any]] = []
        graph = sparse.csr_array(
            (np.ones(len(matrix.columns), dtype=np.int8), matrix.columns, matrix.starts),
            shape=(matrix.nodes, matrix.width),
        )
        is_known = matrix.with_halo(known) > 0
        waiting = np.flatnonzero(~known)
        graph = graph[waiting].astype(bool)
        while True:
            is_next = (graph @ is_known) & ~is_known[waiting]
            if not vectors.anywhere(matrix.comm, is_next.any()):
                return
            rows = graph[np.flatnonzero(is_next)]
            counts = np.diff(rows.indptr)
            weights = is_known[rows.indices].astype(float)
            weights /= np.repeat(np.add.reduceat(weights, rows.indptr[:-1]), counts)
            mean = sparse.csr_array((weights, rows.indices, rows.indptr), shape=rows.shape)
            self._layers.append((waiting[is_next], mean))
            is_known[waiting[is_next]] = True
            is_known = matrix.with_halo(is_known[: matrix.nodes]) > 0

    def __call__(self, values: Floats) -> Floats:
        size = self._matrix.size
        result = values.reshape(-1, size).copy()
        for nodes, mean in self._layers:
            means = mean @ self._matrix.with_halo(result, size).reshape(-1, size)
            result[nodes] = np.where(self._fixed[nodes], result[nodes], means)
        return result.ravel()
