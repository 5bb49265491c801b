"""Taylor tests of every physics. As a script, it runs them all on the ranks that it is given."""

import fxto
from fxto import Box
from fxto.physics import Elasticity, Flow, Heat, Hyperelasticity, Thermoelasticity, Vibration
from tests.physics.helpers import FLUID, OTHER, SOLID, along_x, design


def cantilever(beam, force=0.02):
    beam.support("left")
    beam.load("right", force=(0, -force, 0)[: beam.domain.dim])
    return beam


def elasticity(shape):
    beam = cantilever(Elasticity(design(shape, (SOLID, OTHER))))
    beam.support("top", fix=["x"], displacement=[1e-3], case="moved")
    beam.spring("right", direction=along_x(beam), stiffness=3)
    return beam, beam.compliance(), beam.stress(), beam.displacement("top", (0, 1), case="moved")


def self_weight(shape):
    beam = cantilever(Elasticity(design(shape)))
    beam.gravity(along_x(beam, 0.01))
    return beam, beam.compliance()


def hyperelasticity(shape):
    beam = cantilever(Hyperelasticity(design(shape)), force=1.0)
    return beam, beam.compliance()


def thermoelasticity(shape):
    beam = cantilever(Thermoelasticity(design(shape)))
    beam.heat.fix("left")
    beam.heat.source(power=0.1)
    return beam, beam.compliance()


def vibration(shape):
    beam = Vibration(design(shape))
    beam.support("left")
    return beam, beam.frequency()


def heat(shape):
    rod = Heat(design(shape))
    rod.fix("left", temperature=3)
    rod.convection("right", coefficient=0.25, ambient=1)
    rod.source(power=2)
    return rod, rod.compliance(), rod.peak_temperature()


def stokes(shape, inertia=False, **outlet):
    flow = Flow(design(shape, FLUID, void={"drag": 100.0}), inertia=inertia)
    flow.inlet("left", rate=2)
    flow.outlet(Box((3, 0, 0), (5, 0, 2)), **outlet)
    return flow, flow.dissipation(), flow.pressure_drop()


def closed_stokes(shape):
    return stokes(shape, rate=2)


def navier_stokes(shape):
    return stokes(shape, inertia=True)


FLAT, SOLID_BLOCK = (6, 3), (6, 2, 2)
IN_BOTH = [self_weight, hyperelasticity, thermoelasticity, vibration, heat, stokes]
CASES = [(build, FLAT) for build in [*IN_BOTH, elasticity, closed_stokes, navier_stokes]]
CASES += [(build, SOLID_BLOCK) for build in IN_BOTH]


def check(build, shape):
    physics, objective, *others = build(shape)
    limits = [fxto.Constraint(other, at_most=1, name=str(n)) for n, other in enumerate(others)]
    problem = fxto.Problem(
        physics.design, physics.states(), minimize=objective, volume_fraction=1, constraints=limits
    )
    found = fxto.check_gradient(problem)
    assert found.passed, f"{build.__name__} {shape}: {found}"
    return [response.remainders[0] for response in found.responses]


if __name__ == "__main__":
    import json

    from mpi4py import MPI

    remainders = [check(*case) for case in CASES]
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(remainders))
