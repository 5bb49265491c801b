"""Master solutions free of idle specks, pinholes and broken members."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats, Mask
from fxto.master.problem import Solution, Space
from fxto.optimizer.bridges import bridges_between, bridges_in_members, near_thin_members
from fxto.optimizer.interface import Task
from fxto.optimizer.pieces import pieces

_IDLE = 0.05
"""Material is idle if it works less than this, for its volume, beside the whole design."""
_FAINTEST_LINK = 1e-3
"""Idle cells still join two pieces if they work this much."""
_PINHOLE, _LARGEST_PINHOLE = 0.8, 0.01
"""A hole is filled if below these shares of a cube of the filter radius, and of the solid."""
_ATTEMPTS = 30
"""What a repair takes is taken from elsewhere, which may break the next member."""


def solve_tidily(
    solve: Callable[[Space], Solution | None],
    space: Space,
    task: Task,
    work: Floats,
    *,
    bridges: bool = True,
) -> Solution | None:
    """Solve; and while that leaves blemishes, solve again with those ruled out.

    `work` is each cell's share of the work in the analysed design that the solution comes from.
    """
    if (solution := solve(space)) is None:
        return None
    inspector = _Inspector(space, task, work, solution.choice, bridges)
    allowed = space.allowed.copy()
    specks, gaps = inspector.blemishes(solution.choice)
    for _ in range(_ATTEMPTS):
        if not (specks.any() or gaps.any()):
            break
        allowed[specks, 0], allowed[specks, 1:] = True, False
        allowed[gaps, 0], allowed[gaps, 1:] = False, space.allowed[gaps, 1:]
        if (tidier := solve(replace(space, allowed=allowed))) is None:
            break
        solution = tidier
        specks, gaps = inspector.blemishes(solution.choice)
    return replace(solution, choice=np.where(specks, np.int8(0), solution.choice))


class _Inspector:
    def __init__(self, space: Space, task: Task, work: Floats, first: Choice, bridges: bool) -> None:
        self._space, self._task, self._work = space, task, work
        self._neighbours = task.neighbours if bridges else None
        typical = max(float(work.sum()), 1e-300) / (float(space.volumes @ (first > 0)) or 1)
        duty = np.where(space.allowed[:, 1], work / space.volumes / typical, 0)
        self._links = np.where(duty > _FAINTEST_LINK, duty, 0)
        self._members = np.where(duty > _IDLE, duty, 0)
        if self._neighbours is not None:
            # In thick material a path would only cut a new hole or a notch in two.
            self._members *= near_thin_members((first > 0) | (duty > _IDLE), self._neighbours)

    def blemishes(self, choice: Choice) -> tuple[Mask, Mask]:
        """The cells of idle pieces, which would float or ring, and the cells that must be solid."""
        space, solid, piece = self._space, choice > 0, pieces(choice, self._task)
        volumes = np.bincount(piece, weights=space.volumes)
        works = np.bincount(piece, weights=self._work)
        is_free = np.ones(len(volumes), dtype=bool)
        is_free[piece[~(space.allowed[:, 0] & space.allowed[:, 1])]] = False
        filled = float(space.volumes @ solid)
        is_idle = works * filled < _IDLE * volumes * (self._work @ solid)
        is_tiny = volumes < min(_PINHOLE * self._task.feature_volume, _LARGEST_PINHOLE * filled)
        specks, gaps = solid & (is_idle & is_free)[piece], ~solid & (is_tiny & is_free)[piece]
        if self._neighbours is not None:
            solid &= ~specks
            found = bridges_in_members(solid, self._members, self._neighbours)
            if not found.any() and solid.any() and np.ptp(piece[solid]) > 0:
                found = bridges_between(solid, self._links, self._neighbours, piece)
            gaps |= found
        return specks, gaps
