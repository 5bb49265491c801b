"""Where the file's points lie in the cells of the analysis mesh."""

from collections.abc import Iterator
from typing import NamedTuple

import basix
import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.mesh.data import MeshData, by_type
from fxto.mesh.shapes import DOLFINX_NAMES, DOLFINX_ORDER


class Anchors(NamedTuple):
    """Points of the file, each with an analysis cell and its reference coordinates there."""

    points: Ints
    cells: Ints
    reference: Floats


def anchor(data: MeshData, wanted: Mask) -> Anchors:
    """Anchor the wanted points of the file, once each. Those in no cell are left out."""
    mesh = data.analysis
    corners = basix.geometry(basix.CellType[DOLFINX_NAMES[mesh.type]])[DOLFINX_ORDER[mesh.type]]
    wanted = np.pad(wanted, (0, len(mesh.points) - len(wanted)))
    cells, columns = np.nonzero(wanted[mesh.cells])
    found = [Anchors(mesh.cells[cells, columns], cells, corners[columns])]
    for points, parents, amid in middle_nodes(data, wanted):
        hosts = _child_with_most(data, parents, amid)
        shared = (mesh.cells[hosts, :, None] == amid[:, None]).any(axis=2)
        found.append(Anchors(points, hosts, shared @ corners / shared.sum(axis=1, keepdims=True)))
    merged = [np.concatenate(part) for part in zip(*found, strict=True)]
    first = np.unique(merged[0], return_index=True)[1]
    return Anchors(*(part[first] for part in merged))


def middle_nodes(data: MeshData, wanted: Mask) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Batches of wanted nodes that are no corners, their file cells and the corners around."""
    for shape, indices, nodes in by_type(data.blocks):
        for column, amid in enumerate(shape.middles, start=shape.corners):
            rows = np.flatnonzero(wanted[nodes[:, column]])
            yield nodes[rows, column], indices[rows], nodes[rows][:, amid]


def _child_with_most(data: MeshData, parents: Ints, corners: Ints) -> Ints:
    mesh = data.analysis
    first, end = np.searchsorted(mesh.parent, [parents, parents + 1])
    offsets = np.arange((end - first).max(initial=1))
    children = np.minimum(first[:, None] + offsets, end[:, None] - 1)
    shared = (mesh.cells[children][..., None] == corners[:, None, None]).sum(axis=(2, 3))
    return np.asarray(children[np.arange(len(parents)), shared.argmax(axis=1)])
