"""Checking a file's cells, and making of them a mesh of one type and orientation."""

from collections.abc import Callable, Sequence

import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.errors import InputError
from fxto.mesh.data import AnalysisMesh, Block, by_type
from fxto.mesh.geometry import measure_cells
from fxto.mesh.rows import has_repeats, row_labels
from fxto.mesh.shapes import DOLFINX_NAMES, MIRRORED, SHAPES, SIMPLICES, Shape
from fxto.mesh.subdivision import subdivide

FLAT = 1e-10
MAX_CELLS_LISTED = 10


def analysis_mesh(
    points: Floats, blocks: Sequence[Block], label: Callable[[int], str]
) -> tuple[AnalysisMesh, Floats, Floats]:
    """The mesh for analysis, and the volume and centroid of each of the file's cells."""
    count, dim = sum(len(block.cells) for block in blocks), points.shape[1]
    volumes, soundness, centroids = np.empty(count), np.empty(count), np.empty((count, dim))
    oriented = []
    for shape, indices, nodes in by_type(blocks):
        cells = nodes[:, : shape.corners].copy()
        measures = measure_cells(shape.linear, points, cells)
        volumes[indices], centroids[indices], soundness[indices] = measures
        cells[measures.volumes < 0] = cells[measures.volumes < 0][:, MIRRORED[shape.linear]]
        oriented.append((SHAPES[shape.linear], indices, cells))
    _refuse(np.abs(soundness) <= FLAT, "flat, with no " + ("area", "volume")[dim - 2], label)
    _refuse(soundness < 0, "inverted in part: twisted, or with nodes out of order", label)

    mesh, subdivided = _of_one_type(points, oriented)
    _refuse(_folded(mesh, volumes < 0), "inverted or repeated, and so on top of a neighbour", label)
    if subdivided:
        pieces = measure_cells(mesh.type, mesh.points, mesh.cells)
        volumes = np.bincount(mesh.parent, pieces.volumes, minlength=count)
        spoilt = np.bincount(mesh.parent, pieces.volumes <= 0, minlength=count) > 0
        _refuse(spoilt | (volumes <= 0), "too distorted to be cut into simplices", label)
    return mesh, np.abs(volumes), centroids


def _of_one_type(
    points: Floats, oriented: list[tuple[Shape, Ints, Ints]]
) -> tuple[AnalysisMesh, bool]:
    names = {shape.name for shape, _, _ in oriented}
    # Some programs write a wedge or a triangle as a larger cell that names a node twice.
    collapsed = any(has_repeats(cells).any() for _, _, cells in oriented)
    subdivided = collapsed or len(names) > 1 or not names <= set(DOLFINX_NAMES)
    name = SIMPLICES[points.shape[1]] if subdivided else names.pop()
    pieces, parents = [], []
    for shape, indices, cells in oriented:
        if subdivided:
            points, cells, rows = subdivide(shape, points, cells)
            indices = indices[rows]
        pieces.append(cells)
        parents.append(indices)
    parent = np.concatenate(parents)
    order = np.argsort(parent, kind="stable")
    return AnalysisMesh(name, points, np.concatenate(pieces)[order], parent[order]), subdivided


def _folded(mesh: AnalysisMesh, flipped: Mask) -> Mask:
    """The file's cells that lie on the same side of a facet as another cell does."""
    facets = mesh.facets()
    rows, lowest = np.arange(len(facets)), facets.argmin(axis=1)
    if facets.shape[1] == 2:
        side = lowest == 0
    else:
        side = facets[rows, lowest - 1] < facets[rows, (lowest + 1) % facets.shape[1]]
    keys = 2 * row_labels(facets) + side
    clashing = np.zeros(len(flipped), dtype=bool)
    clashing[mesh.parent[rows[np.bincount(keys)[keys] > 1] // (len(facets) // len(mesh.cells))]] = (
        True
    )
    # Of two such cells, the one at fault is that whose orientation is the rarer in the file.
    odd = clashing & (flipped != (flipped.mean() > 0.5))
    return odd if odd.any() else clashing


def _refuse(faulty: Mask, fault: str, label: Callable[[int], str]) -> None:
    cells = np.flatnonzero(faulty)
    if not len(cells):
        return
    listed = ", ".join(map(label, cells[:MAX_CELLS_LISTED]))
    if len(cells) > MAX_CELLS_LISTED:
        listed += f" and {len(cells) - MAX_CELLS_LISTED} more"
    subject = f"Cell {listed} is" if len(cells) == 1 else f"Cells {listed} are"
    raise InputError(f"{subject} {fault}. Mend the mesh there, or mesh the part again.")
