"""Hide Repeats: two layers of patches, each of which shows the tile at a random shift.

A layer has one patch in each cell of a square grid, and the second grid's corners are the centers
of the first's cells. A lookup's shift jumps only on the borders of its cells, where its weight is
0. That hides the blurry mip level that EEVEE picks across a jump. Where the borders of the two
grids cross, a third lookup fills the gap with the unshifted tile.
"""

import math
from dataclasses import dataclass

from .formula import Formula, Term
from .shared import shared_group
from .triplanar import pattern_input

STEP_INPUTS = ("Step 1", "Step 2")
# In tiles, from a patch's rim to its cell's border. A piece whose center is within the rim shows
# whole, and few reach farther than this from their centers.
_MARGIN = 0.16
_LONGEST_SHIFT = 8  # In tiles: enough that every place in the tile is about equally likely.
# In a blend, a patch has a weight of 1 at its center. The unshifted tile makes up what the two
# patches lack of this.
_GAP_WEIGHT = 0.6
_TINY = 1e-4  # Keeps the weights from all being 0.


@dataclass(frozen=True)
class _Cells:
    """The size of the grids' cells in tiles. Around a cylinder, `count` of them meet themselves."""

    width: Term
    height: Term
    around: Term
    count: Term


@shared_group("Texton Patch Grid", sealed=True)
def patch_grid(f: Formula) -> None:
    """Outputs where three lookups read the tile, and weights of unit length for blending them.

    The other outputs are for `cutting`, which gives other weights.
    """
    *points, unshifted = (f.input(f"Vector {number}", "Vector") for number in (1, 2, 3))
    fade_input = f.input("Fades", "Vector", default_value=(1, 1, 1), hide_value=True)
    *fades, unshifted_fade = f.split(fade_input)
    words = "Width of the patches, in tiles. Above 1, a patch repeats within itself"
    size = f.input("Patch Size", "Float", words, default_value=1, min_value=0.01)
    words = "Higher values narrow the blends between patches"
    sharpness = f.input("Sharpness", "Float", words, default_value=4, min_value=1, max_value=16)
    seed = f.input("Variation", "Float", "Each value shuffles the patches anew", default_value=0)
    words = "Patches are shifted by whole numbers of this, in tiles: a period, or a pixel"
    steps = [f.input(name, "Vector", words, default_value=(0, 0, 0)) for name in STEP_INPUTS]
    cells = _cells(f, size + 2 * _MARGIN, f.input("Around", "Float"))

    weights, spokes = [], []
    for layer, (point, fade) in enumerate(zip(points, fades, strict=True)):
        shifted, x, y = _patch(f, point, cells, layer / 2, seed * 2 + layer, steps)
        f.output(f"Vector {layer + 1}", "Vector", shifted)
        room = f.math("COSINE", x * math.pi) * f.math("COSINE", y * math.pi)
        weights.append(room * fade * fade)  # Squared, so that the gap is not a thin line.
        spokes.append(f.join(x * cells.width, y * cells.height))
    f.output("Vector 3", "Vector", _closed(f, unshifted, cells.around))
    gap = f.math("MAXIMUM", _GAP_WEIGHT - weights[0] - weights[1], 0)
    weights.append(gap * unshifted_fade + _TINY)
    sharp = [f.math("POWER", weight, sharpness / 2) for weight in weights]
    f.output("Weights", "Vector", f.math("NORMALIZE", f.join(*sharp)))
    for number, spoke in enumerate(spokes, 1):
        f.output(f"Spoke {number}", "Vector", spoke)
    # Where the unshifted tile changes axis, the patches grow to cover it.
    radius = size / 2 + (1 - unshifted_fade) * _MARGIN
    f.output("Radii", "Vector", f.join(*(radius * fade for fade in fades)))
    f.output("Softness", "Float", 4 / sharpness)


def _cells(f: Formula, size: Term, around: Term) -> _Cells:
    count = f.math("FLOOR", around / size)
    return _Cells(f.math("MAXIMUM", around / count, size), size, around, count)


def _closed(f: Formula, point: Term, around: Term) -> Term:
    """Stretch the unshifted tile until whole tiles go around a cylinder, unless it is a pattern."""
    stretch = f.mix(1, f.math("ROUND", around) / around, (around > 1) * (1 - pattern_input(f)))
    return point * f.join(stretch, 1, 1)


def _patch(
    f: Formula, point: Term, cells: _Cells, phase: float, seed: Term, steps: list[Term]
) -> tuple[Term, Term, Term]:
    """The point after its patch's shift, and its x and y in its cell, from -0.5 to 0.5."""
    x, y, _ = f.split(point)
    places = x * (1 / cells.width) + phase, y * (1 / cells.height) + phase
    column, row = (f.math("ROUND", each) for each in places)
    # Behind a cylinder, the cells of the next lap are those of the first again.
    laps = f.math("FLOOR", (column + (cells.count * 0.5 + 0.25 - phase)) * (1 / cells.count))
    random = f.node("TexWhiteNoise", {0: f.join(column - laps * cells.count, row, seed)}, "Color")
    x = x - laps * cells.around
    for step, draw in zip(steps, f.split(random), strict=False):
        times = f.math("FLOOR", draw * (_LONGEST_SHIFT / f.math("LENGTH", step)))
        step_x, step_y, _ = f.split(step)
        x, y = times * step_x + x, times * step_y + y
    return f.join(x, y), places[0] - column, places[1] - row
