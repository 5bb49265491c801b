"""Starts MPI and checks the installation, before DOLFINx is first used."""

import os
import signal
import sys
import threading
import warnings
from functools import cache
from typing import Any

from fxto.runtime import failure, installation, launcher

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@cache
def prepare() -> None:
    """Make the settings that must come before NumPy, MPI and DOLFINx load. It loads none."""
    if not any(name in os.environ for name in _THREAD_VARIABLES):
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if launcher.is_oversubscribed():
        # MPICH's waiting ranks would otherwise spin on the cores that the others need.
        os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")
    sys.meta_path.insert(0, _MpiFirst())


@cache
def start_mpi() -> Any:
    """Start MPI, unless its launcher is another MPI's, and return the world's communicator."""
    prepare()
    if launcher.is_open_mpi() and "mpi4py.MPI" not in sys.modules:
        # Under this launcher MPICH would abort as it starts, so its make is asked first.
        installation.load("mpi4py").rc(initialize=False, finalize=True)
        launcher.check_make(_mpi())
        _mpi().Init_thread()
    mpi = _mpi()
    launcher.check_size(mpi)
    if mpi.COMM_WORLD.size > 1:
        failure.end_all_ranks_on_uncaught_errors()
    return mpi.COMM_WORLD


@cache
def start() -> None:
    """Start MPI and load a DOLFINx that fxto can use, or raise an InstallationError."""
    start_mpi()
    installation.check_dolfinx()
    _take_back_signals()


def _take_back_signals() -> None:
    """PETSc would treat a closed pipe or a request to stop as a crash, behind Python's back."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGPIPE, signal.SIGTERM, signal.SIGHUP, signal.SIGURG):
            if (handler := signal.getsignal(number)) is not None:
                signal.signal(number, handler)


def _mpi() -> Any:
    with warnings.catch_warnings():  # What mpi4py only suspects, the launcher's checks settle.
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        return installation.load("mpi4py.MPI")


class _MpiFirst:
    """An import hook: DOLFINx's wheel finds the MPI library only once mpi4py has loaded it."""

    def find_spec(self, name: str, *_: Any) -> None:
        if name in ("dolfinx", "petsc4py", "slepc4py") and installation.has("mpi4py"):
            start_mpi()
