"""Removes the cells' steps from a surface, keeping its volume and the domain's boundary."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Floats, Ints
from fxto.output.shape.cells import area_vectors, sum_at, unit
from fxto.output.shape.manifold import Surface

ROUNDS = 6
SMOOTHING_STEPS = 2
REFILL_STEPS = 10
RATE = 0.6
REACH = 0.9
"""The furthest that smoothing moves a point, in lengths of its edges."""

CREASE = 0.02
"""The share of the normals' spread above which the boundary has an edge: about 16 degrees."""


def enclosed_volume(points: Floats, triangles: Ints) -> float:
    relative = points - points.mean(axis=0)
    return float((area_vectors(relative, triangles) * relative[triangles[:, 0]]).sum() / 3)


def smoothed(surface: Surface, volume: float) -> Floats:
    """New points for the surface, which then encloses `volume` if it has a free part."""
    if len(surface.links) == 0:
        return surface.points
    return _Smoother(surface).run(volume)


class _Smoother:
    """Works on the shifts of the points that may move, and on the triangles that touch them."""

    def __init__(self, surface: Surface) -> None:
        self._start = surface.points - surface.points.mean(axis=0)
        self._surface = surface
        self._movable, self._tails = np.unique(surface.links[:, 0], return_inverse=True)
        self._count = len(self._movable)
        # Fixed points share one spare row.
        row = np.full(len(surface.points), self._count)
        row[self._movable] = np.arange(self._count)
        self._heads = row[surface.links[:, 1]]
        self._degree = np.bincount(self._tails)[:, None]
        spokes = self._start[surface.links[:, 1]] - self._start[surface.links[:, 0]]
        self._pull = self._mean(spokes)
        self._size = self._mean(np.linalg.norm(spokes, axis=1, keepdims=True))

        touched = (row[surface.triangles] < self._count).any(axis=1)
        self._triangles = surface.triangles[touched]
        self._rows = row[self._triangles]
        self._is_free = ~surface.on_boundary[touched]
        self._areas = area_vectors(self._start, self._triangles)
        self._rim, self._tangents = self._boundary_tangents()

    def run(self, volume: float) -> Floats:
        shift: Floats = np.zeros((self._count, 3))
        for _ in range(ROUNDS):
            shift, outward = self._round(shift)
        shift = self._unfold(shift)

        # A part too small or too odd to be refilled is smoothed less.
        for _ in range(8):
            filled, miss = self._fill(shift, outward * self._size / 2, volume)
            if abs(miss) < 1e-3 * volume:
                break
            shift /= 2
        points = self._surface.points.copy()
        points[self._movable] += filled
        return points

    def _round(self, before: Floats) -> tuple[Floats, Floats]:
        """Smooth a little, which thins the members, and give back what each patch has lost."""
        shift = before.copy()
        for _ in range(SMOOTHING_STEPS):
            shift += RATE * self._slide(self._pull + self._blur(shift) - shift)
        areas = area_vectors(self._moved((before + shift) / 2), self._triangles)
        outward = self._slide(unit(self._at_points(areas * self._is_free[:, None])))
        lost = ((before - shift) * outward).sum(axis=1, keepdims=True) / self._size
        for _ in range(REFILL_STEPS):
            lost += RATE * (self._blur(lost) - lost)
        shift += lost * self._size * outward
        length = np.linalg.norm(shift, axis=1, keepdims=True)
        return shift / np.maximum(length / (REACH * self._size), 1), outward

    def _fill(self, shift: Floats, direction: Floats, volume: float) -> tuple[Floats, float]:
        """Newton's method on the distance that all points move along `direction`."""
        fixed_part = enclosed_volume(self._start, self._surface.triangles) - self._flux(0 * shift)
        distance, miss = 0.0, volume - fixed_part - self._flux(shift)
        for _ in range(4):
            areas = area_vectors(self._moved(shift + distance * direction), self._triangles)
            slope = (self._at_points(areas) * direction).sum() / 3
            if abs(miss) < 1e-5 * volume or slope <= 0:
                break
            distance = float(np.clip(distance + miss / slope, -1, 1))
            miss = volume - fixed_part - self._flux(shift + distance * direction)
        return shift + distance * direction, miss

    def _flux(self, shift: Floats) -> float:
        points = self._moved(shift)
        areas = area_vectors(points, self._triangles)
        return float((areas * points[self._triangles[:, 0]]).sum() / 3)

    def _unfold(self, shift: Floats) -> Floats:
        """Hold back the points of triangles that would turn over on the domain's boundary."""
        flat = ~self._is_free
        before = self._areas[flat]
        for _ in range(8):
            areas = area_vectors(self._moved(shift), self._triangles[flat])
            is_folded = (areas * before).sum(axis=1) < 0.03 * (before**2).sum(axis=1)
            rows = np.unique(self._rows[flat][is_folded])
            if len(rows) == 0:
                break
            shift[rows[rows < self._count]] *= 0.7
        return shift

    def _boundary_tangents(self) -> tuple[Ints, Floats]:
        """The points on the domain's boundary, and projections on their ways along it."""
        normals = unit(self._areas * ~self._is_free[:, None])
        spread = self._at_points((normals[:, :, None] * normals[:, None, :]).reshape(-1, 9))
        rim = np.flatnonzero(spread.any(axis=1))
        strengths, axes = np.linalg.eigh(spread[rim].reshape(-1, 3, 3))
        is_tangent = strengths < CREASE * strengths[:, -1:]
        return rim, np.einsum("pik,pk,pjk->pij", axes, is_tangent, axes)

    def _slide(self, vectors: Floats) -> Floats:
        vectors[self._rim] = np.einsum("pij,pj->pi", self._tangents, vectors[self._rim])
        return vectors

    def _moved(self, shift: Floats) -> Floats:
        points = self._start.copy()
        points[self._movable] += shift
        return points

    def _mean(self, on_links: Floats) -> Floats:
        return sum_at(self._tails, on_links, self._count) / self._degree

    def _blur(self, values: Floats) -> Floats:
        return self._mean(np.vstack([values, np.zeros_like(values[:1])])[self._heads])

    def _at_points(self, on_triangles: Floats) -> Floats:
        sums = sum(sum_at(rows, on_triangles, self._count + 1) for rows in self._rows.T)
        return np.asarray(sums)[:-1]
