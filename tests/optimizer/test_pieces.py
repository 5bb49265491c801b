import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fxto.master.problem import Budget, Cut, Linear, Space
from fxto.master.solvers import make_solver
from fxto.optimizer.interface import Task
from fxto.optimizer.pieces import pieces
from fxto.optimizer.tidy import solve_tidily


def cells(picture):
    return np.array([mark == "#" for mark in picture.replace(" ", "")])


def tidied(wanted, working, spare):
    """The master's design for a row of cells, where it prefers `wanted` and then `spare`."""
    count = len(cells(wanted))
    budget = Budget("volume", np.ones(1), cells(wanted).mean())
    space = Space(np.full(count, 1 / count), np.ones((count, 2), bool), (budget,))
    pairs = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    task = Task(space, np.ones(1), 2 / count, neighbours=pairs)
    weights = -(2.0 * cells(wanted) + cells(spare))[:, None]
    cut = Cut(Linear(0.0, weights), np.zeros(count, np.int8), math.inf)
    solver, work = make_solver(), cells(working).astype(float)
    solution = solve_tidily(lambda each: solver.solve(each, [cut]), space, task, work)
    return "".join(".#"[option] for option in solution.choice)


def test_an_idle_speck_gives_its_material_to_the_rest():
    assert tidied("####...#...", "####.......", "....#......") == "#####......"


def test_a_small_piece_that_works_stays():
    assert tidied("####...#...", "####...#...", "....#......") == "####...#..."


def test_a_pinhole_is_filled_within_the_budget():
    holed, whole = "#" * 60 + "." + "#" * 60 + "." * 9, "#" * 120 + "." * 10
    assert tidied(holed, holed, whole) == whole


def test_a_hole_that_is_large_beside_the_design_stays():
    assert tidied("##.###.....", "##.###.....", "#####......") == "##.###....."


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
