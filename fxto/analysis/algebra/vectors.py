"""Owned dofs as plain arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from dolfinx import fem, la
from mpi4py import MPI

from fxto.arrays import Floats, Ints, Mask


def owned_size(space: Any) -> int:
    return int(space.dofmap.index_map.size_local * space.dofmap.index_map_bs)


def owned(function: Any) -> Floats:
    """A view of the dofs that this rank owns."""
    values: Floats = function.x.array[: owned_size(function.function_space)]
    return values


def store(function: Any, values: Floats) -> None:
    """Set a function from its owned dofs, ghosts included."""
    owned(function)[:] = values
    function.x.scatter_forward()


def dot(comm: MPI.Comm, left: Floats, right: Floats) -> float:
    return float(comm.allreduce(float(left @ right)))


def norm(comm: MPI.Comm, values: Floats) -> float:
    return math.sqrt(dot(comm, values, values))


def anywhere(comm: MPI.Comm, condition: object) -> bool:
    """Whether the condition holds on any rank."""
    return bool(comm.allreduce(bool(condition), op=MPI.LOR))


def assemble(form: Any) -> Floats:
    """The owned part of a compiled linear form."""
    vector = fem.assemble_vector(form)
    vector.scatter_reverse(la.InsertMode.add)
    return np.array(vector.array[: vector.index_map.size_local * vector.block_size])


def prescribed(space: Any, bcs: Sequence[Any]) -> tuple[Mask, Floats]:
    """Which owned dofs the Dirichlet conditions fix, and their values (0 elsewhere)."""
    values = fem.Function(space).x.array
    fixed = np.zeros(len(values), dtype=bool)
    for bc in bcs:
        fixed[bc.dof_indices()[0]] = True
        bc.set(values)
    size = owned_size(space)
    return fixed[:size], np.array(values[:size])


def is_mixed(space: Any) -> bool:
    return bool(space.ufl_element().is_mixed)


def nodes_by_field(space: Any) -> list[Ints]:
    """For each field of a space, its owned dofs with a row for each node."""
    size = owned_size(space)
    if not is_mixed(space):
        return [np.arange(size).reshape(-1, space.dofmap.index_map_bs)]
    fields = []
    for number in range(space.num_sub_spaces):
        part, dofs = space.sub(number).collapse()
        fields += [np.ravel(dofs)[nodes] for nodes in nodes_by_field(part)]
    return fields
