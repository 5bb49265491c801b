"""Links each cell to the cell at its mirror image."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from fxto.arrays import Floats, Ints
from fxto.errors import InputError
from fxto.manufacturing.extents import boxes, unit
from fxto.mesh.data import MeshData
from fxto.model.rules import Symmetry

_MAX_IMAGES = 120
_SKEW = np.array([1.0, 0.3183099, 0.1353353])  # A direction that lies in no likely plane.
_COINCIDENT = 1e-3  # Of a cell's width: files round their coordinates.


def mirror_links(rules: Sequence[Symmetry], mesh: MeshData) -> tuple[Ints, float]:
    """The cell that each cell copies, and the farthest that one lies from the exact image.

    All cells copy from one sector between the planes, so that links never form chains.
    """
    maps = _all_maps(rules, mesh)
    centers, widths = boxes(mesh, np.eye(mesh.dim))
    thinnest, diameters = widths.min(axis=1), np.linalg.norm(widths, axis=1)
    _check_images(rules, mesh, diameters)
    sources, misses = _link(mesh.centroids, maps, thinnest)
    if (misses > _COINCIDENT * thinnest).any():
        # A grid of triangles or tetrahedra has symmetric boxes, whichever way they are cut.
        by_box, box_misses = _link(centers, maps, thinnest)
        if (box_misses <= _COINCIDENT * thinnest).all():
            sources, misses = by_box, box_misses
    return sources, float(misses.max())


def _link(points: Floats, maps: list[Floats], thinnest: Floats) -> tuple[Ints, Floats]:
    images, skew = points.copy(), _SKEW[: points.shape[1]]
    for matrix in maps:
        image = _mapped(matrix, points)
        is_farther = (image - images) @ skew > 0
        images[is_farther] = image[is_farther]
    sector = np.flatnonzero(np.linalg.norm(images - points, axis=1) < 0.2 * thinnest)
    if not len(sector):
        sector = np.array([np.argmax(points @ skew)])
    images[sector] = points[sector]
    distinct = sector[np.unique(points[sector], axis=0, return_index=True)[1]]
    misses, nearest = KDTree(points[distinct]).query(images)
    return distinct[nearest], misses


def _check_images(rules: Sequence[Symmetry], mesh: MeshData, diameters: Floats) -> None:
    tree = KDTree(mesh.centroids)
    for rule in rules:
        misses, nearest = tree.query(_mapped(_reflection(rule, mesh), mesh.centroids))
        lost = np.flatnonzero(misses > 0.75 * np.maximum(diameters, diameters[nearest]))
        if len(lost):
            place = ", ".join(f"{value:.6g}" for value in mesh.centroids[lost[0]])
            raise InputError(
                f"The domain is not symmetric about the plane of {rule}: {len(lost)} cells, one "
                f"of them at ({place}), have their image outside it. "
                "Check the plane's normal and point, or drop the rule."
            )


def _all_maps(rules: Sequence[Symmetry], mesh: MeshData) -> list[Floats]:
    """The reflections and all their products, as matrices on homogeneous coordinates."""
    reflections = [_reflection(rule, mesh) for rule in rules]
    maps: list[Floats] = [np.eye(mesh.dim + 1)]
    probes = np.vstack([mesh.bounds, np.diag(np.ptp(mesh.bounds, axis=0)) + mesh.bounds[0]])
    tolerance = 1e-3 * np.ptp(mesh.bounds, axis=0).max()
    for known in maps:
        for product in (reflection @ known for reflection in reflections):
            if all(np.abs(_mapped(product - other, probes)).max() > tolerance for other in maps):
                maps.append(product)
        if len(maps) > _MAX_IMAGES:
            raise InputError(
                "The symmetry planes mirror each other without end. "
                "Let them meet at 90, 60, 45 or 30 degrees."
            )
    return maps[1:]


def _reflection(rule: Symmetry, mesh: MeshData) -> Floats:
    normal = unit(rule.normal)
    if rule.point is None:
        heights = mesh.analysis.points[mesh.is_corner] @ normal
        offset = (heights.min() + heights.max()) / 2
    else:
        offset = np.dot(normal, rule.point)
    matrix = np.eye(mesh.dim + 1)
    matrix[:-1] -= 2 * np.outer(normal, np.append(normal, -offset))
    return matrix


def _mapped(matrix: Floats, points: Floats) -> Floats:
    return points @ matrix[:-1, :-1].T + matrix[:-1, -1]
