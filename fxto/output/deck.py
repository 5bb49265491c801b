"""The solid cells as an Abaqus or CalculiX mesh, for checking a design in another solver."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fxto.arrays import Ints, Mask
from fxto.mesh.shapes import SHAPES, Shape
from fxto.output.names import identifier, unused
from fxto.output.scene import Scene

ENTRIES_IN_LINE = 16

_ELEMENTS = {
    "triangle": "CPS3",
    "triangle6": "CPS6",
    "quad": "CPS4",
    "quad8": "CPS8",
    "tetra": "C3D4",
    "tetra10": "C3D10",
    "pyramid": "C3D5",
    "wedge": "C3D6",
    "wedge15": "C3D15",
    "hexahedron": "C3D8",
    "hexahedron20": "C3D20",
}
_NEAREST = {"quad9": "quad8", "wedge18": "wedge15", "hexahedron27": "hexahedron20"}


def deck_text(scene: Scene) -> str:
    """Nodes and elements are numbered by their places in the mesh file, from 1."""
    is_used = np.zeros(len(scene.cells.points), dtype=bool)
    elements = []
    for shape, numbers, nodes in _elements(scene):
        is_used[nodes] = True
        elements.append(f"*ELEMENT, TYPE={_ELEMENTS[shape.name]}, ELSET=EALL\n")
        elements.append(_rows(np.column_stack([numbers, nodes]) + 1))
    used = np.flatnonzero(is_used)
    table = np.column_stack([used + 1, scene.cells.points[used]])
    coordinates = "%d, %.13g, %.13g, %.13g\n" * len(used) % tuple(table.ravel().tolist())
    heading = "** The solid cells of an fxto design\n*NODE, NSET=NALL\n"
    return "".join([heading, coordinates, *elements, *_sets(scene, is_used)])


def _elements(scene: Scene) -> Iterator[tuple[Shape, Ints, Ints]]:
    for group in scene.cells.groups:
        is_solid = scene.material[group.numbers] > 0
        if not is_solid.any():
            continue
        name = _NEAREST.get(group.shape.name, group.shape.name)
        shape = SHAPES[name if name in _ELEMENTS else group.shape.linear]
        nodes = group.nodes[is_solid, : shape.nodes]
        is_inverted = scene.cells.measures(shape, nodes[:, : shape.corners]) < 0
        nodes[is_inverted] = nodes[is_inverted][:, shape.mirrored()]
        yield shape, group.numbers[is_solid], nodes


def _sets(scene: Scene, is_used: Mask) -> Iterator[str]:
    """An element set for each material, and what is left of each region."""
    sets = [
        ("ELSET", f"material {number} {scene.names[number - 1]}", scene.material == number)
        for number in scene.used
    ]
    for region in scene.regions:
        kind, kept = ("ELSET", scene.material > 0) if region.kind == "cells" else ("NSET", is_used)
        is_member = np.zeros(len(kept), dtype=bool)
        is_member[region.members[(region.members >= 0) & (region.members < len(kept))]] = True
        if region.kind == "facets":
            _add_middles(scene, is_member)
        sets.append((kind, region.name, is_member & kept))
    taken = {"ELSET": {"EALL"}, "NSET": {"NALL"}}
    for kind, name, is_member in sets:
        if is_member.any():
            plain = identifier(name, longest=60).upper()
            label = unused(plain if plain[:1].isalpha() else f"SET_{plain}", taken[kind], joint="_")
            taken[kind].add(label)
            members = np.flatnonzero(is_member) + 1
            yield f"*{kind}, {kind}={label}\n{_rows(members[None])}"


def _add_middles(scene: Scene, is_member: Mask) -> None:
    for group in scene.cells.groups:
        for column, corners in enumerate(group.shape.middles, start=group.shape.corners):
            is_amid = is_member[group.nodes[:, corners]].all(axis=1)
            is_member[group.nodes[is_amid, column]] = True


def _rows(table: Any) -> str:
    width = table.shape[1]
    counts = (min(ENTRIES_IN_LINE, width - start) for start in range(0, width, ENTRIES_IN_LINE))
    row = ",\n".join(", ".join(["%d"] * count) for count in counts) + "\n"
    return str(row * len(table) % tuple(table.ravel().tolist()))
