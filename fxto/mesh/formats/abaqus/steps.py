"""The supports and loads that are in force in each step of a deck."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fxto.arrays import Floats, Ints, Mask
from fxto.errors import InputError
from fxto.mesh.formats.abaqus.keywords import Keyword, squeezed
from fxto.mesh.formats.abaqus.model import Model
from fxto.mesh.formats.abaqus.placement import Scope
from fxto.mesh.formats.abaqus.support import unsupported
from fxto.mesh.formats.numbers import real

MAX_CASES = 1000
GRAVITY, BODY_FORCE = -1, -2

_NAMED_SUPPORTS = {
    **{"ENCASTRE": (1, 2, 3), "PINNED": (1, 2, 3), "XSYMM": (1,), "YSYMM": (2,), "ZSYMM": (3,)},
    **{"XASYMM": (2, 3), "YASYMM": (1, 3), "ZASYMM": (1, 2)},
}
_BODY_FORCES = {"BX": ["1"], "BY": ["0", "1"], "BZ": ["0", "0", "1"]}
_TABLES = ("BOUNDARY", "CLOAD", "DLOAD", "DSLOAD")

type Table = dict[tuple[int, str], Any]
"""Values by (point, axis), by (face, load type), or by (GRAVITY or BODY_FORCE, type and set)."""


@dataclass
class Step:
    """A step or load case, with a table for each of *BOUNDARY, *CLOAD, *DLOAD and *DSLOAD."""

    name: str
    tables: dict[str, Table] = field(default_factory=lambda: {name: {} for name in _TABLES})

    def successor(self, name: str, *, perturbation: bool = False) -> "Step":
        """Everything carries over; into a perturbation only the supports do, and at rest."""
        if not perturbation:
            return Step(name, {key: dict(table) for key, table in self.tables.items()})
        step = Step(name)
        step.tables["BOUNDARY"] = dict.fromkeys(self.tables["BOUNDARY"], 0.0)
        return step


def read_steps(model: Model, is_cell: Mask, dim: int) -> list[Step]:
    """The steps, each load case of a step as one of its own."""
    steps: list[Step] = []
    base = current = outer = Step("")
    given: dict[str, Table] = {}  # What this step has set: within a step, loads add up.
    count = 0
    for scope, keyword in _shared_loads_first(model.keywords):
        if keyword.name == "STEP":
            count, given = count + 1, {}
            perturbation = "PERTURBATION" in keyword.parameters
            name = keyword.parameters.get("NAME") or f"step {count}"
            current = outer = base.successor(name, perturbation=perturbation)
            base = base if perturbation else current
            steps.append(current)
        elif keyword.name == "LOADCASE":
            steps = [step for step in steps if step is not outer]
            current = outer.successor(keyword.required("NAME"))
            given = {name: dict(table) for name, table in outer.tables.items()}
            steps.append(current)
        elif keyword.name in _TABLES:
            table = current.tables[keyword.name]
            if keyword.option("OP") == "NEW" and keyword.name not in given:
                table.clear()
            own = given.setdefault(keyword.name, {})
            with keyword.blamed():
                for key, value in _Entries(model, scope, keyword, is_cell, dim):
                    table[key] = own[key] = value + (
                        0 if keyword.name == "BOUNDARY" else own.get(key, 0)
                    )
        if len(steps) > MAX_CASES:
            raise InputError(f"It has more than {MAX_CASES:,} load cases. Keep those that matter.")
    return steps


def _shared_loads_first(keywords: list[tuple[Scope, Keyword]]) -> Iterator[tuple[Scope, Keyword]]:
    """What a step has outside its load cases is part of them all, wherever it stands."""
    cases: list[tuple[Scope, Keyword]] = []
    is_in_case = False
    for scope, keyword in keywords:
        if keyword.name == "STEP":
            yield from cases
            cases = []
        if keyword.name in ("STEP", "LOADCASE", "ENDLOADCASE"):
            is_in_case = keyword.name == "LOADCASE"
        if is_in_case:
            cases.append((scope, keyword))
        else:
            yield scope, keyword
    yield from cases


@dataclass(frozen=True)
class _Entries:
    """The keys and values that one keyword's data lines give."""

    model: Model
    scope: Scope
    keyword: Keyword
    is_cell: Mask
    dim: int

    def __iter__(self) -> Iterator[tuple[tuple[int, str], Any]]:
        read = {"BOUNDARY": self._support, "CLOAD": self._force}.get(
            self.keyword.name, self._spread
        )
        for target, *data in self.keyword.rows():
            for items, label, value in read(target, data):
                yield from (((item, label), value) for item in items.tolist())

    def _support(self, target: str, data: list[str]) -> Iterator[tuple[Ints, str, float]]:
        first, last, value = [*data, "", ""][:3]
        dofs = _NAMED_SUPPORTS.get(squeezed(first)) or range(int(first), int(last or first) + 1)
        points, amount = self._members("NSET", target), _finite(value)
        # Solids have no rotations or temperature, so to hold those at zero does nothing.
        if amount and not all(1 <= dof <= self.dim or dof == 11 for dof in dofs[:7]):
            raise unsupported(self.keyword, "A motion that the cells do not have")
        return ((points, "xyz"[axis], amount) for axis in range(self.dim) if axis + 1 in dofs)

    def _force(self, target: str, data: list[str]) -> Iterator[tuple[Ints, str, float]]:
        dof, amount = int(data[0]), _finite("".join(data[1:2]))
        if 1 <= dof <= self.dim:
            yield self._members("NSET", target), "xyz"[dof - 1], amount
        elif amount:
            raise unsupported(self.keyword, f"A load on the degree of freedom {dof}")

    def _spread(self, target: str, data: list[str]) -> Iterator[tuple[Ints, str, Any]]:
        label, amount = squeezed(data[0]), _finite("".join(data[1:2]))
        kind, face = label.rstrip("0123456789"), label.lstrip("PTRVECSH")
        if label == "GRAV" or label in _BODY_FORCES:
            cells = np.flatnonzero(self.is_cell)
            if target and not np.isin(cells, self._members("ELSET", target)).all():
                raise unsupported(self.keyword, f"{label} on only some of the cells")
            load = amount * self._direction(_BODY_FORCES.get(label, data[2:]))
            item = GRAVITY if label == "GRAV" else BODY_FORCE
            yield np.array([item]), f"{label} {squeezed(target)}", load
        elif kind in ("P", "TRVEC", "TRSHR"):
            if face:
                faces = self.model.faces.labelled(self._members("ELSET", target), f"S{face}")
            else:
                faces = self._members("SURFACE", target)
            yield faces, kind, amount if kind == "P" else amount * self._direction(data[2:])
        else:
            raise unsupported(self.keyword, f"The load type {label}")

    def _direction(self, words: list[str]) -> Floats:
        vector = np.array([_finite(word) for word in [*words, "", "", ""][:3]])
        if vector[self.dim :].any():
            raise unsupported(self.keyword, "A load across the plane")
        if not vector.any():
            raise ValueError("the direction is zero")
        return vector[: self.dim] / np.linalg.norm(vector)

    def _members(self, kind: Any, target: str) -> Ints:
        members = self.model.members(kind, self.scope, target, self.keyword)
        if not len(members):
            raise InputError(f"{self.keyword} names the empty set {target!r}. Fill or remove it.")
        return members


def _finite(word: str) -> float:
    if not math.isfinite(value := real(word)):
        raise ValueError(f"{word!r} is not finite")
    return value
