import math

import numpy as np
import pytest
from ufl import dx

import fxto


@pytest.fixture
def pair(conduction):
    T = conduction().T
    return fxto.Integral(T * dx), fxto.Integral(T * T * dx)


@pytest.mark.parametrize(
    ("formula", "value", "slopes"),
    [
        (lambda a, b: a + b, -1, (1, 1)),
        (lambda a, b: 1 - a - b, 2, (-1, -1)),
        (lambda a, b: a * b * a, -36, (-24, 9)),
        (lambda a, b: a / b, -0.75, (-0.25, -3 / 16)),
        (lambda a, b: 6 / a + abs(b), 6, (-2 / 3, -1)),
        (lambda a, b: (a**2 + b**2) ** 0.5, 5, (0.6, -0.8)),
        (lambda a, b: sum([-a, b / 2]), -5, (-1, 0.5)),
        (lambda a, b: np.float32(2) * a ** np.int64(2) + b * np.array(3.0), 6, (12, 3)),
        (lambda a, b: (a - 3) ** 0.5 + b, -4, (0, 1)),
    ],
)
def test_arithmetic_against_closed_forms(pair, formula, value, slopes):
    found, partials = formula(*pair).combine(dict(zip(pair, (3.0, -4.0), strict=True)))
    assert found == pytest.approx(value)
    assert [partials[item] for item in pair] == pytest.approx(slopes)


@pytest.mark.parametrize("formula", [lambda a: 1 / (a + 1), lambda a: a**0.5])
def test_undefined_arithmetic_is_nan(pair, formula):
    assert math.isnan(formula(pair[0]).combine({pair[0]: -1.0})[0])


def test_a_guide_gives_its_slope_at_the_true_scale(pair):
    a, b = pair
    guided, values = a.guided_by(b**2), {a: 8.0, b: 2.0}
    assert guided.combine(values) == (8, {b: 8})
    assert guided.combine(values, smooth=True) == (4, {b: 4})


def test_forms_and_responses_mix_in_either_order(conduction):
    heat = conduction()
    form = heat.T * dx
    response = fxto.Integral(form)
    mixed = [form + response, response - form, form / response, response.guided_by(form)]
    limits = [fxto.Constraint(item, at_most=1.0) for item in mixed]
    found = fxto.analyze(heat.problem(constraints=limits))
    # T = (x - x²/2) / k is exact at the nodes, so the integral is the trapezoid rule's.
    mean = (1 / 3 - 1 / 192) / 2
    assert [item.value for item in found.constraints] == pytest.approx([2 * mean, 0, 1, mean])


@pytest.mark.parametrize(
    ("limit", "excess"),
    [
        ({"at_most": 2}, 0.5),
        ({"at_most": 4}, -0.25),
        ({"at_least": 4}, 0.25),
        ({"at_most": -2}, 2.5),
        ({"at_least": -2}, -2.5),
        ({"at_most": 0}, 3),
    ],
)
def test_excess_is_positive_where_a_limit_is_missed(pair, limit, excess):
    constraint = fxto.Constraint(pair[0], **limit)
    assert constraint.excess.combine({pair[0]: 3.0})[0] == pytest.approx(excess)
    assert constraint.value_at(excess) == pytest.approx(3)
