import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import fxto
from fxto.physics import Elasticity, Hyperelasticity
from tests.physics.helpers import along_x, design, on_rollers, value, values

MU, LAMBDA = 200 / 2.6, 200 * 0.3 / (1.3 * 0.4)


def uniaxial(stretch, plane):
    """The nominal stress and the Cauchy stresses, from the energy's principal stresses."""

    def cauchy(lateral):
        stretches = np.array([stretch, lateral, 1 if plane == "strain" else lateral])
        volume = stretches.prod()
        return MU * (stretches**2 - 1) / volume + LAMBDA * (volume - 1), volume

    stresses, volume = cauchy(brentq(lambda lateral: cauchy(lateral)[0][1], 0.1, 3))
    return stresses[0] * volume / stretch, stresses


@pytest.mark.parametrize(
    ("shape", "plane"), [((2, 1), "stress"), ((2, 1), "strain"), ((2, 1, 1), None)]
)
@pytest.mark.parametrize("stretch", [0.8, 2.0])
def test_uniaxial_stress(shape, plane, stretch):
    nominal, stresses = uniaxial(stretch, plane)
    bar = on_rollers(Hyperelasticity(design(shape), plane=plane))
    bar.load("right", traction=along_x(bar, nominal))
    von_mises = np.sqrt(np.sum((stresses - np.roll(stresses, 1)) ** 2) / 2)
    found = values(bar, bar.displacement("right", along_x(bar)), bar.stress())
    assert found == approx([2 * (stretch - 1), von_mises], rel=1e-6)


def cantilever(kind, force, shape=(12, 4)):
    beam = kind(design(shape))
    beam.support("left")
    beam.load(fxto.Point(shape[0], 0), force=(0, -force))
    return beam


def test_a_tiny_load_gives_the_linear_answer():
    linear, nonlinear = (cantilever(kind, 1e-9) for kind in (Elasticity, Hyperelasticity))
    expected = value(linear, linear.compliance())
    assert value(nonlinear, nonlinear.compliance()) == approx(expected, rel=1e-6, abs=0)


def test_void_does_not_disturb_a_strip_that_bends_far():
    strip, embedded = (cantilever(Hyperelasticity, 0.6, (24, rows)) for rows in (2, 10))
    expected = value(strip, strip.compliance())
    assert expected / 0.6 > 24 / 3
    layout = (np.arange(240) < 48).astype(int)
    assert value(embedded, embedded.compliance(), layout) == approx(expected, rel=1e-4)
