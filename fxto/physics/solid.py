"""What the physics of solids share: the displacement space, supports and springs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import ufl
from dolfinx import fem

from fxto import Design, InputError, Place, Spring
from fxto.model.checks import positive
from fxto.physics.base import AXES, Physics, label
from fxto.physics.moduli import Moduli
from fxto.physics.nodal import prescribed
from fxto.physics.restraint import check_carried, check_held

type Plane = Literal["stress", "strain"]


class Solid(Physics):
    """An isotropic solid in plane stress, plane strain or 3D."""

    def __init__(
        self,
        design: Design,
        *,
        plane: Plane | None = None,
        thickness: float | None = None,
        degree: int | None = None,
    ) -> None:
        super().__init__(design, thickness=thickness, degree=degree)
        dim = self.domain.dim
        if plane is not None and dim == 3:
            raise InputError("plane applies to 2D meshes, and this one is 3D. Leave it out.")
        if plane not in (None, "stress", "strain"):
            raise InputError(f"plane is {plane!r}. Use 'stress' or 'strain'.")
        self.plane = (plane or "stress") if dim == 2 else None
        self.space = fem.functionspace(self.domain.mesh, ("Lagrange", self.degree, (dim,)))
        self._moduli = Moduli(design, self._property("young"), plane_stress=self.plane == "stress")
        self._depth = self._constant(self.thickness)
        self._springs: list[Spring] = []

    def spring(self, at: Place, *, direction: Sequence[float], stiffness: float) -> None:
        """Tie a place to the ground along a direction, with this stiffness in total."""
        self._declare()
        along = self._direction(direction, f"The direction of the spring at {label(at)}")
        total = positive(stiffness, f"The stiffness of the spring at {label(at)}")
        self._springs.append(Spring(self.domain.spread(self.space, at, along), total))

    def _hold(
        self, at: Place, fix: Sequence[str] | None, displacement: Sequence[float] | None = None
    ) -> list[fem.DirichletBC]:
        self._declare()
        known = list(AXES[: self.domain.dim])
        names = known if fix is None else [str(name).lower() for name in _listed(fix)]
        if not names or not set(names) <= set(known) or len(set(names)) < len(names):
            raise InputError(
                f"The support at {label(at)} fixes {fix!r}. Name one or more of {known}, each once."
            )
        values = self._vector(
            [0.0] * len(names) if displacement is None else displacement,
            f"The displacement along {', '.join(names)} of the support at {label(at)}",
            len(names),
        )
        return [
            self.domain.dirichlet(self.space.sub(known.index(name)), at, value)
            for name, value in zip(names, values, strict=True)
        ]

    def _check_held(self, bcs: Sequence[fem.DirichletBC], when: str = "") -> None:
        held, _ = prescribed(bcs, self.space)
        check_held(self.domain, self.space, held, [item.weights for item in self._springs], when)

    def _check_carried(self, bcs: Sequence[fem.DirichletBC], load: fem.Function, what: str) -> None:
        if self.design.void_cells.any() and self._moduli.is_void_empty:
            held, _ = prescribed(bcs, self.space)
            check_carried(self.design, load, held, [item.weights for item in self._springs], what)

    def _stiffness(self, trial: Any, test: Any) -> ufl.Form:
        stress = self._moduli.stress(ufl.sym(ufl.grad(trial)))
        return self._depth * ufl.inner(stress, ufl.grad(test)) * self._dx(gradients=2)


def _listed(names: Any) -> list[Any]:
    """Axis names from a list, or from text such as "xy"."""
    return list(names) if isinstance(names, Sequence) else [names]
