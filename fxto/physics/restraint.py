"""Checks that the conditions on every body of a mesh make its solution unique."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from dolfinx import fem, la
from mpi4py import MPI

from fxto import Design, Domain, InputError
from fxto.arrays import Floats, Ints, Mask
from fxto.physics import nodal
from fxto.physics.base import AXES

FREE = 1e-13  # of the firmest restraint; supports span at least its square root of the body


class Bodies:
    """The bodies of a mesh, as pairs of a local node and a body that it belongs to.

    Bodies share no facet, but they may share nodes, at which they are hinged. Cells that are
    `void` belong to no body.
    """

    def __init__(self, domain: Domain, space: fem.FunctionSpace, void: Mask | None = None) -> None:
        self._space = space
        of_cell = domain.bodies() if void is None else _pieces(domain, void)
        self.count = int(of_cell.max()) + 1
        points = space.tabulate_dof_coordinates()[:, : domain.dim]
        pairs = np.arange(len(points))
        if of_cell.any():
            labels = of_cell[domain.cell_ids]
            nodes = space.dofmap.list[labels >= 0].astype(np.int64)
            pairs = np.unique(nodes * self.count + labels[labels >= 0, None])
        self.nodes, self.labels = np.divmod(pairs, self.count)
        self.points: Floats = points[self.nodes]
        self.low = self.reduce(np.minimum, self.labels, self.points)
        self.high = self.reduce(np.maximum, self.labels, self.points)

    def reduce(self, how: np.ufunc, labels: Ints, rows: Floats) -> Floats:
        """The sum, minimum or maximum of each body's rows, over all ranks."""
        operations: dict[np.ufunc, tuple[float, MPI.Op]] = {
            np.add: (0.0, MPI.SUM),
            np.minimum: (np.inf, MPI.MIN),
            np.maximum: (-np.inf, MPI.MAX),
        }
        start, operation = operations[how]
        result = np.full((self.count, *rows.shape[1:]), start)
        how.at(result, labels, rows)
        self._space.mesh.comm.Allreduce(MPI.IN_PLACE, result, op=operation)
        return result

    def first_loose(
        self, held: Mask, freedoms: Callable[[Mask], list[str | None]], idle: Mask | bool = False
    ) -> tuple[str, str] | None:
        """The name and the freedom of a body that is neither fixed nor idle.

        A fixed body holds its hinges.
        """
        fixed = np.zeros(self.count, dtype=bool)
        while True:
            found = freedoms(held)
            before, fixed = fixed, np.array([freedom is None for freedom in found])
            if (fixed | idle).all():
                return None
            if fixed.sum() <= before.sum():
                body = int((fixed | idle).argmin())
                return self._name(body), str(found[body])
            held = held | self.values_in(fixed)

    def values_in(self, chosen: Mask) -> Mask:
        """Which local values of the space lie in the chosen bodies, on whatever rank."""
        marks = fem.Function(self._space).x
        marks.array.reshape(-1, marks.block_size)[self.nodes[chosen[self.labels]]] = 1
        marks.scatter_reverse(la.InsertMode.add)
        marks.scatter_forward()
        return np.asarray(marks.array > 0)

    def _name(self, body: int) -> str:
        if self.count == 1:
            return "the body"
        low, high = self.low[body], self.high[body]
        span = " to ".join(_show(corner, (high - low).max()) for corner in (low, high))
        return f"the body that spans {span} (one of {self.count})"


def check_cooled(domain: Domain, space: fem.FunctionSpace, held: Mask) -> None:
    """Refuse a body with no node that is tied to a temperature."""
    bodies = Bodies(domain, space)

    def freedoms(held: Mask) -> list[str | None]:
        ties = bodies.reduce(np.add, bodies.labels, held[bodies.nodes].astype(float))
        return [None if count else "temperature" for count in ties]

    if loose := bodies.first_loose(held, freedoms):
        raise InputError(
            f"Nothing sets the temperature of {loose[0]}. Fix one on it or add convection."
        )


def check_held(
    domain: Domain, space: fem.FunctionSpace, held: Mask, springs: Sequence[fem.Function], when: str
) -> None:
    """Refuse supports and springs that leave some rigid motion of some body free."""
    bodies = Bodies(domain, space)
    if loose := bodies.first_loose(held, lambda held: _free_motions(bodies, held, springs)):
        raise InputError(
            f"The supports{when} leave {loose[0]} free to {loose[1]}. "
            "Add a support that stops this."
        )


def check_carried(
    design: Design, load: fem.Function, held: Mask, springs: Sequence[fem.Function], what: str
) -> None:
    """Refuse a load that the cells kept void part from the supports."""
    space = load.function_space
    bodies, loaded = (
        Bodies(design.domain, space, design.void_cells),
        nodal.significant(load) & ~held,
    )
    if nodal.anywhere(space, loaded & ~bodies.values_in(np.ones(bodies.count, dtype=bool))):
        raise InputError(
            f"{what} acts within cells that are kept void. Move or shrink one of them."
        )
    at_nodes = loaded.reshape(-1, design.domain.dim).any(axis=1)
    idle = bodies.reduce(np.add, bodies.labels, at_nodes[bodies.nodes].astype(float)) == 0
    if loose := bodies.first_loose(held, lambda held: _free_motions(bodies, held, springs), idle):
        raise InputError(
            f"{what} is not carried: the cells kept void leave {loose[0]} free to {loose[1]}. "
            "Shrink the void places or add a support."
        )


def _pieces(domain: Domain, void: Mask) -> Ints:
    """For each cell of the file its piece once the void is cut away, or -1 if it is void."""
    mesh = domain.data
    labels = np.empty(domain.n_cells, dtype=np.int32) if mesh is None else mesh.pieces(~void)
    domain.comm.Bcast(labels)
    return labels


def _free_motions(bodies: Bodies, held: Mask, springs: Sequence[fem.Function]) -> list[str | None]:
    dim = bodies.points.shape[1]
    pairs, axes = np.nonzero(held.reshape(-1, dim)[bodies.nodes])
    directions = np.eye(dim)[axes]
    for spring in springs:
        weights = spring.x.array.reshape(-1, dim)[bodies.nodes]
        tied = np.flatnonzero(weights.any(axis=1))
        along = weights[tied] / np.linalg.norm(weights[tied], axis=1, keepdims=True)
        pairs, directions = np.append(pairs, tied), np.vstack([directions, along])
    labels = bodies.labels[pairs]
    centers, lengths = (bodies.low + bodies.high) / 2, (bodies.high - bodies.low).max(axis=1)
    arms = (bodies.points[pairs] - centers[labels]) / lengths[labels, None]
    moments = [
        arms[:, i] * directions[:, j] - arms[:, j] * directions[:, i]
        for i, j in combinations(range(dim), 2)
    ]
    rows = np.column_stack([directions, *moments])
    grams = bodies.reduce(np.add, labels, rows[:, :, None] * rows[:, None])
    return list(map(_free_motion, grams, centers, lengths))


def _free_motion(gram: Floats, center: Floats, length: float) -> str | None:
    """A rigid motion, in words, that does no work against any restraint."""
    dim, limit = len(center), FREE * np.trace(gram)
    if axes := [AXES[axis] for axis in range(dim) if gram[axis, axis] <= limit]:
        return f"move along {' and '.join(axes)}"
    firmness, motions = np.linalg.eigh(gram[:dim, :dim])
    if firmness[0] <= limit:
        return f"move along {_direction(motions[:, 0])}"
    firmness, motions = np.linalg.eigh(gram)
    if firmness[0] > limit:
        return None
    shift, turns = np.pad(motions[:dim, 0], (0, 3 - dim)), np.pad(motions[dim:, 0], (0, 2))
    axis = np.array([turns[2], -turns[1], turns[0]])
    pivot = center + length * np.cross(axis, shift)[:dim] / (axis @ axis)
    line = "" if dim == 2 else f"the axis along {_direction(axis)} through "
    return f"rotate about {line}the point {_show(pivot, length)}"


def _direction(vector: Floats) -> str:
    return _show(np.round(vector / vector[np.abs(vector).argmax()], 3), 1.0)


def _show(coordinates: Floats, length: float) -> str:
    """Coordinates as text, without their round-off."""
    cleaned = np.where(np.abs(coordinates) < 1e-9 * length, 0.0, coordinates)
    return f"({', '.join(f'{value:g}' for value in cleaned)})"
