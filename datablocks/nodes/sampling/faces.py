"""Projection for what is built: each face is seen head on, with the image's top uphill.

It takes one lookup and blends nothing, so no joint shows twice. `placement.tile_coordinates`
computes the same in numpy.
"""

import math
from typing import Any

from .formula import Formula, Term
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
def face_projection(f: Formula) -> None:
    """Outputs image coordinates, the world directions of the plane's right and up, and `Around`.

    That is the number of tiles to the right after which the surface meets itself, or 0.
    """
    space = Space(f, "True Normal")
    normal_x, normal_y, normal_z = space.normal
    pitch = _rounded(f, f.math("ARCSINE", normal_z * 0.99999), PITCH_STEP)
    is_wall = f.math("COMPARE", pitch, 0, 0.01)
    step = f.mix(ROOF_STEP, WALL_STEP, is_wall)
    heading = _rounded(f, f.math("ARCTAN2", normal_y, normal_x), step)
    heading = f.mix(heading, -math.pi / 2, abs(normal_z) > LEVEL)
    cos, sin = f.math("COSINE", heading), f.math("SINE", heading)
    rise, lean = f.math("COSINE", pitch), -f.math("SINE", pitch)

    def along_right_and_up(x: Term, y: Term, z: Term) -> tuple[Term, Term]:
        return y * cos + x * -sin, z * rise + (x * cos + y * sin) * lean

    across, up = along_right_and_up(*space.point)
    is_round, arc, girth = _around_cylinder(f, space)
    words = "At 0, cylinders are not unrolled, and the material renders faster"
    unrolls = f.input("Unroll", "Float", words, default_value=1, min_value=0, max_value=1)
    is_round *= is_wall * unrolls
    f.output("Vector", "Vector", space.in_image(f.join(f.mix(across, arc, is_round), up)))
    for name, direction in zip(("Right", "Up"), along_right_and_up(*space.axes), strict=True):
        f.output(name, "Vector", direction)
    is_level = f.math("COMPARE", f.math("SINE", space.turn), 0, 1e-3)
    f.output("Around", "Float", is_round * is_level * girth)


def _rounded(f: Formula, angle: Term, step: Any) -> Term:
    return f.math("SNAP", angle + step * ROUNDING, step)


def _around_cylinder(f: Formula, space: Space) -> tuple[Term, Term, Term]:
    """Whether the point is on the anchor's cylinder; tiles from its front, and all around."""
    position, ray = f.input("Position", "Vector"), f.input("From Axis", "Vector")
    radius = f.input("Radius", "Float")
    (x, y, _), distance = f.split(ray), f.math("LENGTH", ray)
    facing = (x * space.normal[0] + y * space.normal[1]) / distance
    is_round = (abs(facing) > RADIAL) * f.math("COMPARE", distance / radius, 1, RADIUS_SPREAD)
    # The Mapping node's scale, which the artist may have changed.
    mapped, unmapped = (abs(each[0]) + abs(each[1]) for each in (space.point, f.split(position)))
    girth = radius * (mapped / unmapped) * math.tau
    whole = f.math("ROUND", girth)
    girth = f.mix(girth, whole, f.math("COMPARE", whole / girth, 1, MOST_STRETCH))
    turns = f.math("ARCTAN2", x, -y) / math.tau
    return is_round, turns * girth * f.math("SIGN", facing), girth
