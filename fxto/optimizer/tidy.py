"""Master solutions free of idle specks, pinholes, broken members and loose pieces."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fxto.arrays import Choice, Floats, Ints, Mask
from fxto.graphs import grown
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
_CRUMB, _LARGEST_CRUMB = 4.0, 0.01
"""A piece that nothing joins to the rest is dropped if below these shares of the same."""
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
    neighbours = task.neighbours if bridges else None
    inspector = _Inspector(task, work, solution.choice, neighbours)
    allowed = space.allowed.copy()
    # Loose pieces come last, so that a budget too small to join them leaves the members whole.
    whole = None
    for attempt in range(_ATTEMPTS + 1):
        piece = pieces(solution.choice, task)
        specks, gaps = inspector.blemishes(solution.choice, piece)
        if not (specks.any() or gaps.any()):
            whole, gaps = solution, inspector.links(solution.choice, piece)
            if not gaps.any():
                specks = inspector.crumbs(solution.choice, piece)
        if attempt == _ATTEMPTS or not (specks.any() or gaps.any()):
            break
        allowed[specks, 0], allowed[specks, 1:] = True, False
        allowed[gaps, 0], allowed[gaps, 1:] = False, task.space.allowed[gaps, 1:]
        if (tidier := solve(replace(space, allowed=allowed))) is None:
            break
        solution = tidier
    return whole or replace(solution, choice=np.where(specks, np.int8(0), solution.choice))


class _Inspector:
    """Judges the solutions that follow `first`. Without `neighbours` it builds no bridges."""

    def __init__(self, task: Task, work: Floats, first: Choice, neighbours: Ints | None) -> None:
        space = task.space
        self._space, self._task, self._work, self._neighbours = space, task, work, neighbours
        typical = max(float(work.sum()), 1e-300) / (float(space.volumes @ (first > 0)) or 1)
        self._duty = np.where(space.allowed[:, 1], work / space.volumes / typical, 0)
        self._is_member = self._duty > _IDLE
        if neighbours is not None:
            # In thick material a path would only cut a new hole or a notch in two.
            self._is_member &= near_thin_members((first > 0) | self._is_member, neighbours)

    def blemishes(self, choice: Choice, piece: Ints) -> tuple[Mask, Mask]:
        """The cells of idle pieces, which would float or ring, and those of pinholes and breaks."""
        space, solid = self._space, choice > 0
        volumes = np.bincount(piece, weights=space.volumes)
        works = np.bincount(piece, weights=self._work)
        is_free = self._is_free(piece)
        filled = float(space.volumes @ solid)
        is_idle = works * filled < _IDLE * volumes * (self._work @ solid)
        is_tiny = volumes < min(_PINHOLE * self._task.feature_volume, _LARGEST_PINHOLE * filled)
        specks, gaps = solid & (is_idle & is_free)[piece], ~solid & (is_tiny & is_free)[piece]
        if self._neighbours is not None:
            worth = self._duty * self._is_member
            gaps |= bridges_in_members(solid & ~specks, worth, self._neighbours)
        return specks, gaps

    def links(self, choice: Choice, piece: Ints) -> Mask:
        """The cells that join pieces which were joined, or nearly, in the analysed design."""
        solid = choice > 0
        if self._neighbours is None or not solid.any() or np.ptp(piece[solid]) == 0:
            return np.zeros_like(solid)
        # A twig that runs from node to node needs the cells beside it, which did no work.
        is_link = grown(self._duty > _FAINTEST_LINK, self._neighbours) & self._space.allowed[:, 1]
        worth = np.maximum(self._duty, _FAINTEST_LINK) * is_link
        return bridges_between(solid, worth, self._neighbours, piece)

    def crumbs(self, choice: Choice, piece: Ints) -> Mask:
        solid, volumes = choice > 0, self._space.volumes
        least = min(_CRUMB * self._task.feature_volume, _LARGEST_CRUMB * float(volumes @ solid))
        is_crumb = (np.bincount(piece, weights=volumes) < least) & self._is_free(piece)
        return np.asarray(solid & is_crumb[piece])

    def _is_free(self, piece: Ints) -> Mask:
        """For each piece, whether the problem leaves all its cells to be chosen."""
        allowed = self._space.allowed
        is_free = np.ones(piece.max() + 1, dtype=bool)
        is_free[piece[~(allowed[:, 0] & allowed[:, 1])]] = False
        return is_free
