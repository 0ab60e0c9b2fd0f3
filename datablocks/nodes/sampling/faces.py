"""Projection for what is built: each face is seen head on, with the image's top uphill.

It takes one lookup and blends nothing, so no joint shows twice. `tile_coordinates` is its twin.
"""

import math
from typing import Any

from .formula import Formula
from .shared import shared_group
from .space import Space

# Directions are rounded, so that faces which are nearly alike share a projection, and EEVEE's
# noisy normals do not shake it. Walls can take wide steps, since their courses stay level.
WALL_STEP, ROOF_STEP, PITCH_STEP = math.radians(30), math.radians(2.5), math.radians(15)
ROUNDING = 0.477  # Not a half, which walls at 45 degrees would sit on.
LEVEL = math.cos(math.radians(4))
RADIAL, RADIUS_SPREAD = 0.95, 0.1  # How closely a face must follow a cylinder to be part of it.
MOST_STRETCH = 0.04  # What a cylinder's girth may get, so that whole tiles go around it.


@shared_group("Texton Faces")
def face_lookup(f: Formula) -> None:
    space = Space(f, "True Normal")
    x, y, z = f.split(space.normal)
    pitch = _rounded(f, f.math("ARCSINE", f.math("MULTIPLY", z, 0.99999)), PITCH_STEP)
    is_wall = f.math("COMPARE", pitch, 0, 0.01)
    heading = _rounded(f, f.math("ARCTAN2", y, x), f.pick(is_wall, WALL_STEP, ROOF_STEP))
    heading = f.pick(f.math("GREATER_THAN", f.math("ABSOLUTE", z), LEVEL), -math.pi / 2, heading)
    outward = f.join(f.math("COSINE", heading), f.math("SINE", heading), 0)
    right = f.vector("CROSS_PRODUCT", (0, 0, 1), outward)
    lean = f.math("MULTIPLY", f.math("SINE", pitch), -1)
    up = f.vector("MULTIPLY_ADD", outward, lean, f.join(0, 0, f.math("COSINE", pitch)))

    is_round, arc, girth = _around_cylinder(f, space)
    flat = f.vector("DOT_PRODUCT", space.point, right)
    is_round = f.math("MULTIPLY", is_round, is_wall)
    lookup = space.lookup(right, up, f.pick(is_round, arc, flat))
    f.output("Vector", "Vector", lookup.place)
    f.output("Right", "Vector", lookup.right)
    f.output("Up", "Vector", lookup.up)
    # The tiles to the right after which the surface meets itself, or 0.
    is_level = f.math("COMPARE", f.math("SINE", space.turn), 0, 1e-3)
    f.output("Around", "Float", f.math("MULTIPLY", f.math("MULTIPLY", is_round, is_level), girth))


def _rounded(f: Formula, angle: Any, step: Any) -> Any:
    steps = f.math("FLOOR", f.math("ADD", f.math("DIVIDE", angle, step), ROUNDING))
    return f.math("MULTIPLY", steps, step)


def _around_cylinder(f: Formula, space: Space) -> tuple[Any, Any, Any]:
    """Whether the point is on the anchor's cylinder; tiles from its front, and all around."""

    def level(vector: Any) -> Any:
        return f.vector("MULTIPLY", vector, (1, 1, 0))

    position, ray = f.input("Position", "Vector"), level(f.input("From Axis", "Vector"))
    radius = f.input("Radius", "Float")
    facing = f.vector("DOT_PRODUCT", f.vector("NORMALIZE", ray), space.normal)
    miss = f.math("ABSOLUTE", f.math("SUBTRACT", f.vector("LENGTH", ray), radius))
    is_round = f.math(
        "MULTIPLY",
        f.math("GREATER_THAN", f.math("ABSOLUTE", facing), RADIAL),
        f.math("LESS_THAN", miss, f.math("MULTIPLY", radius, RADIUS_SPREAD)),
    )
    # The Mapping node's scale, which the artist may have changed.
    density = f.math("DIVIDE", *(f.vector("LENGTH", level(v)) for v in (space.point, position)))
    girth = f.math("MULTIPLY", f.math("MULTIPLY", radius, density), math.tau)
    whole = f.math("ROUND", girth)
    closes = f.math("COMPARE", f.math("DIVIDE", whole, girth), 1, MOST_STRETCH)
    girth = f.pick(closes, whole, girth)
    x, y, _ = f.split(ray)
    turns = f.math("DIVIDE", f.math("ARCTAN2", x, f.math("MULTIPLY", y, -1)), math.tau)
    arc = f.math("MULTIPLY", f.math("MULTIPLY", turns, girth), f.math("SIGN", facing))
    return is_round, arc, girth
