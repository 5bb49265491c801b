"""Quadrature over some cells or facets of a DOLFINx mesh, with no form to compile."""

from typing import NamedTuple

import basix
import numpy as np
from dolfinx.mesh import Mesh

from fxto.arrays import Floats, Ints


class Rule(NamedTuple):
    """Points on the reference cell, and for each cell their weights and positions."""

    points: Floats
    weights: Floats
    positions: Floats


def cell_rule(mesh: Mesh, cells: Ints, degree: int) -> Rule:
    """A rule for polynomials of this degree over local cells."""
    return _rule(mesh, cells, mesh.topology.dim, 0, degree)


def facet_rule(mesh: Mesh, cells: Ints, facet: int, degree: int) -> Rule:
    """A rule for polynomials of this degree over one facet of each of these local cells."""
    return _rule(mesh, cells, mesh.topology.dim - 1, facet, degree)


def _rule(mesh: Mesh, cells: Ints, dim: int, entity: int, degree: int) -> Rule:
    cell = mesh.basix_cell()
    element = mesh.ufl_domain().ufl_coordinate_element().basix_element  # type: ignore[union-attr]
    shape = basix.cell.subentity_types(cell)[dim][entity]
    corners = basix.geometry(cell)[basix.topology(cell)[dim][entity]]
    axes = corners[[1, 2, 4] if shape == basix.CellType.hexahedron else slice(1, dim + 1)]
    axes = axes - corners[0]
    own, weights = basix.make_quadrature(shape, degree + dim * element.degree - 1)
    points = corners[0] + own @ axes
    table = element.tabulate(1, points.astype(element.dtype))[..., 0]
    nodes = mesh.geometry.x[mesh.geometry.dofmaps[0][cells], : mesh.geometry.dim].astype(float)
    tangents = np.einsum("ar,rqn,cnx->cqax", axes, table[1:], nodes - nodes[:, :1], optimize=True)
    stretch = np.sqrt(np.abs(np.linalg.det(tangents @ tangents.swapaxes(2, 3))))
    return Rule(points, stretch * weights, table[0] @ nodes)
