"""Small cases whose right values are known."""

# A bar of length 8 and section 2 under a pull of 3: its compliance is F² L / (E A) = 3.6.
BAR = """\
[mesh]
grid = [8, 2]

[physics]
kind = "elasticity"

[[material]]
name = "Stahl für Träger"
young = 10.0
poisson = 0.3

[[support]]
at = "left"
fix = ["x"]

[[support]]
at = { point = [0, 0] }

[[load]]
at = "right"
force = [3, 0]
keep_solid = false

[design]
volume_fraction = 0.5
"""
BAR_COMPLIANCE = 3.6

# The unit square in two triangles, with its left and right edges named.
SQUARE_MESH = """\
$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "left"
1 2 "right"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
4
1 1 2 1 1 4 1
2 1 2 2 2 2 3
3 2 2 0 1 1 2 3
4 2 2 0 1 1 3 4
$EndElements
"""

# The same square as a deck: E = 10, and a pull of 3 whose compliance is 0.9.
SQUARE_DECK = """\
*NODE
1, 0, 0
2, 1, 0
3, 1, 1
4, 0, 1
*ELEMENT, TYPE=CPS3, ELSET=ALL
1, 1, 2, 3
2, 1, 3, 4
*MATERIAL, NAME=SOFT
*ELASTIC
10, 0.3
*SOLID SECTION, ELSET=ALL, MATERIAL=SOFT
1
*BOUNDARY
1, 1, 2
4, 1, 1
*STEP
*STATIC
*CLOAD
2, 1, 1.5
3, 1, 1.5
*END STEP
"""


def edited(text, old, new):
    """The text with `old` replaced; with no `old`, with `new` added at its end."""
    assert old in text
    return text.replace(old, new) if old else f"{text}\n{new}\n"


def written(folder, text, name="case.toml"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
