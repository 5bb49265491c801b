"""A nylon cantilever under a load that bends it far.

The linear design is symmetric. This one thickens the members that could buckle.
Run it with `mpirun -n 2 python demos/hyperelastic.py`, then open out/hyperelastic/report.html.
"""

import fxto


def build(cells=24):
    domain = fxto.grid((4 * cells, cells), size=(1, 0.25))
    nylon = fxto.Material("nylon", young=3e9, poisson=0.4)
    design = fxto.Design(domain, nylon)

    beam = fxto.physics.Hyperelasticity(design, thickness=0.1)  # Used as Elasticity is.
    beam.support("left")
    beam.load(fxto.Box((1, 0.11), (1, 0.14)), force=(0, -144e3))

    return fxto.Problem(design, beam.states(), minimize=beam.compliance(), volume_fraction=0.5)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/hyperelastic", overwrite=True)
