"""A wall bracket of 140 x 80 in triangles, held by two bolts and loaded through a pin."""

import gmsh
from common import around, meshing, name

BOLTS, PIN = [(12.0, 12.0), (12.0, 68.0)], [(128.0, 24.0)]
HOLE, RING = 4.5, 8.0

with meshing(__file__, dim=2, cell_size=1.3):
    shapes = gmsh.model.occ
    corners = [
        shapes.addPoint(x, y, 0) for x, y in [(0, 0), (140, 0), (140, 44), (90, 80), (0, 80)]
    ]
    edges = [shapes.addLine(a, b) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    plate = shapes.addPlaneSurface([shapes.addCurveLoop(edges)])
    rings = [(2, shapes.addDisk(x, y, 0, RING, RING)) for x, y in BOLTS + PIN]
    pieces, _ = shapes.fragment([(2, plate)], rings)
    shapes.cut(pieces, [(2, shapes.addDisk(x, y, 0, HOLE, HOLE)) for x, y in BOLTS + PIN])
    shapes.synchronize()
    name(1, around(1, BOLTS, HOLE), "bolts")
    name(1, around(1, PIN, HOLE), "pin")
    name(2, around(2, BOLTS + PIN, RING), "rings")
    name(2, None, "plate")
