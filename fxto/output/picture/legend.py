"""The legend and the caption under a picture."""

from __future__ import annotations

import io
from collections.abc import Sequence

from PIL import Image, ImageDraw

from fxto.output.names import printable
from fxto.output.picture.style import INK, MUTED, font

MARGIN = 36
LINE = 30
SWATCH = 16
LONGEST_LABEL = 48


def labelled(
    picture: Image.Image, entries: Sequence[tuple[str, str]], caption: str = ""
) -> Image.Image:
    """The picture above its entries (colour, label) and its caption."""
    typeface = font(17)
    placed, x, row = [], MARGIN, 0
    for color, text in entries:
        label = printable(text if len(text) <= LONGEST_LABEL else f"{text[:LONGEST_LABEL]}...")
        length = SWATCH + 8 + round(typeface.getlength(label))
        if x > MARGIN and x + length > picture.width - MARGIN:
            x, row = MARGIN, row + 1
        placed.append((x, picture.height + LINE * row, color, label))
        x += length + 26
    rows = (row + 1 if entries else 0) + bool(caption)
    if not rows:
        return picture
    page = Image.new("RGB", (picture.width, picture.height + LINE * rows + 14), "white")
    page.paste(picture)
    draw = ImageDraw.Draw(page)
    for x, y, color, label in placed:
        draw.rounded_rectangle((x, y + 2, x + SWATCH, y + 2 + SWATCH), radius=3, fill=color)
        draw.text((x + SWATCH + 8, y), label, fill=INK, font=typeface)
    draw.text((MARGIN, picture.height + LINE * (rows - 1)), caption, fill=MUTED, font=typeface)
    return page


def png_bytes(picture: Image.Image) -> bytes:
    stream = io.BytesIO()
    picture.save(stream, format="PNG", compress_level=3)
    return stream.getvalue()
