"""Collecting arrays on rank 0."""

from typing import Any

import numpy as np
from mpi4py import MPI


def gather_rows(comm: MPI.Comm, rows: Any) -> Any:
    """All ranks' rows, in the order of the ranks, on rank 0; no rows elsewhere."""
    if comm.size == 1:
        return rows
    rows = np.ascontiguousarray(rows)
    counts = np.array(comm.allgather(len(rows)))
    whole = np.empty((counts.sum() if comm.rank == 0 else 0, *rows.shape[1:]), dtype=rows.dtype)
    sizes = counts * int(np.prod(rows.shape[1:]))
    comm.Gatherv(rows, (whole, sizes) if comm.rank == 0 else None, root=0)
    return whole
