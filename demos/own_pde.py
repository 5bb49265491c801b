"""Your own PDE: the iron that leads a coil's magnetic flux through an air gap, though it saturates.

fxto ships no magnetostatics, and derives the adjoint itself: `mpirun -n 2 python demos/own_pde.py`.
"""

import fxto  # noqa: I001  (before DOLFINx, so that MPI is started for it)
import ufl
from dolfinx import fem


def build(cells=100):
    domain = fxto.grid((cells, cells), size=(1, 1))
    wire_in, wire_out = fxto.Box((0.06, 0.4), (0.14, 0.6)), fxto.Box((0.3, 0.4), (0.38, 0.6))
    gap = fxto.Box((0.7, 0.48), (0.84, 0.52))
    iron = fxto.Material("iron", permeability=1000, saturation=4)
    air = {"permeability": 1, "saturation": 0.4}
    design = fxto.Design(domain, iron, void=air, keep_void=[wire_in, wire_out, gap])

    V = fem.functionspace(domain.mesh, ("Lagrange", 1))
    A, v = fem.Function(V, name="potential"), ufl.TestFunction(V)
    B = ufl.curl(A)
    permeability, limit = design["permeability"], design["saturation"]
    saturated = ufl.dot(B, B) ** 2 / (ufl.dot(B, B) ** 2 + limit**4)
    H = ((1 - saturated) / permeability + saturated) * B  # Saturated iron acts as air does.
    current = 5 * v * domain.dx(wire_in) - 5 * v * domain.dx(wire_out)
    walls = [domain.dirichlet(V, side, 0.0) for side in ("left", "right", "bottom", "top")]
    state = fxto.State(ufl.dot(H, ufl.curl(v)) * ufl.dx - current, A, bcs=walls)

    return fxto.Problem(design, state, maximize=-B[1] * domain.dx(gap), volume_fraction=0.2)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/own_pde", overwrite=True)
