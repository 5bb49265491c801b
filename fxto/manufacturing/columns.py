"""Gathers cells into columns along a direction, for extrusion and drawing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from fxto.arrays import Floats, Ints
from fxto.manufacturing.extents import axes_across, boxes
from fxto.mesh.data import MeshData


def column_links(mesh: MeshData, cells: Ints, directions: Sequence[Floats]) -> tuple[Ints, float]:
    """For each of these cells the one that heads its column, and how far the columns are from true.

    Seen along the directions, a head claims the cells whose centres lie within its own outline.
    """
    axes = axes_across(directions, mesh.dim)
    if not len(axes):
        return np.full(len(cells), cells[0]), 0.0
    centers, widths = (values[cells] for values in boxes(mesh, axes))
    # Large cells first: a column that is narrower than its cells would have gaps.
    reach = 0.49 * widths.min(axis=1)
    order = np.argsort(-np.round(reach / reach.max(), 6), kind="stable")
    tree, is_claimed, heads = KDTree(centers), np.zeros(len(cells), dtype=bool), []
    for index in order.tolist():
        if not is_claimed[index]:
            heads.append(index)
            is_claimed[tree.query_ball_point(centers[index], reach[index])] = True
    head = np.array(heads)[KDTree(centers[heads]).query(centers)[1]]
    overhang = np.abs(centers - centers[head]) + np.abs(widths - widths[head]) / 2
    return cells[head], float(overhang.max())


def stack(mesh: MeshData, cells: Ints, heads: Ints, direction: Floats) -> tuple[Ints, Ints]:
    """Order each column along the direction. Cells at one height become one.

    Returns:
        For each of these cells the one that it copies, and the one that it rests on or -1.
    """
    heights, thickness = (values[cells, 0] for values in boxes(mesh, direction[None]))
    order = np.lexsort([heights, heads])
    starts_column = np.diff(heads[order], prepend=-1) != 0
    starts_layer = starts_column | (np.diff(heights[order], prepend=0) > 1e-3 * thickness[order])
    leaders = cells[order][starts_layer]
    below = np.where(starts_column[starts_layer], -1, np.roll(leaders, 1))
    layer = np.empty(len(cells), dtype=np.intp)
    layer[order] = np.cumsum(starts_layer) - 1
    return leaders[layer], below[layer]
