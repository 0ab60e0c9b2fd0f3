"""Running a job on a mesh: its tile is made flat, with all maps, and then grown over the mesh."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import TextonError
from ..base.limits import MAX_SIDE
from ..base.pixels import Pixels, central_part, shape_of
from ..base.progress import Progress, share, stage
from ..finish.depth import measure_relief
from ..imaging.resample import resize
from ..maps.layout import Layout, common_layout, stack, widening
from ..maps.map import Map
from ..methods.endless.grain import grain_angle
from ..methods.gaussian.spot.model import SpotModel
from ..methods.quilting.mixing import HasRegions
from ..methods.surface.blending import coverage_by_height, coverage_by_regions
from ..methods.surface.growing import grow
from ..methods.surface.mesh import Mesh
from ..methods.surface.painting import GrownSurface
from ..methods.surface.tile import Tile
from . import udim
from .choice import Choice
from .finishing import finished_maps
from .job import Job
from .methods import METHODS
from .models import field_of, keeps_shapes, method_of_other, models_of
from .run import run_job
from .settings import MARKED, Settings

BROKEN_ROWS = "The shape cannot keep the pattern's rows everywhere, so some break"

_TILE_SIDES = (512, 2048)  # Pixels. Patches move freely, so a larger tile would add little.
_LEAST_TILE = 96  # Pixels, to which the tile is reduced at most.
_SHARP = 0.8  # An image with this share of the tile's resolution shows no clear loss.
_ROWS_BREAK = math.radians(2)  # The mean angle between patches from which that shows in rows.


@dataclass(frozen=True, eq=False)
class MeshJob:
    """What a job needs besides, to be run on a mesh."""

    mesh: Mesh
    photo_width: float = 0.0  # In the mesh's units. With 0, an image's width of tile spans it.
    known_extent: tuple[float, float] | None = None  # `Choice.extent`, should the photo be lost.


def _check_job(job: Job) -> None:
    if job.settings.frames > 1:
        raise TextonError("A loop cannot be grown on a surface. Set the frames to 1.")
    if job.controls:
        raise TextonError(
            "Control images do not act on a surface. Clear them, and use Grain Direction or "
            "Blend By."
        )


def run_on_mesh(
    on_mesh: MeshJob,
    job: Job,
    deliver: Callable[[int, list[Map], Progress], object],
    progress: Progress = None,
) -> Choice:
    """Like `run_job`, for images on a mesh's UVs. The choice's relief is that of the flat tile."""
    _check_job(job)
    settings, mesh = job.settings, on_mesh.mesh
    jobs = _flat_jobs(job, is_blended=mesh.blend is not None)
    tiles = [
        _tile_of(each, share(stage(progress, 0.0, 0.3), index, len(jobs)))
        for index, each in enumerate(jobs)
    ]
    choices, side = [each for _, each in tiles], jobs[0].settings.width
    common_layout(*(tuple(each.format for each in tiles[at][0]) for at in (0, -1)))  # Or refuse.
    choice, relief = choices[0], measure_relief(tiles[0][0])
    extent = on_mesh.known_extent
    if choice.extent:
        extent = choice.extent[0] * settings.width / side, choice.extent[1] * settings.height / side
    sizes = _pixel_sizes(mesh, settings, on_mesh.photo_width, extent)
    detail = math.sqrt(math.prod(sizes)) / mesh.texel_size(settings.shape)

    surfaces, remarks = [], [*choice.remarks, *(f"Second surface: {each}" for each in choices[1:])]
    for index, (flat, own) in enumerate(zip(jobs, choices, strict=True)):
        tile = _fitted(tiles.pop(0)[0], sizes, detail, keeps_shapes(flat, own.method))
        tile = replace(tile, has_rows=tile.has_shapes and own.on_lattice)
        if detail >= _SHARP:  # A reduced noise is no longer what the tables expect.
            tile = _with_spots(tile, flat, own.method)
        if settings.grain_direction != "up" and not (own.on_lattice or settings.rotation):
            tile = _with_own_grain(tile)
        part = share(stage(progress, 0.3, 0.6), index, len(jobs))
        patches, disagreement = grow(
            mesh, tile, settings.grain_direction, settings.seed + index, part
        )
        surfaces.append(GrownSurface(tile, patches))
        if tile.has_rows and disagreement > _ROWS_BREAK and BROKEN_ROWS not in remarks:
            remarks.append(BROKEN_ROWS)

    leading = _leading_regions(jobs, choices, surfaces) if len(jobs) > 1 else None
    numbers = job.udim_tiles or (0,)
    for index, number in enumerate(numbers):
        part = share(stage(progress, 0.6, 1.0), index, len(numbers))
        pixels, layout = _painted(surfaces, leading, settings, number, stage(part, 0.0, 0.4))
        deliver(number, finished_maps(pixels, layout), stage(part, 0.4, 1.0))

    if on_mesh.photo_width and not extent:
        remarks.append("With no photo to measure, a tile of the images' size is Photo Width wide")
    if detail < _SHARP:
        remarks.append(_too_small(settings, detail))
    if surfaces[0].patches.geometry.is_flipped.any():
        remarks.append("Some faces are flipped, so Displace would move them the wrong way")
    choice = replace(choice, extent=extent, relief=relief, tile_width=side * sizes[0])
    return replace(choice, remarks=tuple(remarks))


def _flat_jobs(job: Job, *, is_blended: bool) -> list[Job]:
    """One for the tile of each surface."""
    side = int(np.clip(max(job.settings.shape), *_TILE_SIDES))
    first = replace(job, settings=replace(job.settings, width=side, height=side), udim_tiles=())
    if not is_blended:
        return [first]
    if job.other is None:
        raise TextonError("Blend By needs a second surface to mix with. Choose one.")
    method = job.settings.method
    if METHODS[method].is_automatic or METHODS[method].keeps_shapes:
        method = method_of_other(job, "quilt")
    unmarked = replace(first.settings, method=method, **dict(Settings().values(MARKED)))
    return [replace(first, other=None), Job(job.other, unmarked)]


def _tile_of(job: Job, progress: Progress) -> tuple[list[Map], Choice]:
    maps: list[Map] = []
    choice = run_job(job, lambda _number, made, _progress: maps.extend(made), progress)
    return maps, choice


def _pixel_sizes(
    mesh: Mesh, settings: Settings, photo_width: float, extent: tuple[float, ...] | None
) -> tuple[float, float]:
    """The width and height in the world of a pixel of the tile."""
    if photo_width and extent:
        return photo_width * extent[0] / settings.width, photo_width * extent[1] / settings.height
    size = (photo_width or float(np.ptp(mesh.points, axis=(0, 1)).max())) / settings.width
    return size, size


def _fitted(maps: list[Map], sizes: tuple[float, float], detail: float, has_shapes: bool) -> Tile:
    """The tile with square pixels, and no finer than the images, where it would alias."""
    pixels, layout = stack(maps)
    size = min(sizes) / (detail if detail < _SHARP else 1)
    width, height = (round(len(pixels) * each / size) for each in sizes)
    if min(width, height) < _LEAST_TILE:  # Nothing of it is left to see but a grain.
        width = height = max(min(width, height), 1)
        copies = math.ceil(_LEAST_TILE / width)
        pixels = np.tile(resize(pixels, (height, width), wrap=True), (copies, copies, 1))
        return Tile(pixels, layout, size, False)
    return Tile(resize(pixels, (height, width), wrap=True), layout, size, has_shapes)


def _with_spots(tile: Tile, job: Job, method: str) -> Tile:
    """For spot noise with true colors, add its first map as it was before the color tables."""
    if not (METHODS[method].learn and job.settings.match_colors) or tile.layout[0].role.is_normal:
        return tile
    model = models_of(job, method)[0]
    if not isinstance(model, SpotModel):
        return tile
    model, uncolored = model.first_map_only(), replace(job.field_settings(), match_colors=False)
    field = replace(model, texton=model.matched_texton).field(uncolored)  # The same impulses.
    noise = resize(field.render((0, 0), job.settings.shape), shape_of(tile.pixels), wrap=True)
    return replace(tile, spots=(noise, model.palette))


def _leading_regions(
    jobs: list[Job], choices: list[Choice], surfaces: list[GrownSurface]
) -> tuple[int, Pixels] | None:
    """As on the plane, the index of the surface whose shapes outline a blend, and its regions."""
    fields = {}
    for index, (job, choice) in enumerate(zip(jobs, choices, strict=True)):
        if surfaces[index].tile.has_shapes and METHODS[choice.method].learn:
            field = field_of(models_of(job, choice.method), job.field_settings())
            if isinstance(field, HasRegions):
                fields[index] = field
    if not fields:
        return None
    index = max(fields, key=lambda each: fields[each].coarseness)
    return index, fields[index].render_regions((0, 0), jobs[index].settings.shape)


def _with_own_grain(tile: Tile) -> Tile:
    """Streaks follow the direction, whichever way they run in the photo."""
    middle = central_part(tile.pixels, (512, 512))[..., : tile.layout[0].color_channels]
    angle = grain_angle(middle - middle.mean(axis=(0, 1), dtype=np.float64))
    return replace(tile, grain=angle % math.pi) if angle else tile


def _painted(
    surfaces: list[GrownSurface],
    leading: tuple[int, Pixels] | None,
    settings: Settings,
    number: int,
    progress: Progress,
) -> tuple[Pixels, Layout]:
    """The image of a UDIM tile, or with 0 the only one. `leading` is from `_leading_regions`."""
    v, u = divmod(number - udim.FIRST, udim.COLUMNS)
    rasters = [each.raster(settings.shape, complex(u, v) if number else None) for each in surfaces]
    first, layout = surfaces[0], surfaces[0].tile.layout
    pixels = first.paint(rasters[0], share(progress, 0, len(surfaces)))
    if len(surfaces) == 1:
        return pixels, layout
    common = common_layout(layout, surfaces[1].tile.layout)
    other = surfaces[1].paint(rasters[1], share(progress, 1, 2))
    if leading is None:
        coverage = coverage_by_height(first, rasters[0], pixels)
    else:
        at, regions = leading
        coverage = coverage_by_regions(surfaces[at], rasters[at], regions, is_second=at == 1)
    pixels = pixels.take(widening(layout, common), axis=2)
    pixels *= 1 - coverage
    other *= coverage
    pixels += other.take(widening(surfaces[1].tile.layout, common), axis=2)
    return pixels, common


def _too_small(settings: Settings, detail: float) -> str:
    factor = 2 ** math.ceil(math.log2(_SHARP / detail))
    width, height = factor * settings.width, factor * settings.height
    remedy = f"{width}x{height} px" if max(width, height) <= MAX_SIDE else "more UDIM tiles"
    return f"The images hold only {detail:.0%} of the photo's detail; {remedy} would do"
