"""Exodus II, in classic netCDF or in netCDF-4."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fxto.arrays import Ints
from fxto.errors import InputError
from fxto.mesh.draft import Draft, groups
from fxto.mesh.formats.hdf5 import array
from fxto.mesh.shapes import Nodes, corner_lists
from fxto.text import decode

# By the first letters of the element type: the shape, and its sides in order.
_TYPES = {
    "HEX": ("hexahedron", "0154 1265 2376 0473 0321 4567"),
    "TET": ("tetra", "013 123 032 021"),
    "WED": ("wedge", "0143 1254 0352 021 345"),
    "PYR": ("pyramid", "014 124 234 304 0321"),
    "QUA": ("quad", "01 12 23 30"),
    "SHE": ("quad", "0123 0321 01 12 23 30"),
    "TRI": ("triangle", "01 12 20"),
    **dict.fromkeys(["BAR", "BEA", "TRU", "EDG"], ("line", "01 10")),
    **dict.fromkeys(["SPH", "CIR"], ("vertex", "")),
}
_TRIANGULAR_SHELL = ("triangle", "012 021 01 12 20")
_MIDDLES = {
    "hexahedron": "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0374 1265 0154 3267",
    "wedge": "01 12 20 03 14 25 34 45 53 0143 1254 2035",
}
_NEEDED = re.compile(
    r"coord[xyz]?|(connect|node_ns|elem_ss|side_ss)\d+|(eb|ns|ss)_(names|prop1)|elem_num_map"
)

type _Arrays = dict[str, np.ndarray]


class _Block(NamedTuple):
    first: int
    nodes: Ints
    sides: tuple[Nodes, ...]


def read(path: Path) -> Draft:
    """The mesh, with its blocks, side sets and node sets."""
    arrays, types = _load(path)
    # A side of a shell may be the element itself.
    draft = Draft(repeats=any(name.upper().startswith(("SHE", "TRI")) for name in types.values()))
    axes = [arrays[name] for name in ("coordx", "coordy", "coordz") if name in arrays]
    points = np.transpose(axes or arrays["coord"])
    draft.add_points(points)
    blocks = []
    for key, name in _named(arrays, "eb", "connect", "block"):
        nodes, start = arrays[key], draft.n_elements
        shape, sides = _type(types[key], nodes.shape[1], points.shape[1])
        numbers = arrays["elem_num_map"][start:][: len(nodes)] if "elem_num_map" in arrays else None
        draft.name_elements(
            name, draft.add_elements(shape, nodes, numbers, middles=_MIDDLES.get(shape))
        )
        blocks.append(_Block(start, nodes, corner_lists(sides)))
    for key, name in _named(arrays, "ss", "elem_ss", "sideset"):
        for side, elements in groups(arrays[key.replace("elem", "side")], arrays[key] - 1).items():
            for first, nodes, corners in blocks:
                rows = elements[(elements >= first) & (elements < first + len(nodes))] - first
                if len(rows) and not 1 <= side <= len(corners):
                    raise ValueError(f"its side set {name!r} has a side {side}")
                if len(rows):
                    draft.name_elements(name, draft.add_facets(nodes[rows][:, corners[side - 1]]))
    for key, name in _named(arrays, "ns", "node_ns", "nodeset"):
        draft.name_nodes(name, arrays[key])
    return draft


def _type(name: str, nodes: int, dim: int) -> tuple[str, str]:
    start = name[:3].upper()
    if start not in _TYPES:
        raise InputError(f"It has elements of the type {name}. Export it without polyhedra.")
    is_shell = (start == "TRI" and dim == 3) or (start == "SHE" and nodes in (3, 6))
    return _TRIANGULAR_SHELL if is_shell else _TYPES[start]


def _named(arrays: _Arrays, kind: str, prefix: str, fallback: str) -> Iterator[tuple[str, str]]:
    """The key and the name of each block or set. One with no name is known by its number."""
    names, numbers = arrays.get(f"{kind}_names"), arrays.get(f"{kind}_prop1")
    for index in sorted(int(key[len(prefix) :]) for key in arrays if key.startswith(prefix)):
        raw = b"" if names is None else names[index - 1].tobytes()
        number = index if numbers is None else numbers[index - 1]
        yield f"{prefix}{index}", decode(raw.partition(b"\0")[0]).strip() or f"{fallback}_{number}"


def _load(path: Path) -> tuple[_Arrays, dict[str, str]]:
    """The arrays that describe the mesh, and the element type of each block."""
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == b"CDF\x05":
        raise InputError("It is in netCDF's format CDF-5. Convert it with `nccopy -k nc4`.")
    if magic.startswith(b"CDF"):
        from scipy.io import netcdf_file

        with netcdf_file(path, mmap=False) as file:
            found = {key: item for key, item in file.variables.items() if _NEEDED.fullmatch(key)}
            arrays = {key: np.array(item.data) for key, item in found.items()}
            types = {key: getattr(item, "elem_type", b"") for key, item in found.items()}
    else:
        import h5py

        with h5py.File(path, "r") as file:
            arrays = {key: array(file[key]) for key in file if _NEEDED.fullmatch(key)}
            types = {key: file[key].attrs.get("elem_type", b"") for key in arrays}
    return arrays, {key: np.asarray(name).astype(str).item() for key, name in types.items()}
