"""A simply supported beam with the highest first natural frequency from half of the material.

Run it with `mpirun -n 2 python demos/eigenfrequency.py`, then open out/eigenfrequency/report.html.
"""

import fxto


def build(cells=24):
    domain = fxto.grid((8 * cells, cells), size=(8, 1))
    design = fxto.Design(domain, fxto.Material("solid", young=1e7, poisson=0.3, density=1.0))

    beam = fxto.physics.Vibration(design)
    beam.support(fxto.Point(0, 0.5))
    beam.support(fxto.Point(8, 0.5))

    # Raising the first frequency brings it close to the second; the response allows for that.
    frequency = beam.frequency(angular=True)
    return fxto.Problem(design, beam.states(), maximize=frequency, volume_fraction=0.5)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/eigenfrequency", overwrite=True)
