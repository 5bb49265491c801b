"""What the scripts in this folder share. They need the gmsh extra; lengths are in millimetres."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gmsh

SLACK = 1e-3


@contextmanager
def meshing(script: str, dim: int, cell_size: float) -> Iterator[None]:
    """Mesh the shape that the block builds, into a .msh file beside the script."""
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Verbosity", 2)
        gmsh.option.setNumber("Mesh.MeshSizeMin", cell_size)
        gmsh.option.setNumber("Mesh.MeshSizeMax", cell_size)
        yield
        gmsh.model.mesh.generate(dim)
        gmsh.write(str(Path(script).with_suffix(".msh")))
    finally:
        gmsh.finalize()


def inside(dim: int, low: tuple[float, ...], high: tuple[float, ...]) -> list[int]:
    """The entities of one dimension that lie wholly in a box."""
    corners = [x - SLACK for x in (*low, 0)[:3]] + [x + SLACK for x in (*high, 0)[:3]]
    return [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*corners, dim)]


def around(dim: int, centres: list[tuple[float, float]], radius: float) -> list[int]:
    """The entities of a flat shape that lie within a radius of any of the centres."""
    boxes = [((x - radius, y - radius), (x + radius, y + radius)) for x, y in centres]
    return [tag for low, high in boxes for tag in inside(dim, low, high)]


def name(dim: int, tags: list[int] | None, text: str) -> None:
    """Make a region of some entities, or of all."""
    tags = [tag for _, tag in gmsh.model.getEntities(dim)] if tags is None else tags
    gmsh.model.addPhysicalGroup(dim, tags, name=text)
