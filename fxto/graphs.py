"""Connected components. Importing SciPy's search takes longer than a small run spends in it."""

import numpy as np

from fxto.arrays import Ints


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
