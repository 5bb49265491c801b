"""STEP files, meshed by Gmsh in a process of its own, where it can neither print nor crash ours."""

import math
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from fxto.errors import InputError, InstallationError
from fxto.mesh.draft import Draft
from fxto.mesh.formats import msh
from fxto.mesh.memory import check_fits
from fxto.mesh.shapes import SIMPLICES

# Cells in a square or cube whose edge is the cell size, as Gmsh makes them.
CELLS_PER_BOX = {2: 2.3, 3: 4.5}


def read(path: Path, cell_size: float | None) -> Draft:
    """Tetrahedra, or triangles for a flat part; with sets such as "solid_1" and "face_3"."""
    if not (isinstance(cell_size, int | float) and 0 < cell_size < math.inf):
        raise InputError("It is a shape and not yet a mesh. Give a positive cell_size to mesh it.")
    if find_spec("gmsh") is None:
        raise InstallationError("Meshing a STEP file needs Gmsh. Run: pip install 'fxto[gmsh]'")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "part.msh")
        command = [
            sys.executable,
            "-P",
            "-m",
            __name__,
            str(path.resolve()),
            str(cell_size),
            str(output),
        ]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode:
            lines = done.stderr.decode(errors="replace").strip().splitlines()
            cause = lines[-1] if lines else f"Gmsh ended with the status {done.returncode}."
            raise InputError(f"It could not be meshed. {cause}")
        return msh.read(output)


def _mesh(path: str, cell_size: float, output: str) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    shapes = gmsh.model.occ
    # Unlike gmsh.open, this never runs the file as a script.
    shapes.importShapes(path, format="step")
    dim = 3 if shapes.getEntities(3) else 2
    if len(parts := shapes.getEntities(dim)) > 1:
        shapes.fragment(parts, [])
    shapes.synchronize()
    measure = sum(shapes.getMass(*part) for part in gmsh.model.getEntities(dim))
    boxes = math.exp(min(math.log(measure) - dim * math.log(cell_size), 600)) if measure > 0 else 0
    check_fits(CELLS_PER_BOX[dim] * boxes, SIMPLICES[dim], "Its mesh", "Give a larger cell_size.")
    for each in (dim - 1, dim):
        for _, tag in gmsh.model.getEntities(each):
            gmsh.model.addPhysicalGroup(
                each, [tag], name=f"{('edge', 'face', 'solid')[each - 1]}_{tag}"
            )
    gmsh.option.setNumber("Mesh.MeshSizeMin", cell_size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", cell_size)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.model.mesh.generate(dim)
    gmsh.write(output)


if __name__ == "__main__":
    try:
        _mesh(sys.argv[1], float(sys.argv[2]), sys.argv[3])
    except InputError as error:
        sys.exit(str(error))
    except Exception as error:
        sys.exit(f"Gmsh says: {error}. Check the file in a CAD program, or try another cell_size.")
