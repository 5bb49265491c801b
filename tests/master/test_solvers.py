import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from benchmarks.master import large_problem
from fxto.errors import InputError, InstallationError, SolverError
from fxto.master.problem import Budget, Cut, Linear, Space
from fxto.master.solvers import DualSolver, make_solver
from tests.master.problems import assert_feasible, small_problem

ROUNDING = DualSolver(exact_cells=0)


def brute_force(space, cuts):
    """The least (violation, estimate) over every design, or None."""
    designs = np.array(list(itertools.product(*map(np.flatnonzero, space.allowed))))
    cells = np.arange(len(space.volumes))

    def model(linear, center):
        weights = np.pad(linear.weights, ((0, 0), (1, 0)))
        return linear.value + weights[cells, designs].sum(axis=1) - weights[cells, center].sum()

    keep = np.ones(len(designs), dtype=bool)
    for budget in space.budgets:
        keep &= np.append(0, budget.usage)[designs] @ space.volumes <= budget.limit + 1e-12
    for cut in cuts:
        cost = np.where((designs > 0) & (cut.center > 0), cut.switch_cost, 1.0)
        keep &= (cost * (designs != cut.center)) @ space.volumes <= cut.radius + 1e-12
    if space.parents is not None:
        keep &= ((designs == 0) | (space.parents < 0) | (designs[:, space.parents] > 0)).all(axis=1)
    if not keep.any():
        return None
    estimates = np.max([model(cut.objective, cut.center) for cut in cuts], axis=0)
    limits = [model(limit, cut.center) for cut in cuts for limit in cut.limits]
    violations = np.max([np.zeros(len(designs)), *limits], axis=0)
    return min(zip(violations[keep], estimates[keep], strict=True))


def lp_bound(space, cuts):
    """The LP relaxation, written out cell by cell for SciPy."""
    n, m = len(space.volumes), space.n_materials
    rows, ceilings = [], []
    for cut in cuts:
        center = (cut.center[:, None] == np.arange(1, m + 1)).ravel()
        for linear, by_largest in [(cut.objective, -1), *((limit, 0) for limit in cut.limits)]:
            rows.append(np.append(linear.weights.ravel(), by_largest))
            ceilings.append(linear.weights.ravel() @ center - linear.value)
        if math.isfinite(cut.radius):
            rows.append(np.append(np.repeat(space.volumes * np.where(cut.center, -1, 1), m), 0))
            ceilings.append(cut.radius - space.volumes @ (cut.center > 0))
    for budget in space.budgets:
        rows.append(np.append(np.outer(space.volumes, budget.usage), 0))
        ceilings.append(budget.limit)
    blocks, ceilings = [sparse.csr_array(n * np.array(rows))], [n * np.array(ceilings)]
    if m > 1:
        one_each = sparse.kron(sparse.eye_array(n), np.ones((1, m)))
        blocks.append(sparse.hstack([one_each, sparse.csr_array((n, 1))]))
        ceilings.append(np.ones(n))
    result = optimize.linprog(
        np.append(np.zeros(n * m), 1),
        sparse.vstack(blocks),
        np.concatenate(ceilings),
        bounds=[(0, 1)] * (n * m) + [(None, None)],
        method="highs-ipm",
        options={"presolve": False},
    )
    return result.fun


@pytest.mark.parametrize("seeds", np.arange(240).reshape(4, -1).tolist(), ids=lambda s: s[0])
def test_bound_and_design_bracket_the_brute_force_optimum(seeds):
    for seed in seeds:
        space, cuts = small_problem(seed)
        best, found = brute_force(space, cuts), ROUNDING.solve(space, cuts)
        assert (found is None) == (best is None), seed
        if found is not None:
            assert_feasible(space, cuts, found)
            assert found.violation >= best[0] - 1e-9, seed
            assert best[0] > 0 or found.bound <= best[1] + 1e-9, seed
            assert found.violation > 0 or found.estimate >= best[1] - 1e-9, seed


@pytest.mark.parametrize("name", ["dual", "highs", "gurobi"])
def test_every_solver_finds_the_optimum_of_small_problems(name):
    solver = make_solver(name, milp="whole")
    for seed in range(1000, 1060):
        space, cuts = small_problem(seed)
        best, found = brute_force(space, cuts), solver.solve(space, cuts)
        assert (found is None) == (best is None), seed
        if found is not None:
            assert_feasible(space, cuts, found)
            assert found.rank == pytest.approx(best, abs=1e-6), seed


@pytest.mark.parametrize(
    "kind",
    [{}, {"uneven": True}, {"radius": math.inf}, {"cuts": 3}, {"materials": 3}, {"limits": 1}],
    ids=str,
)
def test_design_and_bound_are_near_the_lp_bound_at_20000_cells(kind):
    space, cuts = large_problem(20_000, **kind)
    found, reference = make_solver().solve(space, cuts), lp_bound(space, cuts)
    assert_feasible(space, cuts, found)
    assert found.violation == 0
    assert found.bound <= reference + 1e-7 <= found.estimate + 2e-7
    assert (found.bound, found.estimate) == pytest.approx((reference, reference), rel=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_features_gives_a_feasible_design_with_a_small_gap(seed):
    random = np.random.default_rng(seed)
    space, cuts = large_problem(
        int(random.choice([3_000, 18_000])),
        seed=seed,
        materials=int(random.choice([1, 2, 5])),
        cuts=int(random.integers(1, 4)),
        radius=float(random.choice([0.01, 0.1, math.inf])),
        uneven=random.random() < 0.5,
        fixed=random.random() < 0.5,
        columns=random.random() < 0.3,
        switch_cost=float(random.choice([0, 0.5])),
    )
    found = make_solver().solve(space, cuts)
    assert_feasible(space, cuts, found)
    one_cell_at_the_smallest_radius = np.quantile(-cuts[0].objective.weights[:, 0], 0.99)
    assert 0 <= found.estimate - found.bound <= one_cell_at_the_smallest_radius


@pytest.mark.parametrize("kind", [{}, {"materials": 3}, {"cuts": 2}], ids=str)
def test_units_do_not_change_the_design(kind):
    space, cuts = large_problem(8_000, **kind)
    budget = space.budgets[0]
    tonnes = replace(space, budgets=(Budget("mass", budget.usage * 7850, budget.limit * 7850),))
    scaled = [
        replace(cut, objective=Linear(cut.objective.value / 2e11, cut.objective.weights / 2e11))
        for cut in cuts
    ]
    solver = make_solver()
    assert (solver.solve(space, cuts).choice == solver.solve(tonnes, scaled).choice).all()


def test_the_order_of_the_materials_does_not_change_the_design():
    space, (cut,) = large_problem(8_000, materials=4)
    order = np.array([2, 0, 3, 1])
    renamed = np.append(0, np.argsort(order) + 1).astype(np.int8)
    budget = replace(space.budgets[0], usage=space.budgets[0].usage[order])
    objective = Linear(cut.objective.value, cut.objective.weights[:, order])
    permuted = make_solver().solve(
        replace(space, budgets=(budget,)), [Cut(objective, renamed[cut.center], cut.radius)]
    )
    assert (permuted.choice == renamed[make_solver().solve(space, [cut]).choice]).all()


@pytest.mark.parametrize("materials", [1, 2])
@pytest.mark.parametrize("n", [1_000, 20_000])
def test_ties_go_to_the_earlier_cells(n, materials):
    budget = Budget("mass", np.arange(1.0, materials + 1), 0.3)
    space = Space(np.full(n, 1 / n), np.ones((n, materials + 1), bool), (budget,))
    noise = 1e-13 * np.random.default_rng(0).random((n, 1))
    cut = Cut(Linear(0.0, noise - np.ones((n, materials))), np.zeros(n, np.int8), math.inf)
    assert (make_solver().solve(space, [cut]).choice == (np.arange(n) < 0.3 * n)).all()


def test_a_limit_out_of_reach_is_broken_as_little_as_possible():
    space, (cut,) = large_problem(18_000, limits=1)
    limit = replace(cut.limits[0], value=5.0)
    found = make_solver().solve(space, [replace(cut, limits=(limit,))])
    least = make_solver().solve(space, [Cut(limit, cut.center, cut.radius)])
    assert found.violation == pytest.approx(least.bound, rel=1e-4)


def test_disjoint_trust_regions_admit_no_design():
    space, (cut,) = large_problem(20_000)
    assert make_solver().solve(space, [cut, replace(cut, center=cut.center[::-1])]) is None


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_the_core_improves_on_rounding_and_fits_the_limited_licence(name):
    space, cuts = large_problem(6_000, materials=2, uneven=True, limits=1)
    found = make_solver(name, time_limit=1).solve(space, cuts)
    assert_feasible(space, cuts, found)
    assert found.bound <= found.estimate <= make_solver().solve(space, cuts).estimate


@pytest.mark.parametrize(("name", "n"), [("highs", 6_000), ("gurobi", 600)])
def test_a_time_limit_keeps_the_best_design(name, n):
    space, cuts = large_problem(n, cuts=2, uneven=True)
    found = make_solver(name, milp="whole", time_limit=1e-6).solve(space, cuts)
    assert_feasible(space, cuts, found)
    assert found.bound <= found.estimate <= make_solver().solve(space, cuts).estimate


@pytest.mark.parametrize(
    ("code", "remedy"), [("SIZE_LIMIT_EXCEEDED", 'milp = "core"'), ("NO_LICENSE", "needs none")]
)
def test_a_licence_refusal_names_the_remedy(monkeypatch, code, remedy):
    import gurobipy

    def refuse(**_):
        raise gurobipy.GurobiError(getattr(gurobipy.GRB.Error, code), "refused")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    with pytest.raises(InstallationError, match=remedy):
        make_solver("gurobi").solve(*large_problem(100))


def test_bad_input_is_named():
    space, (cut,) = large_problem(100)
    with pytest.raises(SolverError, match="not finite"):
        make_solver().solve(space, [replace(cut, objective=Linear(1, np.full((100, 1), np.nan)))])
    with pytest.raises(InputError, match="dual, highs, gurobi"):
        make_solver("cplex")
