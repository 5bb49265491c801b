"""Reading a mesh file of any format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fxto.errors import FxtoError, InputError
from fxto.mesh.build import build
from fxto.mesh.data import MeshData
from fxto.parallel import on_root
from fxto.runtime import start_mpi
from fxto.text import check_file

if TYPE_CHECKING:
    from mpi4py import MPI

    from fxto.mesh.domain import Domain

# Each format's name, its module in `formats`, and its suffixes.
FORMATS = (
    ("Gmsh", "msh", ".msh .msh2 .msh4"),
    ("Abaqus or CalculiX", "abaqus.model", ".inp"),
    ("Nastran", "nastran", ".bdf .nas .dat .fem .blk .bulk"),
    ("MED", "med", ".med .rmed .mmed"),
    ("Exodus", "exodus", ".e .exo .ex2 .exii .g .gen"),
    ("XDMF", "xdmf", ".xdmf .xmf"),
    ("VTU", "vtu", ".vtu .pvtu"),
    ("VTK", "vtk", ".vtk"),
    ("Medit", "medit", ".mesh .meshb"),
    ("STEP", "step", ".step .stp"),
)


def read_mesh(
    path: str | os.PathLike[str],
    *,
    cell_size: float | None = None,
    ghost_cells: bool = False,
    comm: MPI.Comm | None = None,
) -> Domain:
    """Read a mesh with its named regions, and share it among the ranks.

    Args:
        path: A Gmsh, Abaqus, CalculiX, Nastran, MED, Exodus, XDMF, VTU, VTK or Medit file, or a
            STEP file to be meshed. Its suffix tells the format.
        cell_size: For a STEP file, the length of the cells' edges.
        ghost_cells: Whether each rank also gets its neighbours' cells, as integrals over
            interior facets (`dS`) need.
        comm: The ranks that share the mesh; by default all.
    """
    comm = start_mpi() if comm is None else comm
    from fxto.mesh.domain import distributed

    data = on_root(comm, lambda: read_mesh_data(path, cell_size=cell_size))
    return distributed(data, comm, ghost_cells=ghost_cells)


def read_mesh_data(path: str | os.PathLike[str], cell_size: float | None = None) -> MeshData:
    """The whole of a mesh file, on one rank and with no need of DOLFINx."""
    path = Path(path)
    check_file(path)
    known = {suffix: (name, module) for name, module, ends in FORMATS for suffix in ends.split()}
    if path.suffix.lower() not in known:
        choices = ", ".join(f"{name} ({ends.split()[0]})" for name, _, ends in FORMATS)
        raise InputError(f"{path} has the suffix of no known mesh format. Give one of {choices}.")
    name, module = known[path.suffix.lower()]
    if cell_size is not None and name != "STEP":
        raise InputError(f"{path} is already a mesh. Remove cell_size, which is for STEP files.")
    read = import_module(f"fxto.mesh.formats.{module}").read
    with reading(path, name):
        return build(read(path, cell_size) if name == "STEP" else read(path))


@contextmanager
def reading(path: Path, format_name: str) -> Iterator[None]:
    """Turn whatever a damaged file makes a reader raise into an InputError that names it."""
    check_file(path)
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Export the mesh again.")
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except FxtoError:
        raise
    except Exception as error:
        detail = error if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise InputError(
            f"{path} is damaged, or is no {format_name} file ({str(detail)[:200]}). "
            "Export it again."
        ) from error
