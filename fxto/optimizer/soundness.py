"""Notices a design that works only through its void, or has lost members in rounding."""

from __future__ import annotations

import numpy as np

from fxto.optimizer.interface import Evaluation

EMPTY = 1e-6
"""The strength below which void is a numerical stand-in for nothing, and no real material."""

BROKEN = (
    "The design does not carry its load: a response depends mostly on void cells. Raise the budget "
    "or max_analyses, or refine the mesh, and check that no place kept void cuts off a load."
)
TOO_THIN = (
    "The 0/1 design is far worse than the graded one that it came from, most often because members "
    "would be thinner than a cell. Refine the mesh, or raise the budget or max_analyses."
)


def falls_short(objective: float, graded: float) -> bool:
    """Whether a minimised objective is twice that of the graded design, or a gain half of it."""
    return objective - graded > max(abs(objective), abs(graded)) / 2


def leans_on_void(evaluation: Evaluation) -> bool:
    """For a compliance, whether void holds most of the strain energy; likewise for any response."""
    is_empty = evaluation.strength < EMPTY
    for response in evaluation.responses:
        effects = np.abs(response.gradient).max(axis=1) * evaluation.strength
        if effects[is_empty].sum() > effects[~is_empty].sum():
            return True
    return False
