"""Candidate materials."""

from __future__ import annotations

from types import MappingProxyType

from fxto.errors import InputError
from fxto.model.checks import finite, fraction, positive


class Material:
    """A candidate for each cell, with any named properties: `Material("copper", k=400.0)`.

    Args:
        name: Its name in the results.
        density: Mass per unit volume, for the mass budget and as the property "density".
        cost: Cost per unit volume, for the cost budget.
        max_volume_fraction: The largest share of the domain that this material may fill.
        **properties: The numbers that the physics reads.
    """

    def __init__(
        self,
        name: str,
        *,
        density: float = 1.0,
        cost: float = 0.0,
        max_volume_fraction: float | None = None,
        **properties: float,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A material's name is {name!r}. Give it some text.")
        self.name = name
        self.density = positive(density, f"The density of {name!r}")
        self.cost = finite(cost, f"The cost of {name!r}")
        if self.cost < 0:
            raise InputError(f"The cost of {name!r} is {cost!r}. Give 0 or more.")
        self.max_volume_fraction = (
            None
            if max_volume_fraction is None
            else fraction(max_volume_fraction, f"max_volume_fraction of {name!r}")
        )
        checked = {key: finite(value, f"{key} of {name!r}") for key, value in properties.items()}
        self.properties = MappingProxyType({"density": self.density, **checked})

    def __getitem__(self, key: str) -> float:
        if key not in self.properties:
            raise InputError(
                f"The material {self.name!r} has no {key!r}, only {', '.join(self.properties)}. "
                f"Give it a value for {key}."
            )
        return self.properties[key]

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value:g}" for key, value in self.properties.items())
        return f"Material({self.name!r}, {values})"
