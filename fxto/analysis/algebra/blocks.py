"""A distributed sparse matrix with a small dense block for each pair of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from dolfinx import fem, la
from scipy import sparse

from fxto.arrays import Floats, Ints

_LOOKUP_ROWS = 1 << 14


class BlockMatrix:
    """DOLFINx's matrix, with no Dirichlet conditions, as arrays.

    Attributes:
        blocks: All values, shape (blocks, size, size); the owned rows come first.
        starts: Where each owned node's blocks start.
        columns: Each owned block's node, in `column_map`.
    """

    def __init__(self, space: Any, forms: Sequence[Any]) -> None:
        self.space = space
        self.comm = space.mesh.comm
        self.size: int = space.dofmap.index_map_bs
        self.nodes: int = space.dofmap.index_map.size_local
        pattern = fem.create_sparsity_pattern(forms[0])
        for form in forms[1:]:
            fem.build_sparsity_pattern(pattern, form)
        pattern.insert_diagonal(np.arange(self.nodes, dtype=np.int32))
        pattern.finalize()
        self.csr = la.matrix_csr(pattern, dtype=np.float64)
        self.column_map = self.csr.index_map(1)
        self.width: int = self.column_map.size_local + self.column_map.num_ghosts
        self.blocks = self.csr.data.reshape(-1, self.size, self.size)
        self.starts = self.csr.indptr[: self.nodes + 1].astype(np.int32)
        self.columns = self.csr.indices[: self.starts[-1]]
        self._halos: dict[int, Any] = {}
        nodes = np.arange(self.nodes)
        self._diagonal = self.find(nodes, nodes)

    def find(self, rows: Ints, columns: Ints) -> Ints:
        """The place in `blocks` of each pair of nodes. The two arrays are broadcast."""
        starts = self.csr.indptr
        keys = np.repeat(np.arange(len(starts) - 1) * self.width, np.diff(starts))
        keys += self.csr.indices
        places = np.empty(np.broadcast_shapes(rows.shape, columns.shape), dtype=np.int32)
        for first in range(0, len(places), _LOOKUP_ROWS):
            part = slice(first, first + _LOOKUP_ROWS)
            places[part] = keys.searchsorted(rows[part] * np.int64(self.width) + columns[part])
        return places

    def find_entries(self, rows: Ints, columns: Ints) -> Ints:
        """The place among all values of each pair of dofs."""
        if len(rows) == 0:
            return rows
        size = self.size
        blocks = self.find(rows // size, columns // size).astype(np.int64)
        return (blocks * size + rows % size) * size + columns % size

    def diagonal(self) -> Floats:
        return np.asarray(np.einsum("nii->ni", self.blocks[self._diagonal]).ravel())

    def with_halo(self, values: Any, size: int = 1) -> Floats:
        """Values for the owned nodes, extended to every column. Collective."""
        if size not in self._halos:
            self._halos[size] = la.vector(self.column_map, size, dtype=np.float64)
        halo = self._halos[size]
        halo.array[: self.nodes * size] = np.ravel(values)
        halo.scatter_forward()
        return np.array(halo.array)

    def times(self, vector: Floats) -> Floats:
        rows = sparse.bsr_array(
            (self.blocks[: len(self.columns)], self.columns, self.starts),
            shape=(self.nodes * self.size, self.width * self.size),
        )
        return np.asarray(rows @ self.with_halo(vector, self.size))
