"""Dirichlet conditions on places."""

from typing import Any

import numpy as np
from dolfinx import fem

from fxto.arrays import Floats, Ints
from fxto.errors import InputError
from fxto.mesh.data import MeshData
from fxto.mesh.local import LocalPart
from fxto.mesh.places import Place
from fxto.mesh.regions import Region
from fxto.mesh.selection import Entities, Selection
from fxto.parallel import collective


def dirichlet(
    part: LocalPart, space: fem.FunctionSpace, place: Place | Region, value: Any
) -> fem.DirichletBC:
    """See `Domain.dirichlet`."""
    entities = _entities(part, space, place)
    element, is_subspace = space.ufl_element(), len(space.component()) > 0
    if isinstance(value, fem.Constant):
        return fem.dirichletbc(value, _dofs(space, entities), space)
    if not callable(value):
        value = components(value, space, "A boundary value", broadcast=True)
        shape = element.reference_value_shape
        plain = not element.is_mixed and element.block_size == value.size
        if plain and not (is_subspace and shape):
            constant = fem.Constant(part.mesh, value.reshape(shape))
            return fem.dirichletbc(constant, _dofs(space, entities), space)
    if element.is_mixed:
        raise InputError("A boundary value is set on a mixed space. Give a part, such as W.sub(0).")
    own = space.collapse()[0] if is_subspace else space
    function = value if isinstance(value, fem.Function) else _interpolated(own, value)
    if not is_subspace:
        return fem.dirichletbc(function, _dofs(space, entities))
    return fem.dirichletbc(function, _dofs((space, function.function_space), entities), space)


def components(
    value: Any, space: fem.FunctionSpace, what: str, *, broadcast: bool = False
) -> Floats:
    """A number or vector as one finite number for each component of a space."""
    size = int(np.prod(space.value_shape))
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if broadcast and numbers.ndim == 0:
        numbers = np.full(size, numbers)
    if numbers.size != size or not np.isfinite(numbers).all():
        wanted = "a finite number" if size == 1 else f"{size} finite numbers"
        raise InputError(f"{what} is {value!r}. Give {wanted}.")
    return numbers.ravel()


def _interpolated(space: fem.FunctionSpace, value: Any) -> fem.Function:
    function = fem.Function(space)
    with collective(space.mesh.comm):
        if callable(value):
            function.interpolate(value)
        else:
            function.interpolate(lambda x: np.repeat(value[:, None], x.shape[1], axis=1))
    function.x.scatter_forward()
    return function


def _entities(part: LocalPart, space: fem.FunctionSpace, place: Place | Region) -> dict[int, Ints]:
    """The local entities in the place, for each dimension on which the space has unknowns."""
    topology, layout = part.mesh.topology, space.dofmap.dof_layout
    dims = [dim for dim in range(topology.dim + 1) if len(layout.entity_dofs(dim, 0))]

    def select(data: MeshData) -> list[Entities]:
        selection = Selection(data, place)
        found = [selection.closure(dim) for dim in dims]
        if not any(len(each.cells) for each in found):
            raise selection.empty("node")
        return found

    entities = {}
    for dim, found in zip(dims, part.ask(select), strict=True):
        topology.create_connectivity(dim, topology.dim)
        topology.create_connectivity(topology.dim, dim)
        here, cells = part.find(found.cells, ghosts=True)
        links = topology.connectivity(topology.dim, dim)
        entities[dim] = np.unique(links.array[links.offsets[cells] + found.local[here]])
    return entities


def _dofs(spaces: Any, entities: dict[int, Ints]) -> Any:
    found = [fem.locate_dofs_topological(spaces, dim, chosen) for dim, chosen in entities.items()]
    if isinstance(spaces, tuple):
        return list(np.ascontiguousarray(np.unique(np.concatenate(found, axis=1), axis=1)))
    return np.unique(np.concatenate(found))
