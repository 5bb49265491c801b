"""Checks of a user's UFL forms, for slips that would else pass silently or fail obscurely."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh, MeshTags
from ufl.algorithms import expand_derivatives
from ufl.algorithms.analysis import extract_arguments, extract_type

from fxto.errors import InputError
from fxto.model.checks import check_type

_MEASURES = {"cell": "dx", "exterior_facet": "ds", "interior_facet": "dS"}


def coefficients(forms: Iterable[ufl.Form]) -> set[Any]:
    return {item for form in forms for item in form.coefficients()}


def check_equation(form: object, what: str, unknown: object, *, rank: int) -> None:
    """Each term must have `rank` arguments from the unknown's space."""
    if not isinstance(unknown, fem.Function):
        raise InputError(
            f"A state's unknown is of type {type(unknown).__name__}. "
            "Give a fem.Function, and write the residual with it in place of a trial function."
        )
    if isinstance(form, ufl.equation.Equation):
        raise InputError(f"{what} is an equation. Give a form alone: F for F == 0.")
    if not isinstance(form, ufl.Form):
        raise InputError(f"{what} is no UFL form. Multiply each term by a measure, such as dx.")
    if rank == 1 and len(form.arguments()) > 1:
        raise InputError(
            f"{what} has a trial function. Write the state's fem.Function in its place."
        )
    if form.empty() or any(len(extract_arguments(term)) != rank for term in form.integrals()):
        needs = "a test function" if rank == 1 else "a trial and a test function"
        raise InputError(f"{what} has a term without {needs}. Give every term that.")
    if any(item.ufl_function_space() != unknown.ufl_function_space() for item in form.arguments()):
        raise InputError(f"{what} is tested on another space. Use the unknown's space.")


def check_conditions(bcs: Iterable[object], unknown: fem.Function) -> None:
    """A condition is a list of dof numbers, which mean other places in another space."""
    own: Any = unknown.function_space._cpp_object
    comm = unknown.function_space.mesh.comm
    for number, bc in enumerate(bcs, start=1):
        if not isinstance(bc, fem.DirichletBC):
            raise InputError(
                f"Boundary condition {number} is of type {type(bc).__name__}. "
                "Make it with domain.dirichlet(V, place, value) or fem.dirichletbc."
            )
        space: Any = bc.function_space
        if not (own.contains(space) or all(comm.allgather(_is_alike(space, own)))):
            raise InputError(
                f"Boundary condition {number} is of another space. "
                "Make it on the unknown's space V, or on a part such as V.sub(0), not collapsed."
            )


def _is_alike(space: Any, own: Any) -> bool:
    """Whether a space is, or is part of, a second one that was made just as `own` was."""
    for index in space.component():
        if index >= own.element.num_sub_elements:
            return False
        own = own.sub([index])
    return bool(
        space.mesh is own.mesh
        and space.element == own.element
        and np.array_equal(space.dofmap.map(), own.dofmap.map())
        and space.dofmap.bs == own.dofmap.bs
    )


def check_weights(weights: Any, what: str, unknown: fem.Function) -> None:
    remedy = "Make it with domain.spread(V, place, vector) on the unknown's space V."
    check_type(weights, fem.Function, what, remedy)
    if weights.ufl_function_space() != unknown.ufl_function_space():
        raise InputError(f"{what} is of another space. {remedy}")


def check_measures(form: ufl.Form, what: str, mesh: Mesh) -> None:
    """DOLFINx integrates to zero over a tag that it does not know. Collective."""
    if any(domain != mesh.ufl_domain() for domain in form.ufl_domains()):
        raise InputError(f"{what} is on another mesh. Build it on domain.mesh.")
    tags_by_kind: dict[str, Any] = {}
    for term in form.integrals():
        kind, tags, tag = term.integral_type(), term.subdomain_data(), term.subdomain_id()
        name = _MEASURES.get(kind, kind)
        if tag == "everywhere":
            continue
        if tags is None:
            raise InputError(
                f"{what} has {name}({tag}) with no mesh tags, which would be zero. Use a measure "
                f"of the domain, such as domain.ds(place), or ufl.Measure({name!r}, "
                "subdomain_data=tags)."
            )
        if tags_by_kind.setdefault(kind, tags) is not tags:
            raise InputError(
                f"{what} has {name} measures of different mesh tags. Take all from one set of "
                "tags, or all from the domain, as in domain.ds(place)."
            )
        if isinstance(tags, MeshTags) and not mesh.comm.allreduce(len(tags.find(tag))):
            raise InputError(f"{what} has {name}({tag}), but nothing has that tag. Check the tags.")


def has_diffusion(form: ufl.Form, unknown: fem.Function) -> bool:
    """Whether a derivative of the unknown multiplies one of the test function."""
    expanded = expand_derivatives(form)
    if expanded.empty():
        return False
    test, *trial = expanded.arguments()
    for product in extract_type(expanded, ufl.classes.Product):
        left, right = (
            {gradient.ufl_operands[0] for gradient in extract_type(factor, ufl.classes.Grad)}
            for factor in product.ufl_operands
        )
        if any(test in a and b & {unknown, *trial} for a, b in ((left, right), (right, left))):
            return True
    return False


def scales_diffusion(form: ufl.Form, factor: fem.Function, unknown: fem.Function) -> bool:
    """Whether the form is linear in a property, and through such a term."""
    slope = expand_derivatives(ufl.derivative(form, factor))
    return factor not in slope.coefficients() and has_diffusion(slope, unknown)


def vanishes_with(form: ufl.Form, zeros: Collection[fem.Function], unknown: fem.Function) -> bool:
    """Whether no cell term acts on the unknown where these properties are zero."""
    terms = ufl.Form(form.integrals_by_type("cell"))
    try:
        rest = ufl.replace(terms, {function: ufl.zero() for function in zeros})
    except (ArithmeticError, ValueError):  # A division by zero, which a condition may guard.
        return False
    return rest.empty() or (len(rest.arguments()) == 1 and unknown not in rest.coefficients())
