"""Nodal forces on faces of 8 nodes, for fields that have a ninth in the middle."""

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.mesh.data import MeshData, by_type
from fxto.mesh.geometry import facet_vectors
from fxto.mesh.rows import row_labels

# The shares of an even traction that the corners and the middles of such a face get.
_SHARES = np.repeat([-1 / 12, 1 / 3], 4)


def as_tractions(mesh: MeshData, forces: Floats) -> tuple[Floats, Ints, Floats]:
    """Turn the forces on wholly loaded faces back into even tractions, as far as they are such.

    The work on the element's own fields stays the same. Left at the nodes, the forces would dent
    each face, as its middle would get none.

    Returns:
        The forces that stay at the points; and the faces' corners and tractions.
    """
    faces = _loaded_faces(mesh, forces)
    if not len(faces):
        return forces, faces[:, :4], forces[:0]
    corners, middles = faces[:, :4], faces[:, 4:]
    areas = np.linalg.norm(facet_vectors(mesh.points[corners]), axis=1)
    around = np.bincount(middles.ravel(), np.repeat(areas, 4))
    tractions = (forces[middles] / around[middles, None]).mean(axis=1) / _SHARES[-1]
    rest = forces.copy()
    np.subtract.at(rest, faces, _SHARES[:, None] * (areas[:, None] * tractions)[:, None])
    rest[np.abs(rest) < 1e-9 * np.abs(forces).max()] = 0
    return rest, corners, tractions


def _loaded_faces(mesh: MeshData, forces: Floats) -> Ints:
    """The nodes of each 8-node face on the boundary whose middle nodes all have a force."""
    is_loaded = forces.any(axis=1)
    batches: list[Ints] = [np.empty((0, 8), dtype=np.int64)]
    for shape, _, nodes in by_type(mesh.blocks):
        for facet in shape.facets:
            if len(columns := [*facet, *shape.middles_on(facet)]) == 8:
                batches.append(nodes[is_loaded[nodes[:, columns[4:]]].all(axis=1)][:, columns])
    faces = np.concatenate(batches)
    labels = row_labels(faces)
    is_whole = facet_vectors(mesh.points[faces[:, :4]]).any(axis=1)
    return faces[(np.bincount(labels)[labels] == 1) & is_whole]
