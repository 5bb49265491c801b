"""Times the dual solver on synthetic master problems: `python -m benchmarks.master`."""

import time

import numpy as np

from fxto.arrays import Floats
from fxto.master.problem import Budget, Cut, Linear, Space
from fxto.master.solvers import make_solver

PROBLEMS = [
    ("one cut", 20_000, {}),
    ("one cut, a constraint", 20_000, {"limits": 1}),
    ("one cut, a draw direction", 20_000, {"columns": True}),
    ("four cuts", 20_000, {"cuts": 4}),
    ("one cut, five materials", 100_000, {"materials": 5}),
    ("two cuts, five materials", 100_000, {"materials": 5, "cuts": 2}),
    ("one cut, five materials", 1_000_000, {"materials": 5}),
    ("one cut", 10_000_000, {}),
]


def large_problem(
    n: int,
    *,
    seed: int = 0,
    materials: int = 1,
    cuts: int = 1,
    radius: float = 0.05,
    limits: int = 0,
    switch_cost: float = 0.0,
    uneven: bool = False,
    fixed: bool = False,
    columns: bool = False,
) -> tuple[Space, list[Cut]]:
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

    def weights(size: Floats) -> Floats:
        return -np.outer(size * volumes, moduli) * random.lognormal(0, 0.2, (n, materials))

    def cut(number: int) -> Cut:
        own = np.where(random.random(n) < number * min(radius, 0.1) / 2, 0, center)
        rows = [Linear(0.01, weights(random.lognormal(0, 1, n))) for _ in range(limits)]
        return Cut(Linear(5.0, weights(energy)), own, radius, tuple(rows), switch_cost)

    return Space(volumes, allowed, (budget,), parents), [cut(number) for number in range(cuts)]


def main() -> None:
    solver = make_solver()
    solver.solve(*large_problem(100, materials=2))  # Loads HiGHS.
    print("| Problem | Cells | Processor time | Proven gap |\n|---|---|---|---|")
    for name, cells, kind in PROBLEMS:
        problem = large_problem(cells, **kind)
        began = time.process_time()
        solution = solver.solve(*problem)
        milliseconds = 1e3 * (time.process_time() - began)
        gap = (solution.estimate - solution.bound) / solution.estimate
        print(f"| {name} | {cells:,} | {milliseconds:,.0f} ms | {gap:.0e} |")


if __name__ == "__main__":
    main()
