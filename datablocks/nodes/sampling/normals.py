"""Projected normal maps: from the tangent space of each lookup to one normal in the world."""

from .blend import WeightedMean
from .formula import Formula, Term
from .shared import shared_group
from .space import turn_input, world_normal


@shared_group("Texton Normal")
def projected_normal(f: Formula) -> None:
    """For one projection."""
    color = f.input("Color", "Color")
    directions = [f.input(name, "Vector") for name in ("Right", "Up")]
    x, y, z = f.split(_decoded(f, [color])[0])
    _output_normal(f, f.sum_of_products(directions, (x, y)), z)


@shared_group("Texton Triplanar Normal")
def triplanar_normal(f: Formula) -> None:
    """For three lookups along different axes, which can only be blended in the world."""
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    mean = WeightedMean(f)
    tilts, rises = [], []
    for number, decoded in enumerate(_decoded(f, colors), 1):
        directions = [f.input(f"{name} {number}", "Vector") for name in ("Right", "Up")]
        x, y, z = f.split(decoded)
        tilts.append(f.sum_of_products(directions, (x, y)))
        rises.append(z)
    _output_normal(f, mean.of(tilts), mean.of(rises) / mean.gain)


def _decoded(f: Formula, colors: list[Term]) -> list[Term]:
    """Half-length normals, in the axes of the projection's plane."""
    green = f.input("Green", "Float", "1 for an OpenGL map, -1 for DirectX", default_value=1)
    settings = {"Rotation": f.join(0, 0, turn_input(f)), "Scale": f.join(1, green, 1)}
    return [f.node("Mapping", {"Vector": color - 0.5, **settings}) for color in colors]


def _output_normal(f: Formula, tilt: Term, rise: Term) -> None:
    """Only the part of `tilt` that lies in the surface bends its normal."""
    strength = f.input("Strength", "Float", "Factor on the slopes", default_value=1, min_value=0)
    normal, tilt = world_normal(f), tilt * strength
    f.output("Normal", "Vector", f.math("NORMALIZE", normal * (rise - f.dot(tilt, normal)) + tilt))
