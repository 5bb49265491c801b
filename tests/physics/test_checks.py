"""Bad input is refused before any solve, with its cause named."""

import basix.ufl
import numpy as np
import pytest
from dolfinx.mesh import create_mesh
from mpi4py import MPI

import fxto
from fxto import Box, InputError, Point
from fxto.physics import Elasticity, Flow, Heat, Thermoelasticity, Vibration
from tests.physics.helpers import FLUID, OTHER, SOLID, design, on_rollers


def material(**changes):
    return fxto.Material("odd", **{"young": 1.0, "poisson": 0.3, **changes})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Elasticity(design((2, 2), material(young=-1))), "young of 'odd' is -1"),
        (lambda: Elasticity(design((2, 2), material(poisson=0.5))), "poisson of 'odd' is 0.5"),
        (lambda: Elasticity(design((2, 2), void={"young": 0.0})), "young in void is 0"),
        (lambda: Elasticity(design((2, 2)), plane="strian"), "plane is 'strian'"),
        (lambda: Elasticity(design((2, 2)), thickness=0), "thickness is 0"),
        (lambda: Elasticity(design((2, 2)), degree=1.5), "degree is 1.5"),
        (lambda: Elasticity(design((2, 2, 2)), thickness=1), "thickness applies to 2D"),
        (lambda: Elasticity(design((2, 2, 2)), plane="stress"), "plane applies to 2D"),
        (lambda: Elasticity(fxto.grid((2, 2))), "needs a fxto.Design"),
        (lambda: Heat(design((2, 2), material())), "'odd' has no 'conductivity'"),
        (lambda: Heat(design((2, 2), void={"conductivity": -1})), "conductivity in void is -1"),
        (lambda: Vibration(design((2, 2)), modes=0), "modes is 0"),
        (lambda: Flow(design((2, 2), (SOLID, OTHER))), "Flow has 2 materials"),
        (lambda: Flow(design((2, 2), FLUID, void={"drag": 0})), "drag in void is 0"),
        (lambda: Thermoelasticity(design((2, 2)), temperature=1).heat, "given as uniform"),
    ],
)
def test_settings(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda s: None, "There is no load"),
        (lambda s: s.load("top", force=(0, 0)), "force at the region 'top' is zero"),
        (lambda s: s.load("top", force=(0, 1, 0)), "has 3 components. Give 2"),
        (lambda s: s.load("top", force=(0, np.nan)), "is nan"),
        (lambda s: s.load("top", force=1), "Give a list of 2"),
        (lambda s: s.load("top", force=(0, 1), pressure=1), "exactly one of"),
        (lambda s: s.load("left", pressure=1), "'left' falls wholly on supports"),
        (lambda s: s.load(Point(0, 1), force=(1, 0)), r"\(0, 1\) falls wholly on supports"),
        (lambda s: [s.load("top", force=(0, y)) for y in (1, -1)], "sums to zero"),
        (lambda s: s.gravity((0, 0)), "gravity is zero"),
        (lambda s: s.support("top", fix=["z"]), r"fixes \['z'\]"),
        (lambda s: s.support("top", fix=[]), r"fixes \[\]"),
        (lambda s: s.support("top", fix=["y"], displacement=(0, 1)), "has 2 components. Give 1"),
        (lambda s: s.spring("top", direction=(0, 0), stiffness=1), "is zero"),
        (lambda s: s.spring("top", direction=(0, 1), stiffness=-1), "above 0"),
        (lambda s: (s.gravity((0, 1)), s.compliance("wind")), "no load case 'wind'"),
        (lambda s: (s.gravity((0, 1)), s.states(), s.support("top")), "already built"),
        (
            lambda s: (s.load("top", force=(0, 1)), s.support("top", case="typo")),
            "no load in the load case 'typo'",
        ),
        (
            lambda s: ([s.gravity((0, 1), case=c) for c in "ab"], s.displacement("top", (0, 1))),
            "needs a case",
        ),
    ],
)
def test_loads_and_supports(declare, message):
    solid = on_rollers(Elasticity(design((4, 2))))
    with pytest.raises(InputError, match=message):
        declare(solid)
        solid.states()


@pytest.mark.parametrize("kind", [Elasticity, Vibration])
@pytest.mark.parametrize(
    ("shape", "supports", "motion"),
    [
        ((4, 2), [], "move along x and y"),
        ((4, 2), [("left", "x")], "move along y"),
        ((4, 2), [(Point(4, 1), "xy")], r"rotate about the point \(4, 1\)"),
        ((4, 2), [("left", "y"), ("top", "x")], r"rotate about the point \(0, 2\)"),
        (
            (4, 2, 2),
            [(Box((0, 2, 0), (0, 2, 2)), "xyz")],
            r"rotate about the axis along \(0, 0, 1\) through the point \(0, 2, 1\)",
        ),
    ],
)
def test_free_motions_are_named(kind, shape, supports, motion):
    solid = kind(design(shape))
    for at, fix in supports:
        solid.support(at, fix=list(fix))
    with pytest.raises(InputError, match=f"free to {motion}"):
        solid.states()


def test_springs_restrain_along_their_direction():
    solid = Vibration(design((4, 2)))
    solid.spring("left", direction=(1, 1), stiffness=1)
    with pytest.raises(InputError, match=r"move along \(.*1, .*1\)"):
        solid.states()
    solid.spring("right", direction=(0, 1), stiffness=1)
    assert len(solid.states()) == 1


def two_triangles(second):
    points = np.array([[0, 0], [1, 0], [0, 1], [2, 0], [2, 1], [1.5, 0]])
    element = basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))
    mesh = create_mesh(MPI.COMM_SELF, np.array([[0, 1, 2], second]), element, points)
    return fxto.Design(fxto.Domain(mesh), SOLID)


def test_every_body_needs_its_own_conditions():
    left = Box((0, 0), (0, 1))
    solid, heat = Vibration(two_triangles([5, 3, 4])), Heat(two_triangles([5, 3, 4]))
    solid.support(left)
    heat.fix(left)
    for physics in (solid, heat):
        with pytest.raises(InputError, match=r"body that spans \(1.5, 0\) to \(2, 1\)"):
            physics.states()


def test_a_hinged_body_needs_one_more_support():
    solid = Vibration(two_triangles([1, 3, 4]))
    solid.support(Box((0, 0), (0, 1)))
    with pytest.raises(InputError, match=r"rotate about the point \(1, 0\)"):
        solid.states()
    solid.support(Point(2, 0), fix=["y"])
    assert len(solid.states()) == 1


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda h: h.source(power=1), "Nothing sets the temperature"),
        (lambda h: h.fix("left"), "There is no heat source"),
        (lambda h: (h.fix("left"), h.source("left", power=1)), "falls wholly on fixed"),
        (lambda h: h.source(power=0), "is zero"),
        (lambda h: h.source(flux=1), "needs a place"),
        (lambda h: h.convection("top", coefficient=0), "above 0"),
    ],
)
def test_heat(declare, message):
    heat = Heat(design((4, 2)))
    with pytest.raises(InputError, match=message):
        declare(heat)
        heat.states()


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda f: None, "no outlet"),
        (lambda f: f.outlet("right", peak=2), "inlets bring 1.333 and the outlets take 2.667"),
        (lambda f: f.outlet("right", peak=1, rate=1), "exactly one of"),
        (lambda f: f.outlet("right", rate=-1), "above 0"),
        (lambda f: f.outlet(Box((0, 0), (0, 1))), "overlap"),
        (lambda f: f.inlet("top"), "exactly one of"),
    ],
)
def test_flow(declare, message):
    flow = Flow(design((4, 2), FLUID))
    flow.inlet("left", peak=1)
    with pytest.raises(InputError, match=message):
        declare(flow)
        flow.states()


@pytest.mark.parametrize(
    ("void", "message"),
    [
        (Box((7, 3), (8, 4)), r"point \(8, 4\) acts within cells that are kept void"),
        (Box((3, 0), (4, 4)), r"not carried: .* spans \(4, 0\) to \(8, 4\) .* free to move"),
        (Box((0, 0), (1, 4)), "not carried: .* the body free to move"),
        ([Box((3, 0), (4, 2)), Box((4, 2), (5, 4))], r"rotate about the point \(4, 2\)"),
    ],
)
def test_kept_void_must_leave_the_load_a_path(void, message):
    def states(**options):
        beam = Elasticity(design((8, 4), keep_void=void, **options))
        beam.support("left")
        beam.load(Point(8, 4), force=(0, 1))
        return beam.states()

    with pytest.raises(InputError, match=message):
        states()
    assert len(states(void={"young": 1.0})) == 1  # A soft filler carries it.


def test_kept_void_may_cut_off_a_piece_with_no_load():
    beam = Elasticity(design((8, 4), keep_void=Box((6, 0), (7, 4))))
    beam.support("left")
    beam.load(Point(6, 4), force=(0, 1))
    assert len(beam.states()) == 1
