"""From a case file to a problem."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import fxto
from fxto import runtime
from fxto.case import goals, schema
from fxto.case.document import Document, Override, read_document
from fxto.case.model import build_physics
from fxto.case.tables import within
from fxto.errors import InputError
from fxto.parallel import from_root

if TYPE_CHECKING:
    from mpi4py import MPI

_BUDGETS = tuple(f"{resource}_fraction" for resource in schema.RESOURCES)


@dataclass(frozen=True, kw_only=True)
class Case:
    """What a case file holds: `fxto.optimize(case.problem, case.options)` runs it.

    Attributes:
        problem: What to optimise.
        options: The table [optimizer].
        folder: The folder that the table [output] names, if it names one.
        snapshots: Whether [output] asks for each analysis's design and fields.
        animation: Whether [output] asks for design.gif.
    """

    problem: fxto.Problem
    options: fxto.Options
    folder: Path | None = None
    snapshots: bool = False
    animation: bool = False


def load_case(path: str | os.PathLike[str], *, comm: MPI.Comm | None = None) -> Case:
    """Read a TOML case file, check it and build its problem. Call it on all ranks.

    Args:
        path: The case file. The paths in it start from its folder.
        comm: The ranks that share the problem; by default all.
    """
    return build_case(path, comm=comm)


def build_case(
    path: str | os.PathLike[str],
    overrides: Sequence[Override] = (),
    *,
    needs_limit: bool = True,
    comm: MPI.Comm | None = None,
) -> Case:
    """As `load_case`, with some values replaced. One analysis has no need of a limit."""
    comm = runtime.start_mpi() if comm is None else comm
    file = Path(os.path.expanduser(path))
    document = from_root(comm, lambda: read_document(file, overrides))
    with within(file):
        budgets = document.one("design").only(*_BUDGETS)
        if not (budgets or _is_limited_otherwise(document)):
            if needs_limit:
                raise InputError(
                    "Nothing limits the design. Give volume_fraction or mass_fraction under "
                    "[design], or --volume-fraction 0.3 on the command line."
                )
            budgets = {"volume_fraction": 1.0}
        part = build_physics(document, comm)
        states = part.states()
        for state in states:
            state.petsc_options.update(document.petsc)
        problem = fxto.Problem(
            part.design,
            states,
            **goals.objective(document.tables["objective"], part),
            **budgets,
            constraints=goals.constraints(document.tables["constraint"], part),
        )
    return Case(problem=problem, options=document.options, **document.one("output").keys)


def _is_limited_otherwise(document: Document) -> bool:
    own = ["max_volume_fraction" in entry.keys for entry in document.tables["material"]]
    economizes = document.tables["objective"][0].kind in schema.RESOURCES
    return bool(document.tables["constraint"] or economizes or (own and all(own)))
