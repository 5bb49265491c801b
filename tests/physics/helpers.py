import fxto

PROPERTIES = {"young": 200.0, "poisson": 0.3, "density": 2.0, "conductivity": 5.0}
SOLID = fxto.Material("solid", expansion=0.01, **PROPERTIES)
OTHER = fxto.Material("other", young=50.0, poisson=0.1, conductivity=9.0, expansion=0.03)
FLUID = fxto.Material("fluid", viscosity=0.5, density=3.0)


def design(shape, materials=SOLID, *, size=None, cell=None, **options):
    return fxto.Design(fxto.grid(shape, size=size, cell=cell), materials, **options)


def values(physics, *responses, layout=None):
    """The responses of the all-solid design, or of a layout, from one analysis."""
    limits = [
        fxto.Constraint(response, at_most=1, name=str(number))
        for number, response in enumerate(responses[1:])
    ]
    problem = fxto.Problem(
        physics.design,
        physics.states(),
        minimize=responses[0],
        volume_fraction=1,
        constraints=limits,
    )
    found = fxto.analyze(problem, layout)
    return [found.objective, *(limit.value for limit in found.constraints)]


def value(physics, response, layout=None):
    return values(physics, response, layout=layout)[0]


def on_rollers(solid):
    """Hold the low side along each axis, which leaves a block free to contract sideways."""
    for side, axis in zip(("left", "bottom", "back"), "xyz"[: solid.domain.dim], strict=False):
        solid.support(side, fix=[axis])
    return solid


def along_x(physics, size=1.0):
    return (size, 0, 0)[: physics.domain.dim]
