"""A heated disc of diameter 100 in triangles, cooled by a pipe through its centre."""

import gmsh
from common import around, inside, meshing, name

RADIUS, PIPE, COLLAR = 50.0, 4.0, 6.0

with meshing(__file__, dim=2, cell_size=1.1):
    shapes = gmsh.model.occ
    disc, collar, pipe = ([(2, shapes.addDisk(0, 0, 0, r, r))] for r in (RADIUS, COLLAR, PIPE))
    shapes.cut(shapes.fragment(disc, collar)[0], pipe)
    shapes.synchronize()
    curves = inside(1, (-RADIUS, -RADIUS), (RADIUS, RADIUS))
    name(1, around(1, [(0, 0)], PIPE), "sink")
    name(1, sorted(set(curves) - set(around(1, [(0, 0)], COLLAR))), "rim")
    name(2, around(2, [(0, 0)], COLLAR), "collar")
    name(2, None, "plate")
