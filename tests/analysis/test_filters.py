import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fxto
from fxto.analysis.engine import Analysis
from fxto.analysis.filters import binned, scattered
from fxto.analysis.filters.cone import ConeFilter
from fxto.analysis.filters.mirrors import with_images
from tests.analysis import cases


def cone(domain, radius, mirror=()):
    return ConeFilter(fxto.Design(domain, cases.TWO_METALS, filter_radius=radius, mirror=mirror))


def brute_force(domain, radius, values, mirrored_axes=()):
    """All pairs, on the whole part; mirrors lie at coordinate 0."""
    points, volumes = domain.data.centroids, domain.data.volumes
    signs = [(1, -1) if axis in mirrored_axes else (1,) for axis in range(domain.dim)]
    weights = sum(
        np.maximum(radius - np.linalg.norm(points[:, None] - points * sign, axis=2), 0) * volumes
        for sign in itertools.product(*signs)
    )
    return weights @ values / weights.sum(axis=1, keepdims=True)


def noise(domain):
    return np.random.default_rng(0).normal(size=(domain.n_cells, 2))


@pytest.mark.parametrize("cell", cases.SHAPES)
def test_uneven_cells_with_a_mirrored_corner(cell):
    domain = cases.uneven(cell)
    found = cone(domain, 0.6, [cases.left, lambda x: np.isclose(x[1], 0)])(noise(domain))
    assert found == pytest.approx(brute_force(domain, 0.6, noise(domain), (0, 1)), abs=1e-12)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    shape=st.lists(st.integers(1, 6), min_size=2, max_size=3),
    stretch=st.floats(0.3, 3),
    radius=st.floats(0.2, 12),
    is_simplex=st.booleans(),
    axes=st.sets(st.integers(0, 1)),
)
def test_grids_equal_brute_force(shape, stretch, radius, is_simplex, axes):
    cell = {2: "triangle", 3: "tetrahedron"}[len(shape)] if is_simplex else None
    domain = fxto.grid(shape, size=(stretch * shape[0], *shape[1:]), cell=cell)
    smooth = cone(domain, radius, [("left", "bottom")[axis] for axis in axes])
    values = noise(domain)
    assert smooth(values) == pytest.approx(brute_force(domain, radius, values, axes), abs=1e-7)
    assert smooth(np.ones_like(values)) == pytest.approx(1, abs=1e-13)
    assert (smooth(values**2 * (values > 1)) >= 0).all()


def test_weights_beyond_the_memory_limit_are_found_again(monkeypatch):
    monkeypatch.setattr(scattered, "PAIRS_AT_ONCE", 200)
    monkeypatch.setattr(scattered, "MAX_BYTES", 3000)
    domain = cases.uneven("tetrahedron")
    smooth = cone(domain, 0.7)
    assert sum(weights is not None for _, weights in smooth._sums._batches) == 1
    assert smooth(noise(domain)) == pytest.approx(brute_force(domain, 0.7, noise(domain)))


@pytest.mark.parametrize("dim", [2, 3])
def test_binned_sums_are_close_to_the_cone_and_alike_on_any_share_of_targets(dim):
    points = np.random.default_rng(0).uniform(size=(3000, dim))
    radius, everyone = 0.25, np.arange(3000)
    spike = everyone == np.linalg.norm(points - 0.5, axis=1).argmin()
    values = np.column_stack([np.ones(3000), points[:, 0] > 0.5, np.sin(9 * points[:, 1]), spike])
    found = binned.BinnedSums(points, radius, everyone)(values)
    truth = scattered.ScatteredSums(points, radius, points)(values)
    assert np.abs(found / found[:, :1] - truth / truth[:, :1]).max() < 0.025
    squares = ((points - points[spike]) ** 2).sum(axis=1)
    spreads = [np.average(squares, weights=sums[:, 3]) for sums in (found, truth)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.05)
    assert found[:, 3].min() == 0
    for part in (everyone[points[:, 0] < 0.3], everyone[:0]):
        assert np.array_equal(binned.BinnedSums(points, radius, part)(values), found[part])


def test_a_huge_radius_on_a_fine_grid_is_binned():
    domain = fxto.grid((200, 200))
    smooth = cone(domain, 60)
    assert isinstance(smooth._sums, binned.BinnedSums)
    ramp = domain.data.centroids[:, :1]
    inside = np.abs(ramp - 100) < 20
    assert smooth(ramp)[inside] == pytest.approx(ramp[inside], abs=0.05)


def test_a_wedge_of_45_degrees_has_eight_copies():
    planes = [(np.zeros(2), np.array([0.0, -1])), (np.zeros(2), np.array([-1, 1]) / 2**0.5)]
    images, _ = with_images(np.array([[0.2, 0.1]]), planes, 1.0)
    assert sorted(np.abs(images).round(9).tolist()) == 4 * [[0.1, 0.2]] + 4 * [[0.2, 0.1]]


def test_opposite_mirrors_repeat_without_end():
    domain = fxto.grid((2, 1))
    weights = np.maximum(7 - np.abs(np.arange(-8, 8)), 0)
    expected = weights @ np.tile([1, 0, 0, 1], 4) / weights.sum()
    assert cone(domain, 7, ["left", "right"])(np.array([[1.0], [0]]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["cone", "helmholtz"])
def test_the_conserving_filter_is_the_adjoint_of_the_average(kind):
    domain = cases.uneven("triangle")
    analysis = Analysis(cases.cantilever(domain, design={"filter": kind, "filter_radius": 0.6}))
    volumes, (first, second) = domain.data.volumes, noise(domain).T
    spread = analysis.smooth(first, conserving=True)
    assert volumes @ spread == pytest.approx(volumes @ first)
    assert volumes @ (spread * second) == pytest.approx(volumes @ (first * analysis.smooth(second)))


def test_helmholtz_damps_a_wave_as_its_equation_says():
    domain, radius = fxto.grid((80, 2)), 12
    design = {"filter": "helmholtz", "filter_radius": radius}
    analysis = Analysis(cases.cantilever(domain, design=design))
    number = np.pi / 40
    wave = np.cos(number * domain.data.centroids[:, 0])
    assert analysis.smooth(wave) == pytest.approx(
        wave / (1 + (number * radius) ** 2 / 12), abs=3e-3
    )
    assert analysis.smooth(np.ones((160, 2))) == pytest.approx(1)
