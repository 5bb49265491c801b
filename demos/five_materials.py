"""A cantilever of five candidate materials under one mass budget. Each cell takes at most one.

Run it with `mpirun -n 2 python demos/five_materials.py`, then open out/five_materials/report.html.
"""

import fxto

# The stiffer ones are heavier, so they pay only where the stress is high. Order does not matter.
MATERIALS = [
    fxto.Material("lightest", young=0.43, poisson=0.3, density=0.3),
    fxto.Material("light", young=0.7, poisson=0.3, density=0.5),
    fxto.Material("medium", young=0.85, poisson=0.3, density=0.65),
    fxto.Material("stiff", young=0.94, poisson=0.3, density=0.8),
    fxto.Material("stiffest", young=1.0, poisson=0.3, density=1.0),
]


def build(cells=80):
    length, height = 3 * cells // 2, cells
    domain = fxto.grid((length, height))
    design = fxto.Design(domain, MATERIALS, filter_radius=max(3 * cells / 80, 1.5))

    beam = fxto.physics.Elasticity(design)
    beam.support("left")
    beam.load(fxto.Point(length, height / 2), force=(0, -1))

    # The budget is a share of the mass of the domain full of the densest material.
    return fxto.Problem(design, beam.states(), minimize=beam.compliance(), mass_fraction=0.3)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/five_materials", overwrite=True)
