"""A cantilever that is stiff against a load at its tip.

Run it with `mpirun -n 2 python demos/cantilever.py`, then open out/cantilever/report.html.
"""

import fxto


def build(cells=120):
    length, height = 2 * cells, cells
    domain = fxto.grid((length, height))
    material = fxto.Material("solid", young=1.0, poisson=0.3)
    design = fxto.Design(domain, material, filter_radius=max(cells / 30, 1.5))

    beam = fxto.physics.Elasticity(design)
    beam.support("left")
    beam.load(fxto.Point(length, height / 2), force=(0, -1))
    # For a second load case, add: beam.load(fxto.Point(length, 0), force=(1, 0), case="pull")

    return fxto.Problem(design, beam.states(), minimize=beam.compliance(), volume_fraction=0.4)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/cantilever", overwrite=True)
