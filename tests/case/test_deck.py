"""Decks as problems, against closed forms and CalculiX."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import fxto
from fxto.case.load import build_case
from tests.mesh import public_meshes
from tests.mesh.decks import bar, step

PRINT = "*NODE PRINT, NSET=nodes\nU"


def deck_problem(path, volume_fraction):
    return build_case(path, [("design", "volume_fraction", volume_fraction)]).problem


def solved(path, text):
    path.write_text(text)
    problem = deck_problem(path, volume_fraction=0.5)
    objective = fxto.analyze(problem).objective
    return objective, [problem.design.domain.vertex_values(s.unknown) for s in problem.states]


@pytest.mark.parametrize(("element", "factor"), [("CPS4", 1), ("CPE4", 1 - 0.3**2), ("CPS6", 1)])
def test_a_pulled_plate(tmp_path, element, factor):
    text = bar(element) + "*BOUNDARY\nleft, XSYMM\n1, 2\n" + step("*DSLOAD\nSright, P, -100.")
    objective, (motion,) = solved(tmp_path / "plate.inp", text)
    stretch = factor * 100 * 40 / 210000
    assert motion[:, 0].max() == pytest.approx(stretch)
    assert objective == pytest.approx(100 * 10 * 2 * stretch)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize("element", ["C3D8", "C3D10"])
def test_displacements_agree_with_calculix(tmp_path, element):
    steps = [
        "*CLOAD\nright, 2, -10.\nright, 3, 4.\nright, 3, 4.",
        "*CLOAD\nright, 2, 5.\n*DLOAD\nStop, P, 2.\nall, GRAV, 9.81e6, 0., 0., -1.",
        "*CLOAD, OP=NEW\n*BOUNDARY\nright, 1, 1, 0.01",
    ]
    text = bar(element) + "*BOUNDARY\nleft, 1, 3\n" + "".join(step(f"{s}\n{PRINT}") for s in steps)
    _, ours = solved(tmp_path / "bar.inp", text)
    subprocess.run(["ccx", "bar"], cwd=tmp_path, check=True, capture_output=True, timeout=60)
    rows = [line.split() for line in (tmp_path / "bar.dat").read_text().splitlines()]
    table = np.array([row[1:] for row in rows if len(row) == 4 and row[0].isdigit()], dtype=float)
    for mine, theirs in zip(ours, table.reshape(3, -1, 3), strict=True):
        assert np.abs(mine - theirs).max() < 1e-5 * np.abs(theirs).max()


@pytest.mark.skipif(not public_meshes.FOLDER, reason="FXTO_PUBLIC_MESHES is not set")
def test_a_public_deck_is_a_problem():
    problem = deck_problem(Path(public_meshes.FOLDER, "topoptjl_problem.inp"), volume_fraction=0.3)
    assert problem.design.materials[0].name == "SolidMaterial"
    assert len(problem.states[0].bcs) == 3
    assert fxto.analyze(problem).objective > 0


def test_a_deck_gives_the_same_on_two_ranks(tmp_path, mpirun):
    loads = "*CLOAD\nright, 2, -10.\ntop, 2, 1.\n*DLOAD\nStop, P, 2.\n1, P1, -3."
    text = bar("C3D10") + "*BOUNDARY\nleft, 1, 3\n" + step(loads)
    objective, _ = solved(tmp_path / "bar.inp", text)
    done = mpirun(2, "-m", "fxto", "analyze", tmp_path / "bar.inp", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["objective"] == pytest.approx(objective, rel=1e-8)
