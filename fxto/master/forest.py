"""Cells that may be solid only if their parent is."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats, Ints, Mask


class Forest:
    """A parent array, ordered for sweeps.

    Attributes:
        parents: Each cell's parent, or -1.
        children: The cells that have a parent.
        roots: Each cell's root.
        depths: How many ancestors each cell has.
        levels: The cells at depth 1, 2 and so on.
    """

    def __init__(self, parents: Ints) -> None:
        self.parents = parents
        self.children = np.flatnonzero(parents >= 0)
        depth = (parents >= 0).astype(np.int64)
        above = np.where(parents >= 0, parents, np.arange(len(parents)))
        # Each pass doubles how far `above` reaches.
        for _ in range(len(parents).bit_length() + 1):
            if (parents[above] < 0).all():
                break
            depth += depth[above]
            above = above[above]
        else:
            raise ValueError("The parents form a cycle.")
        self.roots, self.depths = above, depth
        order = np.argsort(depth, kind="stable")
        self.levels = np.split(order, np.cumsum(np.bincount(depth))[:-1])[1:]

    def cheapest_solid(self, void: Floats, solid: Floats) -> Mask:
        """The solid cells of least total cost, given each cell's cost as void and as solid."""
        void, solid = void.copy(), solid.copy()
        for cells in reversed(self.levels):
            np.add.at(solid, self.parents[cells], np.minimum(void[cells], solid[cells]))
            np.add.at(void, self.parents[cells], void[cells])
        return self.supported(solid < void)

    def supported(self, solid: Mask) -> Mask:
        """The solid cells whose ancestors are all solid."""
        solid = solid.copy()
        for cells in self.levels:
            solid[cells] &= solid[self.parents[cells]]
        return solid

    def with_ancestors(self, cells: Mask) -> Mask:
        """These cells, and all that they rest on."""
        cells = cells.copy()
        for level in reversed(self.levels):
            cells[self.parents[level[cells[level]]]] = True
        return cells

    def has_child_in(self, cells: Mask) -> Mask:
        found = np.zeros(len(cells), dtype=bool)
        found[self.parents[self.children[cells[self.children]]]] = True
        return found

    def has_parent_in(self, cells: Mask) -> Mask:
        return (self.parents >= 0) & cells[self.parents]
