"""Which linear solver suits a system, as PETSc options that users may override."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from petsc4py import PETSc

from fxto.errors import InputError

type Options = Mapping[str, object]

ROUGH, FINE, EXACT = 1e-2, 1e-6, 1e-11
"""Relative errors in the energy norm. The error of a compliance is their square."""

_MUMPS: Options = {
    "ksp_type": "preonly",
    "pc_factor_mat_solver_type": "mumps",
    # The analysis is reused, so it must not look at the values of the design that came first.
    "mat_mumps_icntl_6": 0,
    "mat_mumps_icntl_8": 7,
    "mat_mumps_icntl_12": 1,
    "mat_mumps_icntl_14": 60,
}
CHOLESKY: Options = {**_MUMPS, "pc_type": "cholesky", "mat_mumps_icntl_8": 0}
LDLT: Options = {**_MUMPS, "pc_type": "cholesky"}
LU: Options = {**_MUMPS, "pc_type": "lu"}
LU_WITH_ROOM: Options = {**LU, "mat_mumps_icntl_14": 500, "mat_mumps_cntl_1": 0.1}
MULTIGRID: Options = {
    "ksp_type": "cg",
    "ksp_norm_type": "natural",
    "ksp_max_it": 400,
    "pc_type": "gamg",
    "pc_gamg_coarse_eq_limit": 1000,
    "mg_coarse_pc_type": "cholesky",
    "mg_coarse_pc_factor_mat_solver_type": "mumps",
}

_ITERATIVE_FROM = {1: 10**9, 2: 2_000_000, 3: 20_000}
_DIRECT_UP_TO = {1: 10**9, 2: 20_000_000, 3: 600_000}
_FAMILIES = ("ksp_", "pc_", "mg_", "mat_", "snes_", "eps_", "st_", "sub_", "fieldsplit_")
_prefixes = (f"fxto{number}_" for number in itertools.count())


def prefers_multigrid(unknowns: int, dim: int) -> bool:
    return unknowns >= _ITERATIVE_FROM[dim]


def fits_direct(unknowns: int, dim: int, ranks: int) -> bool:
    """Whether a factorisation is worth trying after multigrid has failed."""
    return unknowns <= _DIRECT_UP_TO[dim] * max(1, ranks / 4) ** 0.5


def overrides(options: Options) -> Options:
    """A state's own options, and over them those of PETSc's database (PETSC_OPTIONS)."""
    database = {k: v for k, v in PETSc.Options().getAll().items() if k.startswith(_FAMILIES)}
    return {**{key.lstrip("-"): value for key, value in options.items()}, **database}


def new_prefix() -> str:
    return next(_prefixes)


@contextmanager
def applied(target: Any, options: Options) -> Iterator[None]:
    """Put options under an object's prefix for as long as it may read them."""
    database = PETSc.Options(target.getOptionsPrefix())
    for key, value in options.items():
        database[key] = value
    try:
        yield
    finally:
        for key in options:
            del database[key]


def configure(target: Any, options: Options) -> None:
    """Give a PETSc or SLEPc solver a prefix of its own and these options."""
    target.setOptionsPrefix(new_prefix())
    try:
        with applied(target, options):
            target.setFromOptions()
    except PETSc.Error as error:
        raise InputError(
            f"PETSc refused a solver option. Check petsc_options and PETSC_OPTIONS.\n{error}"
        ) from None


def reason_name(reasons: type, number: int) -> str:
    names = [name for name, value in vars(reasons).items() if value == number]
    return names[0] if names else str(number)
