"""Problems beyond linear compliance, on meshes that solve in well under a second."""

import math
from collections.abc import Callable
from functools import partial

import fxto
from fxto.physics import Elasticity, Flow, Heat, Hyperelasticity, Thermoelasticity, Vibration

UNIT = fxto.Material("solid", young=1.0, poisson=0.3)
FLUID = fxto.Material("fluid", viscosity=1.0)
STRESS_LIMIT = 0.66
PIPE_CELLS = 48


def heat(cells: int = 100) -> fxto.Problem:
    domain = fxto.grid((cells, cells), size=(1, 1))
    plate = Heat(fxto.Design(domain, fxto.Material("conductor", conductivity=1.0)))
    plate.fix("left")
    plate.fix("top")
    plate.source(per_volume=0.01)
    return _problem(plate, minimize=plate.compliance(), volume_fraction=0.4)


def diffuser(cells: int = 48) -> fxto.Problem:
    flow = _flow(1.0, cells)
    flow.inlet("left", peak=1)
    flow.outlet(fxto.Box((1, 1 / 3), (1, 2 / 3)), peak=3)
    return _problem(flow, minimize=flow.dissipation(), volume_fraction=0.5)


def pipe_bend(cells: int = 50) -> fxto.Problem:
    flow = _flow(1.0, cells)
    flow.inlet(fxto.Box((0, 0.7), (0, 0.9)), peak=1)
    flow.outlet(fxto.Box((0.7, 0), (0.9, 0)), peak=1)
    return _problem(flow, minimize=flow.dissipation(), volume_fraction=0.08 * math.pi)


def double_pipe(length: float, cells: int = PIPE_CELLS) -> fxto.Problem:
    flow = _flow(length, cells)
    for middle in (1 / 4, 3 / 4):
        low, high = middle - 1 / 12, middle + 1 / 12
        flow.inlet(fxto.Box((0, low), (0, high)), peak=1)
        flow.outlet(fxto.Box((length, low), (length, high)), peak=1)
    return _problem(flow, minimize=flow.dissipation(), volume_fraction=1 / 3)


def vibrating_beam(*, clamped: bool, cells: int = 24) -> fxto.Problem:
    domain = fxto.grid((8 * cells, cells), size=(8, 1))
    beam = Vibration(fxto.Design(domain, fxto.Material("solid", young=1e7, poisson=0.3)))
    for end in ("left", "right") if clamped else (fxto.Point(0, 0.5), fxto.Point(8, 0.5)):
        beam.support(end)
    return _problem(beam, maximize=beam.frequency(angular=True), volume_fraction=0.5)


def l_bracket_part() -> Elasticity:
    """A square of side 100 whose upper right part is void, hung from its top."""
    domain = fxto.grid((100, 100))
    notch = fxto.Box((40, 40), (100, 100))
    bracket = Elasticity(fxto.Design(domain, UNIT, filter_radius=3, keep_void=notch))
    bracket.support(fxto.Box((0, 100), (40, 100)))
    bracket.load(fxto.Box((100, 34), (100, 40)), force=(0, -1))
    return bracket


def l_bracket(stress_limit: float | None = None) -> fxto.Problem:
    bracket = l_bracket_part()
    limits = []
    if stress_limit is not None:
        limits.append(fxto.Constraint(bracket.stress(), at_most=stress_limit, name="stress"))
    return _problem(
        bracket, minimize=bracket.compliance(), volume_fraction=0.64 * 0.4, constraints=limits
    )


def slender_cantilever(force: float, kind: type[Elasticity] = Hyperelasticity) -> fxto.Problem:
    """A nylon beam in metres and newtons. 144 kN bends its tip by a sixth of its length."""
    domain = fxto.grid((96, 24), size=(1, 0.25))
    beam = kind(fxto.Design(domain, fxto.Material("nylon", young=3e9, poisson=0.4)), thickness=0.1)
    beam.support("left")
    beam.load(fxto.Box((1, 0.11), (1, 0.14)), force=(0, -force))
    return _problem(beam, minimize=beam.compliance(), volume_fraction=0.5)


def self_weight(crown_load: float = 0.0) -> fxto.Problem:
    """An arch between two pins that carries itself, and either a deck or a load at its crown."""
    deck = [] if crown_load else [fxto.Box((0, 48), (100, 50))]
    arch = Elasticity(fxto.Design(fxto.grid((100, 50)), UNIT, filter_radius=2.5, keep_solid=deck))
    arch.support(fxto.Point(0, 0))
    arch.support(fxto.Point(100, 0))
    arch.gravity((0, -1e-3))
    if crown_load:
        arch.load(fxto.Point(50, 50), force=(0, -crown_load))
    return _problem(arch, minimize=arch.compliance(), volume_fraction=0.3)


def thermoelastic(*, conducted: bool) -> fxto.Problem:
    """A steel plate between two walls, loaded and warmed evenly or through its lower edge."""
    domain = fxto.grid((96, 64), size=(0.72, 0.48))
    steel = fxto.Material("steel", young=210e9, poisson=0.3, expansion=1.1e-5, conductivity=50.0)
    plate = Thermoelasticity(
        fxto.Design(domain, steel), thickness=0.01, temperature=None if conducted else 1.0
    )
    middle = fxto.Box((0.345, 0), (0.375, 0))
    for wall in ("left", "right"):
        plate.support(wall)
        if conducted:
            plate.heat.fix(wall)
    if conducted:
        plate.heat.source(middle, power=1.0)
    plate.load(middle, force=(0, -1e4))
    return _problem(plate, minimize=plate.compliance(), volume_fraction=0.4)


def minimum_mass(limited: str) -> fxto.Problem:
    """The lightest cantilever within a limit on its deflection or on its stress."""
    beam = Elasticity(fxto.Design(fxto.grid((120, 60)), UNIT, filter_radius=3))
    tip = fxto.Box((120, 27), (120, 33))
    beam.support("left")
    beam.load(tip, force=(0, -1))
    response, limit = {
        "deflection": (beam.displacement(tip, (0, -1)), 75.0),
        "stress": (beam.stress(), 0.4),
    }[limited]
    constraint = fxto.Constraint(response, at_most=limit, name=limited)
    return _problem(beam, minimize="mass", constraints=constraint)


def _flow(length: float, cells: int) -> Flow:
    domain = fxto.grid((round(length * cells), cells), size=(length, 1))
    return Flow(fxto.Design(domain, FLUID))


def _problem(physics: Elasticity | Flow | Heat | Vibration, **settings: object) -> fxto.Problem:
    return fxto.Problem(physics.design, physics.states(), **settings)  # type: ignore[arg-type]


PROBLEMS: dict[str, Callable[[], fxto.Problem]] = {
    "heat": heat,
    "diffuser": diffuser,
    "pipe-bend": pipe_bend,
    "double-pipe-1": partial(double_pipe, 1.0),
    "double-pipe-1.5": partial(double_pipe, 1.5),
    "frequency-pinned": partial(vibrating_beam, clamped=False),
    "frequency-clamped": partial(vibrating_beam, clamped=True),
    "l-bracket": l_bracket,
    "l-bracket-stress": partial(l_bracket, STRESS_LIMIT),
    "linear-cantilever": partial(slender_cantilever, 1e3, Elasticity),
    "hyperelastic-small": partial(slender_cantilever, 1e3),
    "hyperelastic-large": partial(slender_cantilever, 144e3),
    "hyperelastic-larger": partial(slender_cantilever, 240e3),
    "self-weight": self_weight,
    "self-weight-loaded": partial(self_weight, 1.0),
    "thermoelastic-uniform": partial(thermoelastic, conducted=False),
    "thermoelastic-conducted": partial(thermoelastic, conducted=True),
    "lightest-deflection": partial(minimum_mass, "deflection"),
    "lightest-stress": partial(minimum_mass, "stress"),
}
