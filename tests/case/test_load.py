"""Each table of a case reaches the problem: checked by closed forms where there is one."""

import math

import numpy as np
import pytest

import fxto
from tests.case.samples import BAR, BAR_COMPLIANCE, SQUARE_DECK, SQUARE_MESH, edited, written

STRETCH = 'kind = "displacement"\nat = "right"\ndirection = [1, 0]\n'
LOAD = '[[load]]\nat = "right"\nforce = [3, 0]\nkeep_solid = false'
HEAVY_BAR = edited(BAR, "poisson = 0.3", "poisson = 0\ndensity = 2")

# A rod of length 8 and section 2, whose conductance is 1.
ROD = """
mesh.grid = [8, 2]
physics.kind = "heat"
material = [{ conductivity = 4 }]
design.volume_fraction = 0.5
heat_source = [{ at = "right", power = 3, keep_solid = false }]
"""
COLD_END = 'fixed_temperature = [{ at = "left", temperature = 20 }]\n'

# Half of a channel of length 4 and width 2, with a peak speed of 1.
CHANNEL = """
mesh.grid = [4, 1]
physics.kind = "flow"
material = [{ viscosity = 3 }]
design.volume_fraction = 1
inlet = [{ at = "left", peak = 1 }]
outlet = [{ at = "right" }]
slip = [{ at = "top" }]
"""

OBJECTIVES = {
    "compliance": (BAR, BAR_COMPLIANCE),
    "size": (edited(BAR, "[8, 2]", "[8, 2]\nsize = [4, 2]"), 1.8),
    "triangles": (edited(BAR, "[8, 2]", '[8, 2]\ncell = "triangle"'), 3.6),
    "thickness": (edited(BAR, '"elasticity"', '"elasticity"\nthickness = 4'), 0.9),
    "plane strain": (edited(BAR, '"elasticity"', '"elasticity"\nplane = "strain"'), 3.6 * 0.91),
    "traction": (edited(BAR, "force = [3, 0]", "traction = [1.5, 0]"), 3.6),
    "pressure": (edited(BAR, "force = [3, 0]", "pressure = 1.5") + "[objective]\n" + STRETCH, -1.2),
    "displacement": (BAR + "[objective]\n" + STRETCH, 1.2),
    "stress": (BAR + '[objective]\nkind = "stress"', 1.5),
    "spring": (BAR + '[[spring]]\nat = "right"\ndirection = [1, 0]\nstiffness = 2.5', 1.8),
    "moved support": (
        edited(BAR, LOAD, '[[support]]\nat = "right"\nfix = "x"\ndisplacement = 0.2')
        + "[objective]\n"
        + STRETCH,
        0.2,
    ),
    "gravity": (
        edited(HEAVY_BAR, LOAD, "[gravity]\nacceleration = [5, 0]") + "[objective]\n" + STRETCH,
        2 * 5 * 8**2 / (2 * 10),
    ),
    "load cases": (BAR + LOAD + '\ncase = "again"', 7.2),
    "one case in two spellings": (
        f'{BAR}{LOAD}\ncase = "Wind"\n{LOAD}\ncase = "WIND"\n[objective]\ncase = "wind"',
        14.4,
    ),
    "weighted cases": (
        f'{BAR}{LOAD}\ncase = 2\n[[objective]]\ncase = "default"\n'
        "[[objective]]\ncase = 2\nweight = 3",
        14.4,
    ),
    "mixed senses": (f"{BAR}[[objective]]\n[[objective]]\n{STRETCH}maximize = true", 3.6 - 1.2),
    "maximum": (f"{BAR}[objective]\n{STRETCH}maximize = true", 1.2),
    "expansion": (
        edited(
            BAR, '"elasticity"', '"thermoelasticity"\ntemperature = 7\nreference_temperature = 2'
        )
        .replace("poisson", "expansion = 0.01\npoisson")
        .replace("[design]", f"[objective]\n{STRETCH}[design]"),
        1.2 + 0.01 * 5 * 8,
    ),
    "heat": (ROD + COLD_END, 9),
    "mean temperature": (ROD + COLD_END + 'objective.kind = "mean_temperature"', 21.5),
    "convection": (
        ROD + 'convection = [{ at = "left", coefficient = 0.5, ambient = 10 }]\n'
        'objective = { kind = "mean_temperature", at = "right" }',
        16,
    ),
    "pressure drop": (CHANNEL + 'objective.kind = "pressure_drop"', 2 * 3 * 4),
    "flow rate": (CHANNEL + 'objective = { kind = "flow_rate", at = "right" }', 2 / 3),
}


def load(folder, text):
    return fxto.load_case(written(folder, text))


@pytest.mark.parametrize(("text", "expected"), OBJECTIVES.values(), ids=OBJECTIVES)
def test_objective(tmp_path, text, expected):
    assert fxto.analyze(load(tmp_path, text).problem).objective == pytest.approx(expected, rel=1e-6)


def test_a_payload_swings_on_the_bar_and_its_frequency_is_maximised(tmp_path):
    text = edited(BAR, LOAD, '[[payload]]\nat = "right"\nmass = 10')
    text = text.replace("elasticity", "vibration").replace("poisson = 0.3", "poisson = 0")
    text = text.replace("young", "density = 1e-6\nyoung")
    rails = [f'[[support]]\nat = "{side}"\nfix = "y"\n' for side in ("right", "top", "bottom")]
    problem = load(tmp_path, text + "".join(rails)).problem
    assert problem.sign == -1
    assert fxto.analyze(problem).objective == pytest.approx(0.5 / (2 * math.pi), rel=1e-4)


def test_constraints(tmp_path):
    text = f'{BAR}[[constraint]]\n{STRETCH}at_least = 1\nat_most = 2\nname = "tip"\n'
    found = fxto.analyze(
        load(tmp_path, text + '[[constraint]]\nkind = "stress"\nat_most = 1').problem
    )
    assert [(c.name, round(c.value, 6), c.limit, c.met) for c in found.constraints] == [
        ("tip at least", 1.2, 1, True),
        ("tip at most", 1.2, 2, True),
        ("stress", 1.5, 1, False),
    ]


def test_design_and_settings(tmp_path):
    text = edited(BAR, "poisson = 0.3", "poisson = 0.3\ndensity = 4\ncost = 1") + (
        'mass_fraction = 0.4\ncost_fraction = 0.3\nfilter_radius = 1.5\nfilter = "Helmholtz"\n'
        'mirror = "top"\nsolid = ["left"]\nvoid = [{ box = [[3, 0], [5, 1]] }]\n'
        "[[material]]\nyoung = 1\npoisson = 0.2\ndensity = 1\ncost = 2\nmax_volume_fraction = 0.1\n"
        "[void_material]\nyoung = { value = 1e-5, relaxed = 0.02 }\n"
        '[[manufacturing]]\nkind = "symmetry"\nnormal = [1, 0]\n'
        '[[manufacturing]]\nkind = "extrusion"\ndirection = [0, 1]\n'
        '[optimizer]\nstrategy = "Published"\nmax_analyses = 7\nfixed_radius = true\ngrow = 2\n'
        '[petsc]\nksp_type = "CG"\nksp_rtol = 1e-9\n'
        "[output]\nfolder = 'results\\a'\nanimation = true\n"
    )
    case = load(tmp_path, text)
    design = case.problem.design
    budgets = {budget.name: budget.limit for budget in case.problem.budgets}
    assert budgets == {"volume": 0.5, "mass": 0.4, "cost": 0.3, "volume of material 2": 0.1}
    assert (design.filter, design.filter_radius) == ("helmholtz", 1.5)
    assert design.mirror_planes[0][1].tolist() == [0, 1]
    assert np.flatnonzero(design.solid_cells).tolist() == [0, 8]
    assert np.flatnonzero(design.void_cells).tolist() == [3, 4]
    assert [design.fields["young"].void(relaxation) for relaxation in (0, 1)] == [1e-5, 0.02]
    assert design.rules == (fxto.Symmetry((1, 0)), fxto.Extrusion((0, 1)))
    assert case.options == fxto.Options(
        strategy="published", max_analyses=7, fixed_radius=True, grow=2
    )
    assert case.problem.states[0].petsc_options == {"ksp_type": "cg", "ksp_rtol": 1e-9}
    assert (case.folder, case.snapshots, case.animation) == (tmp_path / "results/a", False, True)


def test_a_mesh_file_with_region_names_in_another_letter_case(tmp_path):
    written(tmp_path, SQUARE_MESH, "square.msh")
    text = edited(BAR, "grid = [8, 2]", 'file = "square.msh"').replace('"left"', '"LEFT"')
    assert fxto.analyze(load(tmp_path, text).problem).objective == pytest.approx(0.9)


def test_a_case_adds_to_a_deck(tmp_path):
    written(tmp_path, SQUARE_DECK, "square.inp")
    text = 'mesh.deck = "square.inp"\nobjective.kind = "mass"\n[[constraint]]\nkind = "stress"\n'
    found = fxto.analyze(load(tmp_path, text + "at_most = 5").problem)
    assert (found.objective, found.constraints[0].value) == pytest.approx((1, 3))


@pytest.mark.parametrize("size", [[0.08, 0.02], [800, 200]])
def test_a_filter_radius_given_in_cells_gets_a_warning(tmp_path, size):
    with pytest.warns(UserWarning, match="It is a length"):
        load(tmp_path, edited(BAR, "[8, 2]", f"[8, 2]\nsize = {size}") + "filter_radius = 2")
