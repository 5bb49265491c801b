"""The faces around some cells: extruded if the mesh is 2D, and mirrored if it is a half model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fxto.arrays import Floats, Ints, Mask
from fxto.output.shape.cells import NO_CORNER, Cells, Sides, closed, in_space, reverse, unit

HINGE_WEB = 0.3
"""How far a web reaches from a hinge toward the middle of the gap."""


@dataclass(frozen=True, eq=False)
class Mirror:
    """A plane through `point` with the unit vector `normal`; both have three components."""

    point: Floats
    normal: Floats

    @classmethod
    def of(cls, point: ArrayLike, normal: ArrayLike) -> Mirror:
        """From vectors of two or three components."""
        return cls(in_space(point), in_space(normal))

    def heights(self, points: Floats) -> Floats:
        return np.asarray((points - self.point) @ self.normal)

    def reflect(self, points: Floats) -> Floats:
        return np.asarray(points - 2 * self.heights(points)[..., None] * self.normal)


@dataclass(frozen=True, eq=False)
class Skin:
    """A closed set of padded faces, turned outward. More than two may share an edge."""

    points: Floats
    faces: Ints
    on_boundary: Mask

    def compact(self) -> Skin:
        """The same without unused points."""
        is_used = np.zeros(len(self.points), dtype=bool)
        is_used[closed(self.faces)] = True
        renumbered = np.append(np.cumsum(is_used) - 1, NO_CORNER)
        return Skin(self.points[is_used], renumbered[self.faces], self.on_boundary)

    def mirrored(self, mirror: Mirror) -> Skin:
        """Joined with its image, without the faces between the two."""
        count = len(self.points)
        corners = closed(self.faces)
        edges = np.linalg.norm(self.points[corners[:, 1]] - self.points[corners[:, 0]], axis=1)
        on_plane = np.abs(mirror.heights(self.points)) <= 1e-2 * edges.min()
        kept = ~on_plane[corners].all(axis=1)
        image = np.append(np.arange(count) + np.where(on_plane, 0, count), NO_CORNER)
        return Skin(
            np.vstack([self.points, mirror.reflect(self.points)]),
            np.vstack([self.faces[kept], reverse(image[self.faces[kept]])]),
            np.tile(self.on_boundary[kept], 2),
        ).compact()


def skin_of(
    cells: Cells, chosen: Mask, *, mirrors: Sequence[Mirror] = (), thickness: float = 1.0
) -> Skin:
    """The faces around the chosen cells and their mirror images; `thickness` applies in 2D."""
    sides = cells.sides(chosen)
    if cells.dim == 3:
        skin = Skin(cells.points, sides.corners, sides.on_boundary).compact()
    else:
        skin = _extruded(cells, chosen, sides, thickness)
    for mirror in mirrors:
        skin = skin.mirrored(mirror)
    return skin


def _extruded(cells: Cells, chosen: Mask, sides: Sides, thickness: float) -> Skin:
    points, outline, webs = _web_hinges(cells.points, sides.corners, sides.on_boundary)
    cap = np.vstack([cells.polygons(chosen)[0], webs])
    count = len(points)
    top = np.where(cap == NO_CORNER, NO_CORNER, cap + count)
    walls = np.column_stack([outline, outline[:, ::-1] + count])
    return Skin(
        np.vstack([points, points + np.array([0, 0, thickness])]),
        np.vstack([reverse(cap), top, walls]),
        np.concatenate([np.ones(2 * len(cap), dtype=bool), sides.on_boundary]),
    ).compact()


def _web_hinges(points: Floats, outline: Ints, on_boundary: Mask) -> tuple[Floats, Ints, Ints]:
    """Fill a little of each gap at a point where cells touch only by their corners.

    Such a hinge carries load in the analysis, so the part must not fall apart there.
    """
    tails, heads = outline.T
    is_hinge = np.bincount(tails, minlength=len(points)) > 1
    arriving, leaving = np.flatnonzero(is_hinge[heads]), np.flatnonzero(is_hinge[tails])
    hinges = np.concatenate([heads[arriving], tails[leaving]])
    spokes = points[np.concatenate([tails[arriving], heads[leaving]])] - points[hinges]
    angles = np.arctan2(spokes[:, 1], spokes[:, 0])
    before, after = pair_around(hinges, angles, np.arange(len(hinges)) < len(arriving))
    edges = np.concatenate([arriving, leaving])
    is_gap = (angles[after] - angles[before]) % (2 * np.pi) < 0.97 * np.pi
    is_gap &= ~(on_boundary[edges[before]] & on_boundary[edges[after]])
    before, after = before[is_gap], after[is_gap]
    reach = np.minimum(*np.linalg.norm(spokes[[before, after]], axis=2))[:, None]
    middle = (unit(spokes[before]) + unit(spokes[after])) / 2
    added = points[hinges[before]] + HINGE_WEB * reach * middle
    moved = outline.copy()
    moved[edges[before], 1] = moved[edges[after], 0] = len(points) + np.arange(len(added))
    padding = np.full(len(outline), NO_CORNER)
    at_tails = np.column_stack([tails, moved, padding])[moved[:, 0] != tails]
    at_heads = np.column_stack([tails, moved[:, 1], heads, padding])[moved[:, 1] != heads]
    return np.vstack([points, added]), moved, np.vstack([at_tails, at_heads])


def pair_around(hubs: Ints, angles: Floats, opens: Mask) -> tuple[Ints, Ints]:
    """Pair each spoke that opens a gap with the next one, by rising angle, that closes it.

    Each hub has as many spokes of one sort as of the other. Returns indices of spokes.
    """
    order = np.lexsort((angles, hubs))
    opening, closing = order[opens[order]], order[~opens[order]]
    _, starts, counts = np.unique(hubs[opening], return_index=True, return_counts=True)
    shifts = angles[closing[starts]] < angles[opening[starts]]
    hub = np.repeat(np.arange(len(counts)), counts)
    turn = (np.arange(len(opening)) - starts[hub] + shifts[hub]) % counts[hub]
    return opening, closing[starts[hub] + turn]
