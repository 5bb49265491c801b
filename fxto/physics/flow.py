"""Steady incompressible flow through a design whose void is the wall."""

from __future__ import annotations

from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import exterior_facet_indices

from fxto import Design, EigenState, InputError, Integral, Place, Probe, Response, State, Void
from fxto.arrays import Ints
from fxto.model.checks import positive
from fxto.physics import nodal
from fxto.physics.base import Physics, label, only_one
from fxto.physics.ports import Port, profile

WALL_DRAG = 2.5e4
RELAXED_DRAG = 0.1
IMBALANCE = 0.15


class Flow(Physics):
    """Stokes–Brinkman flow on Taylor–Hood elements. The one material is the fluid.

    The fluid has a `viscosity`, and with inertia a `density`. Void is a wall: a porous solid whose
    drag is `2.5e4 * viscosity / L**2` for a domain whose shortest side is L, or that of
    `Design(void={"drag": ...})`. Relaxed, it has a tenth of that, so flow still seeps to where a
    channel would pay. Boundaries have no slip, except at ports and planes of symmetry.

    Args:
        design: The fluid and where it may go. In 2D, rates are per unit depth.
        inertia: Whether to solve the Navier–Stokes equations.

    Attributes:
        velocity: The velocity, for use in UFL.
        pressure: The pressure, for use in UFL.
    """

    def __init__(self, design: Design, *, inertia: bool = False) -> None:
        super().__init__(design, degree=2)
        if len(design.materials) != 1:
            raise InputError(f"Flow has {len(design.materials)} materials. Give one, the fluid.")
        if not isinstance(inertia, bool):
            raise InputError(f"inertia is {inertia!r}. Use true or false.")
        self.inertia = inertia
        (viscosity,) = self._property("viscosity")
        self._viscosity = self._constant(viscosity)
        self._drag = self._define_drag(viscosity / np.ptp(self.domain.bounds, axis=0).min() ** 2)
        mesh = self.domain.mesh
        velocity = basix.ufl.element("Lagrange", mesh.basix_cell(), 2, shape=(self.domain.dim,))
        pressure = basix.ufl.element("Lagrange", mesh.basix_cell(), 1)
        self.space = fem.functionspace(mesh, basix.ufl.mixed_element([velocity, pressure]))
        self._unknown = fem.Function(self.space, name="velocity, pressure")
        self.velocity, self.pressure = ufl.split(self._unknown)
        self._ports: list[Port] = []
        self._slips: list[tuple[int, Ints]] = []
        mesh.topology.create_connectivity(self.domain.dim - 1, self.domain.dim)
        self._walls = exterior_facet_indices(mesh.topology)

    def inlet(self, at: Place, *, peak: float | None = None, rate: float | None = None) -> None:
        """Let fully developed flow in through a boundary, by its `peak` speed or volume `rate`.

        The cells along a port with a given flow are kept fluid.
        """
        only_one(f"The inlet at {label(at)}", peak=peak, rate=rate)
        self._port(at, peak, rate, is_inlet=True)

    def outlet(self, at: Place, *, peak: float | None = None, rate: float | None = None) -> None:
        """Let flow out as `inlet` lets it in, or with neither number freely at zero pressure.

        If no outlet is free, they are all scaled to balance the inflow exactly, by up to 15%.
        """
        if peak is not None:
            only_one(f"The outlet at {label(at)}", peak=peak, rate=rate)
        self._port(at, peak, rate, is_inlet=False)

    def symmetry(self, at: Place) -> None:
        """Let the fluid slip along a flat boundary that is normal to an axis."""
        self._declare()
        normal = np.abs(self.domain.plane(at)[1])
        if normal.max() < 1 - 1e-9:
            raise InputError(f"The symmetry at {label(at)} is normal to no axis. Turn the mesh.")
        self._slips.append((int(normal.argmax()), self._open(at, self.domain.ds(at))))

    def dissipation(self) -> Response:
        """Borrvall and Petersson's objective, ½∫(μ|∇u|² + α|u|²): half the power lost."""
        self.states()
        return Integral(0.5 * self._friction(self.velocity))

    def pressure_drop(self) -> Response:
        """The mean pressure over all inlets less that over all outlets."""
        self.states()
        drop = fem.Function(self.space)
        _, test = ufl.TestFunctions(self.space)
        for is_inlet, sign in ((True, 1), (False, -1)):
            ports = [port for port in self._ports if port.is_inlet == is_inlet]
            parts = [nodal.assembled(test * port.measure, self.space) for port in ports]
            weights = nodal.summed(parts, self.space)
            drop.x.array[:] += sign * weights.x.array / nodal.total(weights)
        return Probe(drop, self._unknown)

    def flow_rate(self, at: Place) -> Response:
        """The volume that leaves through a boundary in unit time."""
        self.states()
        test, _ = ufl.TestFunctions(self.space)
        flux = ufl.dot(test, ufl.FacetNormal(self.domain.mesh)) * self.domain.ds(at)
        return Probe(nodal.assembled(flux, self.space), self._unknown)

    def _define_drag(self, unit: float) -> fem.Function:
        given = self.design.void.get("drag", WALL_DRAG * unit)
        if not isinstance(given, Void):
            wall = positive(given, "drag in void")
            self.design.void["drag"] = Void(wall, relaxed=RELAXED_DRAG * wall, law="resistance")
        return self.design.define("drag", [0.0], void=self.design.void["drag"])

    def _port(self, at: Place, peak: float | None, rate: float | None, *, is_inlet: bool) -> None:
        self._declare()
        for name, value in (("peak", peak), ("rate", rate)):
            if value is not None:
                positive(value, f"The {name} of the port at {label(at)}")
        measure = self.domain.ds(at)
        self._ports.append(Port(at, measure, self._open(at, measure), is_inlet, peak, rate))

    def _open(self, at: Place, measure: ufl.Measure) -> Ints:
        """Take the facets of a measure out of the walls."""
        cells, sides = dict(measure.subdomain_data())[measure.subdomain_id()].reshape(-1, 2).T
        topology = self.domain.mesh.topology
        topology.create_connectivity(topology.dim, topology.dim - 1)
        links = topology.connectivity(topology.dim, topology.dim - 1)
        facets = np.sort(links.array[links.offsets[cells] + sides])
        if nodal.anywhere(self.space, ~np.isin(facets, self._walls)):
            raise InputError(f"Two ports or symmetries overlap in {label(at)}. Part them.")
        self._walls = np.setdiff1d(self._walls, facets)
        return np.asarray(facets)

    def _build(self) -> list[State | EigenState]:
        for is_inlet, name in ((True, "inlet"), (False, "outlet")):
            if not any(port.is_inlet == is_inlet for port in self._ports):
                raise InputError(f"The flow has no {name}. Add one.")
        test, pressure_test = ufl.TestFunctions(self.space)
        coupling = self.pressure * ufl.div(test) + pressure_test * ufl.div(self.velocity)
        residual = self._friction(test) - coupling * self._dx(gradients=0, values=2)
        if self.inertia:
            density = self._constant(self.design.materials[0].density)
            convected = density * ufl.grad(self.velocity) * self.velocity
            residual += ufl.dot(convected, test) * self._dx(gradients=1, values=2)
        return [State(residual, self._unknown, self._conditions(), load_factor=self._constant(1.0))]

    def _friction(self, test: Any) -> ufl.Form:
        viscous = self._viscosity * ufl.inner(ufl.grad(self.velocity), ufl.grad(test))
        return (viscous + self._drag * ufl.dot(self.velocity, test)) * self._dx(
            gradients=0, values=2
        )

    def _conditions(self) -> list[fem.DirichletBC]:
        whole, mesh = self.space.sub(0), self.domain.mesh
        space, _ = whole.collapse()
        given = [port for port in self._ports if not port.is_open]
        closed = np.sort(np.concatenate([self._walls, *(port.facets for port in given)]))
        velocity = self._port_velocity(space, given)
        dim = self.domain.dim - 1
        bcs = [
            fem.dirichletbc(
                velocity, fem.locate_dofs_topological((whole, space), dim, closed), whole
            )
        ]
        for axis, facets in self._slips:
            dofs = fem.locate_dofs_topological(whole.sub(axis), dim, facets.astype(np.int32))
            bcs.append(fem.dirichletbc(fem.Constant(mesh, 0.0), dofs, whole.sub(axis)))
        return bcs

    def _port_velocity(self, space: fem.FunctionSpace, given: list[Port]) -> fem.Function:
        flows = []
        for port in given:
            others = [other.facets for other in self._ports if other is not port]
            flows.append(profile(port, space, np.sort(np.concatenate([self._walls, *others]))))
        inflow = -sum(rate for _, rate in flows if rate < 0)
        outflow = sum(rate for _, rate in flows if rate > 0)
        if len(given) == len(self._ports):
            if abs(outflow / inflow - 1) > IMBALANCE:
                raise InputError(
                    f"The inlets bring {inflow:.4g} and the outlets take {outflow:.4g} in unit "
                    "time. Make them equal, or leave an outlet open by giving it no peak or rate."
                )
            for velocity, rate in flows:
                velocity.x.array[:] *= inflow / outflow if rate > 0 else 1
        total = nodal.summed([velocity for velocity, _ in flows], space)
        self._keep_cells_at(total)
        return total
