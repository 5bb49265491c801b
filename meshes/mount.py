"""A tapered mount of 100 x 60 x 40 in tetrahedra, held at four pads and loaded through a pin."""

import gmsh
from common import inside, meshing, name

WIDTH, PAD = 40.0, 7.0
PADS = [(y, z) for y in (9.0, 51.0) for z in (9.0, 31.0)]
X, Y, HOLE, SLEEVE = 86.0, 16.0, 5.0, 8.5

with meshing(__file__, dim=3, cell_size=3.5):
    shapes = gmsh.model.occ
    corners = [
        shapes.addPoint(x, y, 0) for x, y in [(0, 0), (100, 0), (100, 30), (45, 60), (0, 60)]
    ]
    edges = [shapes.addLine(a, b) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    side = shapes.addPlaneSurface([shapes.addCurveLoop(edges)])
    block = [part for part in shapes.extrude([(2, side)], 0, 0, WIDTH) if part[0] == 3]
    sleeve, hole = ([(3, shapes.addCylinder(X, Y, 0, 0, 0, WIDTH, r))] for r in (SLEEVE, HOLE))
    solids, _ = shapes.cut(shapes.fragment(block, sleeve)[0], hole)
    pads = [(2, shapes.addDisk(0, y, z, PAD, PAD, zAxis=[1, 0, 0])) for y, z in PADS]
    shapes.fragment(solids, pads)
    shapes.synchronize()
    boxes = [((0, y - PAD, z - PAD), (0, y + PAD, z + PAD)) for y, z in PADS]
    name(2, [tag for low, high in boxes for tag in inside(2, low, high)], "pads")
    name(2, inside(2, (X - HOLE, Y - HOLE, 0), (X + HOLE, Y + HOLE, WIDTH)), "pin")
    name(3, inside(3, (X - SLEEVE, Y - SLEEVE, 0), (X + SLEEVE, Y + SLEEVE, WIDTH)), "sleeve")
    name(3, None, "block")
