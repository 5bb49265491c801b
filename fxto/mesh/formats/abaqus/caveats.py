"""Where the analysis of a deck differs from its own solver's by more than about 1%."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from fxto.mesh.data import MeshData, by_type
from fxto.mesh.geometry import facet_vectors

NOTABLE_BULGE = 0.003

_STIFFER = "On a coarse mesh that is stiffer in bending. Refine it, or use second-order elements."


def caveats(types: Iterable[str], mesh: MeshData) -> Iterator[str]:
    """What a user should know, given the types of the elements that are cells."""
    if mesh.order == 1 and len(mesh.analysis.cells) > mesh.n_cells:
        pieces = ("triangles", "tetrahedra")[mesh.dim - 2]
        yield f"The deck's elements are cut into linear {pieces}. {_STIFFER}"
    elif softened := sorted({name for name in types if re.fullmatch(r"(C3D8|CP.4)[RIS].*", name)}):
        yield f"{', '.join(softened)} is analysed as a plain, fully integrated element. {_STIFFER}"
    if abs(bulge := _bulge(mesh)) > NOTABLE_BULGE:
        yield (
            "The deck's curved elements are analysed with straight edges, which changes the "
            f"part's size by {-bulge / (1 + bulge):+.1%}. Refine the mesh where it is curved."
        )


def _bulge(mesh: MeshData) -> float:
    """The share of the measure that curved edges add, to first order."""
    points, added = mesh.points[:, : mesh.dim], 0.0
    for shape, indices, nodes in by_type(mesh.blocks):
        for facet in shape.facets if shape.middles else ():
            corners = points[nodes[:, facet]]
            outward = facet_vectors(corners, inside=mesh.centroids[indices])
            for column in shape.middles_on(facet)[: len(facet)]:
                ends = nodes[:, shape.middles[column - shape.corners]]
                offsets = points[nodes[:, column]] - points[ends].mean(axis=1)
                # An edge's shape function has the mean 2/3 on the edge, and 1/3 on a face.
                added += float(np.vdot(offsets, outward)) * (4 - mesh.dim) / 3
    return added / mesh.measure
