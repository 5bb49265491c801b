"""Small problems, written on the model alone, that take each path through the analysis."""

import basix.ufl
import numpy as np
import ufl
from mpi4py import MPI

import fxto

# isort: split
from dolfinx import fem, mesh
from ufl import div, dot, dx, grad, inner, sym

SHAPES = {
    "triangle": (6, 4),
    "quadrilateral": (6, 4),
    "tetrahedron": (4, 2, 2),
    "hexahedron": (4, 2, 2),
}
TWO_METALS = [fxto.Material("a", mu=1.0, lam=1.5), fxto.Material("b", mu=0.4, lam=0.2)]
ELASTIC_VOID = {"mu": 1e-9, "lam": 1e-9}


def uneven(cell, comm=MPI.COMM_WORLD):
    """A unit square or cube in which no two cells are alike."""
    make = mesh.create_unit_square if len(SHAPES[cell]) == 2 else mesh.create_unit_cube
    grid = make(comm, *SHAPES[cell], getattr(mesh.CellType, cell))
    x = grid.geometry.x
    x += 0.4 * x * (1 - x) * np.cos(3 * x.sum(axis=1, keepdims=True))
    return fxto.Domain(grid)


def left(x):
    return np.isclose(x[0], 0)


def graded(problem, seed=0):
    shape = (problem.design.domain.n_cells, len(problem.design.materials))
    return np.random.default_rng(seed).uniform(0.2, 1, shape) / shape[1]


def solid(problem):
    return np.ones(problem.design.domain.n_cells, dtype=np.int8)


def space(domain, *, vector=False):
    return fem.functionspace(domain.mesh, ("Lagrange", 1, (domain.dim,) if vector else ()))


def stiffness(design, u, v):
    return (
        2 * design["mu"] * inner(sym(grad(u)), sym(grad(v))) + design["lam"] * div(u) * div(v)
    ) * dx


def tip(domain):
    return fxto.Point(domain.bounds[1][0], *domain.bounds[0][1:])


def elastic_state(design, V, force, *, at=None, **options):
    domain, u = design.domain, fem.Function(V)
    return fxto.State(
        stiffness(design, u, ufl.TestFunction(V)),
        u,
        domain.dirichlet(V, left, 0.0),
        load=domain.spread(V, at or tip(domain), np.eye(domain.dim)[force]),
        **options,
    )


def cantilever(domain, *, at=None, design=None, **options):
    design = fxto.Design(domain, TWO_METALS, void=ELASTIC_VOID, **(design or {}))
    state = elastic_state(design, space(domain, vector=True), 1, at=at, **options)
    return fxto.Problem(
        design, state, minimize=fxto.Probe(state.load, state.unknown), volume_fraction=0.5
    )


def mechanism(domain):
    """Two load cases on an oblique spring; no adjoint is a multiple of its state."""
    design = fxto.Design(domain, TWO_METALS, void=ELASTIC_VOID)
    V = space(domain, vector=True)
    output = domain.spread(V, fxto.Point(*domain.bounds[1]), np.ones(domain.dim))
    states = [elastic_state(design, V, axis, springs=fxto.Spring(output, 0.3)) for axis in (0, 1)]
    first, second = (fxto.Probe(output, state.unknown) for state in states)
    limit = fxto.Constraint(second**2, at_most=2.0, name="square")
    return fxto.Problem(
        design, states, maximize=first / second, volume_fraction=0.5, constraints=limit
    )


def conductor(domain, **void):
    material = fxto.Material("m", k=2.0, q=3.0, mu=1.0, lam=1.5)
    design = fxto.Design(domain, material, void={"k": 0.01, **void})
    V = space(domain)
    return design, fem.Function(V), ufl.TestFunction(V)


def advection(domain):
    """Nonsymmetric, with a Robin side, a nonzero Dirichlet value and a design-dependent source."""
    design, T, v = conductor(domain, q=0.0)
    residual = design["k"] * inner(grad(T), grad(v)) * dx + (2 * T.dx(0) - design["q"]) * v * dx
    state = fxto.State(residual + T * v * ufl.ds, T, domain.dirichlet(T.function_space, left, 1.5))
    limit = fxto.Constraint(fxto.peak(T**2, dx, power=4), at_most=3.0, name="peak")
    return fxto.Problem(
        design, state, minimize=design["q"] * T**2 * dx, volume_fraction=0.5, constraints=limit
    )


def nonlinear_diffusion(domain, wall=1.0, **options):
    design, T, v = conductor(domain, q=0.0)
    residual = design["k"] * (1 + T**2) * inner(grad(T), grad(v)) * dx - design["q"] * v * dx
    state = fxto.State(residual, T, domain.dirichlet(T.function_space, left, wall), **options)
    return fxto.Problem(design, state, minimize=T * dx, volume_fraction=0.5)


def chain(domain):
    """Nonlinear heat, then a solid whose load and stiffness depend on the temperature."""
    heat = nonlinear_diffusion(domain)
    design, T = heat.design, heat.states[0].unknown
    design.void |= ELASTIC_VOID
    V = space(domain, vector=True)
    u, v = fem.Function(V), ufl.TestFunction(V)
    residual = stiffness(design, u, v) + (T * dot(u, v) - design["mu"] * T * div(v)) * dx
    state = fxto.State(residual, u, domain.dirichlet(V, left, 0.0))
    probe = fxto.Probe(domain.spread(V, tip(domain), np.eye(domain.dim)[0]), u)
    return fxto.Problem(design, [*heat.states, state], minimize=probe, volume_fraction=0.5)


def channel(domain, inertia=0.0):
    """Flow between two walls with the velocity given all round, so that the pressure floats."""
    design = fxto.Design(domain, fxto.Material("fluid", drag=0.0), void={"drag": 200.0})
    cell = domain.mesh.topology.cell_name()
    parts = [
        basix.ufl.element("Lagrange", cell, 2, shape=(2,)),
        basix.ufl.element("Lagrange", cell, 1),
    ]
    W = fem.functionspace(domain.mesh, basix.ufl.mixed_element(parts))
    w = fem.Function(W)
    (u, p), (v, q) = ufl.split(w), ufl.TestFunctions(W)
    integrand = inner(grad(u), grad(v)) + design["drag"] * dot(u, v) - p * div(v) - q * div(u)
    if inertia:
        integrand += inertia * dot(grad(u) * u, v)
    bc = domain.dirichlet(
        W.sub(0),
        lambda x: np.isclose(x[:2] * (1 - x[:2]), 0).any(axis=0),
        lambda x: np.array([4 * x[1] * (1 - x[1]), 0 * x[0]]),
    )
    return fxto.Problem(
        design,
        fxto.State(integrand * dx, w, bc),
        minimize=inner(grad(u), grad(u)) * dx,
        volume_fraction=0.5,
        constraints=fxto.Constraint(p**2 * dx, at_most=1.0, name="pressure"),
    )


def membrane(domain, walls=left, k=2.0, void=1e-6):
    design = fxto.Design(domain, fxto.Material("m", k=k), void={"k": void * k})
    V = space(domain)
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    state = fxto.EigenState(
        design["k"] * inner(grad(u), grad(v)) * dx,
        design["density"] * u * v * dx,
        fem.Function(V),
        domain.dirichlet(V, walls, 0.0),
    )
    limits = [
        fxto.Constraint(state.eigenvalue(n), at_most=1.0, name=f"mode {n}") for n in (1, 2, 3)
    ]
    return fxto.Problem(
        design, state, maximize=state.eigenvalue(), volume_fraction=0.5, constraints=limits
    )


KINDS = {
    "cantilever": cantilever,
    "mechanism": mechanism,
    "advection": advection,
    "chain": chain,
    "stokes": channel,
    "navier-stokes": lambda domain: channel(domain, inertia=20.0),
    "membrane": membrane,
}
