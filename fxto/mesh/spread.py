"""Nodal weights for loads, springs and probes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from dolfinx import fem, la

from fxto.arrays import Floats, Ints
from fxto.errors import InputError
from fxto.mesh.anchors import Anchors, anchor
from fxto.mesh.data import MeshData
from fxto.mesh.dirichlet import components
from fxto.mesh.local import LocalPart
from fxto.mesh.places import Place, Point
from fxto.mesh.quadrature import cell_rule, facet_rule
from fxto.mesh.regions import Region
from fxto.mesh.selection import Entities, Selection
from fxto.parallel import collective

ROUNDING = 1e-10


class _Position(NamedTuple):
    cell: int
    coordinates: Floats


type _Target = _Position | Entities | Anchors | Ints


def spread(
    part: LocalPart, space: fem.FunctionSpace, place: Place | Region, vector: Any
) -> fem.Function:
    """See `Domain.spread`."""
    totals = components(vector, space, "What is to be spread")
    if len(space.component()):
        raise InputError(
            "Weights cannot be spread on a subspace. "
            "Give the whole space, and zeros for its other components."
        )
    target = part.ask(lambda data: _target(Selection(data, place)))
    function = fem.Function(space)
    for total, (element, dofs) in zip(totals, _scalar_parts(space), strict=True):
        if total:
            with collective(part.mesh.comm):
                cells, weights = _weights(part, element, target)
            scale = total / part.mesh.comm.allreduce(weights.sum())
            np.add.at(function.x.array, dofs(cells), scale * weights)
    return _accumulated(function)


def at_nodes(
    part: LocalPart, space: fem.FunctionSpace, nodes: Ints, vectors: Floats
) -> fem.Function:
    """Weights that put each vector on its point of the file. Each point is listed once."""

    def anchors(data: MeshData) -> Anchors:
        return anchor(data, np.isin(np.arange(len(data.points)), nodes))

    found = part.ask(anchors)
    here, cells = part.find(found.cells)
    values = vectors[np.argsort(nodes)][np.isin(np.sort(nodes), found.points)][here]
    function = fem.Function(space)
    for column, (element, dofs) in zip(values.T, _scalar_parts(space), strict=True):
        weights = _basis(element, found.reference[here])
        np.add.at(function.x.array, dofs(cells), column[:, None] * weights)
    return _accumulated(function)


def _accumulated(function: fem.Function) -> fem.Function:
    function.x.scatter_reverse(la.InsertMode.add)
    function.x.scatter_forward()
    return function


def _target(selection: Selection) -> _Target:
    if isinstance(point := selection.place, Point):
        return _Position(selection.cells_at(point)[0], selection.position(point.coordinates))
    if selection.kind == "cells":
        return np.flatnonzero(selection.cells()[selection.mesh.parent])
    if selection.kind != "nodes":
        facets = selection.facets(boundary_only=selection.kind is None)
        if len(facets.cells):
            return facets
    anchors = anchor(selection.data, selection.nodes)
    if not len(anchors.cells):
        raise selection.empty("node")
    return anchors


def _scalar_parts(space: fem.FunctionSpace) -> Iterator[tuple[Any, Any]]:
    """For each component: its Basix element, and a function from cells to their unknowns."""
    element = space.ufl_element()
    if element.num_sub_elements:
        for index in range(element.num_sub_elements):
            yield from _scalar_parts(space.sub(index))
    elif element.reference_value_size != 1:
        raise InputError("Weights need a space with nodal values. Use Lagrange elements.")
    else:
        yield element.basix_element, lambda cells: space.dofmap.list[cells]


def _weights(part: LocalPart, element: Any, target: _Target) -> tuple[Ints, Floats]:
    """Owned cells, and for each the weights of its basis functions."""
    mesh = part.mesh
    if isinstance(target, _Position):
        cells = part.find(np.array([target.cell]))[1]
        reference = np.empty((len(cells), mesh.topology.dim))
        for row, cell in enumerate(cells):
            nodes = mesh.geometry.x[mesh.geometry.dofmaps[0][cell], : mesh.topology.dim]
            nodes = nodes - target.coordinates
            nodes = (nodes / np.abs(nodes).max()).astype(mesh.geometry.x.dtype)
            reference[row] = mesh.geometry.cmaps[0].pull_back(0 * nodes[:1], nodes)[0]
        return cells, _basis(element, reference)
    if isinstance(target, Anchors):
        here, cells = part.find(target.cells)
        return cells, _basis(element, target.reference[here])
    if isinstance(target, Entities):
        here, cells = part.find(target.cells)
        weights = np.empty((len(cells), element.dim))
        for facet in np.unique(target.local[here]):
            rows = target.local[here] == facet
            rule = facet_rule(mesh, cells[rows], facet, element.degree)
            weights[rows] = rule.weights @ _basis(element, rule.points)
        return cells, weights
    cells = part.find(target)[1]
    rule = cell_rule(mesh, cells, element.degree)
    return cells, rule.weights @ _basis(element, rule.points)


def _basis(element: Any, reference: Floats) -> Floats:
    """Basis values, exactly zero where they should be, so that a load touches no further node."""
    if not len(reference):
        return np.empty((0, element.dim))
    values = element.tabulate(0, np.ascontiguousarray(reference, dtype=element.dtype))[0, :, :, 0]
    return np.where(np.abs(values) < ROUNDING, 0.0, values)
