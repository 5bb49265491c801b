"""Every rank's named arrays as one flat mapping on rank 0, and back."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fxto.analysis.algebra.vectors import anywhere
from fxto.mesh.domain import Domain
from fxto.mesh.gather import gather_rows

type Groups = dict[str, dict[str, Any]]


def pack(domain: Domain, groups: Groups) -> dict[str, Any] | None:
    """The ranks must have the same names. Each array is stored with the ranks' lengths."""
    comm = domain.comm
    arrays = {"partition": np.array(comm.allgather(_fingerprint(domain)))}
    for group, members in groups.items():
        for name, values in members.items():
            arrays[f"{group}.{name}"] = gather_rows(comm, values)
            arrays[f"{group}.{name}.lengths"] = np.array(comm.allgather(len(values)))
    return arrays if comm.rank == 0 else None


def unpack(domain: Domain, arrays: Mapping[str, Any] | None) -> Groups | None:
    """This rank's share of rank 0's arrays, or None if they come from another partition."""
    comm, arrays = domain.comm, arrays or {}
    partition = comm.bcast(list(arrays.get("partition", ())))
    if anywhere(comm, len(partition) != comm.size or partition[comm.rank] != _fingerprint(domain)):
        return None
    groups: Groups = {}
    for key in comm.bcast([key for key in arrays if key.count(".") == 1]):
        parts = None
        if comm.rank == 0:
            parts = np.split(np.array(arrays[key]), np.cumsum(arrays[f"{key}.lengths"])[:-1])
        group, name = key.split(".")
        groups.setdefault(group, {})[name] = comm.scatter(parts)
    return groups


def _fingerprint(domain: Domain) -> int:
    return zlib.crc32(np.ascontiguousarray(domain.cell_ids, dtype=np.int64).tobytes())
