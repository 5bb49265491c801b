"""Guards that turn an error on one rank into the same error on all ranks."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fxto.errors import FxtoError

if TYPE_CHECKING:
    from mpi4py import MPI


@contextmanager
def collective(comm: MPI.Comm) -> Iterator[None]:
    """Raise on every rank if the block raises on any. The block must not communicate."""
    failure: BaseException | None = None
    try:
        yield
    except BaseException as error:
        failure = error
    if comm.size > 1:
        reports = comm.allgather(None if failure is None else _sendable(failure))
        failure = failure or next((report for report in reports if report is not None), None)
    if failure is not None:
        raise failure


def on_root[T](comm: MPI.Comm, work: Callable[[], T]) -> T | None:
    """Run `work` on rank 0 alone; the other ranks get None, or its error."""
    with collective(comm):
        return work() if comm.rank == 0 else None


def from_root[T](comm: MPI.Comm, work: Callable[[], T]) -> T:
    """Run `work` on rank 0 alone; every rank gets its (small) result, or its error."""
    result = on_root(comm, work)
    shared: T = comm.bcast(result, root=0)
    return shared


def _sendable(error: BaseException) -> BaseException:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return FxtoError(f"{type(error).__name__}: {error}")
    return error
