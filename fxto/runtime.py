"""Starts MPI and checks the installation, before DOLFINx is first used."""

import os
from functools import cache
from importlib import import_module


@cache
def start() -> None:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import_module("mpi4py.MPI")
