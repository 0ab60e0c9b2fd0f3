"""Patches that end along outlines, for tiles with shapes. See `core.finish.hide_repeats.cuts`.

A patch of `grid` shows those pieces of the tile whose centers lie within its radius, over the
layer below it. The unshifted tile shows in the gaps, on a seventh of the area, so no piece has to
be cut where the grids' borders cross. All maps of a set take their weights from that.
"""

from typing import Any

from ....core.finish.hide_repeats.cuts import STEPS, ZERO
from .formula import Formula
from .shared import PER_IMAGE

JOINT_INPUT = "Joint"
_TILES_PER_CODE = 255 / STEPS  # For a cut map's values, which a shader reads as 0..1.
_HARDEST = 1e-6


def create_cut_group(name: str, cut_map: Any) -> Any:
    """The cut map stays inside, where nothing takes it for a map of the material."""
    f = Formula(name, sealed=True)
    *points, unshifted = (f.input(f"Vector {number}", "Vector") for number in (1, 2, 3))
    spokes = [f.input(f"Spoke {number}", "Vector") for number in (1, 2)]
    *radii, _ = f.split(f.input("Radii", "Vector"))
    softness = f.input("Softness", "Float") * _TILES_PER_CODE
    words = "How far pieces are moved outward, to end after a joint and not within it"
    joint = f.input(JOINT_INPUT, "Vector", words, default_value=(0, 0, 0))

    fade_below = f.split(f.node("TexImage", {0: unshifted}, image=cut_map))[2]
    masks = []
    for point, spoke, radius in zip(points, spokes, radii, strict=True):
        code = f.node("TexImage", {0: spoke * -joint + point}, image=cut_map)
        to_center = (code - ZERO / 255) * (_TILES_PER_CODE, _TILES_PER_CODE, 0)
        depth = radius - f.math("LENGTH", to_center + spoke)
        # A fade needs both layers to be free of outlines there.
        fade = f.split(code)[2]
        band = f.math("MAXIMUM", (fade + fade_below - 2 * ZERO / 255) * softness, _HARDEST)
        masks.append(f.clamp(depth / band + 0.5))
        fade_below = f.mix(fade_below, fade, masks[-1])
    uncovered = 1 - masks[1]
    first = masks[0] * uncovered
    f.output("Weights", "Vector", f.join(first, masks[1], uncovered - first))
    f.tree[PER_IMAGE] = True
    return f.finish()
