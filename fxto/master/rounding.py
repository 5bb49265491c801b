"""From a mixture of designs to one 0/1 design that keeps the rows."""

from __future__ import annotations

import numpy as np

from fxto.arrays import Choice, Floats, Ints
from fxto.master.rows import HARD, OBJECTIVE, Rows

_MOVES = 64
_MAX_STEPS = 12
_MAX_REPAIRS = 200


def blend(rows: Rows, designs: list[Choice], shares: Floats) -> Choice:
    """One design that takes from each design about its share of the cells in which they differ."""
    choice = designs[0].copy()
    for other, share in zip(designs[1:], (shares / np.cumsum(shares))[1:], strict=True):
        cells = np.flatnonzero(other != choice)
        if not len(cells):
            continue
        # A tree changes as a whole, since only then it is sure to stay supported.
        units = cells if rows.forest is None else rows.forest.roots[cells]
        unit = np.unique(units, return_inverse=True)[1]
        changes = _changes(rows, choice, cells, other[cells])[rows.levels == HARD]
        totals = [np.bincount(unit, row) for row in (*changes, other[cells] - choice[cells])]
        kinds = _kinds(np.array(totals))
        volumes = np.bincount(unit, rows.volumes[cells])
        taken = np.zeros(len(volumes), dtype=bool)
        for kind in np.unique(kinds):
            members = np.flatnonzero(kinds == kind)
            if totals[-1][members[0]] < 0:
                members = members[::-1]  # Of tied cells, the earlier ones keep their material.
            filled = np.cumsum(volumes[members])
            taken[members] = filled - volumes[members] / 2 < share * filled[-1]
        choice[cells[taken[unit]]] = other[cells[taken[unit]]]
    return choice


def polish(rows: Rows, choice: Choice, prices: Floats) -> Choice:
    """Change one or two nearly indifferent cells at a time: to meet the rows, then to gain."""
    choice = choice.copy()
    costs = rows.costs(prices)
    for _ in range(_MAX_REPAIRS):
        values = rows.values(choice)
        cells, options = _cheap_moves(rows, choice, costs)
        has_moved, values = _descend(rows, choice, values, cells, options)
        if not has_moved or not rows.merits(values)[:OBJECTIVE].any():
            break
    return choice


def _descend(
    rows: Rows, choice: Choice, values: Floats, cells: Ints, options: Ints
) -> tuple[bool, Floats]:
    """Apply the best of these moves or of their pairs to `choice`, again and again."""
    clash = cells[:, None] == cells
    if rows.forest is not None:
        parents = rows.forest.parents[cells]
        clash |= (parents[:, None] == cells) | (cells[:, None] == parents)
    # The last move changes nothing, so that the pairs include single moves and staying put.
    clash = np.pad(clash, (0, 1))
    changes = np.pad(_changes(rows, choice, cells, options), ((0, 0), (0, 1)))
    first, second = (index[::-1] for index in np.nonzero(np.triu(~clash)))
    noise = 1e-12 * np.abs(changes).max(axis=1, initial=0.0)[rows.levels == OBJECTIVE].max()
    has_moved = False
    for _ in range(_MAX_STEPS):
        trials = values[:, None] + changes.take(first, axis=1) + changes.take(second, axis=1)
        merits = rows.merits(trials)
        tied = np.arange(len(first))
        for level, merit in enumerate(merits):
            least = merit[tied].min()
            slack = noise if level == OBJECTIVE else 1e-12 * abs(least)
            tied = tied[merit[tied] <= least + slack]
        best = tied[0]
        if best == 0:
            break
        has_moved, values = True, trials[:, best]
        moves = [move for move in (first[best], second[best]) if move < len(cells)]
        choice[cells[moves]] = options[moves]
        spent = clash[moves].any(axis=0)
        first, second = (index[~(spent[first] | spent[second])] for index in (first, second))
    return has_moved, values


def _cheap_moves(rows: Rows, choice: Choice, costs: Floats) -> tuple[Ints, Ints]:
    """The cheapest few changes of each kind, so that any row can be relieved."""
    everywhere = np.arange(rows.n_cells)
    extra = costs - costs[choice, everywhere]
    extra[choice, everywhere] = np.inf
    if rows.forest is not None:
        extra[0, rows.forest.has_child_in(choice > 0)] = np.inf
        extra[1:, rows.forest.has_parent_in(choice == 0)] = np.inf
    moves = np.flatnonzero(extra < np.inf)
    if len(moves) > 16 * _MOVES and not any(rows.merit(choice)[:OBJECTIVE]):
        edge = np.partition(extra.ravel()[moves], 16 * _MOVES)[16 * _MOVES]
        moves = moves[extra.ravel()[moves] <= edge]
    options, cells = np.divmod(moves, rows.n_cells)
    kinds = _kinds(_changes(rows, choice, cells, options)[rows.levels != OBJECTIVE])
    present = np.flatnonzero(np.bincount(kinds))
    quota = max(2, _MOVES // max(len(present), 1))
    picked = [np.zeros(0, dtype=np.intp)]
    for kind in present:
        members = np.flatnonzero(kinds == kind)
        own = extra.ravel()[moves[members]]
        if len(members) > quota:
            is_cheap = own <= np.partition(own, quota)[quota]
            members, own = members[is_cheap], own[is_cheap]
        picked.append(members[np.argsort(own, kind="stable")[:quota]])
    chosen = np.concatenate(picked)
    chosen = chosen[np.argsort(extra.ravel()[moves[chosen]], kind="stable")[: 2 * _MOVES]]
    # The pairs are tried last first: of tied cells, early ones then fill and late ones empty.
    is_filling = options[chosen] > choice[cells[chosen]]
    chosen = chosen[np.argsort(np.where(is_filling, -cells[chosen], cells[chosen]), kind="stable")]
    return cells[chosen], options[chosen]


def _changes(rows: Rows, choice: Choice, cells: Ints, options: Ints) -> Floats:
    """What each row gains when each of these cells takes its option."""
    flat = rows.coefficients.reshape(len(rows.levels), -1)
    new, old = (own.astype(np.intp) * rows.n_cells + cells for own in (options, choice[cells]))
    return flat.take(new, axis=1) - flat.take(old, axis=1)


def _kinds(changes: Floats) -> Ints:
    """A small number for each column, the same for columns that relieve the same rows."""
    kinds = np.zeros(changes.shape[1], dtype=np.intp)
    for row in changes:
        kinds = (2 * kinds + (row < 0)) % 65_521
    return kinds
