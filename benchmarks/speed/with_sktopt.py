"""scikit-topt, which has 3D cells only: SIMP with its kernel filter and optimality criteria."""

import tempfile
from contextlib import suppress

import numpy as np
import skfem
import sktopt
from sktopt.tools import SchedulerConfig

from benchmarks.speed.cases import POISSON, Trace


class Traced(sktopt.core.OC_Optimizer):
    trace: Trace

    def rho_update(self, *args, **options):
        super().rho_update(*args, **options)
        self.trace.add(self._state.rho_projected)
        if self.trace.is_done:
            raise StopIteration


def main() -> None:
    trace = Trace()
    case = trace.given.case
    mesh = skfem.MeshHex.init_tensor(*(np.arange(count + 1.0) for count in case.shape))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementHex1()), intorder=2)
    task = sktopt.mesh.LinearElasticity.from_facets(
        basis,
        mesh.facets_satisfying(lambda x: x[0] == 0),
        "all",
        mesh.facets_satisfying(lambda x: (x[0] == case.shape[0]) & (x[1] < 1)),
        "u^2",
        -1.0,
        np.arange(mesh.nelements),
        1.0,
        POISSON,
    )
    task.neumann_linear[0][basis.nodal_dofs.T] = case.forces(mesh.p.T)
    with tempfile.TemporaryDirectory() as folder:
        config = sktopt.core.optimizers.OC_Config(
            dst_path=folder,
            max_iters=max(100, trace.given.iterations),
            record_times=1,
            p=SchedulerConfig.constant(target_value=3.0),
            vol_frac=SchedulerConfig.constant(target_value=case.volume),
            filter_type="spacial",  # Its Helmholtz filter is slower.
            filter_radius=SchedulerConfig.constant(target_value=case.radius),
            design_dirichlet=True,
            solver_option="cg_pyamg",
        )
        optimizer = Traced(config, task)
        optimizer.trace = trace
        optimizer.parameterize()
        trace.start()
        with suppress(StopIteration):
            optimizer.optimize()
    trace.save(case.cell_numbers(mesh.p[:, mesh.t].mean(axis=1).T))


if __name__ == "__main__":
    main()
