"""Medit's format, as text or binary, as FreeFEM, Mmg and TetGen write it."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fxto.errors import InputError
from fxto.mesh.draft import Draft, groups
from fxto.mesh.formats.numbers import BinaryNumbers, TextNumbers
from fxto.mesh.shapes import SHAPES
from fxto.text import decode, read_bytes

type _Sections = Iterator[tuple[str, np.ndarray, np.ndarray]]
"""Each section's cell type or "vertex", its rows, and their references."""

# For each type: its code in binary files, and its keywords.
_TYPES = {
    "vertex": (4, "vertices"),
    "line": (5, "edges"),
    "line3": (25, "edgesp2"),
    "triangle": (6, "triangles"),
    "triangle6": (24, "trianglesp2"),
    "quad": (7, "quadrilaterals"),
    "quad9": (27, "quadrilateralsq2"),
    "tetra": (8, "tetrahedra"),
    "tetra10": (30, "tetrahedrap2"),
    "pyramid": (49, "pyramids"),
    "wedge": (9, "prisms pentahedra"),
    "hexahedron": (10, "hexahedra hexaedra"),
}
_BY_CODE = {code: name for name, (code, _) in _TYPES.items()}
_BY_KEYWORD = {word: name for name, (_, words) in _TYPES.items() for word in words.split()}
_DIMENSION, _END = 3, 54
_OTHER_CODES = (33, 86, 87)
_OTHER_KEYWORDS = re.compile(r"(triangles|quadrilaterals|\w+hedra|pyramids|prisms)[pq]\d")
_KEYWORD = re.compile(r"(?<!\S)([A-Za-z]\w*)(?!\S)")
_UNKNOWN_CELLS = "It has cells of a higher order than fxto reads. Export it with first-order cells."


def read(path: Path) -> Draft:
    """The mesh, with a set "ref=n" for each reference other than 0."""
    raw, draft = read_bytes(path), Draft()
    order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(raw[:4])
    for name, rows, references in _binary(raw, order) if order else _text(decode(raw)):
        is_node = name == "vertex"
        added = draft.add_points(rows) if is_node else draft.add_elements(SHAPES[name].linear, rows)
        put = draft.name_nodes if is_node else draft.name_elements
        for reference, members in groups(references, added).items():
            if reference:
                put(f"ref={reference}", members)
    return draft


def _text(text: str) -> _Sections:
    parts = _KEYWORD.split(re.sub(r"#.*", "", text))
    if len(parts) < 2 or parts[1].lower() != "meshversionformatted":
        raise InputError("It does not begin with MeshVersionFormatted. Give a Medit file.")
    dim = 3
    for keyword, data in zip(map(str.lower, parts[1::2]), parts[2::2], strict=True):
        if keyword == "dimension":
            dim = TextNumbers(data).count_line()
        elif name := _BY_KEYWORD.get(keyword):
            numbers = TextNumbers(data)
            count, width = numbers.count_line(), dim if name == "vertex" else SHAPES[name].nodes
            if len(numbers.rest) != count * (width + 1):
                raise ValueError(f"its section {keyword} does not hold {count} rows")
            rows = numbers.rest.reshape(count, width + 1)
            yield name, rows[:, :-1], rows[:, -1]
        elif _OTHER_KEYWORDS.fullmatch(keyword):
            raise InputError(_UNKNOWN_CELLS)


def _binary(raw: bytes, order: str) -> _Sections:
    version = np.frombuffer(raw, f"{order}i4", 2)[1]
    whole, real = order + ("i8" if version > 3 else "i4"), order + ("f8" if version > 1 else "f4")
    numbers, dim = BinaryNumbers(raw, order, 8 if version > 2 else 4), 3
    numbers.ints(2)
    while (code := numbers.ints(1)[0]) != _END:
        following = int(numbers.sizes(1)[0])
        if code == _DIMENSION:
            dim = numbers.ints(1)[0]
        elif name := _BY_CODE.get(code):
            row = f"({dim},){real}" if name == "vertex" else f"({SHAPES[name].nodes},){whole}"
            records = numbers.records(numbers.records(1, whole)[0], f"{row}, {whole}")
            yield name, records["f0"], records["f1"]
        elif code in _OTHER_CODES:
            raise InputError(_UNKNOWN_CELLS)
        else:
            numbers.records(following - numbers.position, "u1")
