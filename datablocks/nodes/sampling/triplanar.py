"""Projection along three axes, blended. An axis is a vector with a single 1."""

from collections.abc import Sequence
from typing import Any

from .formula import Formula
from .shared import shared_group
from .space import AXES, Lookup, Space, world_normal

BOX_BLEND = 0.2


def project(f: Formula, space: Space, axis: Any) -> Lookup:
    """The image seen along an axis, never mirrored."""
    outward = f.vector("NORMALIZE", f.vector("MULTIPLY", axis, space.normal))
    top = f.vector("SUBTRACT", space.top, (0, 0, 1))
    up = f.vector("MULTIPLY_ADD", f.split(axis)[2], top, (0, 0, 1))
    return space.lookup(f.vector("CROSS_PRODUCT", up, outward), up)


def write_lookups(
    f: Formula, places: list[Any], weights: Any, lookups: Sequence[Lookup], name: str = "Weights"
) -> None:
    """The outputs of every group that chooses three places to read an image at."""
    for number, place in enumerate(places, 1):
        f.output(f"Vector {number}", "Vector", place)
    f.output(name, "Vector", weights)
    for number, lookup in enumerate(lookups, 1):
        f.output(f"Right {number}", "Vector", lookup.right)
        f.output(f"Up {number}", "Vector", lookup.up)


@shared_group("Texton Facing")
def facing(f: Formula) -> None:
    """Each axis's share of the normal against its strongest rival, less one half."""
    normal = f.input("Normal", "Vector")
    bias = f.input("Bias", "Vector", default_value=(1, 1, 1))
    strengths = f.vector("MULTIPLY", f.vector("ABSOLUTE", normal), bias)
    x, y, z = f.split(strengths)
    rivals = f.vector("MAXIMUM", f.join(y, z, x), f.join(z, x, y))
    shares = f.vector("DIVIDE", strengths, f.vector("ADD", strengths, rivals))
    f.output("Lead", "Vector", f.vector("SUBTRACT", shares, 0.5))


@shared_group("Texton Box")
def box_lookups(f: Formula) -> None:
    """Three lookups, weighted as in an Image Texture node's box projection."""
    space = Space(f)
    ramps = f.vector("MULTIPLY_ADD", f.call(facing(), space.normal)[0], 1 / BOX_BLEND, 0.5)
    weights = f.vector("MINIMUM", f.vector("MAXIMUM", ramps, 0), 1)
    weights = f.vector("DIVIDE", weights, f.vector("DOT_PRODUCT", weights, 1))
    lookups = [project(f, space, f.join(*axis)) for axis in AXES]
    write_lookups(f, [each.place for each in lookups], weights, lookups)


@shared_group("Texton Box Blend")
def box_blend(f: Formula) -> None:
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    alphas = [f.input(f"Alpha {number}", "Float") for number in (1, 2, 3)]
    weights = f.input("Weights", "Vector")
    f.output("Color", "Color", f.sum_of_products(colors, f.split(weights)))
    f.output("Alpha", "Float", f.vector("DOT_PRODUCT", f.join(*alphas), weights))


@shared_group("Texton Triplanar Normal")
def triplanar_normal(f: Formula) -> None:
    """Turn up to three lookups of a normal map into world space, and blend them there."""
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    weights = f.input("Weights", "Vector", default_value=(1, 0, 0), hide_value=True)
    frames = [[f.input(f"{way} {n}", "Vector") for way in ("Right", "Up")] for n in (1, 2, 3)]
    mean = f.input("Mean", "Vector", "The map's average colour", default_value=(0.5, 0.5, 1))
    green = f.input("Green", "Float", "1 for an OpenGL map, -1 for DirectX", default_value=1)
    strength = f.input("Strength", "Float", "Depth of the relief", default_value=1, min_value=0)

    # Weights that keep variance sum to more than 1, which must not add to the mean.
    excess = f.math("SUBTRACT", f.math("DIVIDE", 1, f.vector("DOT_PRODUCT", weights, 1)), 1)
    zero = f.vector("MULTIPLY_ADD", f.vector("SUBTRACT", mean, 0.5), excess, -0.5)
    scale = f.join(strength, f.math("MULTIPLY", strength, green), 1)
    normal = world_normal(f)
    turned = []
    for color, frame in zip(colors, frames, strict=True):
        local = f.split(f.vector("MULTIPLY", f.vector("ADD", color, zero), scale))
        tilt = f.sum_of_products(frame, local[:2])
        rise = f.math("SUBTRACT", local[2], f.vector("DOT_PRODUCT", tilt, normal))
        turned.append(f.vector("MULTIPLY_ADD", normal, rise, tilt))
    f.output("Normal", "Vector", f.vector("NORMALIZE", f.sum_of_products(turned, f.split(weights))))
