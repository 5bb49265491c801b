"""Array types shared by all layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.floating[Any]]
type Ints = NDArray[np.integer[Any]]
type Mask = NDArray[np.bool_]

type Choice = NDArray[np.int8]
"""A 0/1 design, shape (cells,): 0 is void and m is the m-th material."""

type Layout = NDArray[Any]
"""A `Choice`, or a graded design: floats of shape (cells, materials), each row summing to <= 1."""
