"""Ending all ranks, with one report, after an error that may have reached only some."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from fxto.runtime import launcher

PATIENCE = 5.0
"""The seconds that a failed rank waits for the others to fail too, before it ends them."""

_TAG = 32767  # The largest that every MPI allows, and so the least likely to be in use.


def report_once(report: Callable[[], None], status: int) -> None:
    """Call `report` on one of the ranks that have failed; return only if all of them have.

    No collective call can be trusted here, since the other ranks may be inside one.
    """
    world = running_world()
    if world is None or world.size == 1:
        if launcher.rank() == 0:
            report()
        else:  # Some launchers end every process with the first, before rank 0 has spoken.
            time.sleep(PATIENCE)
    elif world.rank == 0:
        report()
        deadline = time.monotonic() + PATIENCE
        for _ in range(1, world.size):
            if (rank := _received(world, deadline)) is None:
                _abort(world, status)
            world.send(0, dest=rank, tag=_TAG)
    else:
        request = world.isend(world.rank, dest=0, tag=_TAG)
        # Lower ranks give up first, so that only one of them reports.
        if _received(world, time.monotonic() + PATIENCE + min(0.5 * world.rank, PATIENCE)) is None:
            report()
            _abort(world, status)
        request.wait()


def running_world() -> Any:
    """The world's communicator if MPI is running in this process, else None."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not hasattr(mpi, "Is_finalized"):  # It may be in the middle of its import.
        return None
    return mpi.COMM_WORLD if mpi.Is_initialized() and not mpi.Is_finalized() else None


def end_all_ranks_on_uncaught_errors() -> None:
    former = sys.excepthook
    sys.excepthook = lambda *error: report_once(lambda: former(*error), 1)


def _received(world: Any, deadline: float) -> int | None:
    while not world.iprobe(tag=_TAG):
        if time.monotonic() > deadline:
            return None
        time.sleep(0.01)
    return int(world.recv(tag=_TAG))


def _abort(world: Any, status: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    time.sleep(0.2)  # The launcher drops output that it has not yet passed on.
    world.Abort(status)
    os._exit(status)  # MPICH's Abort can return before the launcher has acted.
