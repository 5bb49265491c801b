import pytest
from ufl import dx

import fxto
from fxto.model.task import make_task


def metals(steel=None, alloy=None):
    return [
        fxto.Material("steel", k=3.0, density=8.0, cost=1.0, max_volume_fraction=steel),
        fxto.Material("alloy", k=1.0, density=2.0, cost=5.0, max_volume_fraction=alloy),
    ]


def listed(problem):
    return [(item.name, list(item.usage), round(item.limit, 12)) for item in problem.budgets]


def test_the_tightest_shared_budget_comes_first(conduction):
    problem = conduction(metals(steel=0.1)).problem(mass_fraction=0.4, cost_fraction=0.2)
    assert listed(problem) == [
        ("cost", [0.2, 1], 0.2),
        ("volume", [1, 1], 0.5),
        ("mass", [1, 0.25], 0.4),
        ("volume of steel", [1, 0], 0.1),
    ]


def test_limits_on_all_materials_suffice(conduction):
    problem = conduction(metals(0.1, 0.2)).problem(volume_fraction=None)
    assert listed(problem)[0] == ("volume", [1, 1], 0.3)
    with pytest.raises(fxto.InputError, match="Nothing limits"):
        conduction(metals(0.1)).problem(volume_fraction=None)


@pytest.mark.parametrize(("name", "value"), [("volume", 0.5), ("mass", 0.3125), ("cost", 0.3)])
def test_a_resource_as_the_objective(conduction, name, value):
    heat = conduction(metals())
    limit = fxto.Constraint(heat.T * dx, at_most=1)
    problem = heat.problem(minimize=name, constraints=limit, volume_fraction=None)
    assert fxto.analyze(problem, [1, 2, 0, 0] * 4).objective == pytest.approx(value)


def test_maximize_minimises_the_negative(conduction):
    heat = conduction()
    response = fxto.Integral(heat.T * dx)
    problem = heat.problem(minimize=None, maximize=response)
    assert (problem.sign, problem.objective.combine({response: 2.0})[0]) == (-1, -2)


def test_constraints_may_come_in_any_ordered_collection(conduction):
    heat = conduction()
    limit = fxto.Constraint(heat.T * dx, at_most=1)
    for given in (limit, [limit], (limit,), iter([limit]), {"a": limit}.values()):
        assert heat.problem(constraints=given).constraints == (limit,)
    assert heat.problem(constraints=None).constraints == ()


def test_kept_places_restrict_the_task(conduction):
    heat = conduction(metals(), keep_solid="left", keep_void=["right"])
    space = make_task(heat.problem()).space
    assert space.allowed[:4].tolist() == [[0, 1, 1], [1, 1, 1], [1, 1, 1], [1, 0, 0]]
    assert space.volumes == pytest.approx(1 / 16)
