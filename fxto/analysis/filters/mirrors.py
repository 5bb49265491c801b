"""The cells of the whole part that lie just beyond a half model's mirror planes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fxto.arrays import Floats, Ints

_MOST_IMAGES = 120


def with_images(
    points: Floats, planes: Sequence[tuple[Floats, Floats]], radius: float
) -> tuple[Floats, Ints]:
    """The points, then their images within the radius of the model, and the original of each.

    Images of images are followed, which fills the corners between planes.
    """
    dim = points.shape[1]
    low, high = points.min(axis=0), points.max(axis=0)
    positions, originals = [points], [np.arange(len(points))]
    maps = [(np.eye(dim), np.zeros(dim))]
    frontier = list(maps)
    while frontier and len(maps) < _MOST_IMAGES:
        turn, shift = frontier.pop(0)
        for point, normal in planes:
            flip = np.eye(dim) - 2 * np.outer(normal, normal)
            matrix, offset = turn @ flip, shift + turn @ (2 * (point @ normal) * normal)
            if any(
                np.allclose(matrix, m, atol=1e-4) and np.abs(offset - o).max() < 1e-2 * radius
                for m, o in maps
            ):
                continue
            maps.append((matrix, offset))
            images = points @ matrix.T + offset
            is_near = ((images > low - radius) & (images < high + radius)).all(axis=1)
            for other, outward in planes:
                is_near &= (images - other) @ outward < radius
            if is_near.any():
                frontier.append((matrix, offset))
                positions.append(images[is_near])
                originals.append(np.flatnonzero(is_near))
    return np.concatenate(positions), np.concatenate(originals)
