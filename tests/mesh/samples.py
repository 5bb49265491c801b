"""Small meshes for the tests, written out by hand."""

import numpy as np

from fxto.mesh.build import build
from fxto.mesh.draft import Draft
from fxto.mesh.read import read_mesh_data

# Each is the rectangle 2 x 1, as a square and two triangles.
MSH2 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "côté gauche"
2 1 "plate"
2 2 "square"
$EndPhysicalNames
$Nodes
7
10 0 0 0
20 1 0 0
30 2 0 0
99 7 7 7
40 0 1 0
50 1 1 0
60 2 1 0
$EndNodes
$Elements
6
1 15 2 8 1 30
2 1 2 1 1 10 40
3 2 2 1 1 20 30 60
4 3 2 1 1 10 20 50 40
5 3 2 2 1 10 20 50 40
6 2 2 1 1 20 50 60
$EndElements
"""

MSH4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "côté gauche"
1 2 "wall"
$EndPhysicalNames
$Entities
0 1 2 0
1 0 0 0 0 1 0 2 1 -2 0
1 0 0 0 1 1 0 1 5 0
2 1 0 0 2 1 0 0 0
$EndEntities
$Nodes
1 6 1 6
2 1 0 6
1
2
3
4
5
6
0 0 0
1 0 0
2 0 0
0 1 0
1 1 0
2 1 0
$EndNodes
$Elements
3 4 1 4
1 1 1 1
1 1 4
2 1 3 1
2 1 2 5 4
2 2 2 2
3 2 3 6
4 2 6 5
$EndElements
"""

INP = """*Heading
 A plate, of two parts
*NODE, NSET=lower
1, 0., 0.
2, 1.0D0, 0
3, 2., 0.,
*node
4, 0., 1.
5, 1., 1.
6, 2., 1.
*ELEMENT, TYPE=CPE4R,
  ELSET=square
1, 1, 2,
   5, 4
*element, type=cpe3, elset=halves
2, 2, 3, 6
** a comment among the data
3, 2, 6, 5
*ELSET, ELSET=plate
SQUARE, halves
*NSET, NSET=odd, GENERATE
1, 3, 2
5, 500, 2
*NSET, NSET=ODD
2
*SURFACE, NAME="côté gauche"
square, S4
*SURFACE, NAME=outside
halves,
"""

BDF = """$ no BEGIN BULK and no ENDDATA
GRID           1              0.      0.      0.
GRID*                  2                              1.              0.*G2
*G2                   0.
GRID,3,,.2+1,0.,0.
grid\t4\t\t0.\t10.-1\t0.
GRID           5        1.0000001.000000
GRID,6,7,2.,1.,0.
CORD2R,7,,0.,0.,0.,0.,0.,1.,+C
+C,1.,0.,0.
CQUAD4         1       1       1       2       5       4     45.
CTRIA3         2       2       2       3       6
CTRIA3,3,2,2,6,5"""

MEDIT = """# a comment
MeshVersionFormatted 2
Dimension
2
Vertices 6
0 0 3
1 0 0
2 0 0
0 1 0
1 1 0
2 1 0
Edges
1
1 4 5
Quadrilaterals
1
1 2 5 4 1
Triangles
2
2 3 6 2
2 6 5 2
End
"""

VTK = """# vtk DataFile Version 3.0

ASCII
DATASET UNSTRUCTURED_GRID
POINTS 6 float
0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0
CELLS 3 13
4 0 1 3 4
3 1 2 5
3 1 5 4
CELL_TYPES 3
8 5 7
CELL_DATA 3
SCALARS my%20part int 1
LOOKUP_TABLE default
1 2 2
"""

VTU = """<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="UnstructuredGrid" version="2.2"><UnstructuredGrid>
<Piece NumberOfPoints="6" NumberOfCells="3">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0
</DataArray></Points>
<Cells>
<DataArray type="Int32" Name="connectivity" format="ascii">0 1 4 3 1 2 5 1 5 4</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4 7 10</DataArray>
<DataArray type="Int8" Name="types" format="ascii">70 69 69</DataArray>
</Cells>
<CellData><DataArray type="Int32" Name="côté" format="ascii">1 2 2</DataArray></CellData>
</Piece>
</UnstructuredGrid></VTKFile>
"""

XDMF = """<?xml version="1.0"?>
<Xdmf Version="3.0"><Domain><Grid Name="plate">
<Geometry GeometryType="XY">
<DataItem Dimensions="6 2" Format="XML">0 0 1 0 2 0 0 1 1 1 2 1</DataItem>
</Geometry>
<Topology TopologyType="Mixed">
<DataItem Dimensions="17" NumberType="Int">2 2 0 3 5 0 1 4 3 4 1 2 5 4 1 5 4</DataItem>
</Topology>
<Attribute Name="côté" Center="Cell">
<DataItem Dimensions="4" NumberType="Int">9 1 2 2</DataItem>
</Attribute>
</Grid></Domain></Xdmf>
"""

# For each file name: its text, and its regions as "name|kind|count".
PLATES = {
    "old.msh": (MSH2, "8|nodes|1,côté gauche|facets|1,plate|cells|3,square|cells|1"),
    "new.msh": (MSH4, "côté gauche|facets|1,wall|facets|1,5|cells|1"),
    "plate.inp": (
        INP,
        "lower|nodes|3,square|cells|1,halves|cells|2,plate|cells|3,odd|nodes|4,"
        "côté gauche|facets|1,outside|facets|3",
    ),
    "plate.bdf": (BDF, "PID=1|cells|1,PID=2|cells|2"),
    "plate.mesh": (MEDIT, "ref=3|nodes|1,ref=5|facets|1,ref=1|cells|1,ref=2|cells|2"),
    "plate.vtk": (VTK, "my part=1|cells|1,my part=2|cells|2"),
    "plate.vtu": (VTU, "côté=1|cells|1,côté=2|cells|2"),
    "plate.xdmf": (XDMF, "côté=9|facets|1,côté=1|cells|1,côté=2|cells|2"),
}


def regions(mesh):
    return {f"{region.name}|{region.kind}|{region.count}" for region in mesh.regions}


def read(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh_data(path)


def built(points, *blocks):
    """The mesh of points and (shape, rows) pairs, all counted from 0."""
    draft = Draft(first=0)
    draft.add_points(np.array(points, dtype=float))
    for shape, rows in blocks:
        draft.add_elements(shape, rows)
    return build(draft)
