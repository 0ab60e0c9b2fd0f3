"""Make It Tile for a job: how its photo is prepared, which piece is taken, and what is said."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..base.limits import MAX_SIDE, MIN_PHOTO_SIDE, Shape
from ..base.pixels import Array, shape_of
from ..base.progress import Progress
from ..maps.gathering import largest_shape
from ..methods.make_it_tile.plan import TilePlan, holds_whole_periods
from ..methods.make_it_tile.screening import may_repeat
from ..methods.make_it_tile.seamless import is_seamless
from ..patterns.lattice import find_lattice
from ..prepare.perspective.camera import WHOLE_IMAGE
from ..prepare.surface.borders import inside_border, may_have_border
from .analysis import ExemplarAnalysis
from .settings import Settings
from .source import Source

_REPORTED_STRETCH = 1.04  # The factor of stretch or enlargement from which the artist is told.

# Caches, because previews ask again for every seed.
_already_tiling: WeakKeyDictionary[Source, tuple[bool, bool]] = WeakKeyDictionary()
_wraps: WeakKeyDictionary[ExemplarAnalysis, tuple[object, TilePlan]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Framing:
    """What the pipeline reports of a tile that shows the photo itself."""

    stretch: Array  # Pixels of the prepared photo to one of the tile, down and across.
    periods: tuple[tuple[float, float], ...]  # This field and the next three are as in `Choice`.
    on_lattice: bool
    reason: str
    remarks: tuple[str, ...]


def framing_of(source: Source, settings: Settings, progress: Progress = None) -> Framing:
    analysis, wrap = wrap_of(source, settings, progress)
    on_lattice = wrap.vectors.is_pattern or bool(wrap.periods)
    remarks = _remarks_on(wrap, source, settings)
    return Framing(wrap.stretch, wrap.periods, on_lattice, _reason_for(wrap, analysis), remarks)


def preparation_to_wrap(source: Source, settings: Settings) -> Settings:
    """The settings by which the photo is prepared for Make It Tile.

    A photo that already tiles is left as it is. With Fit, another is shrunk until it just covers
    the tile.
    """
    used, whole = settings.with_size_in_scale(), largest_shape(source.photo())
    if used.fit:
        used = replace(used, scale=max(used.scale, 1))
    if _already_tiles(source, settings):  # Any of these steps would break its wrap.
        light = used.even_light if used.even_light > 1 else 0.0
        return replace(used, straighten=False, find_surface=False, even_light=light, fit=False)
    if not used.fit:
        return used
    zoom = max(used.height / whole[0], used.width / whole[1])
    height, width = (min(math.ceil(side * zoom - 1e-6), MAX_SIDE) for side in whole)
    return replace(used, height=height, width=width)


def wrap_of(
    source: Source, settings: Settings, progress: Progress = None
) -> tuple[ExemplarAnalysis, TilePlan]:
    """The prepared photo, and the plan by which it is cut and joined into the tile."""
    analysis = source.analysis(preparation_to_wrap(source, settings), progress)
    pixels = analysis.exemplar.pixels
    piece = _piece(shape_of(pixels), settings, _already_tiles(source, settings))
    key = settings.shape, piece, settings.keep_pattern
    if analysis not in _wraps or _wraps[analysis][0] != key:
        if settings.keep_pattern and (analysis.mark is not None or may_repeat(pixels)):
            _wraps[analysis] = key, TilePlan.of(pixels, settings.shape, piece, analysis.lattice)
        else:
            _wraps[analysis] = key, TilePlan.without_pattern(pixels, settings.shape, piece)
    return analysis, _wraps[analysis][1]


def _reason_for(wrap: TilePlan, analysis: ExemplarAnalysis) -> str:
    if wrap.is_seamless:
        if analysis.exemplar.valid is not None:
            return "the photo already tiles, so only its holes were filled"
        is_resized = wrap.piece != wrap.shape
        return f"the photo already tiles, so it is {'only resized' if is_resized else 'unchanged'}"
    return "cut to whole periods of the pattern" if wrap.vectors.is_pattern else ""


def _remarks_on(wrap: TilePlan, source: Source, settings: Settings) -> tuple[str, ...]:
    """What the tile's size and shape have done to the photo."""
    down, across = wrap.stretch
    stretch, (height, width) = max(down / across, across / down), wrap.shape
    remarks = {
        f"Enlarged to {1 / max(down, across):.0%}": max(down, across) * _REPORTED_STRETCH < 1,
        f"Stretched by {stretch - 1:.0%}; {width}x{max(round(height * down / across), 1)} px "
        "would keep the photo's proportions": stretch > _REPORTED_STRETCH,
        "The tile does not hold whole periods, so the pattern may break": (
            wrap.lattice is not None and not wrap.vectors.is_pattern and not wrap.is_seamless
        ),
        "The photo already tiles; turn on Fit to Tile to keep it all": (
            _already_tiles(source, settings)
            and not (wrap.is_seamless or settings.fit or source.mask is not None)
        ),
    }
    return tuple(remark for remark, is_true in remarks.items() if is_true)


def _piece(photo: Shape, settings: Settings, tiles: bool) -> Shape:
    """The (height, width) in pixels of the part of the prepared photo that the tile shows."""
    zoom = min(photo[0] / settings.height, photo[1] / settings.width)
    if settings.fit:
        sides = np.divide(photo, max(settings.with_size_in_scale().scale, 1))
    else:
        sides = np.array(photo) if tiles and zoom < 1 else np.multiply(settings.shape, min(zoom, 1))
    return max(round(sides[0]), 1), max(round(sides[1]), 1)


def _already_tiles(source: Source, settings: Settings) -> bool:
    """Whether the photo already tiles: no seam, whole periods, and no frame to be cut off."""
    if any(settings.crop) or settings.corners != WHOLE_IMAGE:
        return False
    if source not in _already_tiling:
        first = min(source.maps, key=lambda each: each.format.role.rank).pixels
        is_closed = min(shape_of(first)) >= MIN_PHOTO_SIDE and all(
            is_seamless(each.pixels) for each in source.maps
        )
        lattice = find_lattice(first) if is_closed and may_repeat(first) else None
        is_closed = is_closed and holds_whole_periods(lattice, shape_of(first))
        # A frame meets itself across the wrap without a step.
        is_framed = is_closed and may_have_border(source.maps) and inside_border(first) is not None
        _already_tiling[source] = is_closed, is_framed
    is_closed, is_framed = _already_tiling[source]
    return is_closed and not (is_framed and settings.find_surface)
