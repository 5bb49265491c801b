"""A linear static deck as plain data."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.errors import InputError
from fxto.mesh.build import build
from fxto.mesh.data import MeshData, by_type
from fxto.mesh.formats.abaqus.caveats import caveats
from fxto.mesh.formats.abaqus.faces import FACE_STEP
from fxto.mesh.formats.abaqus.model import Model
from fxto.mesh.formats.abaqus.sections import DEFAULT_DENSITY, Section, read_section
from fxto.mesh.formats.abaqus.serendipity import as_tractions
from fxto.mesh.formats.abaqus.steps import BODY_FORCE, GRAVITY, Step, Table, read_steps
from fxto.mesh.formats.abaqus.support import check_supported, unsupported
from fxto.mesh.geometry import facet_vectors
from fxto.mesh.read import reading
from fxto.mesh.regions import Kind, Region


class Support(NamedTuple):
    """Nodes that have one displacement along one axis."""

    at: Region
    axis: str
    displacement: float


class Force(NamedTuple):
    """A total force, and the nodes or facets that share it."""

    at: Region
    total: tuple[float, ...]


@dataclass(frozen=True)
class LoadCase:
    """All that acts in one step. `gravity` is an acceleration."""

    name: str
    supports: tuple[Support, ...]
    forces: tuple[Force, ...]
    gravity: tuple[float, ...] | None


@dataclass(frozen=True)
class Deck:
    """An analysis. `supports` are those that all its cases have."""

    section: Section
    supports: tuple[Support, ...]
    cases: tuple[LoadCase, ...]


def read_deck(path: str | os.PathLike[str]) -> tuple[MeshData, Deck]:
    """The mesh and the analysis of a CalculiX or Abaqus input file."""
    with reading(Path(path), "Abaqus or CalculiX"):
        model = Model(Path(path))
        for _, keyword in model.keywords:
            check_supported(keyword)
        for keyword in model.left_out:
            raise unsupported(keyword, f"TYPE={keyword.option('TYPE')}")
        mesh = build(model.draft)
        translator = _Translator(model, mesh)
        deck = translator.deck()
    types = [each.option("TYPE") for each, items in model.typed if translator.is_cell[items].any()]
    for caveat in caveats(types, mesh):
        warnings.warn(caveat, stacklevel=1)
    return mesh, deck


class _Translator:
    def __init__(self, model: Model, mesh: MeshData) -> None:
        self.model, self.mesh = model, mesh
        self.is_cell: Mask = np.zeros(model.draft.n_elements, dtype=bool)
        for shape, indices, _ in by_type(model.draft.blocks):
            self.is_cell[indices] = shape.dim == mesh.dim
        self.section = read_section(model, self.is_cell)

    def deck(self) -> Deck:
        steps = read_steps(self.model, self.is_cell, self.mesh.dim)
        loaded = [s for s in steps if any(np.any(v) for t in s.tables.values() for v in t.values())]
        if not loaded:
            raise InputError(
                "It has no *STEP with a load. Add one, or use this file as the mesh of a case file."
            )
        held = [step.tables["BOUNDARY"] for step in loaded]
        common = {
            key: value for key, value in held[0].items() if all(t.get(key) == value for t in held)
        }
        names = [step.name for step in loaded]
        if len(set(names)) < len(names):
            names = [f"{name} ({number})" for number, name in enumerate(names, start=1)]
        cases = (self._case(name, step, common) for name, step in zip(names, loaded, strict=True))
        return Deck(self.section, self._supports(common), tuple(cases))

    def _case(self, name: str, step: Step, common: Table) -> LoadCase:
        own = {key: value for key, value in step.tables["BOUNDARY"].items() if key not in common}
        spread = [*step.tables["DLOAD"].items(), *step.tables["DSLOAD"].items()]
        gravity, body_force = (
            np.sum([value for (item, _), value in spread if item == kind], axis=0)
            for kind in (GRAVITY, BODY_FORCE)
        )
        if gravity.any() and self.section.density is None:
            raise InputError("It has gravity, but its material has no *DENSITY. Give it one.")
        gravity = gravity + body_force / (self.section.density or DEFAULT_DENSITY)
        forces = [
            *self._nodal_forces(step.tables["CLOAD"]),
            *self._surface_forces([entry for entry in spread if entry[0][0] >= 0]),
        ]
        weight = tuple(gravity.tolist()) if gravity.any() else None
        return LoadCase(name, self._supports(own), tuple(forces), weight)

    def _supports(self, table: Table) -> tuple[Support, ...]:
        alike: dict[tuple[str, float], list[int]] = {}
        for (point, axis), value in table.items():
            if self.mesh.is_used[point]:
                alike.setdefault((axis, value), []).append(point)
        return tuple(
            Support(Region("*BOUNDARY", "nodes", np.array(points)), axis, value)
            for (axis, value), points in alike.items()
        )

    def _nodal_forces(self, table: Table) -> Iterator[Force]:
        forces: Floats = np.zeros((len(self.mesh.points), self.mesh.dim))
        for (point, axis), value in table.items():
            forces[point, "xyz".index(axis)] = value
        if len(loose := np.flatnonzero(forces.any(axis=1) & ~self.mesh.is_used)):
            raise InputError(
                f"*CLOAD acts on node {self.model.node_label(loose[0])}, which is in no cell. "
                "Load nodes of the cells."
            )
        forces, corners, tractions = as_tractions(self.mesh, forces)
        points = np.arange(len(forces))
        yield from _by_direction("*CLOAD", "nodes", points, forces, np.ones(len(forces)))
        areas = np.linalg.norm(facet_vectors(self.mesh.points[corners]), axis=1)
        yield from _by_direction("*CLOAD", "facets", corners, tractions, areas)

    def _surface_forces(self, entries: list[tuple[tuple[int, str], Any]]) -> Iterator[Force]:
        faces = np.array([face for (face, _), _ in entries], dtype=np.int64)
        if not self.is_cell[faces // FACE_STEP].all():
            raise InputError("A pressure or traction acts on an element that is no cell. Move it.")
        corners = self.model.faces.corners(faces)
        cells = (np.cumsum(self.is_cell) - 1)[faces // FACE_STEP]
        points = self.mesh.analysis.points[np.where(corners < 0, corners[:, :1], corners)]
        outward = facet_vectors(points, inside=self.mesh.centroids[cells])
        areas = np.linalg.norm(outward, axis=1)
        tractions = np.zeros_like(outward)
        for row, ((_, label), value) in enumerate(entries):
            if areas[row]:
                tractions[row] = _traction(label, value, outward[row] / areas[row])
        tractions[np.abs(tractions) < 1e-12 * np.abs(tractions).max(initial=0)] = 0
        sizes = areas * (self.section.thickness or 1)
        return _by_direction("*DLOAD", "facets", corners, tractions, sizes)


def _traction(label: str, value: Any, normal: Floats) -> Any:
    """A shear keeps its size, and acts along what the face has of its direction."""
    if label == "P":
        return -value * normal
    if label == "TRVEC" or not value.any():
        return value
    along = value - (value @ normal) * normal
    if (share := np.linalg.norm(along) / np.linalg.norm(value)) < 1e-6:
        raise InputError("A shear traction, TRSHR, points across its face. Give it as a pressure.")
    return along / share


def _by_direction(
    name: str, kind: Kind, members: Ints, intensities: Floats, sizes: Floats
) -> Iterator[Force]:
    """Any load as a few forces, one for each way along each axis, so that none sums to zero."""
    for axis, along in zip(np.eye(intensities.shape[1]), intensities.T, strict=True):
        for chosen in (along > 0, along < 0):
            if chosen.any():
                total = along[chosen] @ sizes[chosen] * axis
                region = Region(name, kind, members[chosen], np.abs(along[chosen]))
                yield Force(region, tuple(total.tolist()))
