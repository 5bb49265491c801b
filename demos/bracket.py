"""A wall bracket from a Gmsh file: bolted at two holes and loaded through a third.

Run it with `mpirun -n 2 python demos/bracket.py`. bracket.toml is the same problem as a case file,
and `fxto mesh meshes/bracket.msh` lists the regions that the mesh names.
"""

from pathlib import Path

import fxto

MESH = Path(__file__).parent.parent / "meshes" / "bracket.msh"


def build():
    domain = fxto.read_mesh(MESH)  # In millimetres, so moduli are in MPa and forces in N.
    aluminium = fxto.Material("aluminium", young=70e3, poisson=0.33)
    design = fxto.Design(domain, aluminium, filter_radius=3, keep_solid="rings")

    bracket = fxto.physics.Elasticity(design, thickness=6)
    bracket.support("bolts")
    bracket.load("pin", force=(0, -2000))

    stiffest = bracket.compliance()
    return fxto.Problem(design, bracket.states(), minimize=stiffest, volume_fraction=0.35)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/bracket", overwrite=True)
