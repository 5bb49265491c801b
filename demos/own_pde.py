"""Your own PDE: a fin in space that conducts heat from a pad and radiates it, as T⁴.

fxto ships no radiation, and derives this adjoint itself: `mpirun -n 2 python demos/own_pde.py`.
"""

from mpi4py import MPI  # noqa: F401, I001  (MPI must load before DOLFINx)
import ufl
from dolfinx import fem

import fxto


def build(cells=100):
    domain = fxto.grid((cells, cells), size=(1, 1))
    metal = fxto.Material("metal", k=1.0, emission=4.0)
    pad = fxto.Box((0.45, 0), (0.55, 0))
    design = fxto.Design(domain, metal, void={"k": 1e-3, "emission": 0.0}, keep_solid=pad)

    V = fem.functionspace(domain.mesh, ("Lagrange", 1))
    T, v = fem.Function(V, name="temperature"), ufl.TestFunction(V)
    T.x.array[:] = 1.0  # Newton's first guess.
    conduction = design["k"] * ufl.dot(ufl.grad(T), ufl.grad(v)) * ufl.dx
    radiation = design["emission"] * T**4 * v * ufl.dx
    state = fxto.State(conduction + radiation, T, bcs=[domain.dirichlet(V, pad, 1.0)])

    radiated = design["emission"] * T**4 * ufl.dx
    return fxto.Problem(design, state, maximize=radiated, volume_fraction=0.3)


if __name__ == "__main__":
    fxto.optimize(build(), out="out/own_pde", overwrite=True)
