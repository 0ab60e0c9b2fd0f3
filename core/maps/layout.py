"""Which channels of a stacked array belong to which map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import TextonError
from ..base.limits import MAX_CHANNELS, check_integer
from ..base.pixels import Pixels
from ..color.palette import channel_runs
from .map import Map, MapFormat, Role

Layout = tuple[MapFormat, ...]


def plain_layout(channels: int) -> Layout:
    """The layout of a bare array: a color map, then data three channels at a time."""
    if channels <= 4:
        return (MapFormat("texture", Role.COLOR, channels),)
    sizes = [3] * (channels // 3) + [1] * (channels % 3)
    return tuple(
        MapFormat(f"texture_{index}", Role.OTHER if index else Role.COLOR, size)
        for index, size in enumerate(sizes)
    )


def color_groups(layout: Layout) -> list[int]:
    """The runs of channels that share a color table: each map's color, and its alpha."""
    return [size for form in layout for size in (form.color_channels, int(form.has_alpha)) if size]


def common_layout(first: Layout, second: Layout) -> Layout:
    """That of a mix: gray becomes color where the other has it. Refuses unlike maps."""
    names = [
        ", ".join(f"{form.role} with alpha" if form.has_alpha else form.role for form in each)
        for each in (first, second)
    ]
    if names[0] != names[1]:
        raise TextonError(
            f"The models have different maps, ({names[0]}) and ({names[1]}), "
            "so they cannot be mixed. Give both the same maps."
        )
    return tuple(
        replace(one, channels=max(one.channels, other.channels), depth=max(one.depth, other.depth))
        for one, other in zip(first, second, strict=True)
    )


def widening(layout: Layout, common: Layout) -> list[int]:
    """For each channel of the common layout, the one of `layout` that fills it."""
    sources: list[int] = []
    for run, size in zip(channel_runs(color_groups(layout)), color_groups(common), strict=True):
        sources += [run.start] * size if run.stop - run.start < size else range(run.start, run.stop)
    return sources


def stack(maps: Sequence[Map]) -> tuple[Pixels, Layout]:
    """Maps of one size as the channels of one array."""
    layout = tuple(each.format for each in maps)
    check_integer("number of channels", sum(form.channels for form in layout), 1, MAX_CHANNELS)
    if len(maps) == 1:
        return maps[0].pixels, layout
    return np.concatenate([each.pixels for each in maps], axis=2), layout


def unstack(pixels: Pixels, layout: Layout) -> list[Map]:
    """The maps in a stacked array, as views of it."""
    runs = channel_runs([form.channels for form in layout])
    return [Map(form, pixels[..., run]) for form, run in zip(layout, runs, strict=True)]
