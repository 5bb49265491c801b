"""Each kind of state against a closed form."""

import numpy as np
import pytest
import ufl
from scipy.optimize import brentq

import fxto
from fxto.analysis.engine import Analysis
from fxto.analysis.equations.nonlinear import NonlinearEquation
from tests.analysis import cases

# isort: split
from dolfinx import fem


def square(cells, cell="triangle"):
    return fxto.grid((cells, cells), size=(1, 1), cell=cell)


def test_load_cases_share_a_solver_and_compliance_needs_no_adjoint():
    problem = cases.mechanism(square(4))
    analysis = Analysis(problem)
    assert analysis.equations[0].solver is analysis.equations[1].solver
    analysis.analyze(cases.graded(problem))
    assert analysis.linear_solves == 2 + 3

    analysis = Analysis(problem := cases.cantilever(square(4)))
    analysis.analyze(cases.graded(problem))
    assert (analysis.analyses, analysis.linear_solves) == (1, 1)


def test_a_bar_on_a_spring():
    domain = fxto.grid((5, 2), size=(5, 1), cell="triangle")
    design = fxto.Design(domain, fxto.Material("m", mu=1.0, lam=0.0), void=cases.ELASTIC_VOID)
    V = cases.space(domain, vector=True)
    spring = fxto.Spring(domain.spread(V, "right", (1, 0)), 0.7)
    state = cases.elastic_state(design, V, 0, at="right", springs=spring)
    stretch = fxto.Probe(state.load, state.unknown)
    problem = fxto.Problem(design, state, minimize=stretch, volume_fraction=1)
    assert Analysis(problem).values(cases.solid(problem))[0] == pytest.approx(1 / (2 / 5 + 0.7))


def test_poiseuille_flow_with_a_floating_pressure():
    problem = cases.channel(square(3))
    dissipation, _ = Analysis(problem).values(cases.solid(problem))
    assert dissipation == pytest.approx(16 / 3)
    domain = problem.design.domain
    pressure = domain.vertex_values(problem.states[0].unknown.sub(1))
    assert pressure == pytest.approx(-8 * (domain.data.points[:, 0] - 0.5), abs=1e-9)


def test_nonlinear_diffusion_meets_its_kirchhoff_transform():
    problem = cases.nonlinear_diffusion(fxto.grid((40, 2), size=(1, 0.05), cell="triangle"))
    Analysis(problem).values(cases.solid(problem))
    end = brentq(lambda T: 2 * (T + T**3 / 3 - 4 / 3) - 3 / 2, 0, 5)
    assert problem.states[0].unknown.x.array.max() == pytest.approx(end, rel=1e-4)


def saturating(load, **options):
    """asinh(T) = load, on which Newton's method needs many steps."""
    design, T, v = cases.conductor(square(2))
    level = fem.Constant(design.domain.mesh, float(load))
    residual = (design["k"] / 2 * ufl.ln(T + ufl.sqrt(1 + T**2)) - level) * v * ufl.dx
    state = fxto.State(residual, T, **options)
    return fxto.Problem(design, state, minimize=T * ufl.dx, volume_fraction=1), level


def test_load_steps_reach_what_newton_alone_does_not(monkeypatch):
    problem, _ = saturating(8, petsc_options={"snes_max_it": 6})
    used, by_steps = [], NonlinearEquation._by_steps
    monkeypatch.setattr(NonlinearEquation, "_by_steps", lambda *a: used.append(1) or by_steps(*a))
    analysis = Analysis(problem)
    assert analysis.values(cases.solid(problem))[0] == pytest.approx(np.sinh(8), rel=1e-7)
    solves = analysis.linear_solves
    analysis.values(cases.solid(problem))
    assert used == [1]
    assert analysis.linear_solves <= solves + 1, "the second analysis starts from the first"


def test_a_failed_newton_solve_is_an_error_and_spoils_nothing():
    problem, level = saturating(1e9)
    analysis = Analysis(problem)
    with pytest.raises(fxto.SolverError, match=r"Newton's method .* of the load"):
        analysis.values(cases.solid(problem))
    level.value = 1
    assert analysis.values(cases.solid(problem))[0] == pytest.approx(np.sinh(1))


@pytest.mark.parametrize("k", [1e-9, 1.0, 2e11])
def test_a_drum_has_its_repeated_eigenvalue_and_none_from_the_boundary(k):
    def rim(x):
        return np.isclose(x[:2] * (1 - x[:2]), 0).any(axis=0)

    cells = 8
    problem = cases.membrane(square(cells, "quadrilateral"), rim, k)
    objective, excesses = Analysis(problem).values(cases.solid(problem))
    cosines = np.cos(np.pi * np.array([1, 2]) / cells)
    low, high = k * 6 * cells**2 * (1 - cosines) / (2 + cosines)
    assert -objective == pytest.approx(2 * low, rel=1e-9)
    assert np.array(excesses) + 1 == pytest.approx([low + high, low + high, 2 * high], rel=1e-8)


def test_a_peak_is_the_largest_cell_mean():
    problem = cases.advection(square(4))
    _, (excess,) = Analysis(problem).values(cases.solid(problem))
    T = problem.states[0].unknown
    corners = T.x.array[T.function_space.dofmap.list]
    means = (corners.sum(axis=1) ** 2 + (corners**2).sum(axis=1)) / 12
    assert problem.constraints[0].value_at(excess) == pytest.approx(means.max())


def test_regions_constants_and_the_whole_domain_in_one_form():
    design, T, v = cases.conductor(domain := square(4))
    factor, half = fem.Constant(domain.mesh, 1.0), domain.dx(fxto.Box((0, 0), (0.5, 1)))
    flux = design["k"] * ufl.dot(ufl.grad(T), ufl.grad(v))
    V = T.function_space
    state = fxto.State(
        factor * flux * ufl.dx + flux * half,
        T,
        domain.dirichlet(V, "left", 0.0),
        load=domain.spread(V, "right", 1.0),
    )
    total = design["k"] * T.dx(0) * ufl.dx + T.dx(0) * half
    analysis = Analysis(problem := fxto.Problem(design, state, minimize=total, volume_fraction=1))
    for value in (1.0, 3.0):
        factor.value = value
        near, far = 0.25 / (value + 1), 0.25 / value
        assert analysis.values(cases.solid(problem))[0] == pytest.approx(3 * near + 2 * far)


def test_a_coupling_that_the_adjoint_would_miss_is_refused():
    design, T, v = cases.conductor(domain := square(2))
    other = fem.Function(T.function_space)
    first, second = (design["k"] * ufl.dot(ufl.grad(f), ufl.grad(v)) * ufl.dx for f in (T, other))
    bc = domain.dirichlet(T.function_space, "left", 1.0)
    states = [fxto.State(first, T, bc), fxto.State(second, other, bc, load=T)]
    with pytest.raises(fxto.InputError, match="is itself an unknown"):
        Analysis(fxto.Problem(design, states, minimize=other * ufl.dx, volume_fraction=1))
