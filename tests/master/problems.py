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


def large_problem(
    n,
    *,
    seed=0,
    materials=1,
    cuts=1,
    radius=0.05,
    limits=0,
    switch_cost=0.0,
    uneven=False,
    fixed=False,
    columns=False,
):
    """Heavy-tailed weights around a design that uses its whole budget, as in a real run."""
    random = np.random.default_rng(seed)
    volumes = random.uniform(0.2, 2, n) if uneven else np.ones(n)
    volumes /= volumes.sum()
    moduli, energy = np.linspace(1, 0.3, materials), random.lognormal(0, 1.5, n)
    depth = np.arange(n) % 20
    solid = depth < 6 if columns else energy * random.lognormal(0, 0.7, n) > 2.4
    center = (solid * random.integers(1, materials + 1, n)).astype(np.int8)
    allowed = np.ones((n, materials + 1), dtype=bool)
    if fixed:
        allowed[: n // 10, 0] = ~solid[: n // 10]
        allowed[-n // 10 :, 1:] = solid[-n // 10 :, None]
    usage = moduli**1.3
    budget = Budget("mass", usage, float(np.append(0, usage)[center] @ volumes))
    parents = np.where(depth > 0, np.arange(n) - 1, -1) if columns else None

    def weights(size):
        return -np.outer(size * volumes, moduli) * random.lognormal(0, 0.2, (n, materials))

    def cut(number):
        own = np.where(random.random(n) < number * min(radius, 0.1) / 2, 0, center)
        rows = [Linear(0.01, weights(random.lognormal(0, 1, n))) for _ in range(limits)]
        return Cut(Linear(5.0, weights(energy)), own, radius, tuple(rows), switch_cost)

    return Space(volumes, allowed, (budget,), parents), [cut(number) for number in range(cuts)]


def assert_feasible(space, cuts, solution):
    choice = solution.choice
    assert choice.dtype == np.int8
    assert space.allowed[np.arange(len(choice)), choice].all()
    assert space.within_budgets(choice)
    assert all(cut.distance(choice, space.volumes) <= cut.radius + 1e-9 for cut in cuts)
    if space.parents is not None:
        assert ((choice == 0) | (space.parents < 0) | (choice[space.parents] > 0)).all()
