"""Input files of bars, for the tests of decks."""

import numpy as np

from fxto.mesh.grid import grid_data
from fxto.mesh.shapes import SHAPES

STEEL = """*MATERIAL, NAME=steel
*ELASTIC
210000., 0.3
*DENSITY
7.8e-9
*SOLID SECTION, ELSET=all, MATERIAL=Steel
"""
TYPES = {
    "CPS4": ("quad", "quadrilateral"),
    "CPE4": ("quad", "quadrilateral"),
    "CPS6": ("triangle6", "triangle"),
    "C3D8": ("hexahedron", "hexahedron"),
    "C3D10": ("tetra10", "tetrahedron"),
    "C3D20": ("hexahedron20", "hexahedron"),
}


def bar(element, shape=(4, 2, 2)):
    """A steel bar of 40 x 10 x 10, or 2 thick, with node sets (left) and surfaces (Sleft)."""
    name, cell = TYPES[element]
    kind = SHAPES[name]
    box = grid_data(shape[: kind.dim], size=(40, 10, 10)[: kind.dim], cell=cell)
    corners = box.points[box.blocks[0].cells]
    middles = [corners[:, amid].mean(axis=1, keepdims=True) for amid in kind.middles]
    places = np.concatenate([corners, *middles], axis=1).round(9)
    points, nodes = np.unique(places.reshape(-1, 3), axis=0, return_inverse=True)
    lines = ["*NODE, NSET=nodes", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points, 1))]
    lines.append(f"*ELEMENT, TYPE={element}, ELSET=all")
    for number, row in enumerate(nodes.reshape(len(corners), -1) + 1, start=1):
        words = [str(each) for each in (number, *row)]
        lines.append(",\n".join(", ".join(words[i : i + 16]) for i in range(0, len(words), 16)))
    for side, axis, level in [("left", 0, 0), ("right", 0, 40), ("top", 1, 10)]:
        lines += [f"*NSET, NSET={side}", *map(str, np.flatnonzero(points[:, axis] == level) + 1)]
        on = (corners[:, kind.facets, axis] == level).all(axis=2)
        lines += [f"*SURFACE, NAME=S{side}", *(f"{c}, S{f}" for c, f in np.argwhere(on) + 1)]
    return "\n".join(lines) + "\n" + STEEL + ("2.\n" if kind.dim == 2 else "")


def step(text, options=""):
    return f"*STEP{options}\n*STATIC\n{text}\n*END STEP\n"
