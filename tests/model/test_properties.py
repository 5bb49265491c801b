import numpy as np
import pytest
import ufl
from basix.ufl import element, mixed_element
from dolfinx import fem
from ufl import div, dx, grad, inner

import fxto
from fxto.model import laws

SHARES = np.array([[0.1, 0.3], [0.5, 0.45], [0.01, 0.002], [0.0, 0.7]])
CHOICE = np.array([0, 1, 2])
VOIDS = [1e-6, 0.0, 3.0, fxto.Void(400.0, law="reciprocal"), 1e9]


def field_of(domain, values, void):
    materials = [fxto.Material(f"m{n}", k=value) for n, value in enumerate(values)]
    design = fxto.Design(domain, materials, void={"k": void})
    design["k"]
    return design.fields["k"]


def test_material_takes_numpy_numbers():
    material = fxto.Material("a", k=np.float32(2), c=np.array(3.0), density=np.int64(4))
    assert dict(material.properties) == {"density": 4, "k": 2, "c": 3}
    assert repr(material) == "Material('a', density=4, k=2, c=3)"


@pytest.mark.parametrize("law", laws.NAMED.values())
@pytest.mark.parametrize("penalty", [2.0, 3.0, 4.0])
def test_laws_rise_from_void_to_material(law, penalty):
    shares = law(np.linspace(0, 1, 21), penalty)
    assert shares[[0, -1]] == pytest.approx([0, 1])
    assert (np.diff(shares) > 0).all()


def test_slope_of_the_power_law_up_to_its_ends():
    fill = np.array([0, 1e-3, 0.4, 1])
    assert laws.slope(laws.power, fill, 3) == pytest.approx(3 * fill**2, rel=2e-5)


@pytest.mark.parametrize(
    ("value", "void", "half_full"),
    [
        (8.0, 1.0, 1 + 7 / 8),
        (8.0, 0.0, 4.0),
        (-8.0, -2.0, -5.0),
        (1 / 8, fxto.Void(1.0, law="reciprocal"), 1 / (1 + 7 / 8)),
        (0.0, 1.0, 10**-1.5 * 0.5 / (0.5 + 10**-1.5)),
        (1e-12, 1.0, 10**-1.5 * 0.5 / (0.5 + 10**-1.5)),
        (8.0, fxto.Void(1.0, law="linear"), 4.5),
        (1e-9, fxto.Void(1.0, law="reciprocal"), 8e-9),
        (8.0, fxto.Void(0.0, law=lambda fill, penalty: fill**2), 2.0),
    ],
)
def test_the_law_follows_from_the_void(square, value, void, half_full):
    field = field_of(square, [value], void)
    assert field.evaluate(np.array([[0.5]]), 0, 3) == pytest.approx([half_full], rel=1e-6, abs=0)


def test_a_void_between_the_materials_penalises_both(square):
    field = field_of(square, [9.0, 0.2], 1.0)
    assert field.evaluate(np.eye(2) / 2, 1, 3) == pytest.approx([2, 0.9])


@pytest.mark.parametrize("void", VOIDS)
@pytest.mark.parametrize("relaxation", [0.0, 0.8])
def test_jacobian_against_differences(square, void, relaxation):
    field, step = field_of(square, [2.0, 5.0], void), 1e-6
    differences = [
        field.evaluate(SHARES + change, relaxation, 3)
        - field.evaluate(SHARES - change, relaxation, 3)
        for change in step * np.eye(2)
    ]
    expected = np.column_stack(differences) / (2 * step)
    assert field.jacobian(SHARES, relaxation, 3) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("void", VOIDS)
def test_whole_cells_have_the_given_values(square, void):
    field = field_of(square, [2.0, 5.0], void)
    void = getattr(void, "value", void)
    assert list(field.evaluate(CHOICE, 0, 3)) == [void, 2, 5]
    assert field.evaluate(np.eye(3)[:, 1:], 0, 3) == pytest.approx([void, 2, 5])


@pytest.mark.parametrize("layout", [SHARES, CHOICE])
def test_a_resistivity_acts_as_its_conductivity(square, layout):
    k = field_of(square, [2.0, 5.0], 1e-3)
    r = field_of(square, [0.5, 0.2], fxto.Void(1e3, law="reciprocal"))
    at = layout, 0.9, 3
    assert r.evaluate(*at) == pytest.approx(1 / k.evaluate(*at))
    assert r.strength(*at) == pytest.approx(k.strength(*at))
    assert r.jacobian(*at) == pytest.approx(-k.jacobian(*at) / k.evaluate(*at)[:, None] ** 2)


def test_void_falls_from_its_relaxed_to_its_final_value(square):
    field = field_of(square, [100.0], 1e-7)
    assert [field.void(x) for x in (1, 0.5, 0)] == pytest.approx([1, 10**-3.5, 1e-7])
    assert field_of(square, [100.0], fxto.Void(1e-7, relaxed=5)).void(1) == pytest.approx(5)
    assert field_of(square, [100.0], 50.0).void(1) == 50


@pytest.mark.parametrize("poisson_in_void", [0.2, 0.3, 0.45, 0.0])
def test_the_stiffness_leads_though_used_second(square, poisson_in_void):
    materials = [fxto.Material("a", E=1.0, nu=0.35), fxto.Material("b", E=4.0, nu=0.3)]
    design = fxto.Design(square, materials, void={"E": 4e-6, "nu": poisson_in_void})
    design["nu"], design["E"]
    assert design.strengths == pytest.approx([0.25, 1])
    assert design.strength(CHOICE, 0, 3) == pytest.approx([1e-6, 0.25, 1])


def test_a_drag_gives_no_strength(square):
    design = fxto.Design(square, fxto.Material("fluid", drag=0.0), void={"drag": 1e4})
    design["drag"]
    assert list(design.strength(CHOICE[:2], 0, 3)) == [1, 1]


def test_a_given_void_overrides_a_defined_one_and_keeps_its_law(square):
    design = fxto.Design(square, fxto.Material("a"), void={"mu": 2.0})
    function = design.define("mu", np.array([4.0]), void=fxto.Void(1.0, law="linear"))
    assert design["mu"] is function is design.define("mu", 4.0, void=0)
    design["density"]
    design.assign(np.full((16, 1), 0.25), 0, 3)
    assert function.x.array == pytest.approx(2.5)
    assert design["density"].x.array == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("integrand", "void", "is_reciprocal"),
    [
        (lambda r, u, v: r * inner(grad(u), grad(v)), 1e9, True),
        (lambda r, u, v: r * ufl.curl(u) * ufl.curl(v) + inner(u, v), 1e3, True),
        (lambda r, u, v: r * inner(u, v), 1e3, True),
        (lambda r, u, v: r * inner(u, v) + inner(grad(u), grad(v)), 1e3, False),
        (lambda r, u, v: r * inner(u, v) + div(u) * div(v) / (1 + r), 1e3, False),
        (lambda r, u, v: r * inner(u, v) + inner(grad(u), grad(v)), 2.0, True),
        (lambda r, u, v: r * inner(u, v), fxto.Void(1e3, law="resistance"), False),
    ],
    ids=["diffusion", "curl", "Darcy", "Brinkman", "stabilised", "weak contrast", "given"],
)
def test_the_equation_tells_a_reluctivity_from_a_drag(square, integrand, void, is_reciprocal):
    design = fxto.Design(square, fxto.Material("a", r=1.0), void={"r": void})
    parts = [element("P", "quadrilateral", 2, shape=(2,)), element("P", "quadrilateral", 1)]
    W = fem.functionspace(square.mesh, mixed_element(parts))
    w = fem.Function(W)
    (u, p), (v, q) = ufl.split(w), ufl.TestFunctions(W)
    state = fxto.State((integrand(design["r"], u, v) - p * div(v) - q * div(u)) * dx, w)
    fxto.Problem(design, state, minimize=p * dx, volume_fraction=0.5)
    void = getattr(void, "value", void)
    assert design.strength(CHOICE[:2], 0, 3) == pytest.approx([1 / void if is_reciprocal else 1, 1])
