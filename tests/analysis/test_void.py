"""Leaving void out must give the full system's answer, or go back to the full system."""

import numpy as np
import pytest

import fxto
from fxto.analysis.algebra import methods, table
from fxto.analysis.engine import Analysis
from tests.analysis import cases

SHAPE = (24, 12)


def beam():
    """Material along the bottom, indexed [y, x]."""
    layout = np.zeros(SHAPE[::-1], dtype=np.int8)
    layout[:4] = 1
    layout[:2, 5:9] = 2
    return layout


def compare(problem, layout, *, is_reduced, rel=1e-5):
    analysis = Analysis(problem)
    found = analysis.analyze(layout.ravel())
    truth = Analysis(problem, exact=True).analyze(layout.ravel())
    assert analysis.equations[0].is_reduced == is_reduced
    assert found.objective.value == pytest.approx(truth.objective.value, rel=rel)
    weights = [item.strength[:, None] * item.objective.gradient for item in (found, truth)]
    assert np.abs(weights[0] - weights[1]).max() <= 10 * rel * np.abs(weights[1]).max()
    return analysis


@pytest.mark.parametrize("tabulated", [True, False])
def test_islands_and_loose_hinges_do_no_harm(monkeypatch, tabulated):
    monkeypatch.setattr(table, "MAX_BYTES", table.MAX_BYTES * tabulated)
    layout = beam()
    layout[8:10, 15:19] = 1
    layout[4, 6] = layout[5, 7] = layout[6, 8] = 1
    compare(cases.cantilever(fxto.grid(SHAPE, cell="quadrilateral")), layout, is_reduced=True)


def test_a_load_in_void_needs_the_full_system():
    problem = cases.cantilever(fxto.grid(SHAPE), at=fxto.Point(*SHAPE))
    assert compare(problem, beam(), is_reduced=False).effort.fallbacks == 1


@pytest.mark.parametrize("joint", ["none", "hinge"])
def test_a_load_on_a_loose_part_needs_the_full_system(joint):
    layout = beam()
    layout[:, 12:14] = 0
    if joint == "hinge":
        layout[1, 12] = layout[2, 13] = 1
    compare(cases.cantilever(fxto.grid(SHAPE)), layout, is_reduced=False)


def test_an_output_that_only_void_drives_needs_the_full_system():
    compare(cases.mechanism(fxto.grid(SHAPE)), beam(), is_reduced=False)


def test_a_connected_mechanism_leaves_void_out():
    layout = beam()
    layout[:, -4:] = 1
    compare(cases.mechanism(fxto.grid(SHAPE)), layout, is_reduced=True)


def test_values_alone_notice_a_probe_in_void():
    problem = cases.mechanism(fxto.grid(SHAPE))
    expected = Analysis(problem, exact=True).values(beam().ravel())[0]
    assert Analysis(problem).values(beam().ravel())[0] == pytest.approx(expected, rel=1e-9)


def test_regrowth_and_earlier_designs_leave_no_trace():
    problem = cases.cantilever(fxto.grid(SHAPE))
    grown = beam()
    grown[4:7, :12] = 1
    analysis = Analysis(problem)
    for layout in (beam(), cases.solid(problem), grown, cases.solid(problem) + 1, beam()):
        found, fresh = (each.analyze(layout.ravel()) for each in (analysis, Analysis(problem)))
        assert np.array_equal(found.objective.gradient, fresh.objective.gradient)


@pytest.mark.parametrize("has_island", [False, True])
def test_eigenvalues_leave_void_out_unless_a_mass_floats_in_it(has_island):
    layout = (beam() > 0).astype(np.int8)
    layout[8:10, 15:19] = has_island
    problem = cases.membrane(fxto.grid(SHAPE), void=1e-9)
    compare(problem, layout, is_reduced=not has_island)


def test_a_relaxed_void_stays_in():
    analysis = Analysis(cases.cantilever(fxto.grid(SHAPE)))
    analysis.analyze(beam().ravel(), relaxation=1)
    assert not analysis.equations[0].is_reduced
    assert analysis.effort.fallbacks == 0


def test_multigrid_solves_a_broken_beam_on_the_whole_mesh(monkeypatch):
    problem = cases.cantilever(fxto.grid((16, 8, 8)))
    layout = np.zeros((8, 8, 16), dtype=np.int8)
    layout[:3, :5] = 1
    layout[:, :, 7:9] = 0
    truth = Analysis(problem).values(layout.ravel())[0]
    monkeypatch.setattr(methods, "prefers_multigrid", lambda *_: True)
    analysis = Analysis(problem)
    assert analysis.analyze(layout.ravel()).objective.value == pytest.approx(truth, rel=1e-4)
    assert analysis.effort.fallbacks == 1
    assert analysis.equations[0].solver.is_iterative


def test_multigrid_without_void_matches_the_full_direct_solve(monkeypatch):
    problem = cases.cantilever(fxto.grid((16, 8, 8)))
    layout = np.zeros((8, 8, 16), dtype=np.int8)
    layout[:3, :5] = 1
    layout[6:, 6:, 4:9] = 1
    layout[3, 5, 10] = layout[4, 6, 11] = 1
    truth = Analysis(problem, exact=True).values(layout.ravel())[0]
    monkeypatch.setattr(methods, "prefers_multigrid", lambda *_: True)
    analysis = Analysis(problem)
    assert analysis.values(layout.ravel())[0] == pytest.approx(truth, rel=1e-5)
    assert analysis.equations[0].is_reduced
    assert analysis.equations[0].solver.is_iterative
