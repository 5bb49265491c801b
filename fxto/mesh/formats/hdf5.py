"""Arrays in HDF5 files."""

from typing import Any

import numpy as np

from fxto.errors import InputError
from fxto.text import MAX_BYTES


def array(dataset: Any) -> np.ndarray:
    """A data set's values. A small, compressed file can stand for more than memory holds."""
    if dataset.nbytes > MAX_BYTES:
        raise InputError(
            f"Its array {dataset.name} has {dataset.nbytes:,} bytes, and the limit is "
            f"{MAX_BYTES:,}. Use a coarser mesh."
        )
    return np.asarray(dataset[()])
