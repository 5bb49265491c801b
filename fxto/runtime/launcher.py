"""What the program that started this process, such as mpirun or srun, says about it."""

import os
from typing import Any

from fxto.errors import InstallationError

# The variables of the rank and of the number of ranks. Slurm comes last: mpirun may run within it.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def rank() -> int:
    """This process's rank by its launcher's word, with no need of MPI."""
    return next((_number(rank) for rank, size in _LAUNCHERS if _number(size)), 0)


def is_oversubscribed() -> bool:
    """Whether MPICH's launcher put more ranks on this machine than they have cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    if cores == 1:  # Each rank may be bound to a core of its own.
        cores = os.cpu_count() or 1
    return _number("MPI_LOCALNRANKS") > cores


def check(mpi: Any) -> None:
    """Refuse to be one of several serial runs that were meant to be one parallel run."""
    variable = next((size for _, size in _LAUNCHERS if _number(size)), None)
    if variable is None or _number(variable) == 1 or mpi.COMM_WORLD.size > 1:
        return
    vendor, _ = mpi.get_vendor()
    raise InstallationError(
        f"The launcher started {_number(variable)} processes ({variable}), but it belongs to "
        f"another MPI than fxto's {vendor}, so each would repeat the same serial run. Use the "
        "mpirun that is installed with fxto, such as .venv/bin/mpirun, or 'srun --mpi=pmi2'. "
        f"If separate serial runs are meant, unset {variable}."
    )


def _number(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0
