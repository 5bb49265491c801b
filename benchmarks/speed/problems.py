"""The timed cases as fxto sees them: a case file, and the problem that it describes."""

import tempfile
from pathlib import Path

import numpy as np

import fxto
from benchmarks.speed.cases import POISSON, Case

FIVE_MATERIALS = ((1.0, 1.0), (0.85, 0.8), (0.7, 0.6), (0.5, 0.45), (0.3, 0.25))
"""Moduli and densities."""


def case_file(case: Case, *, materials: int = 1) -> str:
    nx, ny, *nz = case.shape
    tables = [f"[mesh]\ngrid = {list(case.shape)}", '[physics]\nkind = "elasticity"']
    for number, (young, density) in enumerate(FIVE_MATERIALS[:materials]):
        tables.append(
            f'[[material]]\nname = "m{number}"\nyoung = {young}\npoisson = {POISSON}\n'
            f"density = {density}"
        )
    design = f"[design]\nmass_fraction = {case.volume}\nfilter_radius = {case.radius}"
    if case.dim == 2:
        tables += [
            '[[support]]\nat = "left"\nfix = ["x"]',
            f'[[support]]\nat = {{ point = [{nx}, 0] }}\nfix = ["y"]',
            f"[[load]]\nat = {{ point = [0, {ny}] }}\nforce = [0, -1]",
            f'{design}\nmirror = ["left"]',
        ]
    else:
        edge = f"{{ box = [[{nx}, 0, 0], [{nx}, 0, {nz[0]}]] }}"
        tables += ['[[support]]\nat = "left"', f"[[load]]\nat = {edge}\nforce = [0, -1, 0]", design]
    return "\n\n".join(tables) + "\n"


def problem(case: Case) -> fxto.Problem:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.toml")
        path.write_text(case_file(case))
        return fxto.load_case(path).problem


def thresholded(density: np.ndarray, case: Case, kept: np.ndarray) -> np.ndarray:
    """The densest cells that the budget holds, after those under a load, which fxto keeps too."""
    order = np.argsort(-density - 2 * kept, kind="stable")
    choice = np.zeros(case.cells, dtype=np.int8)
    choice[order[: int(case.volume * case.cells + 1e-9)]] = 1
    return choice
