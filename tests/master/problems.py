"""Seeded master problems."""

import math

import numpy as np

from fxto.master.problem import Budget, Cut, Linear, Space


def small_problem(seed):
    """A problem small enough to enumerate, with a random mix of every feature."""
    random = np.random.default_rng(seed)
    m = int(random.choice([1, 1, 2, 3]))
    n = {1: 12, 2: 8, 3: 6}[m]
    volumes = random.uniform(0.3, 2, n) if random.random() < 0.5 else np.ones(n)
    allowed = np.ones((n, m + 1), dtype=bool)
    if random.random() < 0.4:
        allowed[0, 0] = allowed[-1, 1:] = False
    budgets = tuple(
        Budget("budget", random.uniform(0.3, 1, m), random.uniform(0.15, 0.6))
        for _ in range(random.integers(1, 3))
    )
    parents = np.array([random.integers(-1, i) for i in range(n)])
    space = Space(volumes / volumes.sum(), allowed, budgets, parents if seed % 4 == 0 else None)
    base = random.integers(0, m + 1, n)
    n_limits = random.choice([0, 0, 1, 2])

    def model():
        return Linear(random.normal(), random.normal(-0.5, 1, (n, m)))

    cuts = [
        Cut(
            model(),
            np.where(random.random(n) < 0.2, 0, base).astype(np.int8),
            random.choice([0.2, 0.35, 0.5, math.inf]),
            tuple(model() for _ in range(n_limits)),
            random.choice([0, 0.5, 1]),
        )
        for _ in range(random.choice([1, 1, 2, 3]))
    ]
    return space, cuts


def assert_feasible(space, cuts, solution):
    choice = solution.choice
    assert choice.dtype == np.int8
    assert space.allowed[np.arange(len(choice)), choice].all()
    assert space.within_budgets(choice)
    assert all(cut.distance(choice, space.volumes) <= cut.radius + 1e-9 for cut in cuts)
    if space.parents is not None:
        assert ((choice == 0) | (space.parents < 0) | (choice[space.parents] > 0)).all()
