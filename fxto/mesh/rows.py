"""Set operations on the rows of integer arrays."""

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


def positions(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted number is in `known`, or -1."""
    if not len(known):
        return np.full(np.shape(wanted), -1)
    order = np.argsort(known, kind="stable")
    found = order[np.minimum(np.searchsorted(known[order], wanted), len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)
