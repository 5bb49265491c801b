"""Checks that the conditions on every body of a mesh make its solution unique."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from dolfinx import fem
from mpi4py import MPI

from fxto import Domain, InputError
from fxto.arrays import Floats, Ints, Mask
from fxto.physics.base import AXES

FREE = 1e-13  # of the firmest restraint; supports span at least its square root of the body


class Bodies:
    """The separate bodies of a mesh, as the nodes of a space that this rank owns see them."""

    def __init__(self, domain: Domain, space: fem.FunctionSpace) -> None:
        self._comm = domain.comm
        data = domain.data
        of_cell = self._comm.bcast(data.bodies if data and data.n_bodies > 1 else None)
        size = space.dofmap.index_map.size_local
        self.points: Floats = space.tabulate_dof_coordinates()[:size, : domain.dim]
        labels = np.zeros(size + space.dofmap.index_map.num_ghosts, dtype=np.int64)
        if of_cell is not None:
            labels[space.dofmap.list] = of_cell[domain.cell_ids][:, None]
        self.labels: Ints = labels[:size]
        self.count = 1 if of_cell is None else int(of_cell.max()) + 1
        self.low = self.reduce(np.minimum, self.labels, self.points)
        self.high = self.reduce(np.maximum, self.labels, self.points)

    def reduce(self, how: np.ufunc, labels: Ints, rows: Floats) -> Floats:
        """The sum, minimum or maximum of each body's rows, over all ranks."""
        start, operation = {
            np.add: (0.0, MPI.SUM),
            np.minimum: (np.inf, MPI.MIN),
            np.maximum: (-np.inf, MPI.MAX),
        }[how]
        result = np.full((self.count, *rows.shape[1:]), start)
        how.at(result, labels, rows)
        self._comm.Allreduce(MPI.IN_PLACE, result, op=operation)
        return result

    def name(self, body: int) -> str:
        if self.count == 1:
            return "the body"
        span = f"{_show(self.low[body])} to {_show(self.high[body])}"
        return f"the body that spans {span} (one of {self.count} in the mesh)"


def check_cooled(domain: Domain, space: fem.FunctionSpace, held: Mask) -> None:
    """Refuse a body with no node that is tied to a temperature."""
    bodies = Bodies(domain, space)
    ties = bodies.reduce(np.add, bodies.labels, held[: len(bodies.labels)].astype(float))
    if not ties.all():
        raise InputError(
            f"Nothing sets the temperature of {bodies.name(int(ties.argmin()))}. "
            "Fix a temperature on it or add convection."
        )


def check_held(
    domain: Domain, space: fem.FunctionSpace, held: Mask, springs: Sequence[fem.Function], when: str
) -> None:
    """Refuse supports and springs that leave some rigid motion of some body free."""
    bodies, dim = Bodies(domain, space), domain.dim
    size = len(bodies.labels)
    nodes, axes = np.nonzero(held.reshape(-1, dim)[:size])
    directions = np.eye(dim)[axes]
    for spring in springs:
        weights = spring.x.array.reshape(-1, dim)[:size]
        tied = np.flatnonzero(weights.any(axis=1))
        along = weights[tied] / np.linalg.norm(weights[tied], axis=1, keepdims=True)
        nodes, directions = np.append(nodes, tied), np.vstack([directions, along])
    labels = bodies.labels[nodes]
    centers, lengths = (bodies.low + bodies.high) / 2, (bodies.high - bodies.low).max(axis=1)
    arms = (bodies.points[nodes] - centers[labels]) / lengths[labels, None]
    moments = [
        arms[:, i] * directions[:, j] - arms[:, j] * directions[:, i]
        for i, j in combinations(range(dim), 2)
    ]
    rows = np.column_stack([directions, *moments])
    for body, gram in enumerate(bodies.reduce(np.add, labels, rows[:, :, None] * rows[:, None])):
        if motion := _free_motion(gram, centers[body], lengths[body]):
            raise InputError(
                f"The supports{when} leave {bodies.name(body)} free to {motion}. "
                "Add a support that stops this."
            )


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
    pivot = np.where(np.abs(pivot) < 1e-9 * length, 0, pivot)
    line = "" if dim == 2 else f"the axis along {_direction(axis)} through "
    return f"rotate about {line}the point {_show(pivot)}"


def _direction(vector: Floats) -> str:
    return _show(np.round(vector / vector[np.abs(vector).argmax()], 3))


def _show(coordinates: Floats) -> str:
    return f"({', '.join(f'{value + 0.0:.6g}' for value in coordinates)})"
