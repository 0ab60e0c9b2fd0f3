"""Projection along an object's axes, laid out as Blender's box projection is.

An axis is a vector with a single 1. All directions are in object space.
"""

from typing import Any

from .formula import Formula
from .shared import shared_group

BOX_BLEND = 0.2
_LOWEST = -1e6  # Below any normal, even on a scaled object.
AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def surface_normal(f: Formula) -> Any:
    """Never NaN, which MAXIMUM replaces.

    EEVEE also shades pixels just outside each triangle, to find a lookup's mip level. With a
    height map their normal can be NaN, which would spoil the lookups of the pixels inside.
    """
    return f.vector("NORMALIZE", f.vector("MAXIMUM", f.node("TexCoord").outputs["Normal"], _LOWEST))


def project(f: Formula, point: Any, axis: Any) -> Any:
    """A point's place in the image, seen along an axis."""
    right, up = f.call(image_frame(), axis)
    return f.join(f.vector("DOT_PRODUCT", point, right), f.vector("DOT_PRODUCT", point, up), 0)


def write_lookups(f: Formula, places: list[Any], weights: Any, axes: list[Any]) -> None:
    """The outputs of every group that chooses three places to read an image at."""
    for number, place in enumerate(places, 1):
        f.output(f"Vector {number}", "Vector", place)
    f.output("Weights", "Vector", weights)
    for number, axis in enumerate(axes, 1):
        f.output(f"Axis {number}", "Vector", axis)


@shared_group("Texton Image Frame")
def image_frame(f: Formula) -> None:
    """Where the image's right and top point. It is never mirrored."""
    axis = f.input("Axis", "Vector")
    outward = f.vector("NORMALIZE", f.vector("MULTIPLY", axis, surface_normal(f)))
    up = f.vector("MULTIPLY_ADD", f.split(axis)[2], (1, 0, -1), (0, 0, 1))
    f.output("Right", "Vector", f.vector("CROSS_PRODUCT", up, outward))
    f.output("Up", "Vector", up)


@shared_group("Texton Facing")
def facing(f: Formula) -> None:
    """Each axis's share of the normal against its strongest rival, less one half."""
    bias = f.input("Bias", "Vector", default_value=(1, 1, 1))
    strengths = f.vector("MULTIPLY", f.vector("ABSOLUTE", surface_normal(f)), bias)
    x, y, z = f.split(strengths)
    rivals = f.vector("MAXIMUM", f.join(y, z, x), f.join(z, x, y))
    shares = f.vector("DIVIDE", strengths, f.vector("ADD", strengths, rivals))
    f.output("Lead", "Vector", f.vector("SUBTRACT", shares, 0.5))


@shared_group("Texton Box")
def box_lookups(f: Formula) -> None:
    """The three lookups that an Image Texture node makes for box projection."""
    point = f.input("Vector", "Vector")
    ramps = f.vector("MULTIPLY_ADD", f.call(facing())[0], 1 / BOX_BLEND, 0.5)
    weights = f.vector("MINIMUM", f.vector("MAXIMUM", ramps, 0), 1)
    weights = f.vector("DIVIDE", weights, f.vector("DOT_PRODUCT", weights, 1))
    axes = [f.join(*axis) for axis in AXES]
    write_lookups(f, [project(f, point, axis) for axis in axes], weights, axes)


@shared_group("Texton Triplanar Normal")
def triplanar_normal(f: Formula) -> None:
    """Turn three lookups of a normal map into one frame, and blend them there."""
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    weights = f.input("Weights", "Vector")
    axes = [f.input(f"Axis {number}", "Vector") for number in (1, 2, 3)]
    mean = f.input("Mean", "Vector", "The map's average colour", default_value=(0.5, 0.5, 1))
    green = f.input("Green", "Float", "1 for an OpenGL map, -1 for DirectX", default_value=1)
    strength = f.input("Strength", "Float", "Depth of the relief", default_value=1, min_value=0)

    # Weights that keep variance sum to more than 1, which must not add to the mean.
    excess = f.math("SUBTRACT", f.math("DIVIDE", 1, f.vector("DOT_PRODUCT", weights, 1)), 1)
    zero = f.vector("MULTIPLY_ADD", f.vector("SUBTRACT", mean, 0.5), excess, -0.5)
    scale = f.join(strength, f.math("MULTIPLY", strength, green), 1)
    normal = surface_normal(f)
    turned = []
    for color, axis in zip(colors, axes, strict=True):
        local = f.split(f.vector("MULTIPLY", f.vector("ADD", color, zero), scale))
        tilt = f.sum_of_products(f.call(image_frame(), axis), local[:2])
        rise = f.math("SUBTRACT", local[2], f.vector("DOT_PRODUCT", tilt, normal))
        turned.append(f.vector("MULTIPLY_ADD", normal, rise, tilt))
    world = f.node(
        "VectorTransform",
        {0: f.sum_of_products(turned, f.split(weights))},
        vector_type="NORMAL",
        convert_from="OBJECT",
        convert_to="WORLD",
    )
    f.output("Normal", "Vector", f.vector("NORMALIZE", world.outputs[0]))
