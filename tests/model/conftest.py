from types import SimpleNamespace

import pytest
import ufl
from dolfinx import fem

import fxto


@pytest.fixture(scope="session")
def square():
    return fxto.grid((4, 4), size=(1, 1))


@pytest.fixture
def conduction(square):
    """Makes -div(k grad T) = 1 with T = 0 on the left. Nothing is compiled."""

    def build(materials=None, void=None, **options):
        materials = materials or fxto.Material("copper", k=2.0)
        design = fxto.Design(square, materials, void=void or {"k": 0.002}, **options)
        V = fem.functionspace(square.mesh, ("Lagrange", 1))
        T, v = fem.Function(V), ufl.TestFunction(V)
        F = design["k"] * ufl.dot(ufl.grad(T), ufl.grad(v)) * ufl.dx - v * ufl.dx
        state = fxto.State(F, T, square.dirichlet(V, "left", 0.0))

        def problem(states=state, **given):
            usual = {"minimize": T * ufl.dx, "volume_fraction": 0.5}
            return fxto.Problem(design, states, **usual | given)

        return SimpleNamespace(
            domain=square, design=design, V=V, T=T, v=v, F=F, state=state, problem=problem
        )

    return build
