"""An image with a parallel projection, drawn enlarged so that its edges come out smooth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from fxto.arrays import Floats, Ints
from fxto.output.shape.cells import Cells, unit
from fxto.output.shape.skin import Mirror

ZOOM = 2
LARGEST = (1280, 760)
NARROWEST = 720


def images_of(points: Floats, mirrors: Sequence[Mirror]) -> list[Floats]:
    """The points and all their mirror images."""
    images = [points]
    for mirror in mirrors:
        images += [mirror.reflect(image) for image in images]
    return images


def view_axes(points: Floats, dim: int, *, from_behind: bool = False) -> Floats:
    """Rows for right, up and toward the viewer: y is up, and a 3D body shows its broad side."""
    if dim == 2:
        return np.eye(3)
    toward = np.array([0.55, 0.45, 0.55])
    toward[np.argmin(np.ptp(points, axis=0) * [1.2, 1.5, 1])] = 1.0
    toward = unit(-toward if from_behind else toward)
    right = unit(np.cross([0.0, 1.0, 0.0], toward))
    return np.array([right, np.cross(toward, right), toward])


class Canvas:
    """Fits a domain and its mirror images. Pixel coordinates are those of the enlarged image."""

    def __init__(
        self,
        cells: Cells,
        mirrors: Sequence[Mirror] = (),
        *,
        margin: int = 36,
        size: float = 1.0,
        from_behind: bool = False,
    ) -> None:
        corners = np.unique(cells.boundary.corners)
        points = np.vstack(images_of(cells.points[corners[corners >= 0]], mirrors))
        self.mirrors = mirrors
        self.axes = view_axes(points, cells.dim, from_behind=from_behind)
        seen = points @ self.axes.T
        extent = np.ptp(seen, axis=0)[:2]
        fit = size * float(np.min(np.array(LARGEST) / extent))
        width, height = np.ceil(extent * fit).astype(int) + 2 * margin
        width = max(width, round(size * NARROWEST))
        self.image = Image.new("RGB", (ZOOM * width, ZOOM * height), "white")
        self.draw = ImageDraw.Draw(self.image)
        self.pixels_per_length = ZOOM * fit
        self._scale = self.pixels_per_length * np.array([1, -1, 1])
        self._middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        self.center = ZOOM * np.array([width, height, 0]) / 2
        self.focus = self._middle @ self.axes

    def project(self, points: Floats) -> Floats:
        """Pixels to the right, down, and toward the viewer."""
        return np.asarray((points @ self.axes.T - self._middle) * self._scale + self.center)

    def directions(self, vectors: Floats) -> Floats:
        """How vectors look on the image, without scaling."""
        return np.asarray(vectors @ self.axes[:2].T * [1, -1])

    def lines(self, points: Floats, edges: Ints, color: str, width: int = ZOOM) -> None:
        for image in images_of(points[edges], self.mirrors):
            for line in self.project(image)[..., :2].reshape(-1, 4).tolist():
                self.draw.line(line, fill=color, width=width)

    def fill(self, points: Floats, outline: Ints, color: str, *, is_whole: bool = False) -> None:
        """Fill what directed edges enclose, by the winding number along each row of pixels."""
        width, height = self.image.size
        mirrors = () if is_whole else self.mirrors
        for image in images_of(points[outline], mirrors) if len(outline) else ():
            x, y, _ = np.moveaxis(self.project(image), -1, 0)
            rows = np.ceil(y - 0.5).astype(int)
            counts = np.abs(rows[:, 1] - rows[:, 0])
            edge = np.repeat(np.arange(len(counts)), counts)
            row = np.arange(len(edge)) + (rows.min(axis=1) - np.cumsum(counts) + counts)[edge]
            along = (row + 0.5 - y[edge, 0]) / (y[edge, 1] - y[edge, 0])
            column = np.rint(x[edge, 0] + along * (x[edge, 1] - x[edge, 0])).astype(int)
            left, top = max(int(x.min()), 0), max(int(rows.min()), 0)
            shape = min(rows.max(), height) - top + 1, min(int(x.max()), width) - left + 2
            winding = np.zeros(shape, dtype=np.int8)
            np.add.at(
                winding,
                (row - top, column - left),
                np.sign(y[edge, 1] - y[edge, 0]).astype(np.int8),
            )
            inside = np.cumsum(winding, axis=1, dtype=np.int8) != 0
            self.image.paste(color, (left, top), Image.fromarray(inside))

    def finished(self) -> Image.Image:
        return self.image.reduce(ZOOM)
