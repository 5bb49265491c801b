"""What can be told about a UFL form without compiling it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from typing import Any

import ufl
from ufl.algorithms import estimate_total_polynomial_degree, expand_derivatives
from ufl.algorithms.analysis import extract_coefficients, extract_elements, extract_type


def form_of(integrals: Iterable[Any]) -> ufl.Form | None:
    """The sum of some integrals, or None if all vanish."""
    kept = [item for item in integrals if not isinstance(item.integrand(), ufl.classes.Zero)]
    return ufl.Form(kept) if kept else None


def with_quadrature(form: ufl.Form) -> ufl.Form:
    """Fix each integral's rule, so that its derivatives are those of the same sum.

    UFL's own estimate is capped: for a power or a logarithm it asks for hundreds of points.
    """
    elements = extract_elements(form)
    if any(element.has_custom_quadrature for element in elements):
        return form
    order = max((element.embedded_superdegree or 1 for element in elements), default=1)
    mesh = form.ufl_domain()
    least = 1 if mesh.is_piecewise_linear_simplex_domain() else 2
    integrals = []
    for integral in expand_derivatives(form).integrals():
        if "quadrature_degree" not in integral.metadata():
            estimate = estimate_total_polynomial_degree(integral.integrand())
            degree = max(least, min(estimate, 2 * order + 2))
            integral = integral.reconstruct(
                metadata={**integral.metadata(), "quadrature_degree": degree}
            )
        integrals.append(integral)
    return ufl.Form(integrals)


def derivative(form: ufl.Form, function: Any) -> ufl.Form | None:
    """The derivative by a function, with one more argument; None if it vanishes."""
    if function not in set(form.coefficients()):
        return None
    direction = ufl.Argument(function.function_space, len(form.arguments()))
    return form_of(expand_derivatives(ufl.derivative(form, function, direction)).integrals())


def at_zero(form: ufl.Form, functions: Iterable[Any]) -> ufl.Form | None:
    """What is left when these functions are zero."""
    zeros = {function: ufl.zero(*function.ufl_shape) for function in functions}
    return form_of(expand_derivatives(ufl.replace(form, zeros)).integrals())


def is_affine(form: ufl.Form, functions: Collection[Any]) -> bool:
    """Whether the form is a constant plus something linear in these functions together."""
    functions = set(functions)
    # A step has a zero derivative and is not affine.
    for condition in extract_type(form, ufl.classes.Condition):
        if functions.intersection(extract_coefficients(condition)):
            return False
    slopes = (derivative(form, function) for function in functions)
    return not any(functions.intersection(s.coefficients()) for s in slopes if s is not None)


def identity(form: ufl.Form) -> Hashable:
    """Equal for forms that always assemble to the same numbers."""
    data = (
        *form.coefficients(),
        *form.constants(),
        *(i.subdomain_data() for i in form.integrals()),
    )
    return form.signature(), tuple(map(id, data))
