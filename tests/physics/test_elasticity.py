import numpy as np
import pytest
from dolfinx.mesh import meshtags
from pytest import approx

import fxto
from fxto import Box, Point
from fxto.physics import Elasticity
from tests.physics.helpers import OTHER, SOLID, along_x, design, on_rollers, value, values

UNIT = fxto.Material("unit", young=1.0, poisson=0.3)
BLOCKS = [
    ((4, 2), {"thickness": 0.5}, 1.0, 200.0),
    ((4, 2), {"plane": "strain"}, 2.0, 200.0 / (1 - 0.3**2)),
    ((4, 2, 2), {}, 4.0, 200.0),
]


@pytest.mark.parametrize(("shape", "expected"), [((240, 80), 130.749694), ((120, 60), 51.371836)])
def test_solid_mbb_beam(shape, expected):
    beam = Elasticity(design(shape, UNIT))
    beam.support("left", fix=["x"])
    beam.support(Point(shape[0], 0), fix=["y"])
    beam.load(Point(0, shape[1]), force=(0, -1))
    assert value(beam, beam.compliance()) == approx(expected, rel=1e-6)


@pytest.mark.parametrize(("shape", "expected"), [((240, 120), 40.462981), ((120, 80), 20.282889)])
def test_solid_cantilever(shape, expected):
    beam = Elasticity(design(shape, UNIT))
    beam.support("left")
    beam.load(Point(shape[0], shape[1] / 2), force=(0, -1))
    assert value(beam, beam.compliance()) == approx(expected, rel=1e-6)


def test_solid_inverter():
    inverter = Elasticity(design((200, 100), UNIT))
    inverter.support("top", fix=["y"])
    inverter.support(Point(0, 0))
    inverter.load(Point(0, 100), force=(1, 0))
    for x in (0, 200):
        inverter.spring(Point(x, 100), direction=(1, 0), stiffness=0.1)
    output = inverter.displacement(Point(200, 100), (1, 0))
    assert value(inverter, output) == approx(1.297745, rel=1e-6)


def test_3d_cantilever_converges_to_beam_theory():
    timoshenko = 16**3 / (3 / 12) + 16 / (5 / 6 / 2.6)

    def error(cells, **options):
        shape = (16 * cells, cells, cells)
        cell = "tetrahedron" if options else None
        beam = Elasticity(design(shape, UNIT, size=(16, 1, 1), cell=cell), **options)
        beam.support("left")
        beam.load("right", force=(0, 0, -1))
        return abs(value(beam, beam.compliance()) / timoshenko - 1)

    errors = [error(cells) for cells in (1, 2, 4, 6)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.025
    assert error(2, degree=2) < 0.015


@pytest.mark.parametrize(("shape", "options", "area", "modulus"), BLOCKS)
@pytest.mark.parametrize("kind", ["force", "traction", "pressure"])
def test_uniform_tension(shape, options, area, modulus, kind):
    bar = on_rollers(Elasticity(design(shape), **options))
    loads = {"force": along_x(bar, 3 * area), "traction": along_x(bar, 3.0), "pressure": -3.0}
    bar.load("right", **{kind: loads[kind]})
    stretch = 3 * 4 / modulus
    stress = 3 * (np.sqrt(1 - 0.3 + 0.3**2) if "plane" in options else 1)
    found = values(bar, bar.compliance(), bar.displacement("right", along_x(bar, 7)), bar.stress())
    assert found == approx([3 * area * stretch, stretch, stress])


def test_a_moved_support_makes_stiffer_better():
    bar = on_rollers(Elasticity(design((4, 2))))
    bar.support("right", fix=["x"], displacement=[0.1])
    assert value(bar, bar.compliance()) == approx(-200 * 2 / 4 * 0.1**2)


def test_compliance_with_every_kind_of_load_is_twice_the_lost_potential():
    bar = on_rollers(Elasticity(design((4, 2))))
    bar.support("left", fix=["x"], displacement=[0.1])
    bar.load("right", force=(5, 0))
    bar.load("left", force=(2, 0))
    bar.spring("right", direction=(1, 0), stiffness=30)
    bar.spring("left", direction=(1, 0), stiffness=7)
    end = (5 + 100 * 0.1) / 130
    energies = 100 * (end - 0.1) ** 2 + 30 * end**2 + 7 * 0.1**2
    assert value(bar, bar.compliance()) == approx(2 * (5 * end + 2 * 0.1) - energies)


def test_load_cases_are_separate():
    bar = on_rollers(Elasticity(design((4, 2))))
    bar.load("right", traction=(1, 0), case="pull")
    bar.load("top", pressure=3, case="press")
    bar.support("top", fix=["y"], displacement=[0.01], case="lift")
    found = values(
        bar, *map(bar.compliance, [*bar.cases, None]), bar.stress(), bar.stress(case="pull")
    )
    assert bar.cases == ["pull", "press", "lift"]
    assert found == approx([0.04, 0.36, -0.04, 0.36, 3, 1])
    assert bar.states()[1].unknown.name == "displacement press"


@pytest.mark.parametrize("shape", [(8, 1), (8, 1, 1)])
def test_a_bar_sags_under_its_own_weight(shape):
    material = fxto.Material("plain", young=200.0, poisson=0.0, density=2.0)
    bar = on_rollers(Elasticity(design(shape, material)))
    bar.gravity(along_x(bar, 3.0))
    tip = bar.displacement("right", along_x(bar))
    exact_work = 6**2 * 8**3 / (3 * 200)
    assert values(bar, tip, bar.compliance()) == [
        approx(6 * 8**2 / (2 * 200)),
        approx(exact_work * (1 - 1 / (4 * 8**2))),  # Less the error of 8 linear cells.
    ]
    half = (np.arange(8) < 4).astype(np.int8)
    middle = bar.displacement(Point(4, *[0] * (len(shape) - 1)), along_x(bar))
    assert value(bar, middle, half) == approx(6 * 4**2 / (2 * 200))


@pytest.mark.parametrize("materials", [(SOLID, OTHER), (OTHER, SOLID)])
def test_each_material_has_its_own_poisson_ratio(materials):
    bar = on_rollers(Elasticity(design((4, 2), materials)))
    bar.load("right", traction=(1, 0))
    for number, material in enumerate(materials, start=1):
        layout = np.full(8, number)
        found = values(bar, bar.displacement("top", (0, 1)), bar.stress(), layout=layout)
        assert found == approx([-2 * material["poisson"] / material["young"], 1])


@pytest.mark.parametrize("materials", [SOLID, (OTHER, SOLID)])
@pytest.mark.parametrize(("void", "modulus"), [(None, 2e-7), ({"young": 0.5}, 0.5)])
def test_void_is_a_soft_solid_whose_stress_does_not_count(materials, void, modulus):
    bar = on_rollers(Elasticity(design((4, 2), materials, void=void)))
    bar.load("right", traction=(1, 0), keep_solid=False)
    found = values(bar, bar.compliance(), bar.stress(), layout=np.zeros(8, dtype=int))
    assert found == approx([8 / modulus, 0])


@pytest.mark.parametrize(
    ("at", "options", "kept"),
    [
        ("right", {}, [3, 7]),
        (Box((2, 1), (9, 9)), {}, [3, 5, 6, 7]),
        ("right", {"keep_solid": False}, []),
        (Point(3.5, 0.5), {}, []),
        (Box((4, 2), (4, 2)), {}, []),
    ],
)
def test_loaded_surfaces_stay_solid(at, options, kept):
    bar = Elasticity(design((4, 2)))
    bar.load(at, force=(0, 1), **options)
    assert np.flatnonzero(bar.design.solid_cells).tolist() == kept


@pytest.mark.parametrize("at", ["Träger", "TRA\u0308GER", " träger ", "Cells: träger", 7, "7"])
def test_a_loaded_region_of_cells_stays_free_however_it_is_named(at):
    mesh = fxto.grid((4, 2)).mesh
    tags = meshtags(mesh, 2, np.arange(4, dtype=np.int32), 7)
    domain = fxto.Domain(mesh, tags, names=None if str(at) == "7" else {"Träger": 7})
    bar = Elasticity(fxto.Design(domain, UNIT))
    bar.load(at, force=(0, 1))
    assert not bar.design.solid_cells.any()
