"""The PETSc matrix of some of a block matrix's nodes."""

from __future__ import annotations

from typing import Any

import numpy as np
from petsc4py import PETSc

from fxto.analysis.algebra.blocks import BlockMatrix
from fxto.arrays import Floats, Ints, Mask

_CHUNK_NODES = 1 << 11


class System:
    """Shares its values with PETSc, so that a new design costs one copy and no new pattern.

    Args:
        matrix: The assembled matrix.
        nodes: Which owned nodes to keep.
        drop_zeros: Whether to leave out the blocks that are zero now.

    Attributes:
        dofs: The owned dof of each local row.
        version: Rises whenever the values change.
    """

    def __init__(self, matrix: BlockMatrix, nodes: Mask, *, drop_zeros: bool = False) -> None:
        self._matrix = matrix
        self.version = 0
        self.dofs = np.flatnonzero(np.repeat(nodes, matrix.size))
        comm, count = matrix.comm, int(nodes.sum())
        first = comm.exscan(count) or 0
        self.total: int = comm.allreduce(len(self.dofs))
        numbers = matrix.with_halo(np.where(nodes, first + np.cumsum(nodes) - 1, -1))
        columns = numbers.astype(np.int32)[matrix.columns]
        rows = np.repeat(numbers[: matrix.nodes].astype(np.int32), np.diff(matrix.starts))
        blocks = np.flatnonzero((rows >= 0) & (columns >= 0))
        if drop_zeros:
            is_used = np.einsum("bii->b", np.abs(matrix.blocks[blocks])) > 0
            is_used[~is_used] = matrix.blocks[blocks[~is_used]].any(axis=(1, 2))
            blocks = blocks[is_used]
        is_own = matrix.columns[blocks] < matrix.nodes
        inner, outer = blocks[is_own], blocks[~is_own]
        outer = outer[np.lexsort((columns[outer], rows[outer]))]
        self._parts = [
            _Part(inner, rows[inner] - first, columns[inner] - first, count, matrix.size),
            _Part(outer, rows[outer] - first, columns[outer], count, matrix.size),
        ]
        arrays: Any = [part.arrays for part in self._parts]
        shape = (len(self.dofs), self.total)
        self.mat: Any = PETSc.Mat().createAIJWithArrays(
            (shape, shape), arrays if comm.size > 1 else arrays[0], comm=comm
        )
        self.mat.setBlockSize(matrix.size)
        prefer_plain_rows(self.mat)

    def refresh(self, fixed: Mask, diagonal: Floats) -> None:
        """Copy the values, cut the fixed dofs loose and set the diagonal."""
        self.version += 1
        for part in self._parts:
            part.fill(self._matrix.blocks)
        self.mat.assemble()
        self.mat.zeroRowsColumns(
            (self.mat.owner_range[0] + np.flatnonzero(fixed[self.dofs])).astype(PETSc.IntType)
        )
        vector = self.vector(diagonal[self.dofs])
        self.mat.setDiagonal(vector)
        vector.destroy()

    def vector(self, values: Any) -> Any:
        """A PETSc vector over an array with a value for each local row."""
        size = (len(self.dofs), self.total)
        return PETSc.Vec().createWithArray(values, size, self._matrix.size, self._matrix.comm)

    def close(self) -> None:
        self.mat.destroy()


def prefer_plain_rows(mat: Any) -> None:
    """PETSc's product for groups of like rows took over twice as long as its plain one."""
    mat.setOption(PETSc.Mat.Option.USE_INODES, False)


class _Part:
    """Blocks in row order, as a scalar CSR matrix. Each row of a block is moved as one piece."""

    def __init__(self, blocks: Ints, rows: Ints, columns: Ints, count: int, size: int) -> None:
        lengths = np.bincount(rows, minlength=count)
        firsts = np.append(0, np.cumsum(lengths))
        self._sources = np.empty(len(blocks) * size, dtype=np.int32)
        indices = np.empty((len(self._sources), size), dtype=PETSc.IntType)
        for node in range(0, count, _CHUNK_NODES):
            run = slice(node, node + _CHUNK_NODES)
            repeats = np.repeat(lengths[run], size)
            offsets = np.repeat(firsts[:-1][run], size) - (np.cumsum(repeats) - repeats)
            which = np.repeat(offsets, repeats) + np.arange(repeats.sum())
            line = np.repeat(np.arange(len(repeats)) % size, repeats)
            part = slice(firsts[node] * size, firsts[node] * size + len(which))
            self._sources[part] = blocks[which] * size + line
            leading = columns[which] * size
            for component in range(size):
                indices[part, component] = leading + component
        self._values = np.zeros(indices.shape)
        starts = np.append(0, np.cumsum(np.repeat(lengths * size, size))).astype(PETSc.IntType)
        self.arrays = (starts, indices.ravel(), self._values.ravel())

    def fill(self, blocks: Floats) -> None:
        lines = blocks.reshape(-1, blocks.shape[-1])
        step = 64 * _CHUNK_NODES
        for first in range(0, len(self._sources), step):
            part = slice(first, first + step)
            lines.take(self._sources[part], axis=0, out=self._values[part], mode="clip")
