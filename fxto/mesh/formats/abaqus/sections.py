"""The material and the section of a deck."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fxto.arrays import Mask
from fxto.errors import InputError
from fxto.mesh.formats.abaqus.keywords import Keyword, squeezed
from fxto.mesh.formats.abaqus.model import Model
from fxto.mesh.formats.abaqus.support import NONLINEAR_MATERIAL, unsupported
from fxto.mesh.formats.numbers import real

DEFAULT_DENSITY = 1.0

_SOLID = re.compile(r"(C3D|CPS|CPE)\d+[RIHMS]*")


@dataclass(frozen=True)
class Section:
    """What every cell is made of. `plane` and `thickness` are None in 3D."""

    material: str = field(compare=False)
    young: float
    poisson: float
    density: float | None
    plane: Literal["stress", "strain"] | None
    thickness: float | None


def read_section(model: Model, is_cell: Mask) -> Section:
    """The one section that all cells must share."""
    plane, materials = _plane(model, is_cell), _materials(model)
    found: dict[Section, Keyword] = {}
    covered = ~is_cell
    for scope, keyword in model.keywords:
        if keyword.name != "SOLIDSECTION":
            continue
        elements = model.members("ELSET", scope, keyword.required("ELSET"), keyword)
        if not is_cell[elements].all():
            raise unsupported(keyword, "A truss or sheet among the cells")
        if len(elements):
            covered[elements] = True
            found.setdefault(_section(keyword, materials, plane), keyword)
    if not covered.all():
        raise InputError(
            f"{np.count_nonzero(~covered)} cells have no *SOLID SECTION. Give them one, or use "
            "this file as the mesh of a case file."
        )
    if len(found) > 1:
        raise unsupported(list(found.values())[1], "A second material or thickness")
    return next(iter(found))


def _plane(model: Model, is_cell: Mask) -> Literal["stress", "strain"] | None:
    families: dict[str, Keyword] = {}
    for keyword, elements in model.typed:
        if is_cell[elements].any():
            if not (match := _SOLID.fullmatch(keyword.option("TYPE"))):
                raise unsupported(keyword, f"TYPE={keyword.option('TYPE')}")
            families.setdefault(match[1], keyword)
    if len(families) > 1:
        raise unsupported(list(families.values())[1], "A mixture of plane stress and plane strain")
    return "stress" if "CPS" in families else "strain" if "CPE" in families else None


def _materials(model: Model) -> dict[str, list[Keyword]]:
    """For each material, the keyword that names it and those that describe it."""
    materials: dict[str, list[Keyword]] = {}
    latest: list[Keyword] = []
    for _, keyword in model.keywords:
        if keyword.name == "MATERIAL":
            latest = materials[squeezed(keyword.required("NAME"))] = [keyword]
        elif keyword.name in ("ELASTIC", "DENSITY") or keyword.name in NONLINEAR_MATERIAL:
            latest.append(keyword)
    return materials


def _section(
    keyword: Keyword, materials: dict[str, list[Keyword]], plane: Literal["stress", "strain"] | None
) -> Section:
    name = keyword.required("MATERIAL")
    if squeezed(name) not in materials:
        raise InputError(f"{keyword} names the material {name!r}, which is not defined. Define it.")
    header, *options = materials[squeezed(name)]
    values = {}
    for option in options:
        if option.name in NONLINEAR_MATERIAL:
            raise unsupported(option)
        width = 2 if option.name == "ELASTIC" else 1
        with option.blamed():
            rows = [tuple(map(real, [*row, ""][:width])) for row in option.rows()]
            values[option.name] = rows[0]
        if len(set(rows)) > 1:
            raise unsupported(option, "A dependence on temperature")
    if "ELASTIC" not in values:
        raise InputError(f"{header} has no *ELASTIC. Give its modulus and Poisson's ratio.")
    with keyword.blamed():
        thickness = real(next((row[0] for row in keyword.rows()), "") or "1") if plane else None
    young, poisson = values["ELASTIC"]
    density = values.get("DENSITY", (0.0,))[0] or None
    return Section(header.required("NAME"), young, poisson, density, plane, thickness)
