"""A compliant mechanism: push its left end to the right, and its right end moves to the left.

Run it with `mpirun -n 2 python demos/inverter.py`, then open out/inverter/report.html.
"""

import fxto


def build(cells=100):
    length, height = 2 * cells, cells
    domain = fxto.grid((length, height))
    material = fxto.Material("solid", young=1.0, poisson=0.3)
    design = fxto.Design(domain, material, filter_radius=2, mirror="top")  # The lower half.
    actuator, output = fxto.Point(0, height), fxto.Point(length, height)

    inverter = fxto.physics.Elasticity(design)
    inverter.support("top", fix=["y"])
    inverter.support(fxto.Point(0, 0))
    inverter.load(actuator, force=(1, 0))
    # Springs stand for the actuator and the workpiece. A stiffer workpiece gives thicker hinges.
    inverter.spring(actuator, direction=(1, 0), stiffness=0.1)
    inverter.spring(output, direction=(1, 0), stiffness=0.1)

    stroke = inverter.displacement(output, (1, 0))  # Negative once the mechanism inverts.
    return fxto.Problem(design, inverter.states(), minimize=stroke, volume_fraction=0.3)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/inverter", overwrite=True)
