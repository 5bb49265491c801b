import numpy as np
import pytest
from pytest import approx

from fxto import Point
from fxto.physics import Thermoelasticity
from tests.physics.helpers import OTHER, SOLID, along_x, design, on_rollers, value, values


@pytest.mark.parametrize(
    ("shape", "plane", "factor", "stress"),
    [((4, 2), "stress", 1, 0), ((4, 2), "strain", 1.3, 10), ((4, 2, 2), None, 1, 0)],
)
def test_free_expansion(shape, plane, factor, stress):
    block = Thermoelasticity(design(shape), plane=plane, reference_temperature=20, temperature=25)
    on_rollers(block)
    found = values(block, block.displacement("right", along_x(block)), block.stress())
    assert found == approx([factor * 0.01 * 5 * 4, stress], abs=1e-6)


def test_a_bar_between_walls_is_compressed():
    bar = on_rollers(Thermoelasticity(design((4, 2), (SOLID, OTHER)), temperature=5))
    bar.support("right", fix=["x"])
    assert value(bar, bar.stress(), np.full(8, 2)) == approx(50 * 0.03 * 5)


def test_a_linear_temperature_bends_a_free_plate_without_stress():
    plate = Thermoelasticity(design((4, 2)), degree=2)
    plate.heat.fix("bottom")
    plate.heat.source("top", flux=15.0)
    plate.support("left", fix=["x"])
    plate.support(Point(0, 0))
    tip = plate.displacement(Point(4, 0), (0, 1))
    found = values(plate, tip, plate.stress(), plate.heat.mean_temperature("top"))
    assert found == approx([-0.01 * 3 * 4**2 / 2, 0, 6], abs=1e-6)
