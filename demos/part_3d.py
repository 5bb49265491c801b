"""A mount in tetrahedra, held at four pads, whose pin is pulled down or pushed sideways.

Run it with `mpirun -n 2 python demos/part_3d.py`. out/part_3d/design.stl is ready to print.
"""

from pathlib import Path

import fxto

MESH = Path(__file__).parent.parent / "meshes" / "mount.msh"


def build():
    domain = fxto.read_mesh(MESH)  # In millimetres, so moduli are in MPa and forces in N.
    titanium = fxto.Material("titanium", young=114e3, poisson=0.34)
    design = fxto.Design(domain, titanium, filter_radius=6, keep_solid="sleeve")

    mount = fxto.physics.Elasticity(design)
    mount.support("pads")
    # The two loads never act together. Their compliances add up, at the cost of one factorisation.
    mount.load("pin", force=(0, -5000, 0), case="down")
    mount.load("pin", force=(0, 0, 1500), case="sideways")

    return fxto.Problem(design, mount.states(), minimize=mount.compliance(), volume_fraction=0.25)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/part_3d", overwrite=True)
