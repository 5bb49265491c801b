import numpy as np
import pytest
from pytest import approx

import fxto
from fxto.analysis.engine import Analysis
from fxto.physics import Vibration
from tests.physics.helpers import design, value

BENDING = 1.875104**2 * np.sqrt(200 / (12 * 2))  # A cantilever of unit depth and length.


@pytest.mark.parametrize(("shape", "cell"), [((40, 1), None), ((40, 1, 1), "tetrahedron")])
def test_a_cantilever_meets_beam_theory(shape, cell):
    beam = Vibration(design(shape, cell=cell), degree=2)
    beam.support("left")
    assert value(beam, beam.frequency(angular=True)) == approx(BENDING / 40**2, rel=0.01)


def test_void_has_no_modes():
    strip, embedded = (Vibration(design((24, rows))) for rows in (2, 10))
    strip.support("left")
    embedded.support("left")
    layout = (np.arange(240) < 48).astype(int)
    expected = value(strip, strip.frequency())
    assert value(embedded, embedded.frequency(), layout) == approx(expected, rel=1e-4)


def test_light_graded_cells_have_no_low_modes():
    beam = Vibration(design((24, 10)))
    beam.support("left")
    problem = fxto.Problem(beam.design, beam.states(), maximize=beam.frequency(), volume_fraction=1)
    analysis = Analysis(problem)

    def frequency(fill):
        layout = np.where(np.arange(240) < 48, 1.0, fill)[:, None]
        return -analysis.analyze(layout).objective.value

    assert min(map(frequency, (1e-3, 0.01, 0.03, 0.1, 0.2))) > 0.7 * frequency(0.0)


def test_a_payload_on_a_spring():
    light = fxto.Material("light", young=1e6, poisson=0.3, density=1e-7)
    block = Vibration(design((2, 2), light), thickness=0.3)
    block.support("bottom", fix=["y"])
    block.spring("left", direction=(1, 0), stiffness=8)
    block.mass("right", mass=2)
    assert value(block, block.frequency()) == approx(2 / (2 * np.pi), rel=1e-4)
    assert block.design.solid_cells.tolist() == [False, True, False, True]
