"""Compiling kernels before they are needed, and the draft that is shown until then."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.api import analyze
from ..core.base.kernel_cache import compiled_mark, drafting, numba_problem
from ..core.base.pixels import Pixels, shape_of
from ..core.base.progress import Progress
from ..core.base.randomness import random_state
from ..core.imaging.resample import downscale
from ..core.methods.make_it_tile.plan import TilePlan
from ..core.pipeline.choice import Choice, extent_of
from ..core.pipeline.settings import Settings
from ..core.pipeline.source import Source
from ..core.prepare.exemplar import Exemplar
from . import previews
from .icons import icon, rgba
from .raw import RawInputs
from .session import Session

_SIDE = 512  # Pixels. About the size at which a draft is made to tile.
_SLANTED = (0.05, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0)


def compile_kernels(_: Session, progress: Progress) -> None:
    """Compile kernels by making a small tile in each way that Auto can. Steering is left out."""
    mark = compiled_mark()
    if mark is None or numba_problem():
        return
    noise = random_state(0).random_sample((160, 240, 3)).astype(np.float32)
    analyze(noise[:48, :48], method="auto", corners=_SLANTED).tile((64, 64))
    analyze(noise[:48, :48], method="quilt").tile((64, 64))
    analyze(_wall(noise), method="quilt", straighten=False).tile((150, 200))
    analyze(_wall(noise), method="lay", straighten=False).tile((64, 64))
    with suppress(OSError):
        mark.touch()


def _wall(noise: Pixels) -> Pixels:
    y, x = np.indices(shape_of(noise))
    joints = (y % 16 < 3) | ((x + 17 * (y // 16) ** 2) % 45 < 3)
    return (0.2 + noise / 10 + joints[..., None] / 2).astype(np.float32)


def draft_photo(
    session: Session, inputs: RawInputs | None, settings: Settings, progress: Progress
) -> previews.PhotoPreview:
    with drafting():
        return previews.preview_photo(_draft_source(session, inputs, settings), settings, progress)


def draft_preview(
    session: Session, inputs: RawInputs | None, settings: Settings, _: bool, progress: Progress
) -> previews.Preview:
    """The prepared photo, repeated at the size that its features will have in the tile."""
    source, choice = _draft_source(session, inputs, settings), Choice("quilt")
    with drafting():
        exemplar = source.exemplar(settings.with_size_in_scale(), progress)
        form = replace(exemplar.layout[0], channels=exemplar.layout[0].color_channels)
        small = np.ascontiguousarray(downscale(exemplar.pixels[..., : form.channels], _SIDE))
        shape = shape_of(small)
        tile = TilePlan.without_pattern(small, shape, shape).tile(
            Exemplar(small, (form,), None), settings.seed
        )
    step = math.ceil(max(settings.shape) / previews.WHOLE)
    rows, columns = (
        np.arange(0, side, step) * len(small) // len(exemplar.pixels) % length
        for side, length in zip(settings.shape, shape, strict=True)
    )
    job = replace(session.job(None, settings), source=source)
    choice = replace(choice, extent=extent_of(choice, job))
    return previews.Preview(icon(tile), rgba(tile[rows[:, None], columns]), choice, "", True)


def _draft_source(session: Session, inputs: RawInputs | None, settings: Settings) -> Source:
    """A copy of the session's source with its own caches, so that no real tile uses a draft."""
    source = session.job(inputs, settings).source
    if session.drafted is None or session.drafted.maps is not source.maps:
        session.drafted = Source(source.maps, source.mask, notes=source.notes)
    return session.drafted
