"""The nodes, elements, sets and surfaces of an input file."""

import warnings
from collections import Counter
from pathlib import Path
from typing import Literal

import numpy as np

from fxto.arrays import Ints
from fxto.errors import InputError
from fxto.mesh.data import by_type
from fxto.mesh.draft import Draft, whole_numbers
from fxto.mesh.formats.abaqus.elements import MIDDLES, element_shape
from fxto.mesh.formats.abaqus.faces import FACE_STEP, Faces
from fxto.mesh.formats.abaqus.keywords import Keyword, read_keywords, squeezed
from fxto.mesh.formats.abaqus.placement import Scope, cartesian, flattened, local_system
from fxto.mesh.formats.frames import GLOBAL, Frame
from fxto.mesh.formats.numbers import real, reals
from fxto.mesh.rows import Numbering

type SetKind = Literal["NSET", "ELSET", "SURFACE", "NODESURFACE"]

# A node or element is known by its number plus this much for each instance before its own.
SCOPE_STEP = 10**10

_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "INCLUDE"}


def read(path: Path) -> Draft:
    """The mesh of all instances in their places, with its sets and surfaces."""
    model = Model(path)
    if model.left_out:
        types = ", ".join(dict.fromkeys(keyword.option("TYPE") for keyword in model.left_out))
        warnings.warn(f"The elements of type {types} are no cells and are left out.", stacklevel=1)
    return model.draft


class Model:
    """An input file's mesh. Its sets hold indices of points, indices of elements, or faces.

    Attributes:
        keywords: Each keyword in its scope.
        typed: Each *ELEMENT that was read, with the indices of its elements.
        left_out: Each *ELEMENT of masses, springs and the like.
    """

    def __init__(self, path: Path) -> None:
        self.scopes, self.keywords = flattened(read_keywords(path))
        self.draft = Draft()
        self.draft.label = self._label
        self.typed: list[tuple[Keyword, Ints]] = []
        self.left_out: list[Keyword] = []
        self._instances = {squeezed(scope.name): scope for scope in self.scopes}
        self._sets: dict[tuple[SetKind, int, str], tuple[str, Ints]] = {}
        added = self._read_geometry()
        self._node_numbers = np.concatenate(self.draft.point_numbers)
        element_numbers = np.concatenate(self.draft.element_numbers)
        self._numbering = {
            "NSET": Numbering(self._node_numbers),
            "ELSET": Numbering(element_numbers),
        }
        again = self._numbering["ELSET"].find(element_numbers) != np.arange(len(element_numbers))
        if again.any():
            number = self._label(int(element_numbers[again][0]))
            raise InputError(f"Two elements have the number {number}. Renumber the elements.")
        self._shapes = list(by_type(self.draft.blocks))
        self.faces = Faces(self._shapes, self._numbering["NSET"])
        for position, (scope, keyword) in enumerate(self.keywords):
            with keyword.blamed():
                self._read_set(scope, keyword, added.get(position))
        self._name_regions()

    def members(self, kind: SetKind, scope: Scope, word: str, user: Keyword) -> Ints:
        """What a number or the name of a set stands for, perhaps after an instance's name."""
        prefixes = [(scope, word)] + [
            (self._instances[squeezed(word[:dot])], word[dot + 1 :])
            for dot in range(1, len(word))
            if word[dot] == "." and squeezed(word[:dot]) in self._instances
        ]
        for owner, name in prefixes:
            if (key := (kind, owner.index, squeezed(name))) in self._sets:
                return self._sets[key][1]
            if name.isdigit() and kind != "SURFACE":
                found = self._numbering[kind].find(_keys(owner, [int(name)]))
                if found[0] >= 0:
                    return found
        what = {"NSET": "node or node set", "ELSET": "element or set", "SURFACE": "surface"}[kind]
        raise InputError(f"{user} names the {what} {word!r}, which is not defined. Define it.")

    def node_label(self, point: int) -> str:
        """A point's number, as a message gives it."""
        return self._label(int(self._node_numbers[point]))

    def _label(self, key: int) -> str:
        scope, number = divmod(key, SCOPE_STEP)
        return (
            f"{self.scopes[scope].name}.{number}" if scope and len(self.scopes) > 2 else f"{number}"
        )

    def _read_geometry(self) -> dict[int, Ints]:
        """Add all nodes and elements; return the indices of those of each keyword's position."""
        added = {}
        systems: dict[Scope, Frame] = {}
        for position, (scope, keyword) in enumerate(self.keywords):
            with keyword.blamed():
                if keyword.name in _GENERATORS:
                    raise InputError(
                        f"{keyword} is not supported. Write out every node and element."
                    )
                if keyword.name == "SYSTEM":
                    systems[scope] = local_system(keyword)
                elif keyword.name == "NODE":
                    added[position] = self._read_nodes(scope, keyword, systems.get(scope, GLOBAL))
                elif keyword.name == "ELEMENT":
                    added[position] = self._read_elements(scope, keyword)
        return added

    def _read_nodes(self, scope: Scope, keyword: Keyword, system: Frame) -> Ints:
        given = keyword.rows()
        if any(len(row) in (5, 6) or len(row) > 7 for row in given):  # 7 with a shell's normal
            raise ValueError("a node has too many coordinates; is there a decimal comma?")
        rows = [[*map(real, row[:4]), 0, 0, 0][:4] for row in given]
        table = np.array(rows, dtype=float).reshape(-1, 4)
        points = scope.frame.to_global(system.to_global(cartesian(keyword, table[:, 1:])))
        self.draft.add_points(points, _keys(scope, table[:, 0]))
        return np.arange(self.draft.n_points - len(points), self.draft.n_points)

    def _read_elements(self, scope: Scope, keyword: Keyword) -> Ints:
        type_name = squeezed(keyword.required("TYPE"))
        if (found := element_shape(type_name)) is None:
            if type_name.startswith(("C3D", "CPS", "CPE", "CIN")):
                raise InputError(f"{keyword} has the unknown type {type_name}. Use another.")
            self.left_out.append(keyword)
            return np.empty(0, dtype=np.int64)
        shape, size = found
        values = reals(" ".join(keyword.lines).replace(",", " "))
        starts = np.cumsum([len(line.replace(",", " ").split()) for line in keyword.lines])
        if len(values) % (size + 1) or np.count_nonzero(starts % (size + 1) == 0) * (
            size + 1
        ) < len(values):
            raise ValueError(f"each {type_name} element needs its number and {size} nodes")
        table = _keys(scope, values.reshape(-1, size + 1))
        nodes = table[:, [1, 3, 2]] if found == ("line", 3) else table[:, 1:]
        indices = self.draft.add_elements(shape, nodes, table[:, 0], middles=MIDDLES.get(shape))
        self.typed.append((keyword, indices))
        return indices

    def _read_set(self, scope: Scope, keyword: Keyword, added: Ints | None) -> None:
        kind: SetKind = "NSET" if keyword.name in ("NODE", "NSET") else "ELSET"
        if added is not None and kind in keyword.parameters:
            self._extend(kind, scope, keyword.required(kind), [added])
        elif keyword.name in ("NSET", "ELSET"):
            self._extend(kind, scope, keyword.required(kind), self._listed(kind, scope, keyword))
        elif keyword.name == "SURFACE" and not {"COMBINE", "CROP"} & set(keyword.parameters):
            name, rows = keyword.required("NAME"), keyword.rows()
            if keyword.option("TYPE", "ELEMENT") == "ELEMENT":
                sets = [self.members("ELSET", scope, row[0], keyword) for row in rows]
                labels = [squeezed("".join(row[1:2])) for row in rows]
                self._extend("SURFACE", scope, name, list(map(self.faces.labelled, sets, labels)))
            elif keyword.option("TYPE") == "NODE":
                sets = [self.members("NSET", scope, row[0], keyword) for row in rows]
                self._extend("NODESURFACE", scope, name, sets)

    def _listed(self, kind: SetKind, scope: Scope, keyword: Keyword) -> list[Ints]:
        if name := keyword.option("INSTANCE"):
            if name not in self._instances:
                raise InputError(f"{keyword} names an instance that is not defined. Define it.")
            scope = self._instances[name]
        numbering = self._numbering[kind]
        if kind == "NSET" and "ELSET" in keyword.parameters:
            elements = self.members("ELSET", scope, keyword.required("ELSET"), keyword)
            return [
                numbering.find(nodes[np.isin(i, elements)].ravel()) for _, i, nodes in self._shapes
            ]
        if "GENERATE" in keyword.parameters:
            spans = [
                (*_keys(scope, [int(row[0]), int(row[1])]), int([*row, "1"][2]))
                for row in keyword.rows()
            ]
            return [numbering.in_range(first, last, max(step, 1)) for first, last, step in spans]
        words = [word for row in keyword.rows() for word in row if word]
        numbers = [int(word) for word in words if word.isdigit()]
        named = [self.members(kind, scope, word, keyword) for word in words if not word.isdigit()]
        return [numbering.find(_keys(scope, numbers)), *named]

    def _extend(self, kind: SetKind, scope: Scope, name: str, batches: list[Ints]) -> None:
        key = (kind, scope.index, squeezed(name))
        name, before = self._sets.get(key, (name, np.empty(0, dtype=np.int64)))
        members = np.unique(np.concatenate([before, *batches]))
        self._sets[key] = name, members[members >= 0]

    def _name_regions(self) -> None:
        """An instance's set goes by its own name, unless another scope uses that name too."""
        uses = Counter(name for _, name in {(scope, name) for _, scope, name in self._sets})
        for (kind, scope, key), (name, members) in self._sets.items():
            name = f"{self.scopes[scope].name}.{name}" if scope and uses[key] > 1 else name
            if kind in ("NSET", "NODESURFACE"):
                self.draft.name_nodes(name, self._node_numbers[members])
            elif kind == "ELSET":
                self.draft.name_elements(name, members)
            else:
                self.draft.name_elements(name, members[members % FACE_STEP == 0] // FACE_STEP)
                corners = self.faces.corners(members[members % FACE_STEP > 0])
                for width in (2, 3, 4):
                    rows = corners[(corners >= 0).sum(axis=1) == width, :width]
                    if len(rows):
                        self.draft.name_elements(
                            name, self.draft.add_facets(self._node_numbers[rows])
                        )


def _keys(scope: Scope, numbers: object) -> Ints:
    values = whole_numbers(np.asarray(numbers, dtype=float))
    if ((values < 0) | (values >= SCOPE_STEP)).any():
        raise ValueError("the number of a node or element is negative or has over 10 digits")
    return values + scope.index * SCOPE_STEP
