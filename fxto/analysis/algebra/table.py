"""Cell matrices that are computed once, for an operator that is linear in the design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from scipy import sparse
from ufl.algorithms.analysis import extract_coefficients, has_type

from fxto.analysis import symbolic
from fxto.analysis.algebra.blocks import BlockMatrix
from fxto.arrays import Floats, Ints

MAX_BYTES = 256 << 20
"""The largest table on one rank. Beyond it the compiled kernels run for each analysis."""

_SHAPE_TOLERANCE = 1e-11
_HASH_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_CHUNK_NUMBERS = 1 << 19


def can_tabulate(integral: Any, properties: Sequence[Any]) -> bool:
    """Whether the integral is a sum of properties times matrices that a cell's shape decides."""
    form = ufl.Form([integral])
    used = set(extract_coefficients(integral.integrand()))
    return bool(
        integral.integral_type() == "cell"
        and integral.subdomain_id() == "everywhere"
        and used
        and used <= set(properties)
        and not has_type(form, ufl.classes.SpatialCoordinate)
        and not form.arguments()[0].ufl_function_space().element.needs_dof_transformations
        and symbolic.is_affine(form, used)
        and symbolic.at_zero(form, used) is None
    )


class Shapes:
    """The owned cells, sorted into those that are translations of each other.

    Attributes:
        of_cell: Each cell's shape.
        corners: Each shape's node coordinates.
    """

    def __init__(self, mesh: Any) -> None:
        count = mesh.topology.index_map(mesh.topology.dim).size_local
        nodes, points = mesh.geometry.dofmaps[0][:count], mesh.geometry.x
        origins = points[nodes[:, 0]]
        shortest = np.linalg.norm(points[nodes[:, 1]] - origins, axis=1).min(initial=np.inf)
        keys = np.zeros(count, dtype=np.uint64)
        for column in nodes.T[1:]:
            steps = np.rint((points[column] - origins) / (_SHAPE_TOLERANCE * shortest)) + 0.0
            for bits in steps.view(np.uint64).T:
                keys = (keys ^ bits) * _HASH_MULTIPLIER
                keys ^= keys >> np.uint64(29)
        _, first, self.of_cell = np.unique(keys, return_index=True, return_inverse=True)
        self.corners = points[nodes[first]] - origins[first, None]


class CellTable:
    """One matrix for each shape of cell and each property, and the way into a block matrix."""

    def __init__(self, form: ufl.Form, compiled: Any, shapes: Shapes, matrix: BlockMatrix) -> None:
        ufcx = compiled.ufcx_form
        self.properties = [
            form.coefficients()[ufcx.original_coefficient_positions[number]]
            for number in range(ufcx.num_coefficients)
        ]
        self._shape = shapes.of_cell
        self._matrix = matrix
        self._nodes = matrix.space.dofmap.list[: len(self._shape)]
        self._cell_dofs = self.properties[0].function_space.dofmap.list[: len(self._shape), 0]
        self._compiled, self._corners = compiled, shapes.corners
        self._tabulate()
        self._plan = self._plan_assembly()

    def assemble(self) -> None:
        """Overwrite the matrix with this rank's cells."""
        if not np.array_equal(self._constants, fem.pack_constants(self._compiled)):
            self._tabulate()
        values = self._matrix.blocks.reshape(-1, self._matrix.size**2)
        for part, starts, entries, dofs in self._plan:
            shape = (len(starts) - 1, self._as_blocks.shape[1])
            for number, function in enumerate(self.properties):
                scatter = sparse.csr_array((function.x.array[dofs], entries, starts), shape=shape)
                if number == 0:
                    values[part] = scatter @ self._as_blocks[number]
                else:
                    values[part] += scatter @ self._as_blocks[number]

    def energies(self, left: Any, right: Any) -> dict[Any, Floats]:
        """For each property, left · K · right in each owned cell, where the property is 1."""
        size, width = self._matrix.size, self._tables.shape[-1]
        result = np.empty((len(self.properties), len(self._shape)))
        step = max(1, _CHUNK_NUMBERS // width**2)
        for first in range(0, len(self._shape), step):
            part = slice(first, first + step)
            a, b = (
                function.x.array.reshape(-1, size).take(self._nodes[part], 0).reshape(-1, width)
                for function in (left, right)
            )
            for energies, table in zip(result, self._tables, strict=True):
                if len(table) == 1:
                    product = a @ table[0]
                else:
                    product = np.einsum("ci,cij->cj", a, table[self._shape[part]])
                energies[self._cell_dofs[part]] = np.einsum("cj,cj->c", product, b)
        return dict(zip(self.properties, result, strict=True))

    def _tabulate(self) -> None:
        count, size = self._nodes.shape[1], self._matrix.size
        self._constants = np.asarray(fem.pack_constants(self._compiled))
        self._tables = _cell_matrices(self._compiled, self._constants, self._corners, count * size)
        split = self._tables.reshape(len(self.properties), -1, count, size, count, size)
        self._as_blocks = split.swapaxes(3, 4).reshape(len(self.properties), -1, size * size)
        skew = np.abs(self._tables - self._tables.swapaxes(2, 3)).max(initial=0)
        self.is_symmetric = bool(skew <= 1e-13 * np.abs(self._tables).max(initial=0))

    def _plan_assembly(self) -> list[tuple[slice, Ints, Ints, Ints]]:
        """For runs of the matrix's blocks: which table entries and cells add up to each."""
        pairs = self._nodes.shape[1] ** 2
        places = self._matrix.find(self._nodes[:, :, None], self._nodes[:, None, :]).ravel()
        total = len(self._matrix.blocks)
        order = sparse.csc_array(
            (np.ones(len(places), np.int8), places, np.arange(len(places) + 1, dtype=np.int32)),
            shape=(total, len(places)),
        ).tocsr()
        plan = []
        step = _CHUNK_NUMBERS // 16
        for first in range(0, total, step):
            starts = order.indptr[first : first + step + 1]
            cells, pair = np.divmod(order.indices[starts[0] : starts[-1]], pairs)
            entries = (self._shape[cells] * pairs + pair).astype(np.int32)
            part = slice(first, first + step)
            plan.append((part, starts - starts[0], entries, self._cell_dofs[cells]))
        return plan


def _cell_matrices(compiled: Any, constants: Floats, corners: Floats, width: int) -> Floats:
    """Run the form's cell kernels on each shape, with one property at 1 and the others at 0."""
    ffi, ufcx = compiled.module.ffi, compiled.ufcx_form

    def pointer(array: Any) -> Any:
        return ffi.from_buffer("double[]", array)

    tables = np.zeros((ufcx.num_coefficients, len(corners), width, width))
    numbers, points, null = pointer(constants), pointer(corners), ffi.NULL
    for number in range(ufcx.form_integral_offsets[1]):
        kernel = ufcx.form_integrals[number].tabulate_tensor_float64
        for table, unit in zip(tables, np.eye(len(tables)), strict=True):
            target, weights = pointer(table), pointer(unit)
            for shape, nodes in enumerate(corners):
                cell = points + shape * nodes.size
                kernel(target + shape * width**2, weights, numbers, cell, null, null, null)
    return tables
