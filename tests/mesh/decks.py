"""Input files of bars, for the tests of decks."""

from itertools import islice

import numpy as np

from fxto.mesh.grid import grid_data
from fxto.mesh.shapes import SHAPES, corner_lists

STEEL = """*MATERIAL, NAME=steel
*ELASTIC
210000., 0.3
*DENSITY
7.8e-9
*SOLID SECTION, ELSET=all, MATERIAL=Steel
"""
TYPES = {
    **{"CPS3": "triangle", "CPS4": "quad", "CPE4": "quad", "CPS6": "triangle6", "CPS8": "quad8"},
    **{"C3D4": "tetra", "C3D10": "tetra10", "C3D6": "wedge", "C3D15": "wedge15"},
    **{"C3D8": "hexahedron", "C3D20": "hexahedron20"},
}
# The corners of a box that each of its cells has.
PIECES = {
    "quad": "0123",
    "triangle": "012 023",
    "hexahedron": "01234567",
    "wedge": "012456 023467",
    "tetra": "0126 0236 0376 0746 0456 0516",
}


def bar(elements, shape=(4, 2, 2)):
    """A steel bar of 40 x 10 x 10, or 2 thick, with node sets (left) and surfaces (Sleft).

    Several types of element, as in "C3D8 C3D6", take the boxes in turn.
    """
    kinds = {name: SHAPES[TYPES[name.rstrip("RI")]] for name in elements.split()}
    dim = next(iter(kinds.values())).dim
    box = grid_data(shape[:dim], size=(40, 10, 10)[:dim])
    boxes, cells = box.points[box.blocks[0].cells], []
    for turn, (name, kind) in enumerate(kinds.items()):
        pieces = boxes[turn :: len(kinds), corner_lists(PIECES[kind.linear])]
        for corners in pieces.reshape(-1, kind.corners, 3):
            middles = [corners[list(amid)].mean(axis=0) for amid in kind.middles]
            cells.append((name, np.vstack([corners, *middles]).round(9)))
    points, nodes = np.unique(np.vstack([at for _, at in cells]), axis=0, return_inverse=True)
    lines = ["*NODE, NSET=nodes", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points, 1))]
    numbers = iter(nodes + 1)
    for number, (name, at) in enumerate(cells, start=1):
        if (header := f"*ELEMENT, TYPE={name}, ELSET=all") not in lines:
            lines.append(header)
        words = [str(each) for each in (number, *islice(numbers, len(at)))]
        lines.append(",\n".join(", ".join(words[i : i + 16]) for i in range(0, len(words), 16)))
    for side, axis, level in [("left", 0, 0), ("right", 0, 40), ("top", 1, 10)]:
        lines += [f"*NSET, NSET={side}", *map(str, np.flatnonzero(points[:, axis] == level) + 1)]
        lines.append(f"*SURFACE, NAME=S{side}")
        for number, (name, at) in enumerate(cells, start=1):
            on = [(at[list(facet), axis] == level).all() for facet in kinds[name].facets]
            lines += [f"{number}, S{face + 1}" for face in np.flatnonzero(on)]
    return "\n".join(lines) + "\n" + STEEL + ("2.\n" if dim == 2 else "")


def step(text, options=""):
    return f"*STEP{options}\n*STATIC\n{text}\n*END STEP\n"
