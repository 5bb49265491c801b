"""A design with all that the outputs show beside it, as arrays in the mesh file's order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from fxto.arrays import Choice, Floats, Mask
from fxto.mesh.regions import Region
from fxto.output.shape.cells import Cells
from fxto.output.shape.part import Part, make_part
from fxto.output.shape.skin import Mirror

type MarkKind = Literal["support", "prescribed", "load", "spring"]


@dataclass(frozen=True, eq=False)
class Mark:
    """Nodes with one boundary condition or load.

    Attributes:
        points: Shape (nodes, 3).
        vectors: The value at each node, or the one direction in which a support holds. None for
            a scalar, and for a support that holds in several directions.
        is_everywhere: Whether it acts throughout the body, as gravity does.
    """

    kind: MarkKind
    label: str
    points: Floats
    vectors: Floats | None = None
    is_everywhere: bool = False


@dataclass(frozen=True, eq=False)
class Fields:
    """Named values at the points and in the cells."""

    at_points: Mapping[str, Floats] = field(default_factory=dict)
    in_cells: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """What to show. `names` are those of the materials, and `thickness` extrudes a 2D design."""

    cells: Cells
    volumes: Floats
    material: Choice
    names: tuple[str, ...]
    mirrors: tuple[Mirror, ...] = ()
    thickness: float = 1.0
    regions: tuple[Region, ...] = ()
    kept_solid: Mask | None = None
    kept_void: Mask | None = None
    marks: tuple[Mark, ...] = ()
    fields: Fields = Fields()

    @cached_property
    def used(self) -> list[int]:
        """The numbers of the materials that the design holds."""
        return [int(number) + 1 for number in np.flatnonzero(np.bincount(self.material)[1:])]

    @cached_property
    def whole(self) -> Part:
        return self._part(self.material > 0)

    @cached_property
    def parts(self) -> dict[int, Part]:
        """The solid of each material that the design holds."""
        if len(self.used) == 1:
            return {self.used[0]: self.whole}
        return {number: self._part(self.material == number) for number in self.used}

    def _part(self, chosen: Mask) -> Part:
        measure = float(self.volumes[chosen].sum())
        return make_part(
            self.cells, chosen, measure, mirrors=self.mirrors, thickness=self.thickness
        )
