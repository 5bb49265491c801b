"""Salome's MED format."""

from pathlib import Path
from typing import Any

import h5py

from fxto.errors import InputError
from fxto.mesh.draft import Draft, groups
from fxto.mesh.formats.hdf5 import array
from fxto.mesh.shapes import shape_with
from fxto.text import decode

_TYPES = {
    name: shape
    for shape, names in {
        "vertex": "PO1",
        "line": "SE2 SE3 SE4",
        "triangle": "TR3 TR6 TR7",
        "quad": "QU4 QU8 QU9",
        "tetra": "TE4 T10",
        "pyramid": "PY5 P13",
        "wedge": "PE6 P15 P18",
        "hexahedron": "HE8 H20 H27",
    }.items()
    for name in names.split()
}
_MIDDLES = {
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 3047 4567 01234567"
}
_NAME_LENGTH = 80


def read(path: Path) -> Draft:
    """The file's one mesh, with its groups as sets."""
    with h5py.File(path, "r") as file:
        names = list(file["ENS_MAA"])
        if len(names) != 1:
            raise InputError(f"It holds the meshes {names}. Export one mesh to a file of its own.")
        mesh = file["ENS_MAA"][names[0]]
        families = _families(file.get(f"FAS/{names[0]}") or mesh.get("FAS"))
        step = mesh if "NOE" in mesh else mesh[min(mesh)]
        if mesh.attrs.get("TYP", 0) or mesh.attrs.get("REP", 0):
            raise InputError("It is a structured grid or not Cartesian. Export it unstructured.")
        draft = Draft()
        points = array(step["NOE/COO"]).reshape(int(mesh.attrs.get("ESP", mesh.attrs["DIM"])), -1)
        added = draft.add_points(points.T)
        for name, members in _sets(step["NOE"], added, families):
            draft.name_nodes(name, members)
        for code, group in step.get("MAI", {}).items():
            added = _add_elements(draft, code, group)
            for name, members in _sets(group, added, families):
                draft.name_elements(name, members)
    return draft


def _add_elements(draft: Draft, code: str, group: Any) -> Any:
    if code not in _TYPES:
        raise InputError(f"It has cells of MED's type {code}. Export it without polyhedra.")
    shape = shape_with(_TYPES[code], size := int(code.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")))
    nodes = array(group["NOD"]).reshape(size, -1).T
    if shape.dim == 3:  # MED's solids turn the other way.
        columns = shape.order_from(_MIDDLES[shape.linear]) if shape.linear in _MIDDLES else ...
        nodes = nodes[:, columns][:, shape.mirrored()]
    return draft.add_elements(shape.linear, nodes, array(group["NUM"]) if "NUM" in group else None)


def _sets(group: Any, items: Any, families: dict[int, list[str]]) -> list[tuple[str, Any]]:
    numbers = groups(array(group["FAM"]), items) if "FAM" in group else {}
    return [(name, members) for n, members in numbers.items() for name in families.get(n, [])]


def _families(root: Any) -> dict[int, list[str]]:
    """The groups that each family is in."""
    families = {}
    for kind in ("NOEUD", "ELEME"):
        for family in (root or {}).get(kind, {}).values():
            raw = array(family["GRO/NOM"]).tobytes() if "GRO" in family else b""
            padded = [raw[i : i + _NAME_LENGTH] for i in range(0, len(raw), _NAME_LENGTH)]
            names = [decode(name.partition(b"\0")[0]).strip() for name in padded]
            families[int(family.attrs["NUM"])] = names
    return families
