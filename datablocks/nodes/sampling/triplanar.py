"""Projection along the three axes, for curved objects. The image is never mirrored."""

from collections.abc import Sequence
from dataclasses import dataclass

from .formula import Formula, Term
from .shared import shared_group
from .space import Space

BOX_BLEND = 0.2  # As the Blend of an Image Texture node's box projection.
# The factors on the normal's X and Z by which each of three lookups chooses its axis. So each
# changes axis at a slope of its own, and fades out to do so while the others cover for it. No
# layer then needs a lookup for each axis.
_STAGGERED = ((0.85, 1 / 0.85), (1 / 0.85, 0.85), (1, 1))
# Seen along two axes a pattern is out of step with itself, so its lookups change as one. Not at 1,
# where walls and roofs at 45 degrees would flicker.
_TOGETHER = (0.97, 1.03)
_FADE = 0.11  # By how much the normal's strongest component leads when a lookup is back in full.


@dataclass(frozen=True)
class _View:
    """A point on a projection's plane, and the world directions of the plane's right and up."""

    point: Term
    right: Term
    up: Term


@shared_group("Texton Box")
def box_projection(f: Formula) -> None:
    """One lookup along each axis, weighted as in an Image Texture node's box projection."""
    space = Space(f, "Normal")
    _output_views(f, space, _axis_views(f, space))
    x, y, z = map(abs, space.normal)
    shares = [
        own / (own + f.math("MAXIMUM", *rivals))
        for own, *rivals in ((x, y, z), (y, z, x), (z, x, y))
    ]
    weights = f.join(
        *(f.clamp(each * (1 / BOX_BLEND) + (0.5 - 0.5 / BOX_BLEND)) for each in shares)
    )
    f.output("Weights", "Vector", weights / f.dot(weights, 1))


@shared_group("Texton Triplanar", sealed=True)
def staggered_projection(f: Formula) -> None:
    """Three lookups for a patch grid, each along the axis that the surface faces most.

    `Fades` has a factor for each, which is 0 where it changes axis.
    """
    space = Space(f, "Normal")
    along_x, along_y, along_z = _axis_views(f, space)
    is_pattern = pattern_input(f)
    normal_x, y, normal_z = map(abs, space.normal)
    views, fades = [], []
    for biases in _STAGGERED:
        bias_x, bias_z = (f.mix(*pair, is_pattern) for pair in zip(biases, _TOGETHER, strict=True))
        x, z = normal_x * bias_x, normal_z * bias_z
        side = f.math("MAXIMUM", x, y)
        views.append(_chosen(f, _chosen(f, along_y, along_x, x > y), along_z, z > side))
        second = f.math("MAXIMUM", f.math("MINIMUM", x, y), f.math("MINIMUM", side, z))
        fade = f.math("MINIMUM", (f.math("MAXIMUM", side, z) - second) / _FADE, 1)
        fades.append(f.mix(fade, 1, is_pattern))
    _output_views(f, space, views)
    f.output("Fades", "Vector", f.join(*fades))


def pattern_input(f: Formula) -> Term:
    return f.input("Is Pattern", "Float", "1 if the tile has periods", default_value=0)


def _axis_views(f: Formula, space: Space) -> list[_View]:
    top_is_y = f.input("Top Is Y", "Float")
    sign_x, sign_y, sign_z = (f.math("SIGN", each) for each in space.normal)

    def along_right_and_up(x: Term, y: Term, z: Term) -> list[tuple[Term, Term]]:
        level = f.mix(-y, x, top_is_y) * sign_z, f.mix(x, y, top_is_y)
        return [(y * sign_x, z), (x * -sign_y, z), level]

    pairs = zip(along_right_and_up(*space.point), along_right_and_up(*space.axes), strict=True)
    return [_View(f.join(*point), *directions) for point, directions in pairs]


def _chosen(f: Formula, first: _View, second: _View, is_second: Term) -> _View:
    def choose(a: Term, b: Term) -> Term:
        return a if a is b else f.mix(a, b, is_second)

    return _View(*map(choose, vars(first).values(), vars(second).values()))


def _output_views(f: Formula, space: Space, views: Sequence[_View]) -> None:
    for number, view in enumerate(views, 1):
        f.output(f"Vector {number}", "Vector", space.in_image(view.point))
    for number, view in enumerate(views, 1):
        f.output(f"Right {number}", "Vector", view.right)
        f.output(f"Up {number}", "Vector", view.up)
