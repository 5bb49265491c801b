"""Triangulates a skin so that each edge has two triangles and each point one fan of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.output.shape.cells import NO_CORNER, area_vectors, sum_at, unit
from fxto.output.shape.skin import Skin, pair_around

PARTING = 0.1
"""How far the copies of a point move toward their own neighbours."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Watertight triangles, turned outward.

    Attributes:
        on_boundary: Which triangles lie on the domain's boundary.
        links: Rows (point, neighbour) of the points that smoothing may move.
    """

    points: Floats
    triangles: Ints
    on_boundary: Mask
    links: Ints


def manifold(skin: Skin) -> Surface:
    """Give each sheet its own copy of the points and edges that several sheets share.

    Cells that touch along an edge stay joined there.
    """
    # Each corner of a face stands for the half-edge that leaves it.
    is_corner = skin.faces != NO_CORNER
    face, position = np.nonzero(is_corner)
    sizes = is_corner.sum(axis=1)[face]
    following = np.arange(len(face)) - position + (position + 1) % sizes
    original = skin.faces[is_corner]
    twin = _twins(skin, face, original, original[following])
    fans, tail = np.unique(_cycles(following[twin]), return_inverse=True)
    head = tail[following]
    points = _parted(skin.points, original[fans], tail, head)

    # Two sheets that share an edge and meet again at both of its ends need a point in between.
    _, edge, uses = np.unique(tail * len(points) + head, return_inverse=True, return_counts=True)
    doubled = np.flatnonzero((uses[edge] > 1) & (tail < head))
    middle = np.full(len(face), NO_CORNER)
    middle[doubled] = middle[twin[doubled]] = len(points) + np.arange(len(doubled))
    centers = sum_at(face, points[tail], len(skin.faces)) / is_corner.sum(axis=1)[:, None]
    halfway = (points[tail[doubled]] + points[head[doubled]]) / 2
    aside = (centers[face[doubled]] + centers[face[twin[doubled]]]) / 2 - halfway
    points = np.vstack([points, halfway + 2 * PARTING * aside])

    is_cut = middle != NO_CORNER
    fanned = np.unique(face[is_cut])
    hub = np.full(len(skin.faces), NO_CORNER)
    hub[fanned] = len(points) + np.arange(len(fanned))
    points = np.vstack([points, centers[fanned]])

    plain = (hub[face] == NO_CORNER) & (position > 0) & (position < sizes - 1)
    apex = np.where(hub[face] == NO_CORNER, tail[np.arange(len(face)) - position], hub[face])
    pieces = np.column_stack([apex, tail, np.where(is_cut, middle, head)])
    pieces = np.vstack([pieces, np.column_stack([apex, middle, head])[is_cut]])
    source = np.concatenate([np.arange(len(face)), np.flatnonzero(is_cut)])
    is_triangle = (plain | (hub[face] != NO_CORNER))[source]
    is_free = ~skin.on_boundary[face]
    in_fan = (is_free & (hub[face] != NO_CORNER))[source]
    links = _links(
        np.vstack([pieces[is_free[source], 1:], pieces[in_fan, :2]]),
        rim=pieces[(is_free & ~is_free[twin])[source], 1:],
    )
    return Surface(points, pieces[is_triangle], ~is_free[source][is_triangle], links)


def _twins(skin: Skin, face: Ints, tail: Ints, head: Ints) -> Ints:
    """The half-edge that runs against each; among several, the one across the void."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    keys = low.astype(np.int64) * len(skin.points) + high
    _, first, edge, uses = np.unique(keys, True, True, True)
    rises = tail < head
    shared = np.flatnonzero(uses[edge] > 2)
    axis = unit(skin.points[high[shared]] - skin.points[low[shared]])

    def into_face(half_edges: Ints) -> Floats:
        normals = area_vectors(skin.points, skin.faces[face[half_edges]])
        return unit(np.cross(normals, axis)) * np.where(rises[half_edges], 1, -1)[:, None]

    spoke, reference = into_face(shared), into_face(first[edge[shared]])
    angles = np.zeros(len(face))
    angles[shared] = np.arctan2(
        (np.cross(reference, spoke) * axis).sum(axis=1), (reference * spoke).sum(axis=1)
    )
    one, other = pair_around(edge, angles, rises)
    twin = np.empty(len(face), dtype=np.int64)
    twin[one], twin[other] = other, one
    return twin


def _cycles(successor: Ints) -> Ints:
    """The smallest member of each index's cycle in a permutation."""
    label = np.arange(len(successor))
    while not np.array_equal(lower := np.minimum(label, label[successor]), label):
        label, successor = lower, successor[successor]
    return label


def _parted(points: Floats, source: Ints, tail: Ints, head: Ints) -> Floats:
    copies = points[source]
    leaves_copy = (np.bincount(source)[source] > 1)[tail]
    tail, head = tail[leaves_copy], head[leaves_copy]
    pull = sum_at(tail, copies[head] - copies[tail], len(copies))
    degree = np.maximum(np.bincount(tail, minlength=len(copies)), 1)
    return copies + PARTING * pull / degree[:, None]


def _links(edges: Ints, *, rim: Ints) -> Ints:
    """Points on the rim, where the free surface meets the boundary, follow only each other."""
    inner = edges[~np.isin(edges[:, 0], rim)]
    return np.vstack([inner, rim, rim[:, ::-1]])
