import numpy as np
import pytest
import ufl
from dolfinx import fem
from pytest import approx

from fxto import Box
from fxto.physics import Flow
from tests.physics.helpers import FLUID, design, value, values


@pytest.mark.parametrize("inertia", [False, True])
@pytest.mark.parametrize("outlet", [{}, {"peak": 3.2}, {"rate": 4.0}])
def test_poiseuille_flow(inertia, outlet):
    flow = Flow(design((5, 2), FLUID), inertia=inertia)
    flow.inlet("left", peak=3)
    flow.outlet("right", **outlet)
    drop = 12 * 0.5 * 4 * 5 / 2**3
    found = values(flow, flow.dissipation(), flow.pressure_drop(), flow.flow_rate("right"))
    assert found == approx([drop * 4 / 2, drop, 4])


def test_half_a_channel_with_symmetry():
    flow = Flow(design((5, 1), FLUID))
    flow.inlet("left", rate=2)
    flow.outlet("right", peak=3)
    flow.symmetry("top")
    assert value(flow, flow.pressure_drop()) == approx(15)


def test_a_square_duct_meets_the_series_solution():
    flow = Flow(design((2, 4, 4), FLUID, size=(2, 1, 1)))
    flow.inlet("left", rate=1)
    flow.outlet("right")
    odd = np.arange(1, 40, 2)
    conductance = (1 - 192 / np.pi**5 * np.sum(np.tanh(odd * np.pi / 2) / odd**5)) / 12
    assert value(flow, flow.pressure_drop()) == approx(0.5 * 2 / conductance, rel=2e-3)


def test_void_is_a_porous_wall():
    flow = Flow(design((8, 1), FLUID, void={"drag": 7.0}))
    flow.symmetry("top")
    flow.symmetry("bottom")
    flow.inlet("left", peak=2)
    flow.outlet("right")
    plug = np.array([1, 1, 0, 0, 0, 1, 1, 1])
    assert value(flow, flow.pressure_drop(), plug) == approx(7 * 2 * 3)


def test_inertia_balances_momentum():
    """Pressure does no work on a swirl that is zero on the boundary."""
    flow = Flow(design((16, 16), FLUID, size=(1, 1)), inertia=True)
    flow.inlet(Box((0, 0.25), (0, 0.75)), peak=5)
    flow.outlet(Box((0.25, 0), (0.75, 0)))
    value(flow, flow.dissipation())
    x, y = ufl.SpatialCoordinate(flow.domain.mesh)
    swirl, u = ufl.curl((x * y * (1 - x) * (1 - y)) ** 2 * x), flow.velocity
    viscous = 0.5 * ufl.inner(ufl.grad(u), ufl.grad(swirl)) * ufl.dx(degree=6)
    inertial = 3.0 * ufl.dot(ufl.grad(u) * u, swirl) * ufl.dx(degree=6)
    friction, momentum = (fem.assemble_scalar(fem.form(form)) for form in (viscous, inertial))
    assert abs(momentum) > 1e-3
    assert friction == approx(-momentum, rel=0.01, abs=0)
