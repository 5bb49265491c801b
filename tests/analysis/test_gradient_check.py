import numpy as np
import pytest

import fxto
from fxto.analysis.algebra import table
from fxto.analysis.algebra.operator import Operator
from fxto.analysis.derivatives import Slopes
from tests.analysis import cases


def assert_second_order(problem):
    check = fxto.check_gradient(problem)
    assert check, str(check)
    for response in check.responses:
        assert response.rates[-1] == pytest.approx(2, abs=0.1), str(check)


@pytest.mark.parametrize("cell", cases.SHAPES)
def test_every_cell_type(cell):
    assert_second_order(cases.cantilever(cases.uneven(cell)))


@pytest.mark.parametrize("kind", cases.KINDS)
def test_every_kind_of_state(kind):
    assert_second_order(cases.KINDS[kind](cases.uneven("triangle")))


def test_without_tabulated_cell_matrices(monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 0)
    assert_second_order(cases.mechanism(cases.uneven("triangle")))


def test_a_gradient_that_is_one_percent_off_fails(monkeypatch):
    true_slopes = Operator.slopes
    monkeypatch.setattr(
        Operator,
        "slopes",
        lambda *args: Slopes({k: 1.01 * v for k, v in true_slopes(*args).items()}),
    )
    check = fxto.check_gradient(cases.cantilever(fxto.grid((30, 20))))
    assert not check
    assert "objective: FAILED" in str(check)


def test_the_model_is_left_as_it_was():
    problem = cases.cantilever(cases.uneven("triangle"))
    fxto.check_gradient(problem)
    assert not problem.states[0].unknown.x.array.any()
    assert np.all(problem.design["mu"].x.array == 1)


@pytest.mark.parametrize("options", [{"step": 0}, {"step": 0.5}, {"relaxation": 2}])
def test_bad_options(options):
    with pytest.raises(fxto.InputError):
        fxto.check_gradient(cases.cantilever(fxto.grid((2, 2))), **options)
