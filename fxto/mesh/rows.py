"""Set operations on integer arrays and their rows."""

from itertools import pairwise

import numpy as np

from fxto.arrays import Ints, Mask


def row_labels(rows: Ints) -> Ints:
    """A label from 0 for each row, equal for rows that hold the same numbers in any order."""
    rows = np.sort(rows, axis=1).astype(np.int64) + 1
    span = int(rows.max(initial=0)) + 1
    labels, bound = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        if bound * span >= 2**63:
            labels, bound = np.unique(labels, return_inverse=True)[1], len(rows)
        labels, bound = labels * span + column, bound * span
    return np.unique(labels, return_inverse=True)[1]


def rows_among(rows: Ints, others: Ints) -> Mask:
    """Which rows occur in `others`, in any order of their numbers."""
    labels = row_labels(np.concatenate([rows, others]))
    return np.isin(labels[: len(rows)], labels[len(rows) :])


def first_of_each(rows: Ints) -> Ints:
    """The ascending indices of the rows that do not repeat an earlier one in any order."""
    return np.sort(np.unique(row_labels(rows), return_index=True)[1])


def has_repeats(rows: Ints) -> Mask:
    """Which rows hold a number twice."""
    return np.asarray((np.diff(np.sort(rows, axis=1), axis=1) == 0).any(axis=1))


def stacked(batches: list[Ints]) -> Ints:
    """Rows of any widths in one array, the shorter ones filled up with -1."""
    width = max(batch.shape[1] for batch in batches)
    return np.concatenate(
        [np.pad(rows, [(0, 0), (0, width - rows.shape[1])], constant_values=-1) for rows in batches]
    )


def among(values: Ints, ascending: Ints) -> Mask:
    """Which values occur in a sorted array; quick if they are few."""
    return np.searchsorted(ascending, values, "right") > np.searchsorted(ascending, values)


def runs(values: Ints) -> list[slice]:
    """The stretches over which consecutive values are equal."""
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    return [slice(start, end) for start, end in pairwise(edges) if end > start]


class Numbering:
    """Finds where numbers stand in a list that may have any order and gaps."""

    def __init__(self, numbers: Ints) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]

    def find(self, wanted: Ints) -> Ints:
        """The first position of each wanted number, or -1."""
        if not len(self._sorted):
            return np.full(np.shape(wanted), -1)
        at = np.minimum(np.searchsorted(self._sorted, wanted), len(self._sorted) - 1)
        return np.where(self._sorted[at] == wanted, self._order[at], -1)

    def in_range(self, first: int, last: int, step: int) -> Ints:
        """The positions of those of first, first + step ... last that are in the list."""
        span = slice(*np.searchsorted(self._sorted, [first, last + 1]))
        return self._order[span][(self._sorted[span] - first) % step == 0]
