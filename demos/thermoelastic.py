"""A loaded steel plate between two cold walls, which is also heated where it is loaded.

Heat conduction is solved first and the expansion that it causes second; the gradient passes back
through both. Run it with `mpirun -n 2 python demos/thermoelastic.py`.
"""

import fxto


def build(cells=64):
    domain = fxto.grid((3 * cells // 2, cells), size=(0.72, 0.48))
    steel = fxto.Material("steel", young=210e9, poisson=0.3, expansion=1.1e-5, conductivity=50.0)
    design = fxto.Design(domain, steel)
    pad = fxto.Box((0.33, 0), (0.39, 0))

    plate = fxto.physics.Thermoelasticity(design, thickness=0.01, reference_temperature=20)
    for wall in ("left", "right"):
        plate.support(wall)
        plate.heat.fix(wall, temperature=20)
    plate.load(pad, force=(0, -1e4))
    plate.heat.source(pad, power=1.0)

    return fxto.Problem(design, plate.states(), minimize=plate.compliance(), volume_fraction=0.4)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/thermoelastic", overwrite=True)
