"""The problems of Ye and Pan (arXiv:2406.12215), built with the public interface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import fxto

MATERIALS = {
    "one": [(1.0, 1.0)],
    "two": [(0.55, 0.5), (1.0, 1.0)],
    "set1": [(0.4, 0.3), (0.7, 0.5), (0.85, 0.65), (0.9, 0.8), (1.0, 1.0)],
    "set2": [(0.43, 0.3), (0.7, 0.5), (0.85, 0.65), (0.94, 0.8), (1.0, 1.0)],
    "set1-shuffled": [(0.4, 0.3), (0.85, 0.65), (1.0, 1.0), (0.9, 0.8), (0.7, 0.5)],
    "set2-shuffled": [(0.43, 0.3), (0.85, 0.65), (1.0, 1.0), (0.94, 0.8), (0.7, 0.5)],
}
"""Young's modulus and density of each candidate."""


@dataclass(frozen=True)
class Case:
    """A problem on a grid of unit squares, in plane stress with a Poisson ratio of 0.3."""

    family: Literal["mbb", "cantilever", "inverter"]
    nx: int
    ny: int
    radius: float
    budget: float
    materials: str = "one"

    @property
    def name(self) -> str:
        name = f"{self.family}-{self.nx}x{self.ny}-{self.budget}"
        return name if self.materials == "one" else f"{name}-{self.materials}"

    def build(self, *, symmetric: bool = False) -> fxto.Problem:
        """The problem; `symmetric` holds a cantilever to its mirror image, as the paper does."""
        materials = [
            fxto.Material(f"material {number}", young=young, poisson=0.3, density=density)
            for number, (young, density) in enumerate(MATERIALS[self.materials], start=1)
        ]
        design = fxto.Design(
            fxto.grid((self.nx, self.ny)),
            materials,
            filter_radius=self.radius,
            mirror={"mbb": ["left"], "cantilever": [], "inverter": ["top"]}[self.family],
            rules=[fxto.Symmetry((0, 1))] if symmetric and self.family == "cantilever" else [],
        )
        part = fxto.physics.Elasticity(design)
        objective = _SET_UPS[self.family](part, self.nx, self.ny)
        budget = "volume_fraction" if len(materials) == 1 else "mass_fraction"
        return fxto.Problem(design, part.states(), minimize=objective, **{budget: self.budget})


def _mbb(part: fxto.physics.Elasticity, nx: int, ny: int) -> fxto.Response:
    part.support("left", fix=["x"])
    part.support(fxto.Point(nx, 0), fix=["y"])
    part.load(fxto.Point(0, ny), force=(0, -1))
    return part.compliance()


def _cantilever(part: fxto.physics.Elasticity, nx: int, ny: int) -> fxto.Response:
    part.support("left")
    part.load(fxto.Point(nx, ny / 2), force=(0, -1))
    return part.compliance()


def _inverter(part: fxto.physics.Elasticity, nx: int, ny: int) -> fxto.Response:
    entry, output = fxto.Point(0, ny), fxto.Point(nx, ny)
    part.support("top", fix=["y"])
    part.support(fxto.Point(0, 0))
    for place in (entry, output):
        part.spring(place, direction=(1, 0), stiffness=0.1)
    part.load(entry, force=(1, 0))
    return part.displacement(output, (1, 0))


_SET_UPS = {"mbb": _mbb, "cantilever": _cantilever, "inverter": _inverter}


def mbb(nx: int, ny: int, budget: float = 0.3) -> Case:
    return Case("mbb", nx, ny, ny / 20, budget)


def cantilever(nx: int, budget: float) -> Case:
    return Case("cantilever", nx, nx // 2, nx / 60, budget)


def five_material_cantilever(nx: int, materials: str) -> Case:
    return Case("cantilever", nx, nx * 2 // 3, nx / 40, 0.3, materials)


def inverter(nx: int, materials: str = "one") -> Case:
    return Case("inverter", nx, nx // 2, nx / 100, 0.3, materials)


TWO_MATERIAL_MBB = Case("mbb", 120, 60, 2, 0.4, "two")
