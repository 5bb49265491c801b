"""Rectangles and boxes of equal cells."""

import math
import operator
from collections.abc import Sequence
from itertools import permutations

import numpy as np
from mpi4py import MPI

from fxto.arrays import Ints
from fxto.errors import InputError
from fxto.mesh.data import AnalysisMesh, Block, MeshData
from fxto.mesh.domain import Domain, distributed
from fxto.mesh.memory import check_fits
from fxto.mesh.regions import Region
from fxto.mesh.shapes import DOLFINX_NAMES, DOLFINX_ORDER, MIRRORED, SHAPES
from fxto.parallel import on_root

SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


def grid(
    shape: Sequence[int],
    *,
    size: Sequence[float] | None = None,
    cell: str | None = None,
    ghost_cells: bool = False,
    comm: MPI.Comm = MPI.COMM_WORLD,
) -> Domain:
    """A rectangle or box with a corner at the origin. In the order of its cells, x runs fastest.

    Its sides are the regions left and right (x), bottom and top (y), back and front (z).

    Args:
        shape: The number of boxes along each of 2 or 3 axes.
        size: The length along each axis; by default each box has edges of length 1.
        cell: "quadrilateral" or "hexahedron" (the defaults); "triangle" for 2 cells a box, or
            "tetrahedron" for 6.
        ghost_cells: Whether each rank also gets its neighbours' cells, as integrals over
            interior facets (`dS`) need.
        comm: The ranks that share the mesh.
    """
    machines = len(set(comm.allgather(MPI.Get_processor_name())))
    data = on_root(comm, lambda: grid_data(shape, size=size, cell=cell, machines=machines))
    return distributed(data, comm, ghost_cells=ghost_cells)


def grid_data(
    shape: Sequence[int],
    *,
    size: Sequence[float] | None = None,
    cell: str | None = None,
    machines: int = 1,
) -> MeshData:
    """The whole of a `grid`, on one rank."""
    counts = _checked_shape(shape)
    dim = len(counts)
    cell_type = _checked_cell(cell, dim)
    pattern = _pattern(cell_type)
    check_fits(
        math.prod(counts) * len(pattern), cell_type, "The grid", "Use a coarser one.", machines
    )
    lengths = _checked_size(counts if size is None else size, dim)

    # Array axes run z, y, x.
    nodes = np.arange(math.prod(n + 1 for n in counts), dtype=np.int32)
    nodes = nodes.reshape([n + 1 for n in reversed(counts)])
    points = np.zeros((*nodes.shape, 3))
    for axis, (count, length) in enumerate(zip(counts, lengths, strict=True)):
        points[..., axis] = np.linspace(0, length, count + 1).reshape(-1, *[1] * axis)
    points = points.reshape(-1, 3)

    spacing = np.divide(lengths, counts)
    origins = nodes[(slice(-1),) * dim].ravel()
    cells = _repeated(origins, pattern, nodes)
    centroids = points[origins, None, :dim] + pattern.mean(axis=1) * spacing
    return MeshData(
        points=points,
        blocks=(Block(cell_type, cells),),
        regions=_sides(cell_type, pattern, nodes),
        volumes=np.full(len(cells), spacing.prod() / len(pattern)),
        centroids=centroids.reshape(-1, dim),
        analysis=AnalysisMesh(cell_type, points[:, :dim], cells, np.arange(len(cells))),
        spacing=tuple(spacing.tolist()),
        grid_shape=counts,
    )


def _pattern(cell_type: str) -> Ints:
    """The cells of the unit box, as the coordinates of their corners."""
    dim = SHAPES[cell_type].dim
    if not SHAPES[cell_type].is_simplex:
        return np.array(
            [[[i >> axis & 1 for axis in range(dim)] for i in DOLFINX_ORDER[cell_type]]]
        )
    cells = []
    for steps in map(np.array, permutations(np.eye(dim, dtype=int))):
        path = np.vstack([np.zeros(dim, dtype=int), steps.cumsum(axis=0)])
        cells.append(path if np.linalg.det(steps) > 0 else path[MIRRORED[cell_type]])
    return np.array(cells)


def _repeated(origins: Ints, pattern: Ints, nodes: Ints) -> Ints:
    offsets = nodes[tuple(np.moveaxis(pattern, -1, 0)[::-1])]
    return (origins[:, None, None] + offsets).reshape(-1, pattern.shape[1])


def _sides(cell_type: str, pattern: Ints, nodes: Ints) -> tuple[Region, ...]:
    dim = nodes.ndim
    facets = pattern[:, SHAPES[cell_type].facets].reshape(-1, len(SHAPES[cell_type].facets[0]), dim)
    origins = nodes[(slice(-1),) * dim]
    regions = []
    for axis in range(dim):
        for end, name in enumerate(SIDES[axis]):
            layer = np.take(origins, -end, axis=dim - 1 - axis).ravel()
            outer = facets[(facets[:, :, axis] == end).all(axis=1)]
            regions.append(Region(name, "facets", _repeated(layer, outer, nodes)))
    return tuple(regions)


def _checked_shape(shape: Sequence[int]) -> tuple[int, ...]:
    try:
        counts = tuple(map(operator.index, shape))
    except TypeError:
        counts = ()
    if len(counts) not in (2, 3) or min(counts) < 1:
        raise InputError(f"The grid is {shape!r}. Give 2 or 3 whole numbers of 1 or more.")
    return counts


def _checked_size(size: Sequence[float], dim: int) -> tuple[float, ...]:
    try:
        lengths = tuple(map(float, size))
    except (TypeError, ValueError, OverflowError):
        lengths = ()
    if len(lengths) != dim or not all(1e-30 < length < 1e30 for length in lengths):
        raise InputError(f"The grid's size is {size!r}. Give {dim} lengths from 1e-30 to 1e30.")
    return lengths


def _checked_cell(cell: str | None, dim: int) -> str:
    if cell is None:
        return "quad" if dim == 2 else "hexahedron"
    known = {name: ours for ours, name in DOLFINX_NAMES.items() if SHAPES[ours].dim == dim}
    if str(cell).lower() not in known:
        raise InputError(f"The grid's cell is {cell!r}. In {dim}D use one of {list(known)}.")
    return known[cell.lower()]
