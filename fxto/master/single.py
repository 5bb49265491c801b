"""One cut and one material: the prices are quantiles, and no LP is needed."""

from __future__ import annotations

import math

import numpy as np

from fxto.arrays import Floats, Mask
from fxto.master.formulation import coarsened, with_tolerance
from fxto.master.problem import Cut, Solution, Space


def solve_by_quantiles(space: Space, cut: Cut) -> Solution | None:
    """The solution, or None if the problem is not of this kind or no design was found."""
    is_simple = space.n_materials == 1 and space.parents is None and not cut.limits
    if not is_simple or any(budget.usage[0] < 0 for budget in space.budgets):
        return None
    shares = [b.limit / b.usage[0] for b in space.budgets if b.usage[0] > 0]
    is_free = space.allowed[:, 0] & space.allowed[:, 1]
    choice = np.where(is_free, cut.center, space.allowed[:, 1]).astype(np.int8)
    value = cut.objective.at(choice, cut.center)
    room = with_tolerance(min([2.0, *shares])) - float(space.volumes[choice > 0].sum())
    reach = with_tolerance(min(2.0, cut.radius)) - cut.distance(choice, space.volumes)
    free = slice(None) if is_free.all() else np.flatnonzero(is_free)
    volumes, is_solid = space.volumes[free], choice[free] > 0
    densities = cut.objective.weights[free, 0] / volumes
    if reach < 0 or not len(volumes):
        return None
    scale = float(np.abs(densities).max()) or 1.0
    filled, prices = _fill(coarsened(densities / scale), volumes, is_solid, room, reach)
    if filled is None:
        return None
    choice[free] = filled
    budget_price, trust_price = (scale * max(price, 0.0) for price in prices)
    flips = (densities + budget_price) * (1 - 2 * is_solid.view(np.int8)) + trust_price
    bound = value + volumes @ np.minimum(flips, 0) - budget_price * room - trust_price * reach
    return Solution.of(choice, [cut], float(bound))


def _fill(
    densities: Floats, volumes: Floats, is_solid: Mask, room: float, reach: float
) -> tuple[Mask | None, tuple[float, float]]:
    """The solid cells, and the prices of the budget and of the trust region.

    The solid volume may grow by `room`, and cells of volume `reach` may change.
    """
    capacity = room + float(volumes @ is_solid)
    if capacity < 0:
        return None, (0.0, 0.0)
    filled, edge = _lowest(densities, volumes, capacity, below=0.0)
    if volumes @ (filled != is_solid) <= reach:
        return filled, (-edge, 0.0)
    flipped, edge = _lowest(np.where(is_solid, -densities, densities), volumes, reach, below=0.0)
    if volumes @ (flipped != is_solid) <= capacity:
        return flipped != is_solid, (0.0, -edge)
    # Both rows are tight, which fixes how much is taken away and how much is added.
    solid, void = np.flatnonzero(is_solid)[::-1], np.flatnonzero(~is_solid)
    removable = (reach - room) / 2 + 1e-10  # The tolerance in `room` must not cost a cell.
    removed, loss = _lowest(-densities[solid], volumes[solid], removable, below=math.inf)
    freed = float(volumes[solid] @ removed)
    if room + freed < 0 or freed > reach or loss == math.inf:
        return None, (0.0, 0.0)
    addable = min(room + freed, reach - freed)
    added, gain = _lowest(densities[void], volumes[void], addable, below=0.0)
    filled = is_solid.copy()
    filled[solid[removed]] = False
    filled[void[added]] = True
    return filled, ((loss - gain) / 2, -(loss + gain) / 2)


def _lowest(keys: Floats, volumes: Floats, capacity: float, *, below: float) -> tuple[Mask, float]:
    """The cells of lowest key under `below` that fit, ties in order; and the first key left out."""
    taken = keys < below
    if volumes @ taken <= capacity or not len(keys):
        return taken, below
    doubtful, sizes, left = keys, volumes, capacity
    while True:
        # Aim where the edge would be if the cells were of one size, but keep halving at worst.
        aim = min(max(left / float(sizes.sum()), 0.05), 0.95)
        rank = int(aim * len(doubtful))
        edge = np.partition(doubtful, rank)[rank]
        under, through = sizes @ (doubtful < edge), sizes @ (doubtful <= edge)
        rest = np.flatnonzero(doubtful < edge if under > left else doubtful > edge)
        if under <= left < through or not len(rest):
            break
        left -= through * (under <= left)
        doubtful, sizes = doubtful[rest], sizes[rest]
    taken = keys < edge
    tied = np.flatnonzero(keys == edge)
    taken[tied] = np.cumsum(volumes[tied]) <= left - under
    return taken, float(edge)
