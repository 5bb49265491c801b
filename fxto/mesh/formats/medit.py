"""Medit's text format, as FreeFEM, Mmg and TetGen write it."""

import re
from pathlib import Path

from fxto.errors import InputError
from fxto.mesh.draft import Draft, groups
from fxto.mesh.formats.numbers import TextNumbers
from fxto.text import read_text

_ELEMENTS = {
    "edges": ("line", 2),
    "edgesp2": ("line", 3),
    "triangles": ("triangle", 3),
    "trianglesp2": ("triangle", 6),
    "quadrilaterals": ("quad", 4),
    "quadrilateralsq2": ("quad", 9),
    "tetrahedra": ("tetra", 4),
    "tetrahedrap2": ("tetra", 10),
    "pyramids": ("pyramid", 5),
    "prisms": ("wedge", 6),
    "pentahedra": ("wedge", 6),
    "hexahedra": ("hexahedron", 8),
    "hexaedra": ("hexahedron", 8),
}
_KEYWORD = re.compile(r"(?<!\S)([A-Za-z]\w*)(?!\S)")
_OTHER_ELEMENTS = re.compile(
    r"(triangles|quadrilaterals|tetrahedra|pyramids|prisms|hexahedra)[pq]\d"
)


def read(path: Path) -> Draft:
    """The mesh, with a set "ref=n" for each reference other than 0."""
    parts = _KEYWORD.split(re.sub(r"#.*", "", read_text(path)))
    if len(parts) < 2 or parts[1].lower() != "meshversionformatted":
        raise InputError("It does not begin with MeshVersionFormatted. Give a Medit text file.")
    draft, dim = Draft(), 3
    for keyword, text in zip(map(str.lower, parts[1::2]), parts[2::2], strict=True):
        if keyword == "dimension":
            dim = TextNumbers(text).count_line()
        elif keyword == "vertices" or keyword in _ELEMENTS:
            shape, size = _ELEMENTS.get(keyword, ("", dim))
            numbers = TextNumbers(text)
            count = numbers.count_line()
            if len(numbers.rest) != count * (size + 1):
                raise ValueError(f"its section {keyword} does not hold {count} rows")
            rows = numbers.rest.reshape(count, size + 1)
            added = (
                draft.add_elements(shape, rows[:, :-1]) if shape else draft.add_points(rows[:, :-1])
            )
            for reference, members in groups(rows[:, -1], added).items():
                if reference:
                    (draft.name_elements if shape else draft.name_nodes)(
                        f"ref={reference}", members
                    )
        elif _OTHER_ELEMENTS.fullmatch(keyword):
            raise InputError(f"It has {keyword} elements. Export it with first-order cells.")
    return draft
