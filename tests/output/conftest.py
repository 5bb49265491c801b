import itertools

import numpy as np
import pytest

from fxto.mesh.data import Block
from fxto.output.shape.cells import Cells

BOX = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
PIECES = {
    "quad": [(0, 1, 2, 3)],
    "triangle": [(0, 1, 2), (0, 3, 2)],
    "hexahedron": [tuple(range(8))],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 3, 2, 4, 7, 6)],
    "tetra": [(0, a, b, 6) for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])],
}


@pytest.fixture(scope="session")
def lattice():
    """Unit boxes cut into equal cells, some of which turn the other way; and one cell's measure."""

    def make(kind, shape):
        nodes = np.arange(np.prod(np.add(shape, 1))).reshape(np.add(shape, 1))
        points = np.indices(nodes.shape).reshape(len(shape), -1).T.astype(float)
        boxes = np.column_stack(
            [
                nodes[tuple(slice(o, o + n) for o, n in zip(corner, shape, strict=False))].ravel()
                for corner in BOX[: 2 ** len(shape)]
            ]
        )
        pieces = np.array(PIECES[kind])
        corners = boxes[:, pieces].reshape(-1, pieces.shape[1])
        return Cells(
            np.pad(points, [(0, 0), (0, 3 - len(shape))]), [Block(kind, corners)]
        ), 1 / len(pieces)

    return make
