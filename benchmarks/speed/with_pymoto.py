"""pyMOTO: SIMP with its density filter and optimality criteria."""

import numpy as np
import pymoto as pym
from pymoto import solvers
from scipy import sparse

from benchmarks.speed.cases import POISSON, VOID, Trace


def multigrid(domain: pym.VoxelDomain) -> solvers.LinearSolver:
    """CG with V-cycles. Its defaults (1e-7, five smoothing steps) are slower."""
    levels = [solvers.GeometricMultigrid(domain, smooth_steps=1)]
    while (coarse := levels[-1].sub_domain).nel > 2000 and not any(coarse.size % 2):
        levels.append(solvers.GeometricMultigrid(coarse, smooth_steps=1))
        levels[-2].inner_level = levels[-1]
    return solvers.CG(preconditioner=levels[0], tol=1e-4)


SOLVERS = {
    "pardiso": lambda _: solvers.SolverSparsePardiso(symmetric=True, positive_definite=True),
    "cholmod": lambda _: solvers.SolverSparseCholeskyCVXOPT(),
    "multigrid": multigrid,
}


def main() -> None:
    trace = Trace()
    case, name = trace.given.case, trace.given.solver
    domain = pym.VoxelDomain(*case.shape)
    points = domain.get_node_position().T
    design = pym.Signal("x", state=np.full(domain.nel, case.volume))
    with pym.Network() as network:
        density = pym.FilterConv(domain, radius=case.radius)(design)
        modulus = pym.MathExpression(f"{VOID} + {1 - VOID} * inp0^3")(density)
        stiffness = pym.AssembleStiffness(
            domain,
            bc=np.flatnonzero(case.fixed(points)),
            poisson_ratio=POISSON,
            plane="stress",
            matrix_type=sparse.csc_matrix if name == "cholmod" else sparse.csr_matrix,
        )(modulus)
        forces = case.forces(points).ravel()
        solve = pym.LinSolve(symmetric=True, positive_definite=True, solver=SOLVERS[name](domain))
        compliance = pym.EinSum("i,i->")(solve(stiffness, forces), forces)
        objective = pym.Scaling(scaling=100.0)(compliance)
    optimizer = pym.OC(design, objective, network, move=0.2, l1l2tol=1e-8, verbosity=0)
    x = None
    trace.start()
    while not trace.is_done:
        x, _, _ = optimizer.step(x)
        trace.add(density.state)
    trace.save(np.arange(domain.nel))


if __name__ == "__main__":
    main()
