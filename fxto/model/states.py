"""The equations that a design must satisfy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import ufl
from dolfinx import fem

from fxto.errors import InputError
from fxto.model.checks import positive
from fxto.model.design import as_tuple

if TYPE_CHECKING:
    from fxto.model.responses import Response


@dataclass(frozen=True, eq=False)
class Spring:
    """Springs to the ground, one at each node of `weights = domain.spread(V, place, direction)`.

    A node whose weight is the vector w gets the stiffness block
    `stiffness * outer(w, w) / (|w| * sum of all |w|)`.
    """

    weights: fem.Function
    stiffness: float

    def __post_init__(self) -> None:
        positive(self.stiffness, "A spring's stiffness")


@dataclass(frozen=True, eq=False)
class State:
    """A PDE: find `unknown` so that `residual` vanishes for every test function.

    The residual may be nonlinear, and may use design properties and earlier states' unknowns.
    States with the same operator and supports, such as load cases, share one factorisation.

    Attributes:
        residual: A UFL form, linear in a test function of the unknown's space.
        unknown: The function to solve for. Its name labels it in the results.
        bcs: Dirichlet conditions.
        load: Nodal loads that are subtracted from the residual, from `domain.spread`.
        springs: Springs to the ground.
        load_factor: A constant that scales the loads in `residual`. If Newton's method fails, it
            is raised from 0 to 1 in steps, together with `load` and the Dirichlet values.
        petsc_options: PETSc options for this state's solvers, without a prefix.
        fields: Named UFL expressions, such as a stress, whose cell values the results show.
    """

    residual: ufl.Form
    unknown: fem.Function
    bcs: Sequence[fem.DirichletBC] = ()
    _: KW_ONLY
    load: fem.Function | None = None
    springs: Sequence[Spring] = ()
    load_factor: fem.Constant | None = None
    petsc_options: Mapping[str, object] = field(default_factory=dict)
    fields: Mapping[str, ufl.core.expr.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_form(self.residual, "A state's residual", self.unknown, rank=1)
        if self.unknown not in self.residual.coefficients():
            raise InputError(
                "The residual does not use the state's unknown. "
                "Write it with that fem.Function in place of a trial function."
            )
        object.__setattr__(self, "bcs", as_tuple(self.bcs))
        object.__setattr__(self, "springs", as_tuple(self.springs))
        nodal = [spring.weights for spring in self.springs]
        for function in nodal if self.load is None else [self.load, *nodal]:
            if function.ufl_function_space() != self.unknown.ufl_function_space():
                raise InputError("A load or spring is of another space. Spread it on the state's.")

    @property
    def forms(self) -> tuple[ufl.Form, ...]:
        return (self.residual,)


@dataclass(frozen=True, eq=False)
class EigenState:
    """The lowest eigenvalues λ of a symmetric problem, stiffness(u, v) = λ mass(u, v).

    Attributes:
        stiffness: A bilinear form over design properties.
        mass: A bilinear form over design properties.
        unknown: Receives the first mode.
        bcs: Dirichlet conditions, taken as zero.
        count: How many eigenvalues to find.
        springs: Springs to the ground.
        petsc_options: PETSc and SLEPc options for this state's solvers, without a prefix.
    """

    stiffness: ufl.Form
    mass: ufl.Form
    unknown: fem.Function
    bcs: Sequence[fem.DirichletBC] = ()
    _: KW_ONLY
    count: int = 4
    springs: Sequence[Spring] = ()
    petsc_options: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_form(self.stiffness, "An eigenproblem's stiffness", self.unknown, rank=2)
        _check_form(self.mass, "An eigenproblem's mass", self.unknown, rank=2)
        if not isinstance(self.count, int) or self.count < 1:
            raise InputError(f"count is {self.count!r}. Ask for 1 or more eigenvalues.")
        object.__setattr__(self, "bcs", as_tuple(self.bcs))
        object.__setattr__(self, "springs", as_tuple(self.springs))

    @property
    def forms(self) -> tuple[ufl.Form, ...]:
        return (self.stiffness, self.mass)

    def eigenvalue(self, index: int = 0) -> Response:
        """One eigenvalue, the lowest being 0.

        Where eigenvalues meet, only a function that treats them alike has a derivative.
        """
        from fxto.model.responses import Eigenvalue

        if not 0 <= index < self.count:
            raise InputError(f"Eigenvalue {index} is not among {self.count}. Raise count.")
        return Eigenvalue(self, index)


def _check_form(form: object, what: str, unknown: object, *, rank: int) -> None:
    if not isinstance(unknown, fem.Function):
        raise InputError(f"A state's unknown is a {type(unknown).__name__}. Give a fem.Function.")
    if not isinstance(form, ufl.Form):
        raise InputError(f"{what} is no UFL form. Multiply each term by a measure, such as dx.")
    arguments = form.arguments()
    if len(arguments) != rank:
        needs = "a test function and no trial function" if rank == 1 else "trial and test functions"
        raise InputError(f"{what} has {len(arguments)} arguments. Write it with {needs}.")
    if any(item.ufl_function_space() != unknown.ufl_function_space() for item in arguments):
        raise InputError(f"{what} is tested on another space. Use the unknown's space.")
