"""A linear static CalculiX or Abaqus deck as a problem of least compliance."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import fxto
from fxto.mesh.formats.abaqus.deck import Deck, read_deck
from fxto.mesh.read import ranks
from fxto.parallel import on_root

if TYPE_CHECKING:
    from mpi4py import MPI


def deck_problem(
    path: str | os.PathLike[str],
    *,
    volume_fraction: float,
    filter_radius: float | None = None,
    comm: MPI.Comm | None = None,
) -> fxto.Problem:
    """The deck's mesh, material, supports and loads, with each step as a load case."""
    comm = ranks(comm)
    from fxto.mesh.domain import distributed

    mesh, found = on_root(comm, lambda: read_deck(path)) or (None, None)
    deck: Deck = comm.bcast(found, root=0)
    section = deck.section
    material = fxto.Material(
        section.material,
        young=section.young,
        poisson=section.poisson,
        density=section.density or 1.0,
    )
    design = fxto.Design(distributed(mesh, comm), material, filter_radius=filter_radius)
    part = fxto.physics.Elasticity(design, plane=section.plane, thickness=section.thickness)
    _declare(part, deck)
    return fxto.Problem(
        design, part.states(), minimize=part.compliance(), volume_fraction=volume_fraction
    )


def _declare(part: Any, deck: Deck) -> None:
    for at, axis, displacement in deck.supports:
        part.support(at, fix=[axis], displacement=[displacement])
    for case in deck.cases:
        for at, axis, displacement in case.supports:
            part.support(at, fix=[axis], displacement=[displacement], case=case.name)
        for at, total in case.forces:
            part.load(at, force=total, case=case.name)
        if case.gravity is not None:
            part.gravity(case.gravity, case=case.name)
