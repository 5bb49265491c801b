"""The velocity profiles of inlets and outlets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI

from fxto import InputError, Place, SolverError
from fxto.arrays import Ints, Mask
from fxto.physics import nodal
from fxto.physics.base import label


@dataclass(frozen=True, eq=False)
class Port:
    """An opening in the boundary. With neither `peak` nor `rate` it is an open outlet."""

    at: Place
    measure: ufl.Measure
    facets: Ints
    is_inlet: bool
    peak: float | None
    rate: float | None

    @property
    def is_open(self) -> bool:
        return self.peak is None and self.rate is None


def profile(port: Port, space: fem.FunctionSpace, walls: Ints) -> tuple[fem.Function, float]:
    """The port's velocity, which is zero where it meets the `walls`, and its outward rate.

    It is the flow in a long duct of the port's section: a parabola on a line, a paraboloid on a
    disc, and in general the solution of Poisson's equation on the port.
    """
    mesh = space.mesh
    on_port, on_walls = _facet_nodes(space, port.facets), _facet_nodes(space, walls)
    inside = on_port & ~on_walls
    if not nodal.anywhere(space, inside):
        raise InputError(f"The port at {label(port.at)} has no node off its rim. Widen it.")
    normal = ufl.FacetNormal(mesh)
    flux = ufl.dot(normal, ufl.TestFunction(space)) * port.measure
    outflow = nodal.assembled(flux, space)
    velocity = _duct_flow(port, flux, inside, has_rim=nodal.anywhere(space, on_port & on_walls))
    rate = nodal.dot(outflow, velocity)
    if port.peak is None:
        assert port.rate is not None
        scale = port.rate / rate
    else:
        speeds = np.linalg.norm(nodal.owned(velocity), axis=1)
        scale = port.peak / mesh.comm.allreduce(speeds.max(initial=0), op=MPI.MAX)
    scale *= -1 if port.is_inlet else 1
    velocity.x.array[:] *= scale
    return velocity, scale * rate


def _duct_flow(port: Port, flux: ufl.Form, inside: Mask, *, has_rim: bool) -> fem.Function:
    """A velocity along the outward normal, of any size; uniform if no wall slows it."""
    from dolfinx.fem.petsc import LinearProblem

    (test,) = flux.arguments()
    space = test.ufl_function_space()
    trial, normal = ufl.TrialFunction(space), ufl.FacetNormal(space.mesh)
    tangent = ufl.Identity(len(normal)) - ufl.outer(normal, normal)
    friction = ufl.inner(ufl.grad(trial) * tangent, ufl.grad(test))
    operator = (friction if has_rim else ufl.dot(trial, test)) * port.measure(degree=4)
    # Gives the nodes off the port their diagonal entries.
    padding = fem.Constant(space.mesh, 0.0) * ufl.dot(trial, test) * ufl.dx(degree=0)
    velocity = fem.Function(space)
    problem = LinearProblem(
        operator + padding,
        flux,
        u=velocity,
        bcs=[fem.dirichletbc(fem.Function(space), np.flatnonzero(~inside).astype(np.int32))],
        petsc_options_prefix="fxto_port_",
        petsc_options={"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 1e-13},
    )
    problem.solve()
    if not problem.solver.is_converged:
        raise SolverError(
            f"No profile was found for the port at {label(port.at)}. "
            "Declare each separate opening as a port of its own."
        )
    return velocity


def _facet_nodes(space: fem.FunctionSpace, facets: Ints) -> Mask:
    """Which of this rank's nodes, ghosts included, lie on the facets that any rank gives."""
    nodes = space.dofmap.index_map
    mask = np.zeros(nodes.size_local + nodes.num_ghosts, dtype=bool)
    dim = space.mesh.topology.dim - 1
    mask[fem.locate_dofs_topological(space, dim, facets.astype(np.int32))] = True
    return mask
