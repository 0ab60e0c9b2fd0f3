"""Pages of photos beside their tiles, for judging by eye what no score shows."""

import textwrap
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from texton.core.base.pixels import Array

_COLUMNS, _ROWS = 2, 3
PANELS_PER_SHEET = _COLUMNS * _ROWS

# In pixels.
_SIDE = 512  # Of a photo, and of its four tiles.
_GAP = 10
_FONT_SIZE, _CAPTION_HEIGHT = 16, 100
_LETTERS_PER_LINE = 120
_BACKGROUND, _TEXT = "#202020", "#f0f0f0"


def panel(photo: Array, tile: Array, caption: Sequence[str]) -> Image.Image:
    """The photo, its tile repeated 2x2, and lines of text below. Both are RGB from 0 to 1."""
    size = 2 * _SIDE + 3 * _GAP, _SIDE + 2 * _GAP + _CAPTION_HEIGHT
    picture = Image.new("RGB", size, _BACKGROUND)
    picture.paste(_fitted(photo), (_GAP, _GAP))
    # Repeated before it is reduced, so that the filter runs across the seams as a renderer's does.
    picture.paste(_fitted(np.tile(tile, (2, 2, 1))), (_SIDE + 2 * _GAP, _GAP))
    text = "\n".join(textwrap.fill(line, _LETTERS_PER_LINE) for line in caption)
    font = ImageFont.load_default(_FONT_SIZE)
    ImageDraw.Draw(picture).multiline_text((_GAP, _SIDE + 2 * _GAP), text, _TEXT, font)
    return picture


def sheet(panels: Sequence[Image.Image]) -> Image.Image:
    """The panels in rows."""
    width, height = panels[0].size
    rows = -(-len(panels) // _COLUMNS)
    page = Image.new("RGB", (min(len(panels), _COLUMNS) * width, rows * height), _BACKGROUND)
    for index, each in enumerate(panels):
        row, column = divmod(index, _COLUMNS)
        page.paste(each, (column * width, row * height))
    return page


def _fitted(pixels: Array) -> Image.Image:
    image = Image.fromarray(np.rint(pixels * 255).astype(np.uint8))
    return ImageOps.contain(image, (_SIDE, _SIDE), Image.Resampling.LANCZOS)
