"""Starts MPI and checks the installation, before DOLFINx is first used."""

import os
import sys
import warnings
from functools import cache
from importlib import import_module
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
    with warnings.catch_warnings():  # What mpi4py only suspects, the check below settles.
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        mpi = installation.load("mpi4py.MPI")
    launcher.check(mpi)
    if mpi.COMM_WORLD.size > 1:
        failure.end_all_ranks_on_uncaught_errors()
    return mpi.COMM_WORLD


@cache
def start() -> None:
    """Start MPI and load a DOLFINx that fxto can use, or raise an InstallationError."""
    start_mpi()
    installation.check_dolfinx()


class _MpiFirst:
    """An import hook: DOLFINx's wheel finds the MPI library only once mpi4py has loaded it."""

    def find_spec(self, name: str, *_: Any) -> None:
        if name in ("dolfinx", "petsc4py", "slepc4py") and installation.has("mpi4py"):
            import_module("mpi4py.MPI")
