"""Designs that a user hands in, checked against the problem."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fxto.arrays import Choice
from fxto.errors import InputError
from fxto.mesh.data import MeshData
from fxto.model.design import Design
from fxto.output.files import PathLike
from fxto.output.shape.cells import Cells
from fxto.output.vtu import read_design
from fxto.run.assessment import Assessment

type DesignSource = ArrayLike | Assessment | PathLike


def mesh_data(design: Design) -> MeshData:
    """The whole mesh, which only rank 0 has."""
    assert design.domain.data is not None
    return design.domain.data


def all_solid(design: Design) -> Choice:
    strongest = int(np.argmax(design.strengths)) + 1
    return np.where(design.void_cells, 0, strongest).astype(np.int8)


def checked_choice(design: Design, source: DesignSource) -> Choice:
    """Each cell's material according to an array, a result or a saved design. For rank 0."""
    if isinstance(source, str | os.PathLike):
        source = _from_file(mesh_data(design), Path(source).expanduser())
    try:
        values = np.asarray(source.material if isinstance(source, Assessment) else source, float)
    except (TypeError, ValueError):
        raise InputError(
            f"A design cannot be a {type(source).__name__}. "
            "Give an array of material numbers, a result, or the path of a design.vtu."
        ) from None
    if values.shape != (design.domain.n_cells,):
        raise InputError(
            f"The design has the shape {values.shape}, but the mesh has {design.domain.n_cells} "
            "cells. Give one material number for each cell, in the mesh file's order."
        )
    count = len(design.materials)
    if len(wrong := np.flatnonzero(~np.isin(values, np.arange(count + 1)))):
        raise InputError(
            f"The design holds {values[wrong[0]]:g} at index {wrong[0]}. "
            f"Give 0 for void or a material's number, from 1 to {count}."
        )
    return values.astype(np.int8)


def _from_file(data: MeshData, path: Path) -> Choice:
    cells, material = read_design(path)
    if cells.count != data.n_cells:
        raise InputError(
            f"The design {path} has {cells.count} cells, but the mesh has {data.n_cells}. "
            "Use the mesh that the design was made on."
        )
    # The second term allows for a file that was saved again in single precision.
    slack = 1e-2 * data.volumes ** (1 / data.dim) + 1e-6 * np.abs(data.bounds).max()
    offsets = (cells.centers - Cells(data.points, data.blocks).centers)[:, : data.dim]
    if len(moved := np.flatnonzero(~(np.linalg.norm(offsets, axis=1) <= slack))):
        raise InputError(
            f"Cell {moved[0] + 1} of the design {path} is not where the mesh has it. "
            "Use the mesh that the design was made on."
        )
    return material
