"""A function's values at the points of the mesh file."""

import basix
import numpy as np
from dolfinx import fem

from fxto.arrays import Floats, Ints
from fxto.mesh.anchors import Anchors, anchor
from fxto.mesh.data import MeshData
from fxto.mesh.gather import gather_rows
from fxto.mesh.local import LocalPart


def vertex_values(part: LocalPart, function: fem.Function) -> Floats | None:
    """See `Domain.vertex_values`."""
    if len(function.function_space.component()):
        function = function.collapse()
    batches = [_at_nodes(part, function), _at_middles(part, function)]
    points, values = (
        gather_rows(part.mesh.comm, np.concatenate(each)) for each in zip(*batches, strict=True)
    )
    if part.data is None:
        return None
    whole = np.zeros((len(part.data.analysis.points), values.shape[1]))
    whole[points] = values
    whole = whole[: len(part.data.points)]
    return whole if function.ufl_shape else whole[:, 0]


def _at_nodes(part: LocalPart, function: fem.Function) -> tuple[Ints, Floats]:
    geometry, space = part.mesh.geometry, function.function_space
    cell_nodes = geometry.dofmaps[0]
    slots = np.full(len(geometry.x), -1)
    slots[cell_nodes.ravel()] = np.arange(cell_nodes.size)
    nodes = np.flatnonzero(slots[: geometry.index_map().size_local] >= 0)
    cells, columns = np.divmod(slots[nodes], cell_nodes.shape[1])
    element, size = space.ufl_element(), int(np.prod(function.ufl_shape))
    nodal = element.element_family == basix.ElementFamily.P and not element.discontinuous
    if nodal and geometry.cmaps[0].degree == 1 and space.dofmap.bs == size:
        values = function.x.array.reshape(-1, size)[space.dofmap.list[cells, columns]]
    else:
        values = _evaluated(function, geometry.x[nodes], cells)
    return part.nodes[nodes].astype(np.int64), values


def _at_middles(part: LocalPart, function: fem.Function) -> tuple[Ints, Floats]:
    def middles(data: MeshData) -> Anchors | None:
        return anchor(data, ~data.is_corner) if data.order > 1 else None

    geometry = part.mesh.geometry
    found = part.ask(middles)
    if found is None:
        return np.empty(0, dtype=np.int64), _evaluated(function, geometry.x[:0], part.cells[:0])
    here, cells = part.find(found.cells)
    element = basix.create_element(basix.ElementFamily.P, part.mesh.basix_cell(), 1)
    weights = np.asarray(element.tabulate(0, found.reference))[0, here, :, 0]
    positions = np.einsum("pn,pnx->px", weights, geometry.x[geometry.dofmaps[0][cells]])
    return found.points[here].astype(np.int64), _evaluated(function, positions, cells)


def _evaluated(function: fem.Function, positions: Floats, cells: Ints) -> Floats:
    size = int(np.prod(function.ufl_shape))
    if not len(cells):
        return np.empty((0, size), dtype=function.dtype)
    return function.eval(positions, cells.astype(np.int32)).reshape(-1, size)
