"""The channel that carries a viscous fluid round a corner with the least loss.

Run it with `mpirun -n 2 python demos/pipe_bend.py`, then open out/pipe_bend/report.html.
"""

import fxto


def build(cells=60):
    domain = fxto.grid((cells, cells), size=(1, 1))
    # In a flow the material is the fluid, and void is the wall.
    design = fxto.Design(domain, fxto.Material("fluid", viscosity=1.0))

    flow = fxto.physics.Flow(design)  # With inertia=True, the fluid's density counts too.
    flow.inlet(fxto.Box((0, 0.7), (0, 0.9)), peak=1)
    flow.outlet(fxto.Box((0.7, 0), (0.9, 0)), peak=1)

    return fxto.Problem(design, flow.states(), minimize=flow.dissipation(), volume_fraction=0.25)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/pipe_bend", overwrite=True)
