"""Leaves out of the search the cells whose choice is already settled."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats, Ints
from fxto.master.columns import Relaxation, generate_columns
from fxto.master.rounding import polish
from fxto.master.rows import HARD, OBJECTIVE, Rows

_DIRECT_SIZE = 30_000  # Options in all; below this a pass costs less than its LP.
_SAMPLE_SIZE = 2_000
_GOLDEN = (math.sqrt(5) - 1) / 2


def relax(rows: Rows, hint: Relaxation | None = None) -> Relaxation:
    """Solve the relaxation, and polish its rounded design.

    A sample of the cells gives rough prices. The cells that those leave in doubt are solved
    exactly, and one pass over all cells then proves the bound, or calls for a larger core.
    """
    is_large = rows.allowed.size > _DIRECT_SIZE and rows.n_cells > 2 * _SAMPLE_SIZE
    if is_large and rows.forest is None:
        sample_size = max(_SAMPLE_SIZE, rows.n_cells // 64)
        hint = relax(_sample(rows, sample_size))
        size = int(6 * rows.n_cells / math.sqrt(sample_size))
        costs, base, values = _priced(rows, hint.prices)
        if hint.level == HARD and hint.prices @ values > 0:
            return replace(hint, bound=float(hint.prices @ values), choice=base)
        while size < rows.n_cells // 2:
            cells = doubtful_cells(rows, costs, base, size)
            core = rows.restricted(cells, base, values)
            found = relax(core, hint)
            repriced = _priced(rows, found.prices)
            bound = float(found.prices @ repriced[-1])
            is_tight = found.bound - bound <= 1e-6 * core.spans()[rows.levels == found.level][0]
            if (is_tight or found.level == HARD) and (found.level == OBJECTIVE or bound > 0):
                base[cells] = found.choice
                return replace(found, bound=bound, choice=base)
            if found.level == hint.level and bound > hint.prices @ values:
                hint, (costs, base, values) = found, repriced
                size = size * 5 // 4
            else:
                size *= 3
    found = generate_columns(rows, hint)
    if found.level == HARD:
        return found
    return replace(found, choice=polish(rows, found.choice, found.prices))


def _priced(rows: Rows, prices: Floats) -> tuple[Floats, Choice, Floats]:
    """The options' costs, the cheapest design, and its rows' values."""
    costs = rows.costs(prices)
    choice = rows.cheapest(costs)
    return costs, choice, rows.values(choice)


def doubtful_cells(rows: Rows, costs: Floats, choice: Choice, size: int) -> Ints:
    """About `size` cells whose next best option costs least more, in ascending order."""
    cells = np.arange(rows.n_cells)
    own = costs[choice, cells]
    costs[choice, cells] = np.inf
    margins = (costs.min(axis=0) - own) / rows.volumes
    costs[choice, cells] = own
    if rows.forest is not None:
        is_buried = rows.forest.has_child_in(choice > 0) | rows.forest.has_parent_in(choice == 0)
        margins = np.abs(margins) + is_buried * np.abs(margins[np.isfinite(margins)]).max(initial=0)
    # Few cells move within a small trust region, and their margins can be far above the others'.
    has_moved = choice != rows.anchor
    is_free = np.isfinite(margins)
    moved = _least(np.flatnonzero(is_free & has_moved), margins, size // 2)
    stayed = _least(np.flatnonzero(is_free & ~has_moved), margins, size - len(moved))
    return np.sort(np.concatenate([moved, stayed]))


def _least(cells: Ints, margins: Floats, count: int) -> Ints:
    if len(cells) <= count:
        return cells
    own = margins[cells]
    edge = np.partition(own, count)[count]
    below = cells[own < edge]
    return np.concatenate([below, cells[own == edge][: count - len(below)]])


def _sample(rows: Rows, size: int) -> Rows:
    """Some cells that stand for all. Golden-ratio steps do not fall into step with a grid."""
    chances = rows.volumes / rows.volumes.sum()
    models = np.flatnonzero(rows.levels != HARD)
    if len(models) > 1:
        # The balance between models rests on the few cells of large weight.
        for row in models:
            sizes = np.abs(rows.coefficients[row, -1] - rows.coefficients[row, 0])
            chances += sizes / (len(models) * sizes.sum() or 1.0)
    ends = np.cumsum(chances)
    draws = np.sort(np.arange(size) * _GOLDEN % 1) * ends[-1]
    cells, counts = np.unique(np.searchsorted(ends, draws, side="right"), return_counts=True)
    factors = counts * ends[-1] / (size * chances[cells])
    sample = rows.restricted(cells, rows.anchor, rows.values(rows.anchor))
    coefficients, volumes = sample.coefficients * factors, sample.volumes * factors
    return replace(sample, coefficients=coefficients, volumes=volumes)
