"""An L of 100 x 100 with arms 40 wide in squares, hung from its top and loaded at its tip."""

import gmsh
from common import inside, meshing, name

with meshing(__file__, dim=2, cell_size=1.0):
    shapes = gmsh.model.occ
    columns, rows = [(0, 40), (40, 54), (94, 6)], [(0, 34), (34, 6)]
    patches = [(x, y, width, height) for x, width in columns for y, height in rows]
    tags = [shapes.addRectangle(x, y, 0, *size) for x, y, *size in [*patches, (0, 40, 40, 60)]]
    shapes.fragment([(2, tag) for tag in tags], [])
    shapes.synchronize()
    for _, curve in gmsh.model.getEntities(1):
        gmsh.model.mesh.setTransfiniteCurve(curve, round(shapes.getMass(1, curve)) + 1)
    for _, surface in gmsh.model.getEntities(2):
        gmsh.model.mesh.setTransfiniteSurface(surface)
        gmsh.model.mesh.setRecombine(2, surface)
    name(1, inside(1, (0, 100), (40, 100)), "top")
    name(1, inside(1, (94, 40), (100, 40)), "tip")
    name(2, inside(2, (94, 34), (100, 40)), "pad")
    name(2, None, "plate")
