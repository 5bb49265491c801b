"""Tells a drag from a reluctivity: both are largest in void, and each needs its own law."""

from __future__ import annotations

from collections.abc import Sequence

from fxto.model import forms, laws
from fxto.model.design import Design
from fxto.model.fields import Field, ReciprocalField
from fxto.model.states import EigenState, State

_LEAST_DRAG_CONTRAST = 100


def settle_resistances(design: Design, states: Sequence[State | EigenState]) -> None:
    """Give the reciprocal law to those that were given none, unless they act as a drag."""
    for name, field in list(design.fields.items()):
        is_open = field.declared.law is None and field.law is laws.resistance
        if is_open and field.values.min() > 0 and not any(_drags(field, s) for s in states):
            design.fields[name] = ReciprocalField(
                name, field.values, field.declared, field.function
            )


def _drags(field: Field, state: State | EigenState) -> bool:
    """A drag stands beside a viscous term, which governs the material without it."""
    operator = state.forms[0]
    return (
        field.contrast >= _LEAST_DRAG_CONTRAST
        and field.function in forms.coefficients([operator])
        and forms.has_diffusion(operator, state.unknown)
        and not forms.scales_diffusion(operator, field.function, state.unknown)
    )
