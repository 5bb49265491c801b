"""The copper that best carries heat from an evenly heated disc to a pipe through its centre.

Run it with `mpirun -n 2 python demos/heat_sink.py`, then open out/heat_sink/report.html.
"""

from pathlib import Path

import fxto

MESH = Path(__file__).parent.parent / "meshes" / "heat_sink.msh"


def build():
    domain = fxto.read_mesh(MESH)  # In millimetres, so conductivities are in W/(mm K).
    copper = fxto.Material("copper", conductivity=0.4)
    # Void need not be empty: here it is the resin that the copper is cast in.
    design = fxto.Design(domain, copper, void={"conductivity": 4e-4}, keep_solid="collar")

    disc = fxto.physics.Heat(design, thickness=2)
    disc.fix("sink", temperature=20)
    disc.source(power=10)

    return fxto.Problem(
        design, disc.states(), minimize=disc.mean_temperature(), volume_fraction=0.3
    )


if __name__ == "__main__":
    fxto.optimize(build(), out="out/heat_sink", overwrite=True)
