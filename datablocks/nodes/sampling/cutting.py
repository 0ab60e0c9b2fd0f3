"""Patches that meet along outlines, for tiles with shapes. See `core.finish.hide_repeats.cuts`.

The grid is that of the blend, but a pattern's patches move by whole periods. The cut map then
gives each point to one patch, and all maps of a set take their weights from it.
"""

import math
from typing import Any

import numpy as np

from ....core.finish.hide_repeats.cuts import STEPS, ZERO, Cuts
from ....core.io.codecs.png import encode_png
from ...images.result_images import packed_image
from .blend import PER_IMAGE
from .formula import Formula
from .grid import BIASES, grid_settings, patch_at, staggered_lookups
from .shared import shared_group
from .space import Lookup, Space
from .triplanar import write_lookups

LATTICE_INPUTS = ("Period 1", "Period 2", "Wave 1", "Wave 2")

_NUMBERS = (1, 2, 3)
_RIM = 0.1  # The weight under which a patch gives way, whatever piece it is in.
_COMMON_BIAS = (0.97, 1, 1.03)  # Not 1, on which walls and roofs at 45 degrees would flicker.
_NEAR_CENTER = 0.05
_TINY = 1e-6


def lattice_inputs(cuts: Cuts) -> dict[str, Any]:
    vectors = [(*each, 0.0) for each in (*cuts.periods, *cuts.waves)]
    return dict(zip(LATTICE_INPUTS, vectors, strict=True))


@shared_group("Texton Cut Grid", sealed=True)
def flat_cut_grid(f: Formula) -> None:
    point = f.input("Vector", "Vector")
    settings, lattice = grid_settings(f), _lattice(f)
    _write_grid(f, settings, lattice, [point] * 3, [1] * 3, [], f.input("Around", "Float"))


@shared_group("Texton Triplanar Cut Grid", sealed=True)
def triplanar_cut_grid(f: Formula) -> None:
    space, settings, lattice = Space(f), grid_settings(f), _lattice(f)
    # Seen along two axes a pattern is out of step with itself, so its lookups change as one.
    is_free = f.math("LESS_THAN", f.vector("LENGTH", lattice[2]), 0.5)
    biases = [
        f.vector("MULTIPLY_ADD", f.vector("SUBTRACT", each, _COMMON_BIAS), is_free, _COMMON_BIAS)
        for each in BIASES
    ]
    lookups, fades = staggered_lookups(f, space, biases)
    fades = [f.pick(is_free, fade, 1) for fade in fades]
    _write_grid(f, settings, lattice, [each.place for each in lookups], fades, lookups)


def _lattice(f: Formula) -> list[Any]:
    return [f.input(name, "Vector") for name in LATTICE_INPUTS]


def _write_grid(
    f: Formula,
    settings: tuple[Any, ...],
    lattice: list[Any],
    points: list[Any],
    fades: list[Any],
    lookups: list[Lookup],
    around: Any = 0,
) -> None:
    """Where the surface meets itself after `around` tiles, so do the patches."""
    width, sharpness, seed, pixels = settings
    size = f.math("MULTIPLY", width, math.sqrt(3))  # A patch shows a third of its hexagon.
    around = f.math(
        "MULTIPLY", around, f.math("GREATER_THAN", around, f.math("MULTIPLY", size, 0.6))
    )
    count = f.math("ROUND", f.math("DIVIDE", around, size))
    size = f.pick(f.math("SIGN", count), f.math("DIVIDE", around, count), size)
    places, spokes, rooms = [], [], []
    for index, (point, fade) in enumerate(zip(points, fades, strict=True)):
        patch = patch_at(f, point, index, size, seed, pixels, count)
        parts = [
            f.math("FRACT", f.vector("DOT_PRODUCT", patch.offset, wave)) for wave in lattice[2:]
        ]
        offset = f.vector("SUBTRACT", patch.offset, f.sum_of_products(lattice[:2], parts))
        gone = f.join(f.math("MULTIPLY", patch.laps, around), 0, 0)
        places.append(f.vector("ADD", f.vector("SUBTRACT", point, gone), offset))
        spokes.append(patch.spoke)
        rooms.append(f.math("MULTIPLY", f.math("DIVIDE", patch.weight, _RIM, clamp=True), fade))
    write_lookups(f, places, f.join(*rooms), lookups, "Room")
    for number, spoke in zip(_NUMBERS, spokes, strict=True):
        f.output(f"Spoke {number}", "Vector", spoke)
    step = f.math("DIVIDE", 255 / STEPS, size)
    f.output(
        "Scale",
        "Vector",
        f.join(step, step, f.math("DIVIDE", f.math("MULTIPLY", step, 4), sharpness)),
    )


def create_cut_group(name: str, cuts: Cuts) -> Any:
    """The cut map stays inside, where nothing takes it for a map of the material."""
    f = Formula(f"{name} Cuts", sealed=True)
    image = packed_image(f".{name} Cuts", cuts.map.format, encode_png(cuts.map, 8), ".png")
    places = [f.input(f"Vector {number}", "Vector") for number in _NUMBERS]
    spokes = [f.input(f"Spoke {number}", "Vector") for number in _NUMBERS]
    room, scale = f.input("Room", "Vector"), f.input("Scale", "Vector")
    distances, softnesses = [], []
    for place, spoke in zip(places, spokes, strict=True):
        inward = f.vector("MULTIPLY_ADD", _outward(f, spoke, cuts), -cuts.half_joint, place)
        code = f.node("TexImage", {"Vector": inward}, image=image).outputs["Color"]
        step = f.vector("MULTIPLY", f.vector("SUBTRACT", code, ZERO / 255), scale)
        distances.append(f.vector("LENGTH", f.vector("MULTIPLY_ADD", step, (1, 1, 0), spoke)))
        softnesses.append(f.split(step)[2])
    claims = f.vector(
        "MULTIPLY", f.vector("MAXIMUM", f.vector("SUBTRACT", 1, f.join(*distances)), 0.01), room
    )
    f.output("Weights", "Vector", _winner(f, claims, f.join(*softnesses)))
    f.tree[PER_IMAGE] = True
    return f.finish()


def _outward(f: Formula, spoke: Any, cuts: Cuts) -> Any:
    """The direction in which a patch's pieces are moved, to end after a joint and not within it.

    Joints that the lattice puts in the same place in every patch need none of that.
    """
    rows = np.eye(2) - cuts.periods.T @ cuts.waves
    free = f.join(*(f.vector("DOT_PRODUCT", spoke, (*row, 0)) for row in rows), 0)
    return f.vector("DIVIDE", free, f.math("MAXIMUM", f.vector("LENGTH", free), _NEAR_CENTER))


def _winner(f: Formula, claims: Any, softnesses: Any) -> Any:
    """All weight to the highest claim, but for rivals that are within its softness and theirs."""
    first, second, third = f.split(claims)
    behind = f.vector(
        "SUBTRACT", f.math("MAXIMUM", f.math("MAXIMUM", first, second), third), claims
    )
    leads = f.vector("SUBTRACT", 1, f.vector("CEIL", f.vector("MINIMUM", behind, 1)))
    both = f.vector("ADD", softnesses, f.vector("DOT_PRODUCT", leads, softnesses))
    band = f.vector("MAXIMUM", both, _TINY)
    weights = f.vector("MAXIMUM", f.vector("SUBTRACT", 1, f.vector("DIVIDE", behind, band)), 0)
    return f.vector("DIVIDE", weights, f.vector("DOT_PRODUCT", weights, 1))
