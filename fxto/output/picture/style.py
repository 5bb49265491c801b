"""The colours and the type that pictures and the report share."""

from __future__ import annotations

import colorsys
from contextlib import suppress
from functools import cache
from typing import Any

from PIL import ImageFont

INK = "#1d2939"
MUTED = "#667085"
DOMAIN = "#eef1f6"
OUTLINE = "#a9b3c4"
BLANK = "#c9d1de"
KEPT_SOLID = "#8b9fbd"
KEPT_VOID = "#fbe9d0"
MARKS = {
    "support": ("#12805c", "#1ba3c6", "#7aa116", "#344054"),
    "prescribed": ("#7a4fd0", "#3e1c96"),
    "load": ("#d92d20", "#f57c00", "#c11574", "#7a271a"),
    "spring": ("#b08800",),
}

# These stay apart for readers with the common colour-vision deficiencies.
_MATERIALS = ("#24568f", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#3d3d3d")


def material_color(number: int) -> str:
    """The colour of the material with this number, from 1."""
    if number <= len(_MATERIALS):
        return _MATERIALS[number - 1]
    shade = colorsys.hls_to_rgb(number * 0.618 % 1, 0.38 + 0.12 * (number % 3), 0.6)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in shade)


@cache
def font(size: int) -> Any:
    """A system font with many scripts if there is one, or else Pillow's own."""
    for name in ("DejaVuSans.ttf", "NotoSans-Regular.ttf", "Arial.ttf"):
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
