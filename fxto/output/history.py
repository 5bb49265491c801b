"""The record of each analysis, and history.csv."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fxto.arrays import Layout
from fxto.output.names import printable

_COLUMNS = (
    "stage",
    "objective",
    "estimate",
    "radius",
    "cuts",
    "relaxation",
    "volume_fraction",
    "mass_fraction",
    "is_best",
    "seconds",
)


@dataclass(frozen=True, kw_only=True)
class Record:
    """One analysis of a run.

    Attributes:
        number: From 1.
        stage: The optimiser's stage, such as "graded" or "binary".
        objective: With the sign that the problem was given.
        estimate: The objective that the master expected, or NaN. It is no bound.
        radius: The share of the domain that the step was allowed to change, or NaN.
        cuts: How many cuts proposed the design.
        relaxation: 0 at the final void; up to 1 while void is made stiffer.
        constraints: The value of each constrained response.
        is_best: Whether this is a 0/1 design at the final void, and the best so far.
        seconds: Since the run began.
        layout: In a callback, the design: each cell's material, or while it is graded its shares
            of the materials, shape (cells, materials). None in a result's history.
    """

    number: int
    stage: str
    objective: float
    estimate: float
    radius: float
    cuts: int
    relaxation: float
    volume_fraction: float
    mass_fraction: float
    constraints: tuple[float, ...]
    is_best: bool
    seconds: float
    layout: Layout | None = field(default=None, repr=False, compare=False)


def history_text(records: Sequence[Record], constraint_names: Sequence[str]) -> str:
    # Behind this prefix and in quotes, no spreadsheet takes a name for a formula.
    names = [f"constraint {n}: {printable(name)}" for n, name in enumerate(constraint_names, 1)]
    quoted = io.StringIO()
    csv.writer(quoted, quoting=csv.QUOTE_ALL, lineterminator="").writerow(names)
    header = ["analysis", *_COLUMNS, *([quoted.getvalue()] if names else [])]
    lines = [header]
    for record in records:
        values = [record.number, *(getattr(record, name) for name in _COLUMNS), *record.constraints]
        lines.append([_cell(value) for value in values])
    return "".join(",".join(line) + "\n" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    return str(int(value) if isinstance(value, bool) else value)
