"""Nastran bulk data."""

from itertools import groupby
from pathlib import Path

import numpy as np

from fxto.arrays import Floats
from fxto.errors import InputError
from fxto.mesh.draft import Draft, groups
from fxto.mesh.formats.frames import GLOBAL, Frame, axes_from, from_cylindrical, from_spherical
from fxto.mesh.formats.nastran_cards import cards
from fxto.mesh.formats.numbers import real
from fxto.mesh.shapes import SHAPES

MAX_NESTED_SYSTEMS = 100

# Each card's shape, and the numbers of nodes that it may have.
_ELEMENTS = {
    name: (shape, sizes)
    for names, shape, sizes in [
        ("CROD CBAR CBEAM CTUBE", "line", (2,)),
        ("CTRIA3 CTRIAR CPLSTN3 CPLSTS3", "triangle", (3,)),
        ("CTRIA6 CPLSTN6 CPLSTS6", "triangle", (6, 3)),
        ("CQUAD4 CQUADR CSHEAR CPLSTN4 CPLSTS4", "quad", (4,)),
        ("CQUAD8 CPLSTN8 CPLSTS8", "quad", (8, 4)),
        ("CQUAD", "quad", (9, 8, 4)),
        ("CTETRA", "tetra", (10, 4)),
        ("CPYRAM CPYRA", "pyramid", (13, 5)),
        ("CPENTA", "wedge", (15, 6)),
        ("CHEXA", "hexahedron", (20, 8)),
    ]
    for name in names.split()
}
_MIDDLES = {
    "hexahedron": "01 12 23 30 04 15 26 37 45 56 67 74",
    "wedge": "01 12 20 03 14 25 34 45 53",
}
_SYSTEMS = {f"CORD{way}{kind}" for way in "12" for kind in "RCS"}


def read(path: Path) -> Draft:
    """The mesh in basic coordinates, with a set "PID=n" for each property."""
    grids, elements, default = [], [], 0
    systems: dict[int, list[str]] = {}
    for card in cards(path, {"GRID", "GRDSET", *_SYSTEMS, *_ELEMENTS}):
        try:
            if card[0] == "GRID":
                grids.append((int(card[1]), int(card[2] or -1), *map(real, card[3:6])))
            elif card[0] == "GRDSET":
                default = int(card[2] or 0)
            elif card[0].startswith("CORD1"):
                systems |= {int(card[i]): [card[0], *card[i : i + 4]] for i in (1, 5) if card[i]}
            elif card[0] in _SYSTEMS:
                systems[int(card[1])] = card
            else:
                elements.append(_element(card))
        except (ValueError, IndexError) as error:
            raise InputError(
                f"The card {card[0]} {card[1]} cannot be read ({error}). Check its fields."
            ) from None

    draft = Draft()
    table = np.array([(*grid, 0, 0)[:5] for grid in grids]).reshape(-1, 5)
    table[table[:, 1] < 0, 1] = default
    draft.add_points(_Systems(systems, table).basic_points(), table[:, 0])
    for (shape, _), run in groupby(elements, key=lambda element: (element[0], len(element[1]))):
        rows = np.array([row for _, row in run])
        added = draft.add_elements(shape, rows[:, 2:], rows[:, 0], middles=_MIDDLES.get(shape))
        for number, members in groups(rows[:, 1], added).items():
            draft.name_elements(f"PID={number}", members)
    return draft


def _element(card: list[str]) -> tuple[str, list[int]]:
    """The shape; and the element's number, its property and its nodes."""
    shape, sizes = _ELEMENTS[card[0]]
    nodes = [int(field or 0) for field in card[3 : 3 + sizes[0]]]
    for size in sizes:
        if len(nodes) >= size and all(nodes[:size]):
            return shape, [int(card[1]), int(card[2] or card[1]), *nodes[:size]]
    raise ValueError(f"it needs {SHAPES[shape].corners} corner nodes")


class _Systems:
    """Coordinate systems, each defined in another or by grid points."""

    def __init__(self, cards: dict[int, list[str]], grids: Floats) -> None:
        self._cards, self._grids = cards, grids
        self._frames: dict[int, Frame] = {0: GLOBAL}

    def basic_points(self) -> Floats:
        points = self._grids[:, 2:].copy()
        for system, rows in groups(self._grids[:, 1], np.arange(len(points))).items():
            points[rows] = self._to_basic(system, points[rows], 0)
        return points

    def _to_basic(self, system: int, points: Floats, depth: int) -> Floats:
        if system not in self._frames:
            self._frames[system] = self._frame(system, depth + 1)
        kind = self._cards[system][0][-1] if system else "R"
        if kind == "C":
            points = from_cylindrical(*points.T)
        elif kind == "S":
            points = from_spherical(points[:, 0], points[:, 2], 90 - points[:, 1])
        return self._frames[system].to_global(points)

    def _frame(self, system: int, depth: int) -> Frame:
        if system not in self._cards:
            raise InputError(
                f"It uses the coordinate system {system}, which no CORD1 or CORD2 card defines. "
                "Add that card."
            )
        if depth > MAX_NESTED_SYSTEMS:
            raise InputError(
                f"The coordinate system {system} rests on itself, or on more than "
                f"{MAX_NESTED_SYSTEMS} others. Define it in the basic system."
            )
        card = self._cards[system]
        if card[0].startswith("CORD2"):
            points = np.array([real(field) for field in card[3:12]]).reshape(3, 3)
            origin, on_z, in_xz = self._to_basic(int(card[2] or 0), points, depth)
        else:
            grids = [self._grids[self._grids[:, 0] == int(field)][0] for field in card[2:5]]
            origin, on_z, in_xz = (self._to_basic(int(g[1]), g[None, 2:], depth)[0] for g in grids)
        return Frame(origin, axes_from(on_z - origin, in_xz - origin)[[1, 2, 0]])
