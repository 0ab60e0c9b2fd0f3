"""From decoded maps to the one array that the methods learn from."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import TextonError, concerning
from ..base.limits import MIN_PHOTO_SIDE, Shape, check_image_size
from ..base.pixels import Array, Pixels, shape_of
from ..base.progress import Progress, report, stage
from ..imaging.resample import LOBES, resize
from ..maps.gathering import gather, largest_shape
from ..maps.map import Map, MapFormat, Role
from .exemplar import Exemplar
from .findings import Findings, inspect_photo
from .flattening import flattened
from .geometry import crop_box, rotate_normals, warp, warp_nearest
from .inpainting.holes import eroded, fill_holes, has_inner_hole
from .light.correction import even_light
from .perspective.camera import WHOLE_IMAGE, Camera, box_homography, quad_homography
from .preparation import Preparation
from .report import PreparationReport
from .surface.borders import inside_border, may_have_border

_SMALLEST_FIT = 2 * MIN_PHOTO_SIDE  # Pixels. Fit stops here, so that a thin photo stays usable.
_LARGEST_EXACT_FILL = 2 * 10**6  # Pixels. In more, holes that no tile shows are filled roughly.
_UNEVENED_SIDE = 384  # Pixels. Enough for the median colors beside a close-up's joints.
_SHADE_GRID = 96, 96  # Cells. Finer than the grid on which shadows are found.


def prepare(
    maps: Sequence[Map],
    mask: Pixels | None,
    wanted: Preparation,
    cache: dict[object, Findings],
    progress: Progress = None,
) -> tuple[Exemplar, PreparationReport]:
    """Stack the maps, find the surface, straighten it, even out its light, and fill its holes.

    `mask` is dark where the artist leaves the photo out. `cache` keeps the findings for these maps,
    which a change of scale does not alter.
    """
    with concerning(maps[0].format.name):
        whole = largest_shape(maps)
        check_image_size(*whole)
        pixels, layout, opacity = gather(maps, wanted.alpha == "channel")
        chosen, camera = _chosen_part(whole, wanted, maps[0].focal_length)
        area = math.prod(camera.shape)
        if wanted.find_surface and may_have_border(maps):
            chosen, camera = _within_border(pixels, chosen, camera)
        valid = _valid_area(opacity, mask, whole)
        steps = _automatic_steps(wanted, layout[0], mask)
        light = float(steps.even_light > 0)
        key = replace(steps, fit=None, scale=1.0, even_light=light), camera
        if key not in cache:
            cache.clear()
            first = warp(pixels[..., : layout[0].color_channels], chosen, camera.shape)
            inside = None if valid is None else warp_nearest(valid, chosen, camera.shape)
            cache[key] = inspect_photo(first, inside, camera, steps, layout[0].role is Role.COLOR)
        found = cache[key]
        report(progress, 0.4)

        homography, zoom = chosen @ found.homography, _zoom_to_fit(found.shape, whole, wanted)
        shape = _scaled(found.shape, zoom * wanted.scale)
        check_image_size(*shape)
        pixels = warp(pixels, homography, shape, stage(progress, 0.4, 0.7))
        rotate_normals(pixels, layout, homography, whole)
        valid = _valid_after_warp(valid, homography, found, shape)
        if valid is not None and (found.turn or shape != found.shape or chosen[2, :2].any()):
            valid = eroded(valid, math.ceil(LOBES * max(wanted.scale, 1)))  # The filter's reach.
        # Light first: a patch that fills a hole would bring the light of its own place.
        evened = _with_even_light(pixels, layout[0], wanted.even_light, valid, found)
        is_evened = evened is not pixels
        # Beyond 1, the artist wants the surface's own broad variation gone too.
        unevened = _small_copy(pixels, layout[0]) if is_evened and wanted.even_light <= 1 else None
        pixels = evened
        report(progress, 0.8)
        if valid is not None:
            is_rough = not wanted.shows_holes and _may_fill_roughly(valid, found)
            pixels, valid = fill_holes(pixels, valid, stage(progress, 0.8, 1.0), is_rough)
        exemplar = Exemplar(pixels, layout, valid, unevened)
        exemplar, flattening = flattened(exemplar) if wanted.straighten else (exemplar, None)
    return exemplar, PreparationReport(
        homography,
        shape,
        found.turn,
        found.left_out,
        chosen,
        is_evened,
        found.shade is not None,
        zoom,
        found.advice,
        1 - math.prod(camera.shape) / area,
        found.near,
        homography if found.rectangle is None else chosen @ found.rectangle,
        flattening,
    )


def _chosen_part(whole: Shape, wanted: Preparation, lens: float = 0.0) -> tuple[Array, Camera]:
    """The homography of the artist's corners and then crop, and the camera of that part."""
    homography, camera, shape = np.eye(3), Camera.of(whole, lens), whole
    if wanted.corners != WHOLE_IMAGE:
        homography = quad_homography(wanted.corners, whole)
        shape = camera.frontal_shape(homography)
    return _cropped(homography, replace(camera, shape=shape), *crop_box(shape, wanted.crop))


def _within_border(color: Pixels, homography: Array, camera: Camera) -> tuple[Array, Camera]:
    """The chosen part without a frame or a scanner's border, if it has one."""
    box = inside_border(warp(color, homography, camera.shape))
    return _cropped(homography, camera, *box) if box else (homography, camera)


def _cropped(
    homography: Array, camera: Camera, rows: slice, columns: slice
) -> tuple[Array, Camera]:
    shape = camera.shape
    part = rows.stop - rows.start, columns.stop - columns.start
    axis = camera.axis[0] - columns.start, camera.axis[1] - rows.start
    return homography @ box_homography(rows, columns, shape), replace(camera, shape=part, axis=axis)


def crop_and_scale(pixels: Pixels, wanted: Preparation) -> Pixels:
    """Only the artist's corners, crop and scale, for an image that is no surface."""
    homography, camera = _chosen_part(shape_of(pixels), wanted)
    return warp(pixels, homography, _scaled(camera.shape, wanted.scale))


def _automatic_steps(wanted: Preparation, first: MapFormat, mask: Pixels | None) -> Preparation:
    """The steps that are left to Texton. Corners and a mask overrule it.

    So does an alpha channel, because the color under its holes means nothing.
    """
    may_leave_out = mask is None and not first.has_alpha
    return replace(
        wanted,
        straighten=wanted.straighten and wanted.corners == WHOLE_IMAGE,
        find_surface=wanted.find_surface and may_leave_out,
        even_light=wanted.even_light if may_leave_out else 0.0,
    )


def _zoom_to_fit(shape: Shape, whole: Shape, wanted: Preparation) -> float:
    if wanted.fit is None or not wanted.shrinks(whole):
        return 1.0
    zoom = min(wanted.fit[0] / shape[0], wanted.fit[1] / shape[1])
    return min(max(zoom, _SMALLEST_FIT / min(shape)), 1.0)


def _scaled(shape: Shape, zoom: float) -> Shape:
    return max(round(shape[0] * zoom), 1), max(round(shape[1] * zoom), 1)


def _with_even_light(
    pixels: Pixels, first: MapFormat, amount: float, valid: Array | None, found: Findings
) -> Pixels:
    if first.role is not Role.COLOR:
        return pixels
    shade = (
        None if found.shade is None else warp_nearest(found.shade, found.homography, _SHADE_GRID)
    )
    color, rest = pixels[..., : first.color_channels], pixels[..., first.color_channels :]
    evened = even_light(color, amount, valid, shade, found.is_snapshot, found.descriptors)
    if evened is color:
        return pixels
    return np.concatenate([evened, rest], axis=2) if rest.size else evened


def _small_copy(pixels: Pixels, first: MapFormat) -> Pixels:
    step = math.ceil(max(shape_of(pixels)) / _UNEVENED_SIDE)
    return pixels[::step, ::step, : first.color_channels].copy()


def _may_fill_roughly(valid: Array, found: Findings) -> bool:
    """Whether an exact fill would take long, or has no pattern to join across a hole."""
    return valid.size > _LARGEST_EXACT_FILL or found.near is not None or not has_inner_hole(valid)


def _valid_area(opacity: Pixels | None, mask: Pixels | None, whole: Shape) -> Array | None:
    """Where the artist lets the photo be learned from, or None for everywhere."""
    valid = None
    if opacity is not None:
        # A photo that is see-through all over still has its more opaque parts.
        valid = opacity[..., 0] > 0.25 * opacity.max()
    if mask is not None:
        kept = resize(mask, whole)[..., 0] > 0.5
        valid = kept if valid is None else valid & kept
    return valid


def _valid_after_warp(
    valid: Array | None, homography: Array, found: Findings, shape: Shape
) -> Array | None:
    """Where the prepared photo may be learned from, or None for everywhere."""
    kept = None if valid is None else warp_nearest(valid, homography, shape)
    cells = found.near
    if found.left_out is not None:
        cells = ~found.left_out if cells is None else cells & ~found.left_out
    if cells is not None:
        outside = None if found.near is None else False
        surface = warp_nearest(cells, found.homography, shape, outside)
        kept = surface if kept is None else kept & surface
    if kept is not None and kept.sum() < MIN_PHOTO_SIDE**2:
        raise TextonError("Nearly all of the photo is transparent or masked. Leave more of it.")
    return None if kept is None or kept.all() else kept
