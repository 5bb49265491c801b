"""The MBB beam: the stiffest simply supported beam from 30% of the material.

Run it with `mpirun -n 2 python demos/mbb.py`, then open out/mbb/report.html.
"""

import fxto


def build(cells=80):
    length, height = 3 * cells, cells
    domain = fxto.grid((length, height))
    material = fxto.Material("solid", young=1.0, poisson=0.3)
    # Only the right half is modelled. `mirror` tells the filter and the pictures where it was cut.
    design = fxto.Design(domain, material, filter_radius=max(cells / 20, 1.5), mirror="left")

    beam = fxto.physics.Elasticity(design)
    beam.support("left", fix=["x"])
    beam.support(fxto.Point(length, 0), fix=["y"])
    beam.load(fxto.Point(0, height), force=(0, -1))

    return fxto.Problem(design, beam.states(), minimize=beam.compliance(), volume_fraction=0.3)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/mbb", overwrite=True)
