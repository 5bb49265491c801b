import numpy as np
import pytest
from scipy.optimize import minimize

from fxto.master.problem import Space
from fxto.optimizer.undercuts import without_undercuts

PARENTS = np.array([2, -1, 4, 1, -1, 3, 0, -1])
CHILDREN = np.flatnonzero(PARENTS >= 0)


def space_of(random, materials):
    volumes = random.uniform(0.5, 2, 8)
    return Space(volumes / volumes.sum(), np.ones((8, materials + 1), bool), (), PARENTS)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_nearest_fill_without_undercuts(seed):
    random = np.random.default_rng(seed)
    space, fill = space_of(random, 1), random.random(8)
    nearest = minimize(
        lambda x: space.volumes @ (x - fill) ** 2,
        fill,
        constraints={"type": "ineq", "fun": lambda x: x[PARENTS[CHILDREN]] - x[CHILDREN]},
        tol=1e-14,
    )
    assert without_undercuts(fill, space, settling=0) == pytest.approx(nearest.x, abs=1e-5)


def test_each_material_keeps_its_volume():
    random = np.random.default_rng(0)
    space, shares = space_of(random, 3), random.random((8, 3)) / 3
    result = without_undercuts(shares, space)
    assert space.volumes @ result == pytest.approx(space.volumes @ shares)
    assert result.sum(axis=1) == pytest.approx(without_undercuts(shares.sum(axis=1), space))


def test_settling_packs_each_column_at_its_foot():
    space = Space(np.full(8, 1 / 8), np.ones((8, 3), bool), (), PARENTS)
    shares = np.tile([0.45, 0.15], (8, 1))
    result = without_undercuts(shares, space, settling=1)
    assert result.sum(axis=1) == pytest.approx([0.4, 1, 1, 0.8, 1, 0, 0, 0.6])
    assert result.sum(axis=0) == pytest.approx(shares.sum(axis=0))
