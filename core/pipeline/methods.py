"""The table of methods, which the panel, the command and the library all read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.errors import TextonError
from ..base.pixels import Array, Pixels
from ..base.progress import Progress, stage
from ..gaussian.fft_methods import fft_tile
from ..gaussian.phase import gaussian_noise, random_phase_noise
from ..gaussian.spot.marks import border_color, marks_tile
from ..gaussian.spot.rendering import render_spots
from ..maps.gathering import gather
from ..maps.layout import Layout
from ..photo.exemplar import Exemplar
from ..photo.steps import reshape
from ..pyramids.heeger_bergen import heeger_bergen
from ..pyramids.mao_brown import mao_brown
from ..quilting.quilt import quilt
from .job import Job
from .settings import Settings

Run = Callable[[Job, Progress], tuple[Pixels, Layout]]


@dataclass(frozen=True)
class Method:
    label: str
    description: str
    settings: tuple[str, ...]  # Those that only some methods have.
    run: Run | None  # None for Auto, which stands for another row.


def _spot(job: Job, progress: Progress) -> tuple[Pixels, Layout]:
    models = job.models(stage(progress, 0.0, 0.7))
    return render_spots(job, models, progress=stage(progress, 0.7, 1.0))


def _marks(job: Job, progress: Progress) -> tuple[Pixels, Layout]:
    settings = job.settings.with_size_in_scale()
    pixels, layout, opacity = gather(job.source.photo(settings), keep_alpha=False)
    if opacity is None:
        image = reshape(pixels, settings)
        return marks_tile(image, border_color(image), settings, progress), layout
    if layout[0].channels == 1 and len(set(settings.background)) > 1:
        pixels = np.concatenate([pixels[..., :1], pixels[..., :1], pixels], axis=2)
        layout = (replace(layout[0], channels=3), *layout[1:])
    background = border_color(pixels)
    background[: layout[0].channels] = settings.background[: layout[0].channels]
    # Resampled with alpha multiplied in, or the colour of unseen pixels would bleed.
    flattened: Array = background + opacity * (pixels - background)
    image = reshape(flattened, settings)
    return marks_tile(image, background, settings, progress), layout


def _from_photo(make: Callable[[Exemplar, Settings, Progress], Pixels]) -> Run:
    def run(job: Job, progress: Progress) -> tuple[Pixels, Layout]:
        exemplar = job.source.exemplar(job.settings.with_size_in_scale(), stage(progress, 0.0, 0.1))
        return make(exemplar, job.settings, stage(progress, 0.1, 1.0)), exemplar.layout

    return run


def _pyramid(exemplar: Exemplar, settings: Settings, progress: Progress) -> Pixels:
    options = dict(settings.values(METHODS["pyramid"].settings))
    return mao_brown(exemplar, settings.shape, settings.seed, **options, progress=progress)


def _heeger_bergen(exemplar: Exemplar, settings: Settings, progress: Progress) -> Pixels:
    options = dict(settings.values(METHODS["heeger-bergen"].settings))
    return heeger_bergen(exemplar, settings.shape, settings.seed, **options, progress=progress)


def _quilt(exemplar: Exemplar, settings: Settings, progress: Progress) -> Pixels:
    drift = exemplar.drift if settings.keep_pattern else None
    return quilt(
        exemplar.pixels,
        settings.shape,
        settings.seed,
        patch_size=settings.patch_size,
        lattice=exemplar.lattice if drift else None,
        drift=drift,
        valid=exemplar.valid,
        blend_tone=settings.blend_tone,
        progress=progress,
    )


_FFT_SETTINGS = ("match_colors", "periodic", "extension")

# .blend files store a method by its place in this table, so new rows go at the end.
METHODS = {
    "auto": Method(
        "Auto", "Spot noise where it is true to the photo, quilting elsewhere", (), None
    ),
    "spot": Method(
        "Spot Noise",
        "Fast and endless. For fine, even surfaces such as sand, plaster and concrete",
        ("match_colors", "impacts", "support"),
        _spot,
    ),
    "quilt": Method(
        "Quilting",
        "Joins patches of the photo. For bricks, stones, bark and anything with shapes",
        ("patch_size", "keep_pattern", "blend_tone"),
        _from_photo(_quilt),
    ),
    "rpn": Method(
        "Random Phase",
        "RPN: the photo's exact spectrum with a random phase. Keeps long streaks",
        _FFT_SETTINGS,
        _from_photo(partial(fft_tile, random_phase_noise)),
    ),
    "adsn": Method(
        "Gaussian",
        "ADSN: white noise filtered by the photo. Like Random Phase, with more variety",
        _FFT_SETTINGS,
        _from_photo(partial(fft_tile, gaussian_noise)),
    ),
    "pyramid": Method(
        "Laplacian Pyramid",
        "Matches the spectrum and the histogram at every scale. Keeps specks and pits",
        ("match_colors", "iterations"),
        _from_photo(_pyramid),
    ),
    "heeger-bergen": Method(
        "Heeger-Bergen",
        "Matches histograms at every scale and direction. For blotchy surfaces",
        ("match_colors", "iterations", "orientations"),
        _from_photo(_heeger_bergen),
    ),
    "marks": Method(
        "Own Spot",
        "Scatters the image itself as a mark, from a few copies to a dense noise",
        ("count", "impacts", "background"),
        _marks,
    ),
}


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise TextonError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
