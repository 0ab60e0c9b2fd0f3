"""Small pictures of the very tile that a job would make."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.kernel_cache import numba_problem
from ..core.base.pixels import Array, Pixels, central_part, new_pixels, shape_of
from ..core.base.progress import Progress, stage
from ..core.base.threads import for_each
from ..core.finish.estimates import Estimator
from ..core.imaging.bands import bands_of
from ..core.imaging.resample import downscale
from ..core.maps.layout import unstack
from ..core.maps.map import Map, Role, supplied_roles
from ..core.methods.gaussian.spot.model import SpotModel
from ..core.methods.gaussian.spot.pictures import model_pictures
from ..core.methods.gaussian.spot.rendering import plain_field
from ..core.pipeline.choice import Choice, choose_method, extent_of
from ..core.pipeline.job import Job
from ..core.pipeline.methods import METHODS
from ..core.pipeline.models import field_of, models_of
from ..core.pipeline.run import image_numbers, tile_maker
from ..core.pipeline.settings import Settings
from ..core.pipeline.source import Source
from ..core.pipeline.udim import FIRST
from ..core.prepare.perspective.camera import quad_corners
from ..core.prepare.report import PreparationReport
from .icons import ICON, fitted, icon, rgba, swatch
from .raw import RawImage, RawInputs
from .session import Session

WHOLE = 1024  # Pixels. The longest side of the tile that is drawn on the object.
_DETAIL = 512  # Pixels. How much of a fine-grained tile an icon shows.
_LARGEST_IN_FULL = 4096**2  # Pixels of a tile that must be made in full to be previewed.
_SUN = np.array([-0.61, 0.61, 0.5], np.float32)  # From the top left, 30 degrees above the surface.
_SKY = 0.25  # The share of the light on a level surface that comes from all around.
_GAMMA = 2.2  # Near enough to the sRGB curve.


@dataclass(frozen=True)
class Preview:
    """All pictures are 8-bit RGBA with the bottom row first, as Blender wants them."""

    icon: Array
    whole: Array | None
    choice: Choice
    warning: str
    is_draft: bool = False


@dataclass(frozen=True)
class PhotoPreview:
    """The photo with its preparation drawn on, large and as an icon, and the prepared photo."""

    picture: Array
    icon: Array
    prepared: Array | None
    report: PreparationReport | None
    lines: tuple[str, ...]

    @property
    def corners(self) -> Array:
        return quad_corners(np.eye(3) if self.report is None else self.report.rectangle)


def make_preview(
    session: Session, inputs: RawInputs | None, settings: Settings, whole: bool, progress: Progress
) -> Preview:
    """The job's tile, lit to show its relief. `whole` adds all of it, reduced, to the close-up."""
    job = session.job(inputs, settings)
    if settings.udim != "off":
        job = replace(job, udim_tiles=(FIRST,))
    choice = choose_method(job, stage(progress, 0.0, 0.1))
    # Not to be superseded: the next preview most likely needs them too.
    models = models_of(job, choice.method) if METHODS[choice.method].learn else ()
    if models and isinstance(models[0], SpotModel) and not job.controls:
        detail, tile = _spot_noise_preview(job, models[0], whole)
    else:
        detail, tile = _full_size_preview(job, choice, whole, progress)
    choice = replace(choice, extent=extent_of(choice, job))
    return Preview(icon(detail), None if tile is None else rgba(tile), choice, numba_problem())


def make_pictures(
    session: Session, inputs: RawInputs | None, settings: Settings, progress: Progress
) -> dict[str, Array]:
    """Icons of the model, by caption."""
    model = models_of(session.job(inputs, replace(settings, method="spot")), "spot", progress)[0]
    assert isinstance(model, SpotModel)
    return {caption: icon(picture) for caption, picture in model_pictures(model).items()}


def show_photo(
    session: Session, inputs: RawInputs | None, settings: Settings, progress: Progress
) -> PhotoPreview:
    return preview_photo(session.job(inputs, settings).source, settings, progress)


def preview_photo(source: Source, settings: Settings, progress: Progress) -> PhotoPreview:
    """Preview the photo, also if it cannot be prepared: the artist can then choose another part."""
    first = min(source.photo(), key=lambda each: each.format.role.rank)
    small = fitted(downscale(first.pixels[..., : first.format.color_channels], 2 * WHOLE), WHOLE)
    plain = PhotoPreview(rgba(small), icon(small), None, None, ())
    method = METHODS[settings.method]
    if not method.takes_surface:
        return plain
    is_part = settings.udim == "off" and not settings.fit
    try:
        if method.preparation:
            settings = method.preparation(source, settings)
        analysis, report = source.prepared(settings, progress)
    except TextonError:  # The main preview says why.
        return plain
    exemplar = analysis.exemplar
    marked, tiny = (report.drawn_on(each) for each in (small, fitted(small, ICON)))
    prepared = icon(downscale(exemplar.pixels[..., : exemplar.layout[0].color_channels], WHOLE))
    lines = source.remarks(settings, of_tile=is_part)
    return PhotoPreview(rgba(marked), rgba(tiny), prepared, report, lines)


def icon_of(_: Session, image: RawImage, progress: Progress) -> Array:
    return swatch(image.decode().pixels)


def _spot_noise_preview(job: Job, model: SpotModel, whole: bool) -> tuple[Pixels, Pixels | None]:
    """A close-up and the whole tile of spot noise, evaluated only at the preview's size."""
    shape = job.settings.shape
    if not supplied_roles(model.layout) & {Role.NORMAL, Role.HEIGHT}:
        model = _first_map(model)
    field = plain_field(model, job.field_settings())

    def lit(origin: tuple[int, int], size: tuple[int, int], step: int) -> Pixels:
        maps = unstack(field.render(origin, size, step=step), model.layout)
        return _lit(maps, _shared_estimator(model, replace(job.settings, seed=0), size, step))

    side = min(_DETAIL, *shape)
    detail = lit(((shape[0] - side) // 2, (shape[1] - side) // 2), (side, side), 1)
    step = math.ceil(max(shape) / WHOLE)
    small = (math.ceil(shape[0] / step), math.ceil(shape[1] / step))
    return detail, lit((0, 0), small, step) if whole else None


def _full_size_preview(
    job: Job, choice: Choice, whole: bool, progress: Progress
) -> tuple[Pixels, Pixels | None]:
    """A close-up and the reduced whole, from the tile made at its full size."""
    if math.prod(job.settings.shape) > _LARGEST_IN_FULL:
        raise TextonError(f"{choice}. There is no preview above 4096x4096 px.")
    maps = tile_maker(job, choice)(image_numbers(job)[0], stage(progress, 0.1, 0.7))
    field = None  # Laid units know their joints.
    if choice.method == "lay":
        field = field_of(models_of(job, choice.method), job.field_settings())
    tile = _lit(maps, _estimator(job.settings), stage(progress, 0.7, 0.9), field)
    # A steered tile means something only as a whole. Others are shown at the photo's extent.
    side = max(_DETAIL, *(len(each.pixels) for each in job.source.maps[:1]), 0)
    detail = tile if job.controls else central_part(tile, (side, side))
    return detail, fitted(tile, min(WHOLE, max(job.settings.shape))) if whole else None


def _estimator(settings: Settings) -> Estimator:
    return Estimator(replace(settings.estimates, occlusion=False))


@lru_cache(maxsize=2)
def _shared_estimator(_model: SpotModel, settings: Settings, *_view: object) -> Estimator:
    """All seeds of a noise have the same statistics, so its relief is measured only once."""
    return _estimator(settings)


def _lit(
    maps: list[Map], estimator: Estimator, progress: Progress = None, field: object = None
) -> Pixels:
    """The first map. A color is shaded by the set's or the estimated normals, under a low sun."""
    color, maps = maps[0], estimator.completed(maps, progress, field)
    normals = [each for each in maps if each.format.role in (Role.NORMAL_GL, Role.NORMAL_DX)]
    if color.format.role is not Role.COLOR or not normals:
        return color.pixels
    sun = _SUN * np.array([1, -1 if normals[0].format.role is Role.NORMAL_DX else 1, 1], np.float32)
    channels = color.format.color_channels
    out = new_pixels(shape_of(color.pixels), channels)

    def fill(rows: slice) -> None:
        facing = normals[0].pixels[rows, :, :3] @ (2 * sun) - sun.sum()
        light = _SKY + np.maximum(facing, 0) * ((1 - _SKY) / _SUN[2])  # 1 where it is level.
        gain = np.exp(np.log(light) / _GAMMA)  # Several times as fast as a power.
        for channel in range(channels):
            np.multiply(color.pixels[rows, :, channel], gain, out=out[rows, :, channel])

    for_each(bands_of(shape_of(out)), fill)
    return out


_first_map = lru_cache(maxsize=1)(SpotModel.first_map_only)
