"""Removes the triangles on the domain's boundary that smoothing would turn over."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fxto.arrays import Ints
from fxto.mesh.rows import Numbering
from fxto.output.shape.cells import area_vectors, unit
from fxto.output.shape.manifold import Surface

COPLANAR = 0.999


def without_ears(surface: Surface) -> Surface:
    """An ear has two edges on the rim. Its third is flipped, so that its tip can move inward."""
    points, triangles = surface.points, surface.triangles.copy()
    flat = np.flatnonzero(surface.on_boundary)
    is_tip = np.bincount(triangles[flat].ravel(), minlength=len(points)) == 1
    is_tip &= np.bincount(surface.links[:, 0], minlength=len(points)) > 0
    rows, corner = np.nonzero(is_tip[triangles[flat]])
    ear = flat[rows]
    tip, a, b = (triangles[ear, (corner + step) % 3] for step in range(3))

    def key(tails: Ints, heads: Ints) -> Ints:
        return tails.astype(np.int64) * len(points) + heads

    is_near = np.zeros(len(points), dtype=bool)
    is_near[tip] = is_near[b] = True
    near = np.flatnonzero(is_near[triangles].any(axis=1))
    edges = Numbering(key(triangles[near], np.roll(triangles[near], -1, axis=1)).ravel())
    row, corner = np.divmod(edges.find(key(b, a)), 3)
    behind = near[row]
    far = triangles[behind, (corner + 2) % 3]
    first, second = np.column_stack([tip, a, far]), np.column_stack([tip, far, b])

    normal = unit(area_vectors(points, triangles[ear]))
    can_flip = surface.on_boundary[behind] & (edges.find(key(tip, far)) < 0)
    for new in (first, second):
        can_flip &= (unit(area_vectors(points, new)) * normal).sum(axis=1) > COPLANAR
    # Of two flips that would share a triangle or a new edge, one is made.
    chosen = np.flatnonzero(can_flip & ~(is_tip[far] & (far < tip)))
    chosen = chosen[np.unique(behind[chosen], return_index=True)[1]]
    chosen = chosen[~np.isin(behind[chosen], ear[chosen])]
    triangles[ear[chosen]], triangles[behind[chosen]] = first[chosen], second[chosen]
    return replace(surface, triangles=triangles)
