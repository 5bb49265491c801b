"""Local coordinate systems."""

from typing import NamedTuple

import numpy as np

from fxto.arrays import Floats


class Frame(NamedTuple):
    """An origin, and unit axes as rows."""

    origin: Floats
    axes: Floats

    def to_global(self, points: Floats) -> Floats:
        return np.asarray(self.origin + points @ self.axes)


GLOBAL = Frame(np.zeros(3), np.eye(3))


def axes_from(first: Floats, second: Floats) -> Floats:
    """Right-handed unit axes: one along `first`, one toward `second`, and their normal."""
    normal = np.cross(first, second)
    if not np.linalg.norm(normal) > 0:
        raise ValueError("the points of a coordinate system lie on one line")
    axes = np.array([first, np.cross(normal, first), normal])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def from_cylindrical(radius: Floats, degrees: Floats, height: Floats) -> Floats:
    """Cartesian points, as rows."""
    angle = np.radians(degrees)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def from_spherical(radius: Floats, azimuth: Floats, elevation: Floats) -> Floats:
    """Cartesian points, as rows, from angles in degrees."""
    angle = np.radians(elevation)
    return from_cylindrical(radius * np.cos(angle), azimuth, radius * np.sin(angle))
