"""The SIMP loop that a DOLFINx user would write: sensitivity filter and optimality criteria."""

import numpy as np
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc
from scipy import ndimage

from benchmarks.speed.cases import POISSON, VOID, Trace
from fxto.analysis.algebra.modes import rigid_motions

COMM = MPI.COMM_WORLD
DIRECT = {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}
ITERATIVE = {"ksp_type": "cg", "pc_type": "gamg", "ksp_rtol": 1e-5, "ksp_initial_guess_nonzero": 1}


class Model:
    def __init__(self, case):
        make = mesh.create_rectangle if case.dim == 2 else mesh.create_box
        cell = mesh.CellType.quadrilateral if case.dim == 2 else mesh.CellType.hexahedron
        grid = make(COMM, [np.zeros(case.dim), np.array(case.shape, float)], case.shape, cell)
        V, Q = fem.functionspace(grid, ("Q", 1, (case.dim,))), fem.functionspace(grid, ("DG", 0))
        self.density, self.u, self.load = fem.Function(Q), fem.Function(V), fem.Function(V)
        self.cells = case.cell_numbers(Q.tabulate_dof_coordinates())
        self.owned = Q.dofmap.index_map.size_local
        points = V.tabulate_dof_coordinates()
        self.load.x.array[:] = case.forces(points).ravel()
        self.bcs = [
            fem.dirichletbc(
                0.0, (case.dim * np.flatnonzero(held) + axis).astype(np.int32), V.sub(axis)
            )
            for axis, held in enumerate(case.fixed(points).T)
        ]
        mu = 1 / (2 + 2 * POISSON)
        lam = 2 * mu * POISSON / (1 - (case.dim - 1) * POISSON)
        # GAMG breaks down at the usual 1e-9.
        void = VOID if case.dim == 2 else 1e-4

        def energy(a, b):
            strains = ufl.inner(ufl.sym(ufl.grad(a)), ufl.sym(ufl.grad(b)))
            unit = 2 * mu * strains + lam * ufl.div(a) * ufl.div(b)
            return (void + (1 - void) * self.density**3) * unit * ufl.dx(degree=2)

        self.stiffness = fem.form(energy(ufl.TrialFunction(V), ufl.TestFunction(V)))
        self.gain = fem.form(ufl.derivative(energy(self.u, self.u), self.density))
        self.matrix = petsc.create_matrix(self.stiffness)
        if case.dim == 3:
            basis = [self.matrix.createVecRight() for _ in range(6)]
            for vector, motion in zip(basis, rigid_motions(V), strict=True):
                vector.array[:] = motion / COMM.allreduce(motion @ motion) ** 0.5
            self.matrix.setNearNullSpace(PETSc.NullSpace().create(vectors=basis))
        self.ksp = PETSc.KSP().create(COMM)
        self.ksp.setOperators(self.matrix)
        for key, value in (DIRECT if case.dim == 2 else ITERATIVE).items():
            PETSc.Options()[key] = value
        self.ksp.setFromOptions()
        self.ksp.setErrorIfNotConverged(True)

    def gains(self, density):
        """How fast the compliance falls with each cell's density, on all ranks."""
        self.density.x.array[:] = density[self.cells]
        self.matrix.zeroEntries()
        petsc.assemble_matrix(self.matrix, self.stiffness, bcs=self.bcs)
        self.matrix.assemble()
        self.matrix.setOption(PETSc.Mat.Option.SPD, True)
        self.ksp.solve(self.load.x.petsc_vec, self.u.x.petsc_vec)
        self.u.x.scatter_forward()
        gains = np.zeros(len(density))
        gains[self.cells[: self.owned]] = fem.assemble_vector(self.gain).array[: self.owned]
        COMM.Allreduce(MPI.IN_PLACE, gains)
        return np.maximum(gains, 0)


def main() -> None:
    trace = Trace()
    case = trace.given.case
    model = Model(case)
    reach = int(case.radius)
    cone = np.maximum(
        case.radius - np.linalg.norm(np.indices(case.dim * [2 * reach + 1]) - reach, axis=0), 0
    )
    density = np.full(case.cells, case.volume)
    trace.start()
    while not COMM.bcast(trace.is_done):
        stakes = (density * model.gains(density)).reshape(case.shape[::-1])
        wish = np.sqrt(density * ndimage.correlate(stakes, cone).ravel())
        low, high, start = 1e-12, 1e12, density
        while high > low * (1 + 1e-4):
            scale = (low * high) ** 0.5
            density = np.clip(
                wish * scale, np.maximum(start - 0.2, 1e-3), np.minimum(start + 0.2, 1)
            )
            low, high = (scale, high) if density.mean() < case.volume else (low, scale)
        trace.add(density)
    if COMM.rank == 0:
        trace.save(np.arange(case.cells))


if __name__ == "__main__":
    main()
