import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fxto.master.problem import Space
from fxto.optimizer.interface import Task
from fxto.optimizer.pieces import pieces


@pytest.mark.parametrize("seed", range(5))
def test_pieces_are_those_that_scipy_finds(seed):
    random = np.random.default_rng(seed)
    pairs = np.vstack([random.integers(300, size=(350, 2)), np.arange(100).reshape(-1, 2)])
    choice = random.integers(2, size=300).astype(np.int8)
    space = Space(np.full(300, 1 / 300), np.ones((300, 2), bool), ())
    found = pieces(choice, Task(space, np.ones(1), 0.0, neighbours=pairs))
    joined = pairs[choice[pairs[:, 0]] == choice[pairs[:, 1]]]
    graph = coo_array((np.ones(len(joined)), tuple(joined.T)), shape=(300, 300))
    truth = connected_components(graph, directed=False)[1]
    assert np.array_equal(found[:, None] == found, truth[:, None] == truth)
