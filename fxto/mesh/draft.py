"""What a reader collects from a file, before it is checked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.errors import InputError
from fxto.mesh.data import Block
from fxto.mesh.shapes import SHAPES, shape_with

MAX_MARKER_VALUES = 1000
FEW_ITEMS = 16


class Draft:
    """Points, elements of any dimension, and sets, all by the file's own numbers.

    Args:
        first: Where the count starts, for points and elements that come with no numbers.
        repeats: Whether the format lists an element again for each further set that it is in.

    Attributes:
        label: How a message gives the number of a node or an element.
    """

    def __init__(self, *, first: int = 1, repeats: bool = False) -> None:
        self.first, self.repeats = first, repeats
        self.label: Callable[[int], str] = str
        self.points: list[Floats] = [np.empty((0, 3))]
        self.point_numbers: list[Ints] = [np.empty(0, dtype=np.int64)]
        self.blocks: list[Block] = []
        self.element_numbers: list[Ints] = [np.empty(0, dtype=np.int64)]
        self.element_sets: dict[str, list[Ints]] = {}
        self.node_sets: dict[str, list[Ints]] = {}
        self.n_points = self.n_elements = 0

    def add_points(self, coordinates: Any, numbers: Any = None) -> Ints:
        """Add rows of 1 to 3 coordinates, and return the points' numbers."""
        points = np.asarray(coordinates, dtype=float)
        self.points.append(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]))
        self.point_numbers.append(self._numbers(numbers, self.n_points, len(points)))
        self.n_points += len(points)
        return self.point_numbers[-1]

    def add_elements(
        self, linear: str, nodes: Any, numbers: Any = None, *, middles: str | None = None
    ) -> Ints:
        """Add elements of one type, and return their indices among all elements.

        Of an element above second order, only the corners are kept.

        Args:
            linear: The first-order type with the same corners.
            nodes: A row of node numbers for each element.
            numbers: The elements' numbers.
            middles: The format's order of middle nodes, if it is not ours.
        """
        nodes = whole_numbers(nodes)
        if nodes.ndim != 2 or nodes.shape[1] < SHAPES[linear].corners:
            raise InputError(f"A {linear} element has too few nodes. Export the mesh again.")
        shape = shape_with(linear, nodes.shape[1])
        columns = slice(shape.nodes) if middles is None else shape.order_from(middles)
        if len(nodes):
            self.blocks.append(Block(shape.name, nodes[:, columns]))
            self.element_numbers.append(self._numbers(numbers, self.n_elements, len(nodes)))
            self.n_elements += len(nodes)
        return np.arange(self.n_elements - len(nodes), self.n_elements)

    def add_facets(self, corners: Ints) -> Ints:
        """Add rows of 2, 3 or 4 corners as elements, and return their indices."""
        return self.add_elements({2: "line", 3: "triangle", 4: "quad"}[corners.shape[1]], corners)

    def name_elements(self, name: str, indices: Ints) -> None:
        """Put elements, by the indices that `add_elements` gave, into a set."""
        self.element_sets.setdefault(name, []).append(indices)

    def name_nodes(self, name: str, numbers: Any) -> None:
        """Put nodes, by their numbers, into a set."""
        self.node_sets.setdefault(name, []).append(whole_numbers(numbers))

    def _numbers(self, given: Any, before: int, count: int) -> Ints:
        if given is None:
            return np.arange(count) + before + self.first
        return whole_numbers(given).reshape(count)


def whole_numbers(values: Any) -> Ints:
    """Values as integers; a fraction is a fault in the file."""
    array = np.asarray(values)
    if array.dtype.kind == "f" and not ((np.abs(array) < 2**53) & (array % 1 == 0)).all():
        raise ValueError("a count, or the number of a node or element, is not a whole number")
    return array.astype(np.int64, copy=False)


def groups(values: Any, items: Ints) -> dict[int, Ints]:
    """The items that have each whole-number value."""
    values = whole_numbers(values).reshape(len(items))
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(items[order], starts[1:]), strict=False))


def marker_sets(name: str, values: Any, items: Ints) -> dict[str, Ints]:
    """The sets "name=value" of a data array, if it holds markers and not results or an index."""
    values = np.asarray(values)
    if values.dtype.kind not in "iu" or values.size != len(items) or name.startswith("vtk"):
        return {}
    distinct = len(np.unique(values))
    if distinct > MAX_MARKER_VALUES or distinct == len(items) > FEW_ITEMS:
        return {}
    return {f"{name}={value}": members for value, members in groups(values, items).items()}
