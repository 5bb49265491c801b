"""The smooth, watertight surface of some cells, as a whole part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.output.shape.cells import Cells
from fxto.output.shape.ears import without_ears
from fxto.output.shape.manifold import manifold
from fxto.output.shape.skin import Mirror, skin_of
from fxto.output.shape.smoothing import smoothed


@dataclass(frozen=True, eq=False)
class Part:
    points: Floats
    triangles: Ints


def make_part(
    cells: Cells,
    chosen: Mask,
    measure: float,
    *,
    mirrors: Sequence[Mirror] = (),
    thickness: float = 1.0,
) -> Part:
    """The surface of the chosen cells, whose area or volume is `measure`. There must be some."""
    # A plate is smoothed at about one cell's thickness, so that its walls' height has no say.
    height = (measure / np.count_nonzero(chosen)) ** 0.5 if cells.dim == 2 else 1.0
    surface = without_ears(manifold(skin_of(cells, chosen, mirrors=mirrors, thickness=height)))
    points = smoothed(surface, measure * height * 2 ** len(mirrors))
    if cells.dim == 2:
        base = surface.points[:, 2].min()
        points[:, 2] = base + (points[:, 2] - base) * thickness / height
    return Part(points, surface.triangles)
