import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from fxto.errors import InputError
from fxto.output.picture import marks as symbols
from fxto.output.picture import vista
from fxto.output.picture.animation import Frame, animation_bytes
from fxto.output.picture.canvas import ZOOM, Canvas
from fxto.output.picture.design import design_picture, design_png
from fxto.output.picture.setup import setup_png
from fxto.output.picture.style import DOMAIN, MARKS, material_color
from fxto.output.scene import Fields, Mark, Scene
from fxto.output.shape.skin import Mirror
from fxto.output.view import view
from fxto.output.vtu import write_vtu


def scene_of(cells, measure, material, **more):
    volumes, names = np.full(cells.count, measure), ("$x$", "<script>")
    return Scene(cells=cells, volumes=volumes, material=np.int8(material), names=names, **more)


def is_blue(picture):
    red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB"), dtype=int), -1, 0)
    return blue > red + 40


@pytest.fixture
def ball(lattice):
    cells, measure = lattice("hexahedron", (12, 12, 12))
    return scene_of(cells, measure, np.linalg.norm(cells.centers - 6, axis=1) < 5)


@pytest.fixture
def saved_ball(tmp_path, ball, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    write_vtu(tmp_path / "design.vtu", ball.cells, ball.material, Fields())
    return tmp_path


def test_each_cell_and_its_mirror_image_have_their_materials_colour(lattice):
    cells, measure = lattice("quad", (9, 6))
    material = np.random.default_rng(0).integers(3, size=cells.count)
    mirror = Mirror.of((9, 0), (1, 0))
    picture = np.asarray(design_picture(scene_of(cells, measure, material, mirrors=(mirror,))))
    colors = np.array([ImageColor.getrgb(c) for c in (DOMAIN, *map(material_color, (1, 2)))])
    for centers in (cells.centers, mirror.reflect(cells.centers)):
        x, y, _ = (Canvas(cells, (mirror,)).project(centers) / ZOOM).astype(int).T
        assert np.array_equal(picture[y, x], colors[material])
    assert y[np.argmax(centers[:, 1])] < y[np.argmin(centers[:, 1])]


def test_a_ring_of_triangles_is_drawn_without_teeth(lattice):
    cells, measure = lattice("triangle", (20, 40))
    distance = np.linalg.norm(cells.centers - [0, 20, 0], axis=1)
    mirrors = (Mirror.of((0, 0), (-1, 0)),)
    scene = scene_of(cells, measure, np.abs(distance - 12) < 4, mirrors=mirrors)
    blue, canvas = is_blue(design_picture(scene)), Canvas(cells, mirrors)
    pixels = np.moveaxis(np.indices(blue.shape)[::-1], 0, -1) + 0.5
    radius = np.linalg.norm(ZOOM * pixels - canvas.center[:2], axis=-1) / canvas.pixels_per_length
    assert blue[np.abs(radius - 12) < 3.65].all() and not blue[np.abs(radius - 12) > 4.35].any()


def test_a_ball_is_drawn_as_a_disc_of_its_size(ball):
    radius = (0.75 * ball.material.sum() / np.pi) ** (1 / 3)
    disc = np.pi * (radius * Canvas(ball.cells).pixels_per_length / ZOOM) ** 2
    assert is_blue(design_picture(ball)).sum() == pytest.approx(disc, rel=0.03)


def test_pyvista_draws_the_same_ball_without_a_display(ball, saved_ball, caplog):
    picture = view(saved_ball)
    assert picture == saved_ball / "view.png" and caplog.text == ""
    theirs, ours = is_blue(Image.open(picture)), is_blue(design_picture(ball))
    assert np.count_nonzero(theirs != ours) < 0.03 * ours.sum()


@pytest.mark.parametrize("program", ["import os; os.abort()", "raise ImportError", ""])
def test_a_crash_of_pyvista_still_gives_a_picture(ball, saved_ball, monkeypatch, caplog, program):
    (saved_ball / "crash.py").write_text(program)
    (saved_ball / "view.png").write_text("mine")
    monkeypatch.setattr(vista, "RENDERER", saved_ball / "crash.py")
    picture = view(saved_ball)
    assert picture.name == "view-2.png" and "built-in renderer" in caplog.text
    assert np.array_equal(is_blue(Image.open(picture)), is_blue(design_picture(ball)))


def test_view_names_what_is_wrong(tmp_path, lattice):
    with pytest.raises(InputError, match="no file"):
        view(tmp_path)
    write_vtu(tmp_path / "design.vtu", lattice("quad", (2, 1))[0], np.int8([1, 0]), Fields())
    with pytest.raises(InputError, match="unknown ending"):
        view(tmp_path, picture=tmp_path / "design.vtu")


@pytest.mark.parametrize(("kind", "shape"), [("triangle", (60, 1)), ("tetra", (1, 9, 2))])
def test_empty_designs_and_every_kind_of_mark_are_drawn(lattice, kind, shape):
    cells, measure = lattice(kind, shape)
    corners = cells.points[[0, -1, 1, -2]]
    marks = tuple(
        Mark(name, name, corner[None], np.array([[1e-30, 0, 0]]))
        for name, corner in zip(MARKS, corners, strict=True)
    )
    scene = scene_of(cells, measure, np.zeros(cells.count), marks=marks)
    assert not is_blue(Image.open(io.BytesIO(design_png(scene)))).any()
    for with_design in (False, True):
        picture = np.asarray(Image.open(io.BytesIO(setup_png(scene, with_design=with_design))))
        for shades in MARKS.values():
            assert (picture[:-50] == ImageColor.getrgb(shades[0])).all(axis=2).any()


def test_a_large_face_gets_few_symbols(lattice, monkeypatch):
    cells, measure = lattice("hexahedron", (40, 20, 1))
    back = cells.points[cells.points[:, 2] == 0]
    mark, ways = Mark("support", "z", back, np.tile([0.0, 0, 1], (len(back), 1))), []
    monkeypatch.setattr(symbols, "_roller", lambda _, __, away, ___: ways.append(away))
    setup_png(scene_of(cells, measure, np.zeros(cells.count), marks=(mark,)))
    assert 20 < len(ways) <= symbols.MOST_SYMBOLS and np.allclose(ways, ways[0])


def test_a_3d_animation_grows_with_its_design(ball):
    distance = np.linalg.norm(ball.cells.centers - 6, axis=1)
    frames = [Frame.of(np.clip(size - distance, 0, 1)[:, None], "") for size in (0, 3, 5)]
    animation, areas = Image.open(io.BytesIO(animation_bytes(ball, frames))), []
    for number in range(3):
        animation.seek(number)
        areas.append(is_blue(animation).sum())
    assert 0 == areas[0] < 2 * areas[1] < areas[2]
