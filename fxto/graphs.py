"""Searches in a graph. Importing SciPy's takes longer than a small run spends in them."""

import numpy as np

from fxto.arrays import Ints, Mask


def components(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` vertices, the lowest one that the edges `first`-`second` join it to."""
    root = np.arange(count, dtype=np.int32)
    while (apart := first != second).any():
        first, second = first[apart], second[apart]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(root, jumped := root[root]):
            root = jumped
        first, second = root[first], root[second]
    return root


def grown(vertices: Mask, edges: Ints, steps: int = 1) -> Mask:
    """These vertices, and those within so many steps along `edges`, of shape (edges, 2)."""
    first, second = np.ascontiguousarray(edges.T)
    vertices = vertices.copy()
    for _ in range(steps):
        vertices[edges[vertices.take(first) != vertices.take(second)]] = True
    return vertices
