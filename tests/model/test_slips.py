import math

import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from ufl import ds, dx

import fxto
from fxto import Constraint, Design, EigenState, Material, Probe, State, Void
from fxto.model.task import make_task

COPPER = Material("copper", k=2.0)


def design(h, materials=COPPER, **options):
    return Design(h.domain, materials, **options)


def other(h, degree=1):
    space = h.V if degree == 1 else fem.functionspace(h.domain.mesh, ("Lagrange", degree))
    return fem.Function(space)


def elsewhere():
    domain = fxto.grid((2, 2))
    return domain, fem.Function(fem.functionspace(domain.mesh, ("Lagrange", 1)))


def condition_elsewhere(_):
    domain, function = elsewhere()
    return domain.dirichlet(function.function_space, "left", 0.0)


def tagged(h):
    facets = mesh.locate_entities_boundary(h.domain.mesh, 1, lambda x: np.isclose(x[0], 1))
    return ufl.Measure("ds", subdomain_data=mesh.meshtags(h.domain.mesh, 1, np.sort(facets), 7))


def modes(h, k=1.0, **options):
    u = ufl.TrialFunction(h.V)
    return EigenState(k * ufl.dot(ufl.grad(u), ufl.grad(h.v)) * dx, u * h.v * dx, h.T, **options)


def fed_by(h):
    later = other(h)
    return [State(h.F - later * h.v * dx, h.T), State((later - 1) * h.v * dx, later)]


SLIPS = [
    (lambda h: Material(" "), "Give it some text"),
    (lambda h: Material("a", k=math.nan), "k of 'a' is nan"),
    (lambda h: Material("a", k=True), "finite number"),
    (lambda h: Material("a", k=fem.Constant(h.domain.mesh, 1.0)), "is a Constant. Give"),
    (lambda h: Material("a", density=0), "above 0"),
    (lambda h: Material("a", cost=-1), "0 or more"),
    (lambda h: Material("a", max_volume_fraction=30), "at most 1"),
    (lambda h: Design(h.domain.mesh, COPPER), r"fxto.Domain\(mesh\)"),
    (lambda h: design(h, []), "0 materials"),
    (lambda h: design(h, "copper"), "no material"),
    (lambda h: design(h, [COPPER, COPPER]), "Two materials"),
    (lambda h: design(h, void=0.0), "for each property"),
    (lambda h: design(h, filter="box"), "'cone' or"),
    (lambda h: design(h, filter_radius=0), "filter_radius is 0"),
    (lambda h: design(h, keep_solid="left", keep_void="top"), "both solid and void"),
    (lambda h: design(h, keep_void=fxto.Box((0, 0), (1, 1))), "Every cell"),
    (lambda h: design(h, rules="symmetry"), "no rule"),
    (lambda h: design(h, rules=fxto.Extrusion((0, 0, 1))), "2D mesh"),
    (lambda h: fxto.Symmetry("x"), "two or three numbers"),
    (lambda h: fxto.DrawDirection((0, 0)), "is zero"),
    (lambda h: h.design["K"], "has no 'K', only density, k"),
    (lambda h: design(h, void={"K": 1})["k"], "no value in void, only 'K'"),
    (lambda h: design(h, void={"k": "soft"})["k"], "void value of 'k'"),
    (lambda h: design(h, void={"k": Void(1, law="simp")})["k"], "Use power"),
    (lambda h: design(h, void={"k": Void(0, law="reciprocal")})["k"], "values above 0"),
    (lambda h: h.design.define("c", [1, 2], void=0), "2 values for 1"),
    (lambda h: h.design.define("k", [5], void=0), "already defined"),
    (lambda h: State(h.F, ufl.TrialFunction(h.V)), "Give a fem.Function"),
    (lambda h: State(ufl.TrialFunction(h.V) * h.v * dx - h.v * dx, h.T), "has a trial function"),
    (lambda h: State(h.F == 0, h.T), "is an equation"),
    (lambda h: State(h.T * h.v, h.T), "by a measure"),
    (lambda h: State(h.F - h.T * dx, h.T), "term without a test function"),
    (lambda h: State(h.F, other(h)), "does not use the state's unknown"),
    (lambda h: State(h.F, other(h, 2)), "tested on another space"),
    (lambda h: State(h.F, h.T, ["left"]), "domain.dirichlet"),
    (lambda h: State(h.F, h.T, condition_elsewhere(h)), "condition 1 is of another space"),
    (
        lambda h: State(h.F, h.T, h.domain.dirichlet(other(h, 2).function_space, "left", 0.0)),
        "condition 1 is of another space",
    ),
    (lambda h: State(h.F, h.T, load=1.0), "domain.spread"),
    (lambda h: State(h.F, h.T, load=other(h, 2)), "load is of another space"),
    (lambda h: State(h.F, h.T, springs=1.0), "fxto.Spring"),
    (lambda h: State(h.F, h.T, springs=fxto.Spring(other(h, 2), 1)), "spring is of another"),
    (lambda h: fxto.Spring(other(h), 0), "stiffness is 0"),
    (lambda h: State(h.F, h.T, load_factor=1.0), "fem.Constant"),
    (lambda h: State(h.F, h.T, petsc_options="-pc_type lu"), "pc_type"),
    (lambda h: State(h.F, h.T, fields=[h.T]), "flux"),
    (lambda h: State(h.F, h.T, fields={"a": h.T * dx}), "no measure"),
    (lambda h: EigenState(h.F, h.F, h.T), "a trial and a test function"),
    (lambda h: modes(h, count=0), "1 or more"),
    (lambda h: modes(h, count=np.int64(2)).eigenvalue(2), "Give 0 to 1"),
    (lambda h: modes(h).eigenvalue(0.5), "no eigenvalue 0.5"),
    (lambda h: fxto.Integral(h.T), "with its measure"),
    (lambda h: fxto.Integral(h.F), "test or trial function"),
    (lambda h: fxto.Integral(h.T * dx) ** "2", "exponent"),
    (lambda h: fxto.Integral(h.T * dx) * fem.Constant(h.domain.mesh, 1.0), "is a Constant"),
    (lambda h: Probe(fxto.Point(0, 0), h.T), "domain.spread"),
    (lambda h: Probe(other(h), 2 * h.T), "a state's unknown"),
    (lambda h: fxto.peak(ufl.grad(h.T), dx), "needs a scalar"),
    (lambda h: fxto.peak(h.T * dx, dx), "no measure"),
    (lambda h: fxto.peak(h.T, "left"), r"domain.dx\(place\)"),
    (lambda h: fxto.peak(h.T, dx, power=0), "power is 0"),
    (lambda h: Constraint(h.T * dx), "either at_most or at_least"),
    (lambda h: Constraint(h.T * dx, at_most=2, at_least=1), "either at_most or at_least"),
    (lambda h: Constraint(h.T * dx, at_most=math.inf), "finite number"),
    (lambda h: fxto.Problem(h.domain, h.state, minimize=h.T * dx), "fxto.Design"),
    (lambda h: h.problem(maximize=h.T * dx), "one objective"),
    (lambda h: h.problem(minimize="compliance"), "'volume', 'mass', 'cost'"),
    (lambda h: h.problem(minimize="mass"), "none at all"),
    (lambda h: h.problem(cost_fraction=0.5), "No material has a cost"),
    (lambda h: h.problem(volume_fraction=30), "volume_fraction is 30"),
    (lambda h: h.problem(volume_fraction=None), "Nothing limits"),
    (lambda h: h.problem(constraints=[h.T * dx]), "fxto.Constraint"),
    (lambda h: h.problem(h.F), "fxto.State"),
    (lambda h: h.problem([h.state, h.state]), "share an unknown"),
    (lambda h: h.problem(fed_by(h)), "later state"),
    (lambda h: h.problem(State((h.T - 1) * h.v * dx, h.T)), "depends on the design"),
    (lambda h: h.problem(minimize=3.0), "objective uses no state's unknown"),
    (lambda h: h.problem(constraints=Constraint(other(h) * dx, at_most=1)), "cannot change"),
    (lambda h: h.problem(minimize=Probe(h.T, other(h))), "no state solves for"),
    (lambda h: h.problem(minimize=elsewhere()[1] * dx), "another mesh"),
    (lambda h: h.problem(minimize=h.T * ds(3)), r"ds\(3\) with no mesh tags"),
    (lambda h: h.problem(State(h.F - h.v * dx(2), h.T)), r"State 1 has dx\(2\)"),
    (lambda h: h.problem(minimize=h.T * tagged(h)(8)), "nothing has that tag"),
    (
        lambda h: h.problem(minimize=h.T * tagged(h)(7) + h.T * h.domain.ds("top")),
        "different mesh tags",
    ),
    (lambda h: h.problem(modes(h, h.design["density"])), "no solution in void"),
    (lambda h: make_task(h.problem(volume_fraction=0.01)), "does not pay for one cell"),
]


@pytest.mark.parametrize(("slip", "message"), SLIPS, ids=[message for _, message in SLIPS])
def test_a_slip_is_named(conduction, slip, message):
    heat = conduction()
    with pytest.raises(fxto.InputError, match=message):
        slip(heat)


def test_kept_cells_must_fit_the_budget(conduction):
    with pytest.raises(fxto.InputError, match=r"take 0\.25 of the volume"):
        make_task(conduction(keep_solid="left").problem(volume_fraction=0.2))


def test_no_void_key_is_ignored_in_silence(conduction):
    with pytest.raises(fxto.InputError, match="'densty', which is no property"):
        conduction(void={"k": 0.1, "densty": 0.1}).problem()
    with pytest.warns(UserWarning, match="'density' has no effect"):
        conduction(void={"k": 0.1, "density": 0.1}).problem()


def test_a_void_of_zero_is_refused_only_where_nothing_else_acts(conduction):
    heat = conduction(void={"k": 0})
    weight = heat.design["density"] * heat.v * dx
    for residual in (heat.F, heat.F + heat.T * heat.v * ds, heat.F - weight):
        with pytest.raises(fxto.InputError, match=r"k at 0.*\{'k': 2e-06\}"):
            heat.problem(State(residual, heat.T))
    with pytest.warns(UserWarning, match="linear in 'k'"):
        heat.problem(State(heat.F + heat.T * heat.v * dx, heat.T))


def test_conditions_on_parts_and_on_an_equal_space_are_taken(square):
    V, twin = (fem.functionspace(square.mesh, ("Lagrange", 1, (2,))) for _ in range(2))
    u = fem.Function(V)
    residual = ufl.dot(u, ufl.TestFunction(V)) * dx
    bcs = [square.dirichlet(space, "left", 0.0) for space in (V, V.sub(1), twin, twin.sub(0))]
    assert len(State(residual, u, bcs).bcs) == 4
    with pytest.raises(fxto.InputError, match="not collapsed"):
        State(residual, u, square.dirichlet(V.sub(0).collapse()[0], "left", 0.0))


@pytest.mark.filterwarnings("error")
def test_an_unpenalised_conductivity_is_warned_of(conduction):
    heat = conduction()
    fill, flux = heat.design["density"], ufl.dot(ufl.grad(heat.T), ufl.grad(heat.v))
    with pytest.warns(UserWarning, match="linear in 'density'"):
        heat.problem(State((0.1 + fill) * flux * dx - heat.v * dx, heat.T))
    for integrand in ((0.1 + fill**3) * flux, flux - fill * heat.v, flux + fill * heat.T * heat.v):
        heat.problem(State(integrand * dx, heat.T))
